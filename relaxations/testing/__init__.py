"""Property tests for any relaxation. Start at `check_relaxation`."""

from bnb.errors import import_extra

import_extra("hypothesis", "testing")

from relaxations.testing.calls import Call  # noqa: E402
from relaxations.testing.check import Counterexample, check_relaxation, replay  # noqa: E402
from relaxations.testing.strategies import boxes, conic_models  # noqa: E402

__all__ = ["Call", "Counterexample", "boxes", "check_relaxation", "conic_models", "replay"]
