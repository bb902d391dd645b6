"""A mixed-integer semidefinite model of your own: five measurements that leave no direction in the dark."""

import numpy as np

import bnb
import problems
from relaxations.conic import ConicModel

sensors = np.random.default_rng(0).normal(size=(12, 3))  # What each sensor sees of three unknowns.

model = ConicModel()
repeats = model.variable("repeats", len(sensors), lower=0, upper=2, integer=True)
weakest = model.variable("weakest")
information = sum(count * np.outer(row, row) for count, row in zip(repeats, sensors, strict=True))
model.add(repeats.sum() <= 5)
model.add_semidefinite(information - weakest * np.eye(3))
model.maximise(weakest)

result = bnb.solve(problems.ConicProblem(model))
print(result.status, f"{result.objective:.4f}", "with a", result.bound_kind, "bound")
print("repeats:", repeats.value(result.design["x"]))
