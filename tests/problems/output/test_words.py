import pytest

from problems.description import Description, Limit, Table
from problems.output.terminal import MOST_ROWS, aligned, design_text
from problems.output.words import all_tables, number, percent


@pytest.mark.parametrize(
    ("value", "text"),
    [
        (0.2011582, "0.201158"),
        (-0.0, "0"),
        (9e6, "9,000,000"),
        (2.1e11, "2.1e+11"),
        (1234, "1,234"),
        (None, "–"),
    ],
)
def test_numbers(value, text):
    assert number(value) == text


def test_a_small_gap_is_not_shown_as_none():
    assert [percent(gap) for gap in (1e-6, 0.1234, 25.0)] == ["0.0001%", "12.3%", "2,500%"]


def test_a_limit_is_used_up_from_either_side():
    limits = [Limit("Volume", 1.5, 2.0, "m³"), Limit("Spacing", 4, 2, at_least=True)]
    assert all_tables(Description(limits=limits))[0].rows == [
        ("Volume", "1.5 m³", "at most 2 m³", "75.0%"),
        ("Spacing", "4", "at least 2", "50.0%"),
    ]


def test_numbers_align_to_the_right():
    assert aligned([("a", 1), ("bcd", 200)], ["Bar", "N"]) == ["Bar    N", "a      1", "bcd  200"]


def test_a_long_table_says_what_it_leaves_out():
    table = Table("Bars", ["Bar"], [[bar] for bar in range(MOST_ROWS + 7)])
    assert "and 7 more" in design_text(Description(tables=[table]))
