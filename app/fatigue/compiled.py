"""How kernels are compiled and cached."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numpy.typing import NDArray

from app.fatigue.kernel_cache import KernelCache
from app.fatigue.linking import KernelCompiler, LargeKernelCompiler, PartCompiler

Floats = NDArray[np.float64]
Integers = NDArray[np.int64]
Structs = NDArray[np.void]
Struct = Any  # one row of a structured array; kernels read its fields as attributes

_Function = TypeVar("_Function", bound=Callable[..., Any])
_dispatchers: list[Any] = []


def compiled_share() -> float:
    """Of the functions declared so far, from 0 to 1, for showing progress.

    A kernel that comes from the cache needs none of the functions that it calls, so a start may end at any share.
    """
    return sum(bool(dispatcher.overloads) for dispatcher in _dispatchers) / max(len(_dispatchers), 1)


def _dispatcher(function: Callable[..., Any], **options: Any) -> Any:
    dispatcher = numba.njit(error_model="numpy", no_cfunc_wrapper=True, **options)(function)
    _dispatchers.append(dispatcher)
    return dispatcher


def _entry_point(function: _Function, compiler: type) -> _Function:
    dispatcher = _dispatcher(function, nogil=True, pipeline_class=compiler)
    dispatcher._cache = KernelCache(function)
    return cast(_Function, dispatcher)


def kernel(function: _Function) -> _Function:
    """An entry point from Python: cached on disk, and run without the GIL."""
    return _entry_point(function, KernelCompiler)


def large_kernel(function: _Function) -> _Function:
    """A `kernel` that compiles in half the time, because only the `vectorised` functions in it are vectorised."""
    return _entry_point(function, LargeKernelCompiler)


def _internal(function: _Function, compiler: type = PartCompiler, **options: Any) -> _Function:
    dispatcher = _dispatcher(function, no_cpython_wrapper=True, pipeline_class=compiler, **options)
    # Numba would compile the function, and all that it calls, anew for each constant passed to it.
    template = dispatcher.get_call_template
    dispatcher.get_call_template = lambda args, kwargs: template(tuple(map(numba.types.unliteral, args)), kwargs)
    return cast(_Function, dispatcher)


def allocating(function: _Function) -> _Function:
    """Called from kernels only, and may create arrays."""
    return _internal(function)


def pasted(function: _Function) -> _Function:
    """Copied into the kernel that calls it: the only way to hand back a tuple that holds a struct."""
    return _internal(function, inline="always")


def inner(function: _Function) -> _Function:
    """Called from kernels only. It creates no arrays, so it can skip their reference counts."""
    return _internal(function, _nrt=False)


def inlined(function: _Function) -> _Function:
    """As `inner`, for the hottest paths, where passing the arrays would cost more than the work."""
    return _internal(function, _nrt=False, forceinline=True)


def vectorised(function: _Function) -> _Function:
    """As `inner`, for a long loop, which is unrolled and vectorised. It may round a · b + c just once."""
    return _internal(function, KernelCompiler, _nrt=False, fastmath={"contract"})


def struct_type(**fields: type) -> np.dtype[np.void]:
    return np.dtype(list(fields.items()), align=True)
