"""Reading the Conic Benchmark Format, versions 1 to 4."""

import math
import re
from collections import defaultdict
from typing import NamedTuple

import numpy as np
from scipy import sparse

from bnb import InputError
from bnb.arrays import Ints
from bnb.files import StrPath
from bnb.names import suggestion
from problems.files.cbf_blocks import Entries, Lines, real_number, whole_number
from problems.files.text import in_file, read_text
from problems.general.conic import ConicProblem, check_matrix_orders, check_size
from relaxations.conic import Affine, ConicModel
from relaxations.conic.affine import linear_map
from relaxations.conic.model import triangle_places

_INTERVALS = {"F": (-math.inf, math.inf), "L+": (0.0, math.inf), "L-": (-math.inf, 0.0), "L=": (0.0, 0.0)}
_LENGTHS = {"Q": (1, math.inf), "QR": (2, math.inf), "EXP": (3, 3), "EXP*": (3, 3)}
_POWER = re.compile(r"@([0-9]{1,9}):(POW\*?)")
_COORDINATES = {
    "OBJACOORD": ("variable",),
    "OBJFCOORD": ("matrix variable", "i", "j"),
    "ACOORD": ("row", "variable"),
    "BCOORD": ("row",),
    "FCOORD": ("row", "matrix variable", "i", "j"),
    "HCOORD": ("matrix constraint", "variable", "i", "j"),
    "DCOORD": ("matrix constraint", "i", "j"),
}
_STRUCTURE = (
    "VER",
    "OBJSENSE",
    "VAR",
    "CON",
    "INT",
    "PSDVAR",
    "PSDCON",
    "POWCONES",
    "POW*CONES",
    "OBJBCOORD",
)


def read_cbf(path: StrPath) -> ConicProblem:
    """The problem in a CBF file. Its x lists the scalar variables, then each matrix's lower triangle."""
    with in_file(path):
        return ConicProblem(_Contents(Lines(read_text(path))).model(), named=False)


class _Domain(NamedTuple):
    """A cone on consecutive variables or rows, as a line of the file states it."""

    name: str
    length: int
    line: int


