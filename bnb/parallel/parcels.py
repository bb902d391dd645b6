"""A worker's side of a shared tree: search a few lent nodes for a short while, and return what is left."""

import math
import pickle
import threading
from collections import Counter
from dataclasses import dataclass
from typing import Any, NamedTuple

from bnb import clock
from bnb.arrays import Design, Floats
from bnb.process import one_blas_thread
from bnb.proof import Proof
from bnb.recorder import Recorder
from bnb.relaxation import Stateful
from bnb.search import Search
from bnb.store import Frontier

_MOST_WARM_BYTES = 64e6


class Job(NamedTuple):
    """A search, as workers get it: a unique token, and the pickled problem and options."""

    token: str
    payload: bytes


@dataclass
class Parcel:
    """Open nodes, and all that the owner of the tree knows when it lends them.

    Attributes:
        first_new: The id from which the worker numbers new nodes.
        state: The pickled state of a `Stateful` relaxation, which a worker loads once.
        budget: The seconds after which no further node is begun.
        remaining: The seconds until the time limit.
        quota: The most nodes to solve.
    """

    frontier: Frontier
    first_new: int
    nodes: int
    design: Design
    incumbent: float
    trial: float
    pseudo_costs: Floats
    details: dict[str, Any]
    state: bytes | None
    short_of_memory: bool
    budget: float
    remaining: float
    quota: float


@dataclass
class Receipt:
    """What became of a parcel. Counts, sums and details are the worker's additions alone.

    Attributes:
        frontier: The nodes that are still open.
        design: One better than the parcel's, or None.
    """

    frontier: Frontier
    new_ids: int
    nodes: int
    relaxations: int
    design: Design
    proof: Proof
    pseudo_costs: Floats
    statistics: Counter[str]
    details: dict[str, Any]
    recorder: Recorder | None


class _Desk(threading.local):
    """The search that this thread last worked on, so that it is formulated once."""

    token = ""
    search: Search
    has_state = False


_desk = _Desk()


def prepare(job: Job) -> None:
    """Get ready for the parcels of a job."""
    if _desk.token != job.token:
        problem, options = pickle.loads(
            job.payload
        )  # Pickled by the owner of the tree, not read from a file.
        with one_blas_thread():
            _desk.search = Search(problem.formulate(options.method, **options.settings), options, clock.now())
        _desk.search.passes.in_charge = False
        _desk.token, _desk.has_state = job.token, False


def search_parcel(job: Job, parcel: Parcel) -> Receipt:
    """Run the engine's loop on a parcel until its budget is spent."""
    prepare(job)
    search, context = _desk.search, _desk.search.context
    relaxation = search.formulation.relaxation
    if parcel.state is not None and not _desk.has_state and isinstance(relaxation, Stateful):
        relaxation.load_state(pickle.loads(parcel.state))
        _desk.has_state = True
    _adopt(search, parcel)
    with one_blas_thread():
        search.run(until=clock.now() + parcel.budget)
    return Receipt(
        frontier=take_for_transport(search, search.store.size),
        new_ids=search.store.next_id - parcel.first_new,
        nodes=search.nodes - parcel.nodes,
        relaxations=search.bounder.calls,
        design=context.design if context.incumbent < parcel.incumbent else None,
        proof=search.proof,
        pseudo_costs=search.pseudo_costs.sums - parcel.pseudo_costs,
        statistics=context.statistics,
        details={k: v for k, v in context.details.items() if repr(parcel.details.get(k)) != repr(v)},
        recorder=search.recorder,
    )


def _adopt(search: Search, parcel: Parcel) -> None:
    """Make the parcel this search's whole tree. A better design from an earlier parcel stays."""
    context = search.context
    if parcel.incumbent < context.incumbent:
        context.design, context.incumbent = parcel.design, parcel.incumbent
    context.cutoff = min(parcel.trial, context.final_cutoff())
    context.statistics, context.stop, context.improved = Counter(), None, False
    context.details, context.must_save_memory = dict(parcel.details), parcel.short_of_memory
    context.set_deadline(clock.now() + parcel.remaining)
    search.store.clear(parcel.first_new)
    search.store.merge(parcel.frontier)
    search.proof, search.current, search.awaiting = Proof(trial=parcel.trial), None, None
    search.pseudo_costs.sums[:] = parcel.pseudo_costs
    search.nodes, search.node_limit, search.bounder.calls = parcel.nodes, parcel.nodes + parcel.quota, 0
    search.recorder = search.recorder and Recorder()


def take_for_transport(search: Search, count: int) -> Frontier:
    """Remove the first queued nodes. Their warm starts stay behind if one sample says they are too large."""
    frontier = search.store.move_out(count)
    distinct = {id(warm): warm for warm in frontier.warm.values() if warm is not None}
    if distinct and len(distinct) * _pickled_bytes(next(iter(distinct.values()))) > _MOST_WARM_BYTES:
        frontier.warm = {}
    return frontier


def _pickled_bytes(value: Any) -> float:
    """The size of a pickle, without copying its arrays; infinite if there is none."""
    arrays: list[pickle.PickleBuffer] = []
    try:
        size = len(pickle.dumps(value, protocol=5, buffer_callback=arrays.append))
    except (TypeError, AttributeError, pickle.PicklingError):
        return math.inf
    return size + sum(memoryview(array).nbytes for array in arrays)
