"""How functions are compiled and cached."""

import functools
import hashlib
import os
import re
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
import numpy as np
import platformdirs

from coupled.arrays import Floats
from coupled.lanes import WIDTH

Function = TypeVar("Function", bound=Callable[..., Any])

_ROOT = Path(__file__).parents[1]
_IMPORT = re.compile(r"^from (coupled\.[\w.]+) import ([\w, ]*)", re.MULTILINE)
_CACHE_LINE = 64

prange: Callable[[int], range] = numba.prange


@functools.cache
def _source_of(module: str) -> bytes:
    path = _ROOT.joinpath(*module.split("."))
    files = filter(Path.is_file, (path.with_suffix(".py"), path / "__init__.py"))
    return b"".join(file.read_bytes() for file in files)


def _sources_behind(module: str) -> set[bytes]:
    """The text of a module, and of every module of this package that it imports."""
    modules = [module]
    for one in modules:
        for parent, members in _IMPORT.findall(_source_of(one).decode()):
            named = {parent, *(f"{parent}.{member}" for member in re.findall(r"\w+", members))}
            modules += sorted(named.difference(modules))
    return set(map(_source_of, modules))


@functools.cache
def _cache_folder(module: str) -> str:
    # numba notices an edit to a function's own file, but not to a function or constant it imports.
    digest = hashlib.sha256(b"".join(sorted(_sources_behind(module))))
    root = os.environ.get("NUMBA_CACHE_DIR") or platformdirs.user_cache_dir("coupled")
    return str(Path(root) / digest.hexdigest()[:16])


def _compiled(function: Function, **options: Any) -> Function:
    # Only "contract" of fastmath: the other flags would hide a NaN or reorder a sum.
    options = {"error_model": "numpy", "fastmath": {"contract"}} | options
    config: Any = numba.config
    theirs, config.CACHE_DIR = config.CACHE_DIR, _cache_folder(function.__module__)
    try:
        return cast(Function, numba.njit(function, cache=True, **options))
    except RuntimeError:  # no folder can be written: compile on every run
        return cast(Function, numba.njit(function, **options))
    finally:
        config.CACHE_DIR = theirs


def kernel(function: Function) -> Function:
    """Compile a function that runs on one thread."""
    return _compiled(function)


def formula(function: Function) -> Function:
    """Compile a small function that is folded into its callers. It cannot make an array."""
    return _compiled(function, forceinline=True, _nrt=False)


def threaded(function: Function) -> Function:
    """Compile a function whose `prange` loop is shared among threads."""
    return _compiled(function, parallel=True)


@formula
def blocks(values: Any, size: int = WIDTH) -> int:
    """How many blocks of this size it takes to cover the values."""
    return (len(values) + size - 1) // size


@kernel
def lane_table(rows: int, fill: float | np.floating) -> Floats:
    """A table WIDTH wide, in the precision of `fill`, whose rows do not straddle cache lines."""
    padded = np.full((rows + 1) * WIDTH, fill)
    start = np.int64(-padded.ctypes.data % np.uint64(_CACHE_LINE)) // padded.itemsize
    return padded[start : start + rows * WIDTH].reshape(rows, WIDTH)
