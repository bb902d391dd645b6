import os

for variable in ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS"):  # Before NumPy loads: tests run side by side.
    os.environ.setdefault(variable, "1")

import pytest  # noqa: E402
from hypothesis import HealthCheck, settings  # noqa: E402
from hypothesis.internal.conjecture import providers  # noqa: E402

from bench.references import outside_folder  # noqa: E402

# The first example of a test may compile, so there is no deadline.
settings.register_profile(
    "quick", max_examples=25, derandomize=True, deadline=None, suppress_health_check=list(HealthCheck)
)
settings.register_profile("long", settings.get_profile("quick"), max_examples=2000, derandomize=False)
settings.load_profile(os.environ.get("HYPOTHESIS_PROFILE", "quick"))
# Hypothesis also draws the literals of whichever modules happen to be loaded, which would unseed the tests.
providers.is_local_module_file = lambda path: False


@pytest.fixture(scope="session")
def public():
    """The folder of other people's test files, which this repository may not hold."""
    return outside_folder("public") or pytest.skip("the public test files are absent")
