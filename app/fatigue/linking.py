"""Each kernel is optimised once, as a whole.

Left to itself, Numba optimises every function together with all that it calls, and turns that into machine code. A
function ten calls deep is then compiled ten times, which takes most of a first start. Here a function that only kernels
call, a *part*, stays in LLVM's intermediate form until a kernel that needs it is compiled.
"""

import gc
from collections.abc import Iterator
from contextlib import contextmanager
from graphlib import TopologicalSorter
from typing import Any

from llvmlite.binding import (
    Linkage,
    create_new_module_pass_manager,
    create_pass_builder,
    create_pipeline_tuning_options,
)
from numba.core.codegen import JITCodeLibrary
from numba.core.compiler import Compiler
from numba.core.typed_passes import InlineOverloads, NopythonRewrites
from numba.core.untyped_passes import InlineClosureLikes

_COMPILED_BY_NUMBA = "_ZN"  # how such a function's symbol begins; Numba finds its runtime's functions by their names
# They search for closures and for expressions on whole arrays, which parts do without.
_NEEDLESS_PASSES = (InlineClosureLikes, NopythonRewrites, InlineOverloads)


class _Code(JITCodeLibrary):  # type: ignore[misc]
    def _optimize_functions(self, module: Any) -> None:
        """Only enough to make the code small: its variables go from memory to registers."""
        module.data_layout = self._codegen._data_layout
        passes = create_new_module_pass_manager()
        passes.add_sroa_pass()
        passes.add_simplify_cfg_pass()
        passes.run(module, self._codegen._pass_builder())


class _PartCode(_Code):
    def finalize(self) -> None:
        self._finalized = True


class _KernelCode(_Code):
    def finalize(self) -> None:
        self._linking_libraries = self._all_called()
        super().finalize()

    def _all_called(self) -> list[Any]:
        """Callers first, as the linker takes only the functions that something has asked for."""
        callees: dict[Any, list[Any]] = {}
        waiting = list(self._linking_libraries)
        while waiting:
            code = waiting.pop()
            if code not in callees:
                callees[code] = code._linking_libraries if isinstance(code, _PartCode) else []
                waiting += callees[code]
        return list(TopologicalSorter(callees).static_order())[::-1]

    def _optimize_final_module(self) -> None:
        # Nothing else calls these copies, so LLVM may drop the arguments that they do not use: most of an array's.
        for function in self._final_module.functions:
            if function.linkage == Linkage.linkonce_odr and function.name.startswith(_COMPILED_BY_NUMBA):
                function.linkage = Linkage.internal
        self._optimise()

    def _optimise(self) -> None:
        super()._optimize_final_module()


class _LargeKernelCode(_KernelCode):
    def _optimise(self) -> None:
        """Its loops run over a few variables or periods. To unroll or vectorise them would only swell the code."""
        options = create_pipeline_tuning_options(speed_level=2)
        options.loop_unrolling = options.loop_vectorization = options.slp_vectorization = False
        builder = create_pass_builder(self._codegen._tm, options)
        passes = builder.getModulePassManager()
        passes.add_refprune_pass()
        passes.run(self._final_module, builder)


class PartCompiler(Compiler):  # type: ignore[misc]
    def define_pipelines(self) -> list[Any]:
        (pipeline,) = super().define_pipelines()
        pipeline.passes = [(step, name) for step, name in pipeline.passes if step not in _NEEDLESS_PASSES]
        pipeline.finalize()
        return [pipeline]

    def compile_extra(self, function: Any) -> Any:
        context = self.state.targetctx
        self.state.library = _PartCode(context.codegen(), function.__qualname__)
        self.state.flags.no_compile = True
        compiled = super().compile_extra(function)
        # Callers look the code up by its entry point, a built-in function. Nothing calls it, so any unique one will do.
        compiled = compiled._replace(entry_point=object().__sizeof__)
        context.insert_user_function(compiled.entry_point, compiled.fndesc, [compiled.library])
        return compiled


class KernelCompiler(Compiler):  # type: ignore[misc]
    code_class = _KernelCode

    def compile_extra(self, function: Any) -> Any:
        self.state.library = self.code_class(self.state.targetctx.codegen(), function.__qualname__)
        self.state.library.enable_object_caching()
        with _without_collection():
            return super().compile_extra(function)


class LargeKernelCompiler(KernelCompiler):
    code_class = _LargeKernelCode


@contextmanager
def _without_collection() -> Iterator[None]:
    """The compiler keeps most of the objects that it makes, so the garbage collector would search them in vain."""
    was_enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_enabled:
            gc.enable()
