"""What every problem offers, be it a structural family or a user's general model."""

from __future__ import annotations

import inspect
from abc import ABC, abstractmethod
from collections.abc import Mapping
from numbers import Integral, Real
from pkgutil import resolve_name
from typing import TYPE_CHECKING, Any, ClassVar, NamedTuple

from bnb import Formulation, InputError
from bnb.arrays import Design
from bnb.clock import uncounted
from bnb.names import look_up, suggestion
from problems.description import Description

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_SETTING_KINDS: dict[type, tuple[type, str]] = {
    bool: (bool, "true or false"),
    int: (Integral, "a whole number"),
    float: (Real, "a number"),
    str: (str, "a word"),
}


class Method(NamedTuple):
    """A way to solve a problem, imported only when it is used.

    Attributes:
        builder: "module:function", where `function(problem, *, setting=default)` returns a `Formulation`.
        about: One line for `bnb list`.
    """

    builder: str
    about: str


class Problem(ABC):
    """A problem with named methods and an analysis of its own."""

    kind: ClassVar[str]
    methods: ClassVar[Mapping[str, Method]]

    @property
    @abstractmethod
    def quantity(self) -> tuple[str, str]:
        """The objective's name and unit, such as ("compliance", "J")."""

    @property
    @abstractmethod
    def fingerprint(self) -> str:
        """A hash of all the data, equal in every process and release. It ties a checkpoint to its problem."""

    @abstractmethod
    def evaluate(self, design: Design) -> float:
        """The objective, in the problem's own sense, from the design alone.

        Raises `bnb.Rejected` with the reason if the design is malformed or breaks a rule.
        """

    @abstractmethod
    def describe(self, design: Design) -> Description:
        """The figures, tables and limits of a feasible design."""

    def draw(self, design: Design, figure: Figure) -> None:
        """Draw a feasible design on an empty figure, and set the figure's size."""
        raise InputError(f"a {self.kind} problem has no picture")

    def conic_model(self) -> Any:
        """The exact mixed-integer `ConicModel` of this problem, for export to other solvers."""
        raise InputError(f"a {self.kind} problem has no exact conic model")

    def formulate(self, method: str = "auto", **settings: Any) -> Formulation:
        """What the engine needs to solve this problem by the named method."""
        with uncounted():
            build = resolve_name(look_up(method, self.methods, "method").builder)
        _, *parameters = inspect.signature(build).parameters.values()
        defaults = {parameter.name: parameter.default for parameter in parameters}
        for name, value in settings.items():
            if name not in defaults:
                raise InputError(f"method {method} has no setting {name!r}; {suggestion(name, defaults)}")
            kind, wanted = _SETTING_KINDS.get(type(defaults[name]), (object, ""))
            if not isinstance(value, kind):
                raise InputError(f"setting {name}: must be {wanted}, not {value!r}")
        return build(self, **settings)

    def _repr_html_(self) -> str:
        return resolve_name("problems.output.markup:problem_html")(self)
