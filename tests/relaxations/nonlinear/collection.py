"""Problems of Hock and Schittkowski and of MacMPEC, written from their formulas, with their known optima."""

import inspect
from math import inf, sqrt
from typing import Any, NamedTuple

from casadi import exp, log, sin

from relaxations.nonlinear import NonlinearModel


class Case(NamedTuple):
    objective: Any
    rows: list
    start: list
    optimum: float
    lower: Any = -inf
    upper: Any = inf
    pairs: tuple = ()


def rosenbrock(x, y):
    return 100 * (y - x**2) ** 2 + (1 - x) ** 2


def hs1(x, y):
    return Case(rosenbrock(x, y), [], [-2, 1], 0, [-inf, -1.5])


def hs5(x, y):
    objective = sin(x + y) + (x - y) ** 2 - 1.5 * x + 2.5 * y + 1
    return Case(objective, [], [0, 0], -1.91322295, [-1.5, -3], [4, 3])


def hs6(x, y):
    return Case((1 - x) ** 2, [10 * (y - x**2) == 0], [-1.2, 1], 0)


def hs7(x, y):
    return Case(log(1 + x**2) - y, [(1 + x**2) ** 2 + y**2 == 4], [2, 2], -sqrt(3))


def hs10(x, y):
    return Case(x - y, [3 * x**2 - 2 * x * y + y**2 <= 1], [-10, 10], -1)


def hs13(x, y):
    return Case((x - 2) ** 2 + y**2, [y <= (1 - x) ** 3], [-2, -2], 1, 0)


def hs14(x, y):
    rows = [x + 1 == 2 * y, x**2 / 4 + y**2 <= 1]
    return Case((x - 2) ** 2 + (y - 1) ** 2, rows, [2, 2], 9 - 2.875 * sqrt(7))


def hs15(x, y):
    return Case(rosenbrock(x, y), [x * y >= 1, x + y**2 >= 0], [-2, 1], 306.5, upper=[0.5, inf])


def hs26(x, y, z):
    return Case((x - y) ** 2 + (y - z) ** 4, [(1 + y**2) * x + z**4 == 3], [-2.6, 2, 2], 0)


def hs35(x, y, z):
    objective = 9 - 8 * x - 6 * y - 4 * z + 2 * x**2 + 2 * y**2 + z**2 + 2 * x * y + 2 * x * z
    return Case(objective, [x + y + 2 * z <= 3], [0.5] * 3, 1 / 9, 0)


def hs39(x, y, s, t):
    return Case(-x, [y == x**3 + s**2, x**2 == y + t**2], [2] * 4, -1)


def hs40(w, x, y, z):
    return Case(-w * x * y * z, [w**3 + x**2 == 1, w**2 * z == y, z**2 == x], [0.8] * 4, -0.25)


def hs43(w, x, y, z):
    rows = [
        w**2 + x**2 + y**2 + z**2 + w - x + y - z <= 8,
        w**2 + 2 * x**2 + y**2 + 2 * z**2 - w - z <= 10,
        2 * w**2 + x**2 + y**2 + 2 * w - x - z <= 5,
    ]
    return Case(w**2 + x**2 + 2 * y**2 + z**2 - 5 * w - 5 * x - 21 * y + 7 * z, rows, [0] * 4, -44)


def hs64(x, y, z):
    objective = 5 * x + 50000 / x + 20 * y + 72000 / y + 10 * z + 144000 / z
    return Case(objective, [4 / x + 32 / y + 120 / z <= 1], [1, 1, 1], 6299.842428, 1e-5)


def hs71(w, x, y, z):
    rows = [w * x * y * z >= 25, w**2 + x**2 + y**2 + z**2 == 40]
    return Case(w * z * (w + x + y) + y, rows, [1, 5, 5, 1], 17.0140173, 1, 5)


def hs80(v, w, x, y, z):
    rows = [v**2 + w**2 + x**2 + y**2 + z**2 == 10, w * x == 5 * y * z, v**3 + w**3 == -1]
    reach = [2.3, 2.3, 3.2, 3.2, 3.2]
    return Case(exp(v * w * x * y * z), rows, [-2, 2, 2, -1, -1], 0.0539498478, [-r for r in reach], reach)


