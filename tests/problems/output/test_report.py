import base64
import re
from dataclasses import replace
from html.parser import HTMLParser

import pytest
from matplotlib.figure import Figure

import bnb
import problems
from problems.description import Description, Limit, Table
from problems.general.base import GeneralProblem
from problems.output.pictures import render

HOSTILE = "<script>alert('x')</script> \"&amp; $\\frac$ {0} \x1b[31m\udcff"
SHOWN = "<script>alert('x')</script> \"&amp; $\\frac$ {0} \\x1b[31m\\udcff"


class Page(HTMLParser):
    def __init__(self, source):
        super().__init__()
        self.tags, self.links, self.text = set(), [], ""
        self.feed(source)

    def handle_starttag(self, tag, attributes):
        self.tags.add(tag)
        self.links += [value for name, value in attributes if name in ("src", "href")]

    def handle_data(self, data):
        self.text += data + "\n"


class Wordy(GeneralProblem):
    """Puts a user's text in every place that takes text."""

    kind, size, fingerprint, quantity = "wordy", 1, "", (HOSTILE, HOSTILE)

    def evaluate(self, design):
        return 1.0

    def describe(self, design):
        table = Table(HOSTILE, [HOSTILE], [[HOSTILE]])
        return Description([(HOSTILE, HOSTILE)], [table], [Limit(HOSTILE, 1.0, 2.0, HOSTILE)], [HOSTILE])

    def draw(self, design, figure):
        axes = figure.subplots()
        axes.semilogy([1, 1000], label=HOSTILE)
        axes.set(title=HOSTILE, xlabel=HOSTILE)
        axes.legend()


@pytest.fixture(scope="module")
def solved():
    problem = problems.load("damper/II-B-15")
    return problems.Report(problem, bnb.solve(problem), "Tower")


def saved(report, folder):
    report.save(folder / "report.html")
    return Page((folder / "report.html").read_text(encoding="utf-8"))


def test_the_page_is_complete_and_needs_no_other_file(solved, tmp_path):
    page = saved(solved, tmp_path)
    for part in (
        "Tower",
        "Proved optimal",
        f"{solved.result.objective:.6g} s²",
        "Limits",
        "min_spacing",
        "5.131e+7",
    ):
        assert part in page.text
    assert len(page.links) == 2
    for link in page.links:
        assert b"<svg" in base64.b64decode(link.removeprefix("data:image/svg+xml;base64,"))


def test_a_users_text_stays_text(solved, tmp_path):
    report = problems.Report(Wordy(), replace(solved.result, details={HOSTILE: HOSTILE}), HOSTILE)
    page = saved(report, tmp_path)
    assert "script" not in page.tags
    assert page.text.count(SHOWN) >= 12
    assert str(report).count("alert") >= 12
    assert all(line.isprintable() for line in str(report).splitlines())
    assert render(report.draw, "png").startswith(b"\x89PNG")


@pytest.mark.parametrize("status", ["time_limit", "node_limit", "interrupted", "unresolved", "local"])
def test_an_unfinished_search_claims_no_proof(solved, status):
    def words(**changes):
        return " ".join(str(replace(solved, result=replace(solved.result, status=status, **changes))).split())

    assert "not proved to be the best" in words()
    assert "No design is better than 0.125 s²" in words(bound=0.125)
    assert "No bound is proved" in words(bound=None)
    assert "does not prove that there is none" in words(design=None, objective=None)
    assert "Proved" not in words()


def test_a_proof_within_the_absolute_gap_states_its_margin(solved):
    result = replace(solved.result, objective=0.25, bound=0.125, gap=0.0)
    assert "no design is better by more than 0.125 s²" in str(replace(solved, result=result))


def test_a_proof_that_rests_on_residuals_says_so(solved):
    result = replace(solved.result, details={"bound_kind": "residual-checked"})
    assert "tolerance" in str(replace(solved, result=result))
    assert "tolerance" not in str(solved)
    assert "residual" not in str(replace(solved, result=replace(result, status="local", bound=None)))


def test_a_result_without_a_design_has_no_picture(solved):
    with pytest.raises(bnb.InputError, match="no design"):
        replace(solved, result=replace(solved.result, design=None)).draw(Figure())


def test_a_notebook_shows_a_problem_without_restyling_itself(solved):
    source = solved.problem._repr_html_()
    assert "stiffness" in Page(source).text
    selectors = re.findall(r"([^{}]+)\{", source.partition("</style>")[0].removeprefix("<style>"))
    assert all(part.strip().startswith(".bnb") for selector in selectors for part in selector.split(","))
