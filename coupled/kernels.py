"""How functions are compiled and cached, and the arithmetic that lets their loops vectorise."""

import functools
import hashlib
import math
import os
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
import platformdirs
from numba.extending import intrinsic

Function = TypeVar("Function", bound=Callable[..., Any])

# Files that hold no kernel of their own, yet whose contents end up in compiled code.
_COMPILED_IN = ("kernels.py", "states.py", "domain.py")

prange: Callable[[int], range] = numba.prange


@functools.cache
def _cache_folder() -> str:
    # numba notices an edit to a function's own file, but not to a function or constant it imports.
    digest = hashlib.sha256()
    for path in sorted(Path(__file__).parent.rglob("*.py")):
        source = path.read_bytes()
        if b"coupled.kernels" in source or path.name in _COMPILED_IN:
            digest.update(source)
    root = os.environ.get("NUMBA_CACHE_DIR") or platformdirs.user_cache_dir("coupled")
    return str(Path(root) / digest.hexdigest()[:16])


def _compiled(function: Function, **options: Any) -> Function:
    # Only "contract" of fastmath: the other flags would hide a NaN or reorder a sum.
    options = {"error_model": "numpy", "fastmath": {"contract"}} | options
    config: Any = numba.config
    theirs, config.CACHE_DIR = config.CACHE_DIR, _cache_folder()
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
