"""Numbers and sentences that the terminal and the report share. All of it is plain text."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from bnb import Result
    from problems.base import Problem
    from problems.description import Description, Limit, Table

MISSING = "–"

_STOPS = {
    "time_limit": "The search stopped at its time limit.",
    "node_limit": "The search stopped at its node limit.",
    "interrupted": "The search was interrupted.",
    "unresolved": "The search ended, but some parts of it could not be bounded well enough.",
    "local": "A local method has finished.",
}
_RESIDUAL_CHECKED = "The bound was checked by its residuals, so it holds only to the solver's tolerance."


def printable(text: str) -> str:
    """One line in which control characters show as escapes, so that none of them acts on a terminal."""
    return "".join(letter if letter.isprintable() else ascii(letter)[1:-1] for letter in text)


def number(value: float | None) -> str:
    """Six digits or the whole part, whichever is more. An exponent appears only where it saves many zeros."""
    if value is None:
        return MISSING
    if isinstance(value, int) or 1e5 <= abs(value) < 1e9:
        return f"{value:,.0f}"
    return f"{value + 0.0:,.6g}" if abs(value) >= 1e4 else f"{value + 0.0:.6g}"


def percent(share: float | None) -> str:
    """Three digits, so that a small gap never shows as none."""
    if share is None:
        return MISSING
    return f"{100 * share:,.0f}%" if abs(share) >= 1 else f"{100 * share:.3g}%"


def cell(value: str | float) -> str:
    """A value in a table."""
    return printable(value) if isinstance(value, str) else number(value)


def counted(count: int, noun: str) -> str:
    """Such as "1 node" and "1,200 nodes"."""
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def with_unit(value: float | None, unit: str) -> str:
    """A number and its unit, if it has one."""
    return f"{number(value)} {unit}" if unit and value is not None else number(value)


def objective_phrase(problem: Problem, objective: float) -> str:
    """Such as "compliance 497.384 J"."""
    name, unit = problem.quantity
    return f"{name} {with_unit(objective, unit)}"


def verdict(problem: Problem, result: Result) -> list[str]:
    """What the result proves and what it leaves open, in sentences."""
    is_conditional = _remarks(result).get("bound_kind") == "residual-checked"
    return _claims(problem, result) + ([_RESIDUAL_CHECKED] if is_conditional else [])


def _claims(problem: Problem, result: Result) -> list[str]:
    bound = with_unit(result.bound, problem.quantity[1])
    if result.status == "optimal":
        return [f"Proved optimal: no design is better{_margin(problem, result)}."]
    if result.status == "infeasible":
        return ["Proved infeasible: no design meets all the rules."]
    if result.status == "unbounded":
        return ["Proved unbounded: the objective can be improved without end."]
    if result.status == "cutoff":
        return [f"Proved: no design beats the cutoff of {bound}."]
    found = "This design meets every rule, but it is not proved to be the best."
    if result.design is None:
        found = "No design was found, which does not prove that there is none."
    proved = "No bound is proved." if result.bound is None else f"No design is better than {bound}."
    return [_STOPS[result.status], found, proved]


def _margin(problem: Problem, result: Result) -> str:
    """Within the absolute gap a result's `gap` is 0, although its bound falls a little short."""
    if result.gap:
        return f" by more than {percent(result.gap)}"
    if result.objective is None or result.bound is None or result.objective == result.bound:
        return ""
    return f" by more than {abs(result.objective - result.bound):.3g} {problem.quantity[1]}".rstrip()


def figures(problem: Problem, result: Result) -> list[tuple[str, str]]:
    """The labelled figures of a result, and the short remarks that its method added."""
    name, unit = problem.quantity
    known = {
        name[:1].upper() + name[1:]: with_unit(result.objective, unit),
        "Bound": with_unit(result.bound, unit),
        "Gap": percent(result.gap),
        "Search": f"{counted(result.nodes, 'node')} in {_seconds(result.seconds)}, method {result.method}",
    }
    if failures := result.statistics.get("failures"):
        known["Failed relaxations"] = f"{failures:,}; none of them pruned anything"
    for label, value in _remarks(result).items():
        if isinstance(value, str | int | float):
            shown = ("yes" if value else "no") if isinstance(value, bool) else cell(value)
            known.setdefault(label.replace("_", " ").capitalize(), shown)
    return [(label, value) for label, value in known.items() if value != MISSING]


def _remarks(result: Result) -> dict[str, Any]:
    """The method's details, less the kind of bound where none is claimed."""
    has_proof = result.bound is not None or result.status in ("infeasible", "unbounded")
    return {name: value for name, value in result.details.items() if has_proof or name != "bound_kind"}


def all_tables(description: Description) -> list[Table]:
    """The design's own tables, and one of the limits that it meets."""
    from problems.description import Table

    limits = Table(
        "Limits", ["Limit", "Design", "Allowed", "Used"], list(map(_limit_row, description.limits))
    )
    return [table for table in (*description.tables, limits) if table.rows]


def _limit_row(limit: Limit) -> tuple[str, str, str, str]:
    need, room = (limit.limit, limit.value) if limit.at_least else (limit.value, limit.limit)
    allowed = f"{'at least' if limit.at_least else 'at most'} {with_unit(limit.limit, limit.unit)}"
    used = f"{100 * need / room:.1f}%" if room > 0 and need >= 0 else MISSING
    return limit.name, with_unit(limit.value, limit.unit), allowed, used


def _seconds(seconds: float) -> str:
    return f"{seconds:,.0f} s" if seconds >= 100 else f"{max(seconds, 1e-4):.3g} s"
