import warnings
from typing import Annotated, Literal

import numpy as np
import pytest

from bnb import InputError, Rejected
from problems.schema import Area, Choice, Count, Fields, Modulus, UnitWarning, input_errors, read_design


class Sections(Fields):
    catalogue: tuple[Area, ...]


class Sample(Fields):
    storeys: Count
    young: Modulus = 2e11
    connect: Annotated[Literal["all", "neighbours"], Choice] = "all"
    sections: Sections | None = None


def read(**fields):
    with input_errors():
        return Sample(**fields)


@pytest.mark.parametrize(
    "fields",
    [
        {"Stories": "6", "YOUNG": " 2.1E+11 ", "connect": "Neighbors", "sections": {"Catalog": ["1e-3"]}},
        {
            "storeys": 6.0,
            "young": 210_000_000_000,
            "connect": "neighbours",
            "sections": {"catalogue": (1e-3,)},
        },
        {
            "storeys": np.int32(6),
            "young": np.array(2.1e11),
            "connect": np.str_("neighbours"),
            "sections": {"catalogue": np.array([1e-3])},
        },
    ],
)
def test_other_spellings_give_the_clean_values(fields):
    clean = {"storeys": 6, "young": 2.1e11, "connect": "neighbours", "sections": {"catalogue": (1e-3,)}}
    assert read(**fields).model_dump() == clean


@pytest.mark.parametrize(
    ("fields", "message"),
    [
        ({}, "storeys: is required"),
        ({"storeys": 6.5}, "storeys: must be a whole number, not 6.5"),
        ({"storeys": True}, "storeys: must be a number, not True"),
        ({"storeys": 0}, "storeys: must be at least 1, not 0"),
        ({"storeys": 1, "Stories": 1}, "storeys: given twice"),
        ({"storys": 1}, "storys: unknown field; did you mean 'storeys'?"),
        ({"storeys": 1, "young": "2,1e11"}, "young: '2,1e11' is ambiguous"),
        ({"storeys": 1, "young": "210 GPa"}, "young: must be a number, not '210 GPa'"),
        ({"storeys": 1, "young": float("nan")}, "young: must be finite"),
        ({"storeys": 1, "young": 10**400}, "young: must be finite"),
        ({"storeys": 1, "connect": "some"}, "connect: must be 'all' or 'neighbours', not 'some'"),
        ({"storeys": 1, "sections": {"catalogue": [1e-3, -1]}}, "sections.catalogue[1]: must be above 0"),
        ({"storeys": 1, "sections": {"catalogue": "12"}}, "sections.catalogue: must be a list"),
        ({"storeys": 1, "sections": [1e-3]}, "sections: must be a table of fields"),
    ],
)
def test_a_fault_names_its_field_and_cause(fields, message):
    with pytest.raises(InputError) as raised:
        read(**fields)
    assert str(raised.value).startswith(message)


def test_each_field_in_another_unit_gets_one_warning():
    with pytest.warns(UnitWarning, match="SI units") as caught:
        read(storeys=1, young=210_000, sections={"catalogue": [300, 400, 500]})
    assert [str(warning.message).partition(":")[0] for warning in caught] == ["young", "catalogue"]


def test_neither_a_refused_problem_nor_a_design_warns():
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        with pytest.raises(InputError):
            read(storeys=0, young=210_000)
        assert read_design(Sections, {"catalogue": [300]}).catalogue == (300,)


def test_a_malformed_design_is_rejected():
    with pytest.raises(Rejected, match="must be a table of fields"):
        read_design(Sections, [1, 2])
