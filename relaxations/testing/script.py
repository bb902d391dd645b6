"""Writes a failing run of calls as a script that stands alone."""

import base64
import textwrap
import zlib
from collections.abc import Mapping, Sequence
from typing import Any

import cloudpickle
import numpy as np

from relaxations.testing.calls import Call


def write_script(subject: Any, calls: Sequence[Call], keywords: Mapping[str, Any]) -> str:
    """The source of `replay(subject, calls, **keywords)`, with its imports."""
    imports, construction = _construct(subject)
    lines = [
        "from numpy import array, inf",
        "from relaxations.testing import Call, replay",
        imports,
        "",
        f"subject = {construction}",
        "calls = [",
        *(f"    {_call_source(call)}," for call in calls),
        "]",
    ]
    with np.printoptions(floatmode="unique", threshold=10**9, legacy="1.25"):
        arguments = "".join(f", {name}={value!r}" for name, value in keywords.items())
    return "\n".join([*lines, f"replay(subject, calls{arguments})"])


def _call_source(call: Call) -> str:
    changed = {
        name: value for name, value in call._asdict().items() if value != Call._field_defaults.get(name)
    }
    return f"Call({', '.join(f'{name}={value!r}' for name, value in changed.items())})"


def _construct(subject: Any) -> tuple[str, str]:
    """An import and an expression: by its fields for a problem that lists them, or else from a pickle."""
    kind = type(subject)
    if hasattr(subject, "to_dict") and "<locals>" not in kind.__qualname__:
        fields = "".join(f"    {name!r}: {value!r},\n" for name, value in subject.to_dict().items())
        return f"from {kind.__module__} import {kind.__name__}", f"{kind.__name__}(**{{\n{fields}}})"
    try:
        text = base64.b64encode(zlib.compress(cloudpickle.dumps(subject))).decode()
    except Exception as error:
        return "", f"...  # Build it here, since it cannot be pickled: {error}"
    rows = "".join(f'    "{row}"\n' for row in textwrap.wrap(text, 100))
    return "import base64, pickle, zlib", f"pickle.loads(zlib.decompress(base64.b64decode(\n{rows})))"
