"""Below what price of new formwork does a second size of column or beam start to pay?

Each design's cost is a straight line in that price. So solve at the lowest price, find where that design's
line meets the line of the best frame with one size of each, and solve again there, until the latter wins.
"""

import bnb
import problems

frame = problems.load("concrete/3-free")


def at(price, formwork):
    return frame.replace(formwork=formwork, prices=frame.to_dict()["prices"] | {"formwork": price})


def sizes(members):
    return len({(member["width"], member["depth"]) for member in members})


price = frame.prices.formwork_reused
print("new form ($/m²)  one size each ($)  free ($)  column sizes  beam sizes")
while True:
    fixed, free = (bnb.solve(at(price, formwork), gap=1e-7) for formwork in ("fixed", "free"))
    columns, beams = sizes(free.design["columns"]), sizes(free.design["beams"])
    print(f"{price:15.2f}  {fixed.objective:17.2f}  {free.objective:8.2f}  {columns:12}  {beams:10}")
    saving = fixed.objective - free.objective
    if saving < 0.005:
        break
    dearer = at(price + 1, "free")
    saving_if_dearer = dearer.evaluate(fixed.design) - dearer.evaluate(free.design)
    price += saving / (saving - saving_if_dearer)

print(f"A second size pays below ${price:.2f}/m². The paper's price is ${frame.prices.formwork:.2f}/m².")
