"""`solve`: run a search to its end."""

from typing import Any

from bnb.formulation import Problem
from bnb.options import Options
from bnb.process import on_interrupt
from bnb.result import Result
from bnb.session import Session


def solve(problem: Problem, method: str = "auto", **options: Any) -> Result:
    """Find the best design of a problem or a `Formulation`, and prove it as far as the limits allow.

    The keywords are those of `Options`. Ctrl-C or SIGTERM ends the search with the status "interrupted".
    An exception in a plug-in comes through unchanged, with the best result so far as its attribute `result`.
    """
    chosen = Options.from_keywords({"method": method, **options})
    session = None

    def interrupt() -> None:
        if session is None:
            raise KeyboardInterrupt
        session.search.context.stop = "interrupted"

    with on_interrupt(interrupt):
        try:
            session = Session(problem, chosen)
            with session.running():
                session.open()
                if chosen.workers > 1 or chosen.client is not None:
                    from bnb.parallel.sharing import share_tree

                    share_tree(session.search, problem)
                else:
                    session.search.run()
                return session.finish()
        except KeyboardInterrupt:
            if session is None:
                return Result("interrupted", None, None, None, 0, 0.0, None, chosen.method)
            return session.abandon()
