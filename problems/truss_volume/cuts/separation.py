"""Which cuts to look for at a point."""

from bnb import Context
from bnb.arrays import Floats
from problems.truss_volume.cuts.collapse import cut_by_collapse, limit_analysis
from problems.truss_volume.cuts.model import Model
from problems.truss_volume.cuts.rank import cut_by_rank
from problems.truss_volume.cuts.stiffness import cut_by_stiffness
from relaxations.cutting.pool import Pool
from relaxations.cutting.tableau import pivots_per_call

_PATIENCE = 8  # After so many searches in vain, a limit is looked at only at every so-manyth point.


class Separator:
    """Adds to a pool the cuts that a point breaks. Each holds for every feasible design."""

    def __init__(self, model: Model) -> None:
        self._bars = model.bars
        self._cases = [
            (load, factored, limit_analysis(model.bars, factored))
            for load, factored in zip(model.loads, model.factored_loads, strict=True)
        ]
        self._misses = [[0, 0] for _ in self._cases]  # Of stiffness and of collapse.
        size = model.loads.shape[1]
        self._most_pivots = min(10 * (size + len(model.members)), pivots_per_call(size * len(model.members)))

    def cut_fraction(self, point: Floats, pool: Pool, context: Context) -> bool:
        """Look for cuts where there have been some of late. True if any was added."""
        bars = self._bars
        found = cut_by_rank(bars, point, pool)
        for (load, factored, analysis), misses in zip(self._cases, self._misses, strict=True):
            soft = _is_due(misses[0]) and cut_by_stiffness(bars, load, point, False, pool)
            weak = _is_due(misses[1]) and cut_by_collapse(
                bars, analysis, factored, point, False, self._most_pivots, pool
            )
            misses[:] = 0 if soft else misses[0] + 1, 0 if weak else misses[1] + 1
            found |= soft or weak
            if context.expired():
                break
        return found

    def cut_design(self, point: Floats, pool: Pool, context: Context) -> bool:
        """Cut off a 0-1 point. If that fails, it is feasible or within rounding of it."""
        return self.cut_fraction(point, pool, context) or self.cut_overload(point, pool, context)

    def cut_overload(self, point: Floats, pool: Pool, context: Context) -> bool:
        """Cut off a 0-1 point that collapses or, being stable, moves too far."""
        for (load, factored, analysis), misses in zip(self._cases, self._misses, strict=True):
            if context.expired():
                break
            if cut_by_collapse(self._bars, analysis, factored, point, True, self._most_pivots, pool):
                misses[1] = 0
                return True
            if cut_by_stiffness(self._bars, load, point, True, pool):
                misses[0] = 0
                return True
        return False


def _is_due(misses: int) -> bool:
    return misses < _PATIENCE or misses % _PATIENCE == 0
