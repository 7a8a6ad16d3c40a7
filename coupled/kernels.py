"""How functions are compiled and cached, and the arithmetic that lets their loops vectorise."""

import functools
import hashlib
import math
import os
import re
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
import platformdirs
from numba.extending import intrinsic

Function = TypeVar("Function", bound=Callable[..., Any])

_ROOT = Path(__file__).parents[1]
_IMPORT = re.compile(rb"^from (coupled[\w.]*) import ([\w, ]*)", re.MULTILINE)

prange: Callable[[int], range] = numba.prange


@functools.cache
def _sources_behind(module: str) -> frozenset[bytes]:
    """The text of a module, and of every module of this package that it imports."""
    path = _ROOT.joinpath(*module.split(".")).with_suffix(".py")
    if not path.is_file():
        return frozenset()
    source = path.read_bytes()
    imported = [
        name.decode()
        for parent, members in _IMPORT.findall(source)
        for name in (parent, *(parent + b"." + member for member in re.findall(rb"\w+", members)))
    ]
    return frozenset([source]).union(*map(_sources_behind, imported))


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
    """Compile a small function that is folded into its callers, so their loops vectorise."""
    return _compiled(function, forceinline=True)


def summing(function: Function) -> Function:
    """Compile a function whose sums may be taken several terms at a time."""
    return _compiled(function, fastmath={"contract", "reassoc"})


def threaded(function: Function) -> Function:
    """Compile a function whose `prange` loop is shared among threads."""
    return _compiled(function, parallel=True)


@intrinsic
def _shift_into_exponent(typing_context: Any, value: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        integer = context.get_value_type(numba.int64)
        bits = builder.shl(builder.bitcast(arguments[0], integer), integer(52))
        return builder.bitcast(bits, arguments[0].type)

    return numba.float64(numba.float64), generate


_LOG2_E = math.log2(math.e)
# ln 2 in two parts, so that a whole multiple of the first is exact.
_LN2_HIGH, _LN2_LOW = 0.6931471803691238, 1.9082149292705877e-10
# Adding this rounds to a whole number and leaves it, with the exponent's bias, in the low bits.
_ROUNDER = 1.5 * 2.0**52 + 1023
_TAYLOR = tuple(1 / math.factorial(order) for order in range(11, -1, -1))


@formula
def exp(x: float) -> float:
    """e**x to 1e-14. Unlike the C library's, it is computed for several values at once."""
    x = -700.0 if x < -700.0 else x
    x = 700.0 if x > 700.0 else x
    shifted = x * _LOG2_E + _ROUNDER
    twos = shifted - _ROUNDER
    rest = x - twos * _LN2_HIGH - twos * _LN2_LOW
    series = 0.0
    for coefficient in _TAYLOR:
        series = series * rest + coefficient
    return series * _shift_into_exponent(shifted)  # type: ignore[call-arg]
