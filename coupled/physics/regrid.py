"""From a source's longitudes and latitudes to a lattice, without blending land into water."""

import numpy as np
from scipy import sparse

from coupled.arrays import Bools, Floats, Ints
from coupled.physics.domain import Lattice


class Regridder:
    """Bilinear weights, computed once. A cell is wet if the nearest source point is."""

    def __init__(self, lon: Floats, lat: Floats, source_wet: Bools, lattice: Lattice) -> None:
        columns, column_weights = _brackets(lon, lattice.lon)
        rows, row_weights = _brackets(lat, lattice.lat)
        # Over (row, column, corner).
        corners = (rows[:, None, :, None] * len(lon) + columns[None, :, None, :]).reshape(
            lattice.rows, lattice.columns, 4
        )
        weights = (row_weights[:, None, :, None] * column_weights[None, :, None, :]).reshape(
            corners.shape
        )
        corner_wet = source_wet.ravel()[corners]
        nearest = weights.argmax(axis=-1, keepdims=True)
        self.wet: Bools = np.take_along_axis(corner_wet, nearest, axis=-1)[..., 0]

        weights = (weights * corner_wet)[self.wet]
        weights /= weights.sum(axis=-1, keepdims=True)
        cells = np.repeat(np.arange(len(weights)), 4)
        self._matrix = sparse.csr_array(
            (weights.ravel(), (cells, corners[self.wet].ravel())),
            shape=(len(weights), source_wet.size),
        )
        self._matrix.eliminate_zeros()  # 0 x NaN is NaN

    def __call__(self, field: Floats) -> Floats:
        """A field over the source's (lat, lon), at each wet cell."""
        return np.asarray(self._matrix @ field.ravel())


def _brackets(axis: Floats, points: Floats) -> tuple[Ints, Floats]:
    # Rounded, so that a lattice that is the source's own copies it exactly.
    position = np.interp(points, axis, np.arange(len(axis))).round(9)
    below = position.astype(int)
    part = position - below
    indices = np.stack([below, np.minimum(below + 1, len(axis) - 1)], axis=-1)
    return indices, np.stack([1 - part, part], axis=-1)
