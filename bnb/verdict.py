"""From the state of a search to its result. This is the only place that says `optimal`."""

import math

from bnb.gaps import is_closed
from bnb.result import Result, Status
from bnb.search import Search


def conclude(search: Search) -> Result:
    """The result of a search that has ended or stopped."""
    context, status = search.context, _status(search)
    explain = search.formulation.explain
    if explain and status in ("infeasible", "local") and context.design is None and (reason := explain()):
        context.details["reason"] = reason
    progress = context.progress(finished=True)
    if status in ("cutoff", "unbounded"):
        bound = context.sign * context.user_cutoff if status == "cutoff" else None
        progress = progress._replace(objective=None, bound=bound, gap=None, design=None)
    context.report(progress)
    return Result(
        status,
        progress.objective,
        progress.bound,
        progress.gap,
        progress.nodes,
        progress.seconds,
        progress.design,
        method=search.options.method,
        statistics={"relaxations": search.bounder.calls, "failures": 0, **context.statistics},
        details=dict(context.details),
        history=list(context.history),
        tree=search.recorder.tree(context.began, context.sign, context.history) if search.recorder else None,
    )


def _status(search: Search) -> Status:
    context, bound = search.context, search.context.bound()
    if search.proof.unbounded:
        return "unbounded" if search.formulation.proves else "local"
    if search.formulation.proves:
        if bound == math.inf:
            return "infeasible"
        if bound >= context.user_cutoff:
            return "cutoff"
        if is_closed(context.incumbent, bound, context.gap, context.absolute_gap):
            return "optimal"
    if search.open_count() or context.stop == "interrupted":
        return context.stop or "node_limit"
    return "unresolved" if search.formulation.proves else "local"
