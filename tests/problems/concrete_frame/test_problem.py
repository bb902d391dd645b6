import copy

import pytest

import bnb
import problems
from bench.references import reference_cases
from problems.concrete_frame.cases import CASES
from problems.concrete_frame.generator import generate

REFERENCE = reference_cases("concrete-frame")


@pytest.mark.parametrize("name", REFERENCE)
def test_a_case_has_the_reference_data_and_its_design_the_reference_cost(name):
    case = REFERENCE[name]
    assert CASES[name] == case["problem"]
    assert problems.load(name).evaluate(case["design"]) == pytest.approx(case["objective"], rel=1e-8)


def test_the_default_catalogue():
    catalogue = problems.load("concrete/1-fixed").catalogue
    assert (catalogue.columns, catalogue.first[catalogue.columns]) == (131, 422)
    assert (len(catalogue.charge), len(catalogue.options)) == (131 + 356, 422 + 13652)


@pytest.mark.parametrize(
    ("members", "change", "reason"),
    [
        ("beams", {"depth": 0.62}, "beam 2: a depth of 0.62 m is no multiple"),
        ("beams", {"depth": 2.05}, "beam 2: a depth of 2.05 m is no multiple"),
        ("beams", {"bar": 25}, "beam 2: the bar must be one of"),
        ("beams", {"compression_bars": 3}, "beam 2: the bars must number"),
        ("beams", {"depth": 1.05}, "beam 2: the depth must be from one to 5 times"),
        ("beams", {"tension_bars": 3}, "beam 2: the bars do not fit"),
        ("beams", {"bar": 13}, "beam 2: it has less than the least ratio"),
        ("beams", {"bar": 16}, "beam 2: the neutral axis lies within the cover"),
        ("beams", {"depth": 0.5}, "the moment is more than it can carry"),
        ("columns", {"width": 0.25, "tension_bars": 3}, "column 2: a column needs as many"),
        ("columns", {"colour": 1}, "colour: unknown field"),
    ],
)
def test_a_broken_rule_is_named(members, change, reason):
    design = copy.deepcopy(REFERENCE["concrete/2-free"]["design"])
    design[members][1] |= change
    with pytest.raises(bnb.Rejected, match=reason):
        problems.load("concrete/2-free").evaluate(design)


@pytest.mark.parametrize(
    ("load", "reason"), [(40e3, "it is not ductile"), (400e3, "the axial force is more")]
)
def test_a_small_column_needs_the_right_axial_force(load, reason):
    design = copy.deepcopy(REFERENCE["concrete/1-fixed"]["design"])
    design["columns"][0] |= {"depth": 0.2, "bar": 22}
    with pytest.raises(bnb.Rejected, match=f"column 1: {reason}"):
        problems.load("concrete/1-fixed").replace(beam_load=load).evaluate(design)


def test_fixed_formwork_rejects_a_second_size():
    with pytest.raises(bnb.Rejected, match="fixed formwork allows one size"):
        problems.load("concrete/8-fixed").evaluate(REFERENCE["concrete/8-free"]["design"])


def test_a_design_needs_every_storey():
    with pytest.raises(bnb.Rejected, match="columns: needs 3 entries, not 2"):
        problems.load("concrete/3-free").evaluate(REFERENCE["concrete/2-free"]["design"])


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"storeys": 10**6}, "storeys: must be at most 200"),
        ({"storeys": 3}, "lateral_loads: needs one entry for each of 3 storeys, not 2"),
        ({"span": 1.0}, "span: must be above the development length"),
        ({"storey_height": 1e300}, "storey_height: must be at most 1000"),
        ({"lateral_loads": [0, -1e300]}, r"lateral_loads\[1\]: must be at least -1e\+15"),
        ({"materials": {"beta1": 1e-300}}, "materials.beta1: must be from 1e-09"),
        ({"beam_load": -1}, "beam_load: must be at least 0"),
        ({"formwork": "cheap"}, "formwork: must be 'fixed' or 'free'"),
        ({"materials": {"cover": 0.1}}, "materials.cover: must be below 0.1"),
        ({"materials": {"beta1": 1.1}}, "materials.beta1: must be at most 1"),
        ({"materials": {"yield": 1}}, "materials.yield: unknown field"),
        (
            {"prices": {"concrete": 1, "steel": 1, "formwork": 1, "formwork_reused": 2}},
            "prices.formwork_reused: must be at most the price of new formwork",
        ),
    ],
)
def test_bad_fields_are_named(change, message):
    with pytest.raises(bnb.InputError, match=message):
        problems.load("concrete/2-free").replace(**change)


@pytest.mark.parametrize(
    "change", [{"lateral_loads": [10.4, 20.8]}, {"beam_load": 66}, {"materials": {"steel_yield": 420}}]
)
def test_other_units_get_a_warning(change):
    with pytest.warns(UserWarning, match="SI units"):
        problems.ConcreteFrame(**CASES["concrete/2-free"] | change)


def test_the_generator_repeats_by_seed():
    assert generate(4, 1) == generate(4, 1) != generate(4, 2)
