"""The cache of compiled kernels, in place of Numba's own.

Numba's notices a change to a kernel's own file but not to what the kernel calls, and would run stale code. It also
fails on a damaged file or a full disk, and its index can be mixed up by two processes that write at once.
Here each compiled signature is one file with a checksum, named for all that its machine code depends on.
"""

import ast
import hashlib
import importlib.util
import logging
import os
import pickle
import sys
import uuid
from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any, ClassVar

import llvmlite
import numba
import numpy as np
import platformdirs
from llvmlite.binding import parse_assembly, parse_bitcode
from numba.core.caching import NullCache
from numba.core.compiler import CompileResult
from numba.core.runtime import rtsys
from numba.core.serialize import dumps

_log = logging.getLogger(__name__)
_CHECKSUM_BYTES = hashlib.sha256().digest_size


def _digest(*parts: object) -> str:
    return hashlib.sha256(repr(parts).encode()).hexdigest()[:16]


def _statements(node: ast.AST) -> Iterator[ast.AST]:
    """At any depth. Expressions, which are most of a source, hold no imports."""
    for child in ast.iter_child_nodes(node):
        if not isinstance(child, ast.expr):
            yield child
            yield from _statements(child)


def _imported_names(source: bytes, package: str) -> Iterator[str]:
    """The modules that a source imports, and the names taken from them, which may be modules too."""
    for node in _statements(ast.parse(source)):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            module = importlib.util.resolve_name("." * node.level + (node.module or ""), package)
            yield module
            yield from (f"{module}.{alias.name}" for alias in node.names)


@cache
def _read_module(name: str) -> tuple[str, frozenset[str]]:
    """The digest of a module's source, and the modules of the same top package that it imports."""
    module, top = sys.modules[name], name.partition(".")[0]
    source = Path(module.__file__).read_bytes() if module.__file__ else b""
    names = _imported_names(source, module.__package__ or "")
    return _digest(source), frozenset(other for other in names if other.partition(".")[0] == top)


def _sources_digest(module: str) -> str:
    """Of a module and all that it imports, however indirectly: every function and constant that a kernel can use."""
    digests: dict[str, str] = {}
    waiting = [module]
    while waiting:
        name = waiting.pop()
        if name in sys.modules and name not in digests:
            digests[name], imported = _read_module(name)
            waiting.extend(imported)
    return _digest(sorted(digests.items()))


def cache_root() -> Path:
    return Path(os.environ.get("SPANLIFE_CACHE_DIR") or platformdirs.user_cache_dir("spanlife"))


def _folder(codegen: Any) -> Path:
    """One for each kind of processor and each set of versions, so that machines can share the cache."""
    python = sys.implementation.cache_tag, getattr(sys, "abiflags", "")
    target = _digest(codegen.magic_tuple(), python, llvmlite.__version__, np.__version__)
    return cache_root() / f"numba-{numba.__version__}-{target}"


@cache
def _warn_once(message: str) -> None:
    _log.warning(message)


def _loaded(context: Any, code: tuple[str, str, tuple[bytes, bytes]], function: Any, *rest: Any) -> Any:
    """Only the machine code. Numba would also set up its compiler and parse the kernel's intermediate form, which
    takes half a second and 30 MB, and serves only to compile another kernel that calls this one.
    """
    name, kind, (machine_code, bitcode) = code
    rtsys.initialize(context)
    context.codegen()._engine._defined_symbols |= {function.llvm_func_name, function.llvm_cpython_wrapper_name}
    bare = name, kind, (machine_code, parse_assembly("").as_bitcode())
    compiled = CompileResult._rebuild(context, bare, function, *rest)
    compiled.library._get_module_for_linking = cache(lambda: parse_bitcode(bitcode))
    return compiled


class KernelCache(NullCache):  # type: ignore[misc]
    """Of one kernel. No fault of the cache is the caller's: the kernel is then compiled anew."""

    fill: ClassVar[Callable[[], None] | None] = None
    """Called when a kernel is missing, to have other processes compile it. If they do not, this process does."""

    def __init__(self, function: Callable[..., Any]) -> None:
        self._name = f"{function.__module__}.{function.__qualname__}"
        # Read now, on import: an upgrade may replace the files before the kernel is first called.
        self._sources = _sources_digest(function.__module__)

    def _path(self, signature: object, codegen: Any) -> Path:
        return _folder(codegen) / f"{self._name}-{_digest(self._sources, signature)}"

    def load_overload(self, signature: object, context: Any) -> Any:
        compiled = self._read(signature, context)
        if compiled is None and KernelCache.fill:
            KernelCache.fill()
            return self._read(signature, context)
        return compiled

    def _read(self, signature: object, context: Any) -> Any:
        try:
            content = self._path(signature, context.codegen()).read_bytes()
        except OSError:
            return None
        checksum, pickled = content[:_CHECKSUM_BYTES], content[_CHECKSUM_BYTES:]
        if hashlib.sha256(pickled).digest() != checksum:
            _warn_once("the kernel cache is damaged, so kernels are compiled anew")
            return None
        try:
            parts = pickle.loads(pickled)
        except (AttributeError, ImportError):  # the class of an argument has moved
            return None
        return _loaded(context, *parts)

    def save_overload(self, signature: object, compiled: Any) -> None:
        if compiled.library.has_dynamic_globals:
            _warn_once(f"the kernel {self._name} holds addresses of this process, and cannot be cached")
            return
        pickled = dumps(compiled._reduce())
        try:
            _write_whole(self._path(signature, compiled.codegen), hashlib.sha256(pickled).digest() + pickled)
        except OSError as error:
            _warn_once(
                f"the kernel cache cannot be written ({error.strerror}), so every process compiles the kernels anew. "
                "Set SPANLIFE_CACHE_DIR to a folder with room."
            )


def _write_whole(path: Path, content: bytes) -> None:
    draft = path.with_name(f"draft-{uuid.uuid4().hex}")
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        draft.write_bytes(content)
        draft.replace(path)
    finally:
        with suppress(OSError):
            draft.unlink()
