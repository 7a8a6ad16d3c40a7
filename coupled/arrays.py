"""The arrays that the package passes around."""

from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

Floats: TypeAlias = NDArray[np.float64]
Ints: TypeAlias = NDArray[np.int64]
Bools: TypeAlias = NDArray[np.bool_]

_CACHE_LINE = 64


def aligned_zeros(rows: int, columns: int) -> Floats:
    """Zeros that begin on a cache line, which NumPy does not promise."""
    padded = np.zeros(rows * columns + _CACHE_LINE // 8)
    start = -padded.ctypes.data % _CACHE_LINE // 8
    return padded[start : start + rows * columns].reshape(rows, columns)
