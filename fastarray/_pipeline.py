"""Numba's compiler without the work that kernels do not need, which halves the first run.

Numba optimises each function and makes machine code for it, and does both again inside every
caller, so a helper five calls deep is compiled six times. Here a helper stays as LLVM's
intermediate code until a kernel links it.
"""

from __future__ import annotations

import gc
from typing import Any

from numba.core.codegen import JITCodeLibrary
from numba.core.compiler import Compiler
from numba.core.typed_passes import NopythonRewrites
from numba.core.untyped_passes import InlineClosureLikes

# They serve array expressions and comprehensions, which allocate, and so occur in no kernel.
_IDLE_PASSES = (InlineClosureLikes, NopythonRewrites)


class _NeverRun:
    """Stands for the machine-code generator of a library that has no machine code."""

    def set_env(self, name: str, environment: Any) -> None:
        pass


class _LinkOnly(JITCodeLibrary):  # type: ignore[misc]
    codegen = _NeverRun()

    def _optimize_functions(self, module: Any) -> None:
        module.data_layout = self._codegen._data_layout

    def _optimize_final_module(self) -> None:
        pass

    def _finalize_final_module(self) -> None:
        self._finalized = True

    def get_pointer_to_function(self, name: str) -> int:
        return 0


class KernelCompiler(Compiler):  # type: ignore[misc]
    def define_pipelines(self) -> Any:
        pipelines = super().define_pipelines()
        for pipeline in pipelines:
            pipeline.passes = [step for step in pipeline.passes if step[0] not in _IDLE_PASSES]
            pipeline.finalize()
        return pipelines

    def compile_extra(self, function: Any) -> Any:
        # Compiling makes millions of objects, and the collector would walk them again and again.
        collecting = gc.isenabled()
        gc.disable()
        try:
            return super().compile_extra(function)
        finally:
            if collecting:
                gc.enable()


class HelperCompiler(KernelCompiler):
    def compile_extra(self, function: Any) -> Any:
        self.state.library = _LinkOnly(self.state.targetctx.codegen(), function.__qualname__)
        return super().compile_extra(function)
