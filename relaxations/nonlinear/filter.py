"""The filter, which accepts a point that improves either the violation or the objective."""

from relaxations.nonlinear.program import Point

VIOLATION_MARGIN = 0.99
OBJECTIVE_MARGIN = 1e-3


def improves_on(trial: Point, other: Point) -> bool:
    """Whether `trial` is clearly less violated than `other`, or clearly lower."""
    return (
        other.violation > 0 and trial.violation <= VIOLATION_MARGIN * other.violation
    ) or trial.objective <= other.objective - OBJECTIVE_MARGIN * trial.violation


class Filter:
    """Points that every later one must improve on, and a ceiling on the violation."""

    def __init__(self, start: Point) -> None:
        self._ceiling = max(100.0, 1.25 * start.violation)
        self._entries: list[Point] = []

    def accepts(self, trial: Point) -> bool:
        return trial.violation <= self._ceiling and all(improves_on(trial, entry) for entry in self._entries)

    def add(self, point: Point) -> None:
        """Enter a point, in place of those that are no better in either respect."""
        kept = [
            old for old in self._entries if old.violation < point.violation or old.objective < point.objective
        ]
        self._entries = [*kept, point]

    def unblock(self, point: Point) -> None:
        """Drop the entries that would refuse a point."""
        self._entries = [entry for entry in self._entries if improves_on(point, entry)]
