"""How kernels are compiled and cached."""

import hashlib
import os
import tempfile
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
import numpy as np
import platformdirs
from numba.core.caching import UserProvidedCacheLocator
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Integers = NDArray[np.int64]
Structs = NDArray[np.void]
Struct = Any  # one row of a structured array; kernels read its fields as attributes

_Function = TypeVar("_Function", bound=Callable[..., Any])


# Each group's sources: its own kernels, and all that they call. An edit recompiles only the groups that hold it.
_ENGINE = ("fatigue/*.py", "reliability/*.py")
_GROUPS = {
    "app.fatigue.histories": ("fatigue/compiled.py", "fatigue/histories/*.py"),
    "app.reliability.cracks.histories": (*_ENGINE, "reliability/cracks/histories.py"),
    "app.reliability.cracks.looks": ("fatigue/*.py", "reliability/cracks/looks.py"),
}


@cache
def _cache_folder(patterns: tuple[str, ...]) -> Path | None:
    # Numba notices a change to a kernel's own file but not to what it calls, and would run stale code.
    package = Path(__file__).parent.parent
    sources = sorted(source for pattern in patterns for source in package.glob(pattern))
    digest = hashlib.sha256(b"".join(source.read_bytes() for source in sources)).hexdigest()[:16]
    root = os.environ.get("SPANLIFE_CACHE_DIR") or platformdirs.user_cache_dir("spanlife")
    folder = Path(root) / f"kernels-{digest}"
    try:
        folder.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
    except OSError:
        return None
    return folder


def kernel(function: _Function) -> _Function:
    """An entry point from Python: cached on disk, and run without the GIL."""
    folder = _cache_folder(next((own for name, own in _GROUPS.items() if name in function.__module__), _ENGINE))
    numba.config.CACHE_DIR = str(folder or "")
    compile_ = numba.njit(cache=folder is not None, nogil=True, error_model="numpy", no_cfunc_wrapper=True)
    return cast(_Function, compile_(function))


def _internal(function: _Function, **options: bool | str) -> _Function:
    dispatcher = numba.njit(error_model="numpy", no_cpython_wrapper=True, no_cfunc_wrapper=True, **options)(function)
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


def struct_type(**fields: type) -> np.dtype[np.void]:
    return np.dtype(list(fields.items()), align=True)


class AnyInstall(UserProvidedCacheLocator):  # type: ignore[misc]
    """The cache folder is named for the sources, so every install of them can share it. Numba's own goes by path."""

    @classmethod
    def get_suitable_cache_subpath(cls, py_file: str) -> str:
        return Path(py_file).parent.name


numba.config.CACHE_LOCATOR_CLASSES = f"{__name__}.{AnyInstall.__name__}"