class _Contents:
    """The blocks of a file, which may come in any order after VER."""

    def __init__(self, lines: Lines) -> None:
        self.maximises, self.offset = False, 0.0
        self.domains: dict[str, list[_Domain]] = {"VAR": [], "CON": []}
        self.orders: dict[str, list[int]] = {"PSDVAR": [], "PSDCON": []}
        self.weights: dict[str, list[list[float]]] = {"POW": [], "POW*": []}
        self.tables = {name: lines.entries(0, len(kinds), "") for name, kinds in _COORDINATES.items()}
        self.tables["INT"] = lines.entries(0, 1, "")
        seen: set[str] = set()
        with lines.located():
            for words in lines:
                keyword = " ".join(words).upper()
                if not seen and keyword != "VER":
                    raise InputError(f"a CBF file starts with VER, not {' '.join(words)[:40]!r}")
                if keyword in seen:
                    raise InputError(f"{keyword} is given twice")
                seen.add(keyword)
                self._read_block(keyword, lines)
        if "OBJSENSE" not in seen:
            raise InputError(f"line {lines.number}: the file ends without OBJSENSE" if seen else "is empty")

    def _read_block(self, keyword: str, lines: Lines) -> None:
        if keyword == "VER":
            if (version := lines.counts(1, "the version")[0]) not in (1, 2, 3, 4):
                raise InputError(f"CBF version {version} is not supported; versions 1 to 4 are")
        elif keyword == "OBJSENSE":
            if (sense := lines.words(1, "MIN or MAX")[0].upper()) not in ("MIN", "MAX"):
                raise InputError(f"expected MIN or MAX, not {sense[:40]!r}")
            self.maximises = sense == "MAX"
        elif keyword == "OBJBCOORD":
            self.offset = real_number(lines.words(1, "the objective's constant")[0])
        elif keyword in self.domains:
            self.domains[keyword] = _read_domains(lines, "variables" if keyword == "VAR" else "rows")
        elif keyword in self.orders:
            self.orders[keyword] = _read_orders(lines)
            check_matrix_orders(self.orders["PSDVAR"] + self.orders["PSDCON"])
        elif keyword in ("POWCONES", "POW*CONES"):
            self.weights[keyword.removesuffix("CONES")] = _read_weights(lines)
        elif keyword in self.tables:
            (count,) = lines.counts(1, f"the number of {keyword} entries")
            check_size(count + sum(table.values.size for table in self.tables.values()), "coefficients")
            kinds = _COORDINATES.get(keyword, ("variable",))
            what = f"an entry of {keyword} ({', '.join(kinds)}{', value' * (keyword != 'INT')})"
            self.tables[keyword] = lines.entries(count, len(kinds), what, valued=keyword != "INT")
        elif keyword == "CHANGE":
            raise InputError("CHANGE is not supported: a file may hold only one problem")
        elif not keyword[0].isalpha():
            raise InputError(f"expected a keyword, not {keyword[:40]!r}; is the count above too small?")
        else:
            known = (*_STRUCTURE, *_COORDINATES)
            raise InputError(f"the keyword {keyword[:40]!r} is not supported; {suggestion(keyword, known)}")

    def model(self) -> ConicModel:
        scalars, rows = (sum(domain.length for domain in self.domains[name]) for name in ("VAR", "CON"))
        variable_starts, constraint_starts = (
            np.cumsum([first, *(order * (order + 1) // 2 for order in self.orders[name])])
            for name, first in (("PSDVAR", scalars), ("PSDCON", rows))
        )
        size, height = int(variable_starts[-1]), int(constraint_starts[-1])
        check_size(size, "variables")
        check_size(height, "rows")
        self._check_indices(scalars, rows)
        table = self._table(variable_starts, constraint_starts)

        model, integer = ConicModel(), np.zeros(size, dtype=bool)
        integer[self.tables["INT"].indices[0]] = True
        lower, upper = _sides(self.domains["VAR"], size)
        x = model.variable("x", size, lower=lower, upper=upper, integer=integer)
        entries = linear_map(table[:, :size], table[:, [size]].toarray().ravel())
        (model.maximise if self.maximises else model.minimise)(entries[height] + self.offset)
        lower, upper = _sides(self.domains["CON"], rows)
        linear = np.flatnonzero(np.isfinite(lower) | np.isfinite(upper))
        model.add_range(lower[linear], entries[linear], upper[linear])
        for source, scalar, matrix, starts in (
            (x, "VAR", "PSDVAR", variable_starts),
            (entries, "CON", "PSDCON", constraint_starts),
        ):
            self._add_cones(model, source, self.domains[scalar])
            for order, start in zip(self.orders[matrix], starts, strict=False):
                model.add_semidefinite(source[start + triangle_places(order)])
        return model

    def _check_indices(self, scalars: int, rows: int) -> None:
        orders = {"matrix variable": self.orders["PSDVAR"], "matrix constraint": self.orders["PSDCON"]}
        counts = {"variable": scalars, "row": rows} | {kind: len(listed) for kind, listed in orders.items()}
        for keyword, entries in self.tables.items():
            for kind, index in zip(_COORDINATES.get(keyword, ("variable",)), entries.indices, strict=True):
                if kind in counts:
                    entries.refuse(index >= counts[kind], f"no such {kind}: there are {counts[kind]}, from 0")
                if kind in orders:
                    is_outside = entries.indices[-2:].max(axis=0) >= np.array(orders[kind])[index]
                    entries.refuse(is_outside, "the entry lies outside its matrix")

    def _table(self, variable_starts: Ints, constraint_starts: Ints) -> sparse.csr_array:
        """All coefficients in one matrix, with the objective as its last row and constants as last column."""
        size, height = variable_starts[-1], constraint_starts[-1]
        table = sparse.csr_array((height + 1, size + 1))
        for keyword, kinds in _COORDINATES.items():
            entries = self.tables[keyword]
            index, values = dict(zip(kinds, entries.indices, strict=True)), entries.values
            row = index.get("row", np.full(values.size, height))
            column = index.get("variable", np.full(values.size, size))
            if "i" in index:
                larger = np.maximum(index["i"], index["j"])
                place = larger * (larger + 1) // 2 + np.minimum(index["i"], index["j"])
                if "matrix variable" in index:  # An entry off the diagonal meets its mirror image too.
                    column = variable_starts[index["matrix variable"]] + place
                    values = values * np.where(index["i"] == index["j"], 1.0, 2.0)
                else:
                    row = constraint_starts[index["matrix constraint"]] + place
            _refuse_repeats(entries, row * (size + 1) + column, keyword)
            table += sparse.csr_array((values, (row, column)), table.shape)
        return table

    def _add_cones(self, model: ConicModel, source: Affine, domains: list[_Domain]) -> None:
        alike, start = defaultdict(list), 0
        for domain in domains:
            if domain.name not in _INTERVALS:
                power = _POWER.fullmatch(domain.name)
                exponent = self._exponent(domain, int(power[1]), power[2]) if power else 0.0
                alike[power[2] if power else domain.name, domain.length].append((start, exponent))
            start += domain.length
        for (name, length), members in alike.items():
            starts, share = map(np.array, zip(*members, strict=True))
            cone = source[starts[:, None] + np.arange(length)]
            if name == "Q":
                model.add_second_order(cone[:, 0], cone[:, 1:])
            elif name == "QR":
                model.add_rotated(2 * cone[:, 0], cone[:, 1], cone[:, 2:])
            elif name == "EXP":
                model.add_exponential(cone[:, 2], cone[:, 1], cone[:, 0])
            elif name == "EXP*":
                model.add_exponential(cone[:, 2] - cone[:, 1], -cone[:, 2], cone[:, 0])
            elif name == "POW":
                model.add_power(cone[:, 0], cone[:, 1], cone[:, 2], share)
            else:
                model.add_power(cone[:, 0] / share, cone[:, 1] / (1 - share), cone[:, 2], share)

    def _exponent(self, domain: _Domain, number: int, kind: str) -> float:
        if number >= len(self.weights[kind]):
            raise InputError(f"line {domain.line}: {kind}CONES does not define {domain.name}")
        weights = self.weights[kind][number]
        if (len(weights), domain.length) != (2, 3):
            cause = f"a {kind} cone is supported only with two weights and three entries"
            raise InputError(f"line {domain.line}: {cause}")
        if not 1e-12 < weights[0] / sum(weights) < 1 - 1e-12:
            raise InputError(f"line {domain.line}: one weight of {domain.name} is lost beside the other")
        return weights[0] / sum(weights)


def _read_domains(lines: Lines, what: str) -> list[_Domain]:
    size, count = lines.counts(2, f"the number of {what} and that of their cones")
    check_size(size, what)
    check_size(count, what)
    header, domains = lines.number, []
    for _ in range(count):
        name, length = lines.words(2, "a cone and its length")
        domain = _Domain(name.upper(), whole_number(length), lines.number)
        if not (domain.name in _INTERVALS or domain.name in _LENGTHS or _POWER.fullmatch(domain.name)):
            raise InputError(f"the cone {name[:40]!r} is not supported")
        least, most = _LENGTHS.get(domain.name, (0, math.inf))
        if not least <= domain.length <= most:
            raise InputError(f"a cone {domain.name} cannot have the length {domain.length}")
        domains.append(domain)
    if (total := sum(domain.length for domain in domains)) != size:
        raise InputError(f"line {header}: {size:,} {what} are declared, but their cones hold {total:,}")
    return domains


def _read_orders(lines: Lines) -> list[int]:
    (count,) = lines.counts(1, "the number of matrices")
    check_size(count, "rows")
    orders = lines.entries(count, 1, "a matrix's order", valued=False)
    orders.refuse(orders.indices[0] == 0, "a matrix's order must be at least 1")
    return orders.indices[0].tolist()


def _read_weights(lines: Lines) -> list[list[float]]:
    count, total = lines.counts(2, "the number of power cones and that of their weights")
    check_size(max(count, total), "rows")
    header, cones = lines.number, []
    for _ in range(count):
        weights = lines.entries(lines.counts(1, "the number of a cone's weights")[0], 0, "a weight")
        weights.refuse(weights.values <= 0, "a weight must be above 0")
        cones.append(weights.values.tolist())
    if sum(map(len, cones)) != total:
        raise InputError(
            f"line {header}: {total:,} weights are declared, but {sum(map(len, cones)):,} follow"
        )
    return cones


def _sides(domains: list[_Domain], size: int) -> np.ndarray:
    """The lower and the upper side of each of `size` entries. Those that no interval covers are free."""
    lengths = [domain.length for domain in domains]
    intervals = [_INTERVALS.get(domain.name, _INTERVALS["F"]) for domain in domains]
    return np.repeat([*intervals, _INTERVALS["F"]], [*lengths, size - sum(lengths)], axis=0).T


def _refuse_repeats(entries: Entries, places: Ints, keyword: str) -> None:
    is_repeat = np.ones(places.size, dtype=bool)
    is_repeat[np.unique(places, return_index=True)[1]] = False
    entries.refuse(is_repeat, f"{keyword} gives this entry, or its mirror image, a second time")
