"""A search from its options to its result: what `solve` and `Environment` share."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace

from bnb import clock
from bnb.checkpoint import Checkpoint
from bnb.errors import InputError
from bnb.formulation import Problem
from bnb.options import Options
from bnb.process import one_blas_thread
from bnb.result import Result
from bnb.search import Search
from bnb.verdict import conclude


class Session:
    """Formulates the problem and queues its root, or the open nodes of its checkpoint."""

    def __init__(self, problem: Problem, options: Options) -> None:
        if not hasattr(problem, "formulate"):
            raise InputError(f"{problem!r:.60} is no problem; use problems.load or bnb.Formulation")
        began = clock.now()
        with one_blas_thread():
            self.search = Search(problem.formulate(options.method, **options.settings), options, began)
        self.checkpoint = None if options.checkpoint is None else Checkpoint(self.search, problem)
        self._resumed = self.checkpoint is not None and self.checkpoint.resume()
        if not self._resumed:
            self.search.passes.queue_root()

    def open(self) -> None:
        """Take the start design and let the opening heuristics run."""
        self.search.passes.accept_start()
        if not (self._resumed and self.search.nodes):
            self.search.passes.run_openers()

    def finish(self) -> Result:
        if self.checkpoint:
            self.checkpoint.save()
        return conclude(self.search)

    def abandon(self) -> Result:
        """The result of a search that an exception has torn from an unknown step.

        A node may be lost, so only the last whole account of the bound counts, and the last checkpoint stays.
        """
        search = self.search
        search.proof.unresolved = min(search.proof.unresolved, search.context.last_bound)
        search.context.stop = "interrupted"
        return conclude(search)

    @contextmanager
    def running(self) -> Iterator[None]:
        """Let a plug-in's exception through, with the best design so far as its attribute `result`."""
        try:
            with one_blas_thread():
                yield
        except Exception as error:
            self.search.options = replace(self.search.options, observers=())
            error.result = self.abandon()  # type: ignore[attr-defined]
            if self.search.context.design is not None:
                error.add_note("The best design so far is in this exception's attribute `result`.")
            raise
