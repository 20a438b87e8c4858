"""How kernels are compiled and cached."""

import atexit
import hashlib
import sys
import threading
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any

import numba
from llvmlite import binding as llvm

from cutroute import host
from cutroute.solvers.kernels.checksums import record_checksums, remove_damaged

_SETTINGS = {"error_model": "numpy", "_nrt": False, "no_cfunc_wrapper": True}
_SETTING_THE_FOLDER = threading.Lock()  # numba has one for all threads, and two may import kernels at once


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


@cache
def _checked_folder() -> Path | None:
    folder = cache_folder()
    if folder:
        remove_damaged(folder)
        atexit.register(record_checksums, folder)  # of what numba's own cache has written
    return folder


def _quick_cache(function: Callable[..., Any], folder: Path) -> Any:
    """Return a cache that loads sooner than numba's own, and survives a reinstall and a full disk.

    It rests on numba's private names. Raises AttributeError or ImportError where those have changed.
    """
    from numba.core.caching import FunctionCache

    class QuickCache(FunctionCache):
        def load_overload(self, signature: Any, context: Any) -> Any:
            """Numba would first import all that it needs to compile, SciPy too, which takes longer than the loading."""
            try:
                return load(self, signature, context)
            except Exception:  # unpickling can raise anything
                with suppress(OSError):
                    self.flush()
                return None

        def save_overload(self, signature: Any, compiled: Any) -> None:
            with suppress(Exception):
                super().save_overload(signature, compiled)
                record_checksums(folder)

    load, quick = FunctionCache._load_overload, QuickCache(function)
    if quick._cache_file._source_stamp is not None:  # the folder is named after the sources, so any date will do
        quick._cache_file._source_stamp = None
    return quick


def kernel(function: Callable[..., Any]) -> Any:
    """Compile an entry point on first use, and keep the result on disk."""
    compiled = numba.njit(function, nogil=True, **_SETTINGS)
    with _SETTING_THE_FOLDER:
        if folder := _checked_folder():
            theirs, numba.config.CACHE_DIR = numba.config.CACHE_DIR, str(folder)
            try:
                compiled._cache = compiled._cache and _quick_cache(function, folder)
            except (AttributeError, ImportError, TypeError):
                compiled = numba.njit(function, nogil=True, cache=True, **_SETTINGS)
            finally:
                numba.config.CACHE_DIR = theirs
    return compiled


def step(function: Callable[..., Any]) -> Any:
    """Compile a function that only kernels call. Its code is cached as part of theirs."""
    return numba.njit(function, no_cpython_wrapper=True, **_SETTINGS)


def inlined(function: Callable[..., Any]) -> Any:
    """Make a step of an inner loop part of its caller, as passing a tuple of many arrays takes time."""
    return numba.njit(function, inline="always", **_SETTINGS)
