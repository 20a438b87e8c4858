"""How kernels are compiled and cached."""

import hashlib
import sys
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any

import numba

from cutroute import host


@cache
def cache_folder() -> Path | None:
    """Numba notices a change only in a kernel's own file, so the folder is named after all of them."""
    base, here = host.cache_folder(), Path(__file__).parent
    sources = b"".join(path.read_bytes() for path in sorted(here.glob("*.py")))
    versions = f"{here}{sys.version}{numba.__version__}".encode()
    return base and base / f"kernels-{hashlib.sha256(sources + versions).hexdigest()[:16]}"


def kernel(function: Callable[..., Any]) -> Any:
    """Compile an entry point on first use, and keep the result on disk."""
    folder, theirs = cache_folder(), numba.config.CACHE_DIR
    numba.config.CACHE_DIR = str(folder)
    try:
        return numba.njit(function, cache=folder is not None, nogil=True, error_model="numpy", _nrt=False)
    finally:
        numba.config.CACHE_DIR = theirs


def step(function: Callable[..., Any]) -> Any:
    """Compile a function that only kernels call. Its code is cached as part of theirs."""
    return numba.njit(function, error_model="numpy", _nrt=False, no_cpython_wrapper=True, no_cfunc_wrapper=True)
