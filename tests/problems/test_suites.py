import pytest

import bnb
from problems.suites import SUITES, generate


@pytest.mark.parametrize("name", SUITES)
def test_a_suite_holds_different_problems_that_branch(name):
    suite = SUITES[name]
    problems = list(suite.instances().values())
    assert len(set(problems)) == len(suite.seeds)
    assert problems[0] == generate(suite.kind, suite.size, suite.seeds[0])
    assert bnb.solve(problems[0], suite.method, settings=suite.settings, node_limit=10).status == "node_limit"


@pytest.mark.parametrize(
    ("arguments", "message"),
    [(("truss-complience", 3), "did you mean"), (("truss-volume", 0), "size: must be")],
)
def test_a_bad_request_is_named(arguments, message):
    with pytest.raises(bnb.InputError, match=message):
        generate(*arguments)
