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
import numpy as np
import platformdirs

from coupled.arrays import Floats
from coupled.lanes import WIDTH, Lanes, as_exponent, exponent_bits, is_single, where

Function = TypeVar("Function", bound=Callable[..., Any])

_ROOT = Path(__file__).parents[1]
_IMPORT = re.compile(rb"^from (coupled[\w.]*) import ([\w, ]*)", re.MULTILINE)
_CACHE_LINE = 64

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


_LOG2_E = math.log2(math.e)


def _exp_constants(mantissa: int, bias: int, largest: float, terms: int) -> tuple[Any, ...]:
    # Adding this rounds to a whole number and leaves it, with the exponent's bias, in the low bits.
    rounder = 1.5 * 2.0**mantissa + bias
    # ln 2 in two parts, so that a whole multiple of the first is exact.
    high = 0.693359375
    low = -2.1219444005469057e-4
    taylor = tuple(1 / math.factorial(order) for order in reversed(range(terms)))
    return largest, rounder, high, low, taylor


_SINGLE, _DOUBLE = _exp_constants(23, 127, 80.0, 7), _exp_constants(52, 1023, 700.0, 12)


@formula
def exp(x: Lanes) -> Lanes:
    """e**x of a number or of lanes: to 1e-14, or to 3e-7 in single precision."""
    return _exp(x, _SINGLE) if is_single(x) else _exp(x, _DOUBLE)


@formula
def _exp(x: Lanes, constants: Any) -> Lanes:
    largest, rounder, ln2_high, ln2_low, taylor = constants
    x = where(x < -largest, -largest, x)
    x = where(x > largest, largest, x)
    shifted = x * _LOG2_E + rounder
    twos = shifted - rounder
    rest = x - twos * ln2_high - twos * ln2_low
    return _polynomial(rest, taylor) * as_exponent(shifted)


_ATANH = tuple(2 / order for order in range(19, 0, -2))


@formula
def log(x: Lanes) -> Lanes:
    """The natural logarithm of a double or of lanes of them, to 1e-15."""
    _, rounder, ln2_high, ln2_low, _ = _DOUBLE
    twos = exponent_bits(x * math.sqrt(2)) - 1023
    rest = x * as_exponent(rounder - twos)
    ratio = (rest - 1) / (rest + 1)
    series = _polynomial(ratio * ratio, _ATANH)
    usual = twos * ln2_high + (twos * ln2_low + ratio * series)
    return where(
        (x > 0) & (x < math.inf), usual, where(x == 0, -math.inf, where(x > 0, x, math.nan))
    )


_FADE = tuple((-1) ** order / math.factorial(order + 1) for order in reversed(range(8)))


@formula
def mean_decay(x: Lanes) -> Lanes:
    """(1 - e**-x) / x, which keeps its precision as x nears 0."""
    return where(x < 0.05, _polynomial(x, _FADE), (1 - exp(-x)) / x)


@formula
def _polynomial(x: Lanes, coefficients: tuple[float, ...]) -> Lanes:
    total = coefficients[0] * x + coefficients[1]
    for coefficient in coefficients[2:]:
        total = total * x + coefficient
    return total