def hs100(t, u, v, w, x, y, z):
    objective = (t - 10) ** 2 + 5 * (u - 12) ** 2 + v**4 + 3 * (w - 11) ** 2 + 10 * x**6
    objective += 7 * y**2 + z**4 - 4 * y * z - 10 * y - 8 * z
    rows = [
        2 * t**2 + 3 * u**4 + v + 4 * w**2 + 5 * x <= 127,
        7 * t + 3 * u + 10 * v**2 + w - x <= 282,
        23 * t + u**2 + 6 * y**2 - 8 * z <= 196,
        4 * t**2 + u**2 - 3 * t * u + 2 * v**2 + 5 * y <= 11 * z,
    ]
    return Case(objective, rows, [1, 2, 0, 4, 0, 1, 1], 680.6300573)


def hs106(s, t, u, v, w, x, y, z):
    rows = [
        0.0025 * (v + x) <= 1,
        0.0025 * (w + y - v) <= 1,
        0.01 * (z - w) <= 1,
        s * x + 83333.333 >= 833.33252 * v + 100 * s,
        t * y + 1250 * v >= 1250 * w + t * v,
        u * z + 2500 * w >= 1250000 + u * w,
    ]
    start = [5000, 5000, 5000, 200, 350, 150, 225, 425]
    return Case(s + t + u, rows, start, 7049.24802, [100, 1000, 1000, *[10] * 5], [1e4] * 3 + [1000] * 5)


def waechter_biegler(x, s, t):
    return Case(x, [x**2 - s == 1, x - t == 0.5], [-2, 1, 1], 1, [-inf, 0, 0])


def jr1(x, y):
    return Case((x - 1) ** 2 + y**2, [], [0, 0], 0.5, [-inf, 0], pairs=[(y, y - x)])


def jr2(x, y):
    return Case(x**2 + (y - 1) ** 2, [], [0, 0], 0.5, [-inf, 0], pairs=[(y, y - x)])


def kth2(x, y):
    return Case(x + (y - 1) ** 2, [], [1, 0], 0, 0, pairs=[(x, y)])


def kth3(x, y):
    return Case(0.5 * (x - 1) ** 2 + (y - 1) ** 2, [], [1, 1], 0.5, 0, pairs=[(x, y)])


def ralph2(x, y):
    return Case(x**2 + y**2 - 4 * x * y, [], [1, 1], 0, 0, pairs=[(x, y)])


def gauvin(x, y, u):
    pairs = [(4 * (x + 2 * y - 30) + u, y), (20 - x - y, u)]
    return Case(x**2 + (y - 10) ** 2, [], [7.5, 0, 1], 20, 0, [15, inf, inf], pairs)


def bard1(x, y, u, v, w):
    pairs = [(3 * x - y - 3, u), (4 - x + 0.5 * y, v), (7 - x - y, w)]
    rows = [2 * (y - 1) - 1.5 * x + u - 0.5 * v + w == 0]
    return Case((x - 5) ** 2 + (2 * y + 1) ** 2, rows, [0] * 5, 17, 0, pairs=pairs)


def scholtes1(x, y, z):
    objective = (x + 1) ** 2 + (y - 2.5) ** 2 + (z + 1) ** 2
    return Case(objective, [], [1, 1, 1], 2, [0, -inf, 0], pairs=[(y - exp(x) - exp(z), x)])


def scholtes3(x, y):
    return Case(0.5 * ((x - 1) ** 2 + (y - 1) ** 2), [], [1e-4, 1e-4], 0.5, 0, pairs=[(x, y)])


def scholtes4(x, y, z):
    return Case(x + y - z, [z <= 4 * x, z <= 4 * y], [0, 1, 0], 0, [0, 0, -inf], pairs=[(x, y)])


REGULAR = [hs1, hs5, hs6, hs7, hs10, hs14, hs15, hs26, hs35, hs39, hs40, hs43, hs64, hs71, hs80, hs100, hs106]
REGULAR += [waechter_biegler, jr1, jr2, kth2, kth3, ralph2, gauvin, bard1, scholtes1]
DEGENERATE = [scholtes3, scholtes4]
CONVEX = [hs10, hs14, hs35, hs43, hs64]


def build(formulas):
    """The model of one of the functions above, and its optimum."""
    size = len(inspect.signature(formulas).parameters)
    data, model = formulas(*NonlinearModel().variable("x", size).nonzeros()), NonlinearModel()
    case = formulas(
        *model.variable("x", size, lower=data.lower, upper=data.upper, start=data.start).nonzeros()
    )
    model.minimise(case.objective)
    model.add(*case.rows)
    for pair in case.pairs:
        model.add_complementarity(*pair)
    return model, case.optimum
