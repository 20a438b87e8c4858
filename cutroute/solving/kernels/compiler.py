"""How kernels are compiled and cached."""

import hashlib
import sys
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any

import numba
from llvmlite import binding as llvm
from numba.core.caching import FunctionCache

from cutroute import host

_SETTINGS = {"error_model": "numpy", "_nrt": False}


@cache
def cache_folder() -> Path | None:
    """Numba notices a change only in a kernel's own file, so the folder is named after all of them.

    It is named after the processor too: machines that share a folder would overwrite each other's index.
    """
    base, here = host.cache_folder(), Path(__file__).parent
    sources = b"".join(path.read_bytes() for path in sorted(here.glob("*.py")))
    versions = f"{here}{sys.version}{numba.__version__}{_processor()}".encode()
    if base is None:
        return None
    folder = base / f"kernels-{hashlib.sha256(sources + versions).hexdigest()[:16]}"
    try:
        folder.mkdir(exist_ok=True)
        host.probe(folder)  # before numba tries it with `tempfile`
    except OSError:
        return None
    return folder


def _processor() -> str:
    name, features = numba.config.CPU_NAME or llvm.get_host_cpu_name(), numba.config.CPU_FEATURES
    with suppress(RuntimeError):  # LLVM cannot list the features on every system
        features = llvm.get_host_cpu_features().flatten() if features is None else features
    return f"{llvm.get_process_triple()} {name} {features}"


class _MendingCache(FunctionCache):
    """A damaged file, as a power cut leaves, means compiling again. A full disk means not keeping the result."""

    def __init__(self, function: Callable[..., Any]) -> None:
        super().__init__(function)
        self._cache_file._source_stamp = None  # the folder is named after the sources, so a reinstall can use it

    def load_overload(self, signature: Any, context: Any) -> Any:
        """Numba would first import all that it needs to compile, SciPy too, which takes longer than the loading."""
        try:
            return self._load_overload(signature, context)
        except Exception:  # unpickling damaged bytes can raise anything
            with suppress(OSError):
                self.flush()
            return None

    def save_overload(self, signature: Any, compiled: Any) -> None:
        with suppress(Exception):
            super().save_overload(signature, compiled)


def kernel(function: Callable[..., Any]) -> Any:
    """Compile an entry point on first use, and keep the result on disk."""
    compiled, theirs = numba.njit(function, nogil=True, **_SETTINGS), numba.config.CACHE_DIR
    if folder := cache_folder():
        numba.config.CACHE_DIR = str(folder)
        try:
            compiled._cache = _MendingCache(function)
        finally:
            numba.config.CACHE_DIR = theirs
    return compiled


def step(function: Callable[..., Any]) -> Any:
    """Compile a function that only kernels call. Its code is cached as part of theirs."""
    return numba.njit(function, no_cpython_wrapper=True, no_cfunc_wrapper=True, **_SETTINGS)


def inlined(function: Callable[..., Any]) -> Any:
    """Make a step of an inner loop part of its caller, as passing a tuple of many arrays takes time."""
    return numba.njit(function, inline="always", **_SETTINGS)
