"""Reading linear models in the MPS and LP formats, through HiGHS."""

import re
import tempfile
import warnings
from itertools import zip_longest
from pathlib import Path
from typing import Any

import highspy
import numpy as np
from scipy import sparse

from bnb import InputError
from bnb.files import StrPath
from problems.files.mps_syntax import standard_mps
from problems.files.text import in_file, read_text
from problems.general.conic import ConicProblem
from relaxations.conic import ConicModel
from relaxations.conic.affine import linear_map

_SMALLEST = 1e-12  # HiGHS cannot be made to keep a coefficient below this.
_LP_COMMENT = re.compile(r"\\[^\n]*")
_LP_SECTION = re.compile(
    r"(?mi)^[ \t]*(bin(?:ary|aries)?|gen(?:erals?)?|integers?|bounds?|semi(?:s|-continuous)?|sos|end"
    r"|subject[ \t]+to|such[ \t]+that|st|s\.t\.)(?!\S)(?![ \t]*[:<>=])"
)
_LP_UNSUPPORTED = {
    "semi-continuous variables": re.compile(
        r"(?mi)^[ \t]*(semi-continuous|semis?)[ \t]*\n(?!\s*(end|gen|bin|sos))"
    ),
    "special ordered sets (SOS)": re.compile(r"(?i)\bs[12][ \t]*::"),
    "indicator constraints": re.compile(r"->"),
    "quadratic terms": re.compile(r"(?<![^\s:+-])\["),
}


def read_mps(path: StrPath) -> ConicProblem:
    """The problem in an MPS file, of the free or the fixed format."""
    with in_file(path):
        text, names = standard_mps(read_text(path))
        return _problem(_read_by_highs(text, "mps"), names)


def read_lp(path: StrPath) -> ConicProblem:
    """The problem in a file of CPLEX's LP format."""
    with in_file(path):
        text = _LP_COMMENT.sub("", read_text(path)).replace("\xa0", " ").rstrip()
        for feature, pattern in _LP_UNSUPPORTED.items():
            if found := pattern.search(text):
                line = text.count("\n", 0, found.start()) + 1
                raise InputError(f"line {line}: {feature} are not supported")
        model = _read_by_highs(text + "\n", "lp")
        names, binaries = list(model.col_names_), _binaries(text)
        is_binary = [  # HiGHS lets the stated bounds of these reach beyond 0 and 1.
            name in binaries and kind == highspy.HighsVarType.kInteger
            for name, kind in zip_longest(names, model.integrality_)
        ]
        model.col_lower_ = np.maximum(model.col_lower_, np.where(is_binary, 0.0, -np.inf))
        model.col_upper_ = np.minimum(model.col_upper_, np.where(is_binary, 1.0, np.inf))
        return _problem(model, names)


def _binaries(text: str) -> set[str]:
    """The words in the Binary sections of an LP file."""
    parts = _LP_SECTION.split(text)
    sections = zip(parts[1::2], parts[2::2], strict=True)
    return {name for keyword, body in sections if keyword.lower().startswith("bin") for name in body.split()}


def _read_by_highs(text: str, ending: str) -> Any:
    """HiGHS reads only files, and tells what it has skipped only in its log."""
    highs: Any = highspy.Highs()
    with tempfile.TemporaryDirectory() as folder:
        source, log = Path(folder, f"model.{ending}"), Path(folder, "log")
        source.write_bytes(text.encode())
        for option in {
            "log_to_console": False,
            "log_file": str(log),
            "small_matrix_value": _SMALLEST,
        }.items():
            highs.setOptionValue(*option)
        status = highs.readModel(str(source))
        highs.setOptionValue("log_file", "")
        said = log.read_text(encoding="utf-8", errors="replace")
    for message in re.split(r"(?m)^(?=ERROR:|WARNING:)", said)[1:]:
        cause = " ".join(message.partition("\n")[0].partition(":")[2].split())[:200]
        place = re.search(rf"model\.{ending}:([0-9]+):", message)
        if message.startswith("WARNING") and "|value|" in cause:
            warnings.warn(f"coefficients of {_SMALLEST:g} or less in size are read as zero", stacklevel=3)
        elif message.startswith("ERROR") or "ignored" in cause:
            cause = cause.replace("is ignored", "is not supported").replace(str(source), "the file")
            raise InputError(f"line {place[1]}: {cause}" if place else cause)
    if status == highspy.HighsStatus.kError:
        raise InputError(f"is no valid {ending.upper()} file")
    if highs.getModel().hessian_.dim_:
        raise InputError("quadratic terms are not supported")
    return highs.getLp()


def _problem(linear: Any, names: list[str]) -> ConicProblem:
    size, matrix = linear.num_col_, linear.a_matrix_
    kinds = np.array([int(kind) for kind in linear.integrality_] or [0] * size)
    if (kinds > int(highspy.HighsVarType.kInteger)).any():
        raise InputError("semi-continuous variables are not supported")
    if not size:
        raise InputError("the model has no variables")
    if not np.isfinite(linear.col_cost_).all():
        raise InputError("the objective has a coefficient that is too large")
    model = ConicModel()
    x = model.variable("x", size, lower=linear.col_lower_, upper=linear.col_upper_, integer=kinds)
    model.labels = names
    rows = sparse.csc_array((matrix.value_, matrix.index_, matrix.start_), (linear.num_row_, size))
    model.add_range(linear.row_lower_, linear_map(rows), linear.row_upper_)
    objective = (np.array(linear.col_cost_) * x).sum() + linear.offset_
    (model.maximise if linear.sense_ == highspy.ObjSense.kMaximize else model.minimise)(objective)
    return ConicProblem(model)
