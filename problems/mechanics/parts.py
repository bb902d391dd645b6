"""The decorators for the parts of one large kernel.

Numba optimises and assembles each function together with all that it calls, so a part four calls deep would
be compiled five times. A part is only linked: it is compiled and cached once, within the kernel that uses it,
which nearly halves the wait. Parts allocate nothing, and only kernels can call them.
"""

from types import SimpleNamespace
from typing import Any

from numba import njit
from numba.core.codegen import JITCodeLibrary
from numba.core.compiler import Compiler


class _LinkedOnly(JITCodeLibrary):
    """Holds a function's intermediate code, and never makes machine code of it."""

    def _optimize_final_module(self) -> None:
        pass

    def _finalize_final_module(self) -> None:
        self._finalized = True

    def get_pointer_to_function(self, name: str) -> int:
        return 0

    @property
    def codegen(self) -> Any:
        return SimpleNamespace(set_env=lambda *_: None)


class _PartCompiler(Compiler):
    def define_pipelines(self) -> Any:
        self.state.library = _LinkedOnly(self.state.targetctx.codegen(), self.state.func_id.func_qualname)
        return super().define_pipelines()


_OPTIONS = {
    "pipeline_class": _PartCompiler,
    "error_model": "numpy",
    "fastmath": {"reassoc", "contract", "arcp", "nsz"},
    **dict.fromkeys(["no_cpython_wrapper", "no_cfunc_wrapper", "no_rewrites"], True),
    "_nrt": False,
}
part = njit(**_OPTIONS)
inlined = njit(**_OPTIONS, forceinline=True)
