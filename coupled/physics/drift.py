"""Moving points with the current and their own swimming, without ever touching land."""

import math

import numpy as np
from scipy import ndimage

from coupled.arrays import Floats, Ints
from coupled.kernels import formula, kernel, prange, threaded
from coupled.physics.calendar import Date
from coupled.physics.domain import LAND, OUTSIDE, Grid
from coupled.physics.ocean import Ocean

# No leg of a move is longer than this many cells, so none can jump a cape or an island.
_LONGEST_LEG = 0.9
# A point is held this far inside its cell, so that rounding its position cannot beach it.
_MARGIN = 1e-6
# Points take each Runge-Kutta stage together, so that one need not wait for its own last stage.
_BLOCK = 128
_X, _Y, _SWIM_X, _SWIM_Y, _U, _V, _DX, _DY = range(0, 8 * _BLOCK, _BLOCK)
# How far into the step each stage looks, and its weight.
_STAGES = ((0.0, 1 / 6), (0.5, 1 / 3), (0.5, 1 / 3), (1.0, 1 / 6))

# West and south edges of `cell_map`, and the size of its cells, in degrees.
_Frame = tuple[float, float, float, float]
# `cell_map`, the current over it in cells a second, and cells a metre by row.
_Water = tuple[Ints, Floats, Floats]


class Drift:
    """Fourth-order Runge-Kutta in the bilinear current, sliding along coasts."""

    def __init__(self, grid: Grid) -> None:
        self._grid = grid
        lattice = grid.lattice
        west, south = lattice.west - lattice.lon_step, lattice.south - lattice.lat_step
        self._frame = (west, south, lattice.lon_step, lattice.lat_step)
        lat = south + (np.arange(lattice.rows + 2) + 0.5) * lattice.lat_step
        per_metre = [1 / lattice.cell_width(lat), np.full_like(lat, 1 / lattice.cell_height)]
        self._water = (grid.cell_map, np.zeros((*grid.cell_map.shape, 2)), np.stack(per_metre, -1))
        wet = grid.cell_map >= 0
        self._shore = np.argwhere(ndimage.binary_dilation(wet, np.ones((3, 3))) & ~wet).copy()

    def use(self, ocean: Ocean, date: Date | None = None) -> None:
        """Take the currents for the moves that follow, which are those of `date`."""
        _lay_out(ocean.u, ocean.v, self._shore, self._water)

    def move(self, lon: Floats, lat: Floats, swimming: Floats, seconds: float) -> Ints:
        """Move the points in place, swimming at (east or north, point) m/s.

        Returns their cells. One that crosses an open boundary stops there and gets OUTSIDE.
        """
        return _move_all(lon, lat, swimming, seconds, self._frame, self._water)

    def displace(self, lon: Floats, lat: Floats, east: Floats, north: Floats) -> Ints:
        """Move the points in place by these degrees, as far as the coast allows."""
        return _displace_all(lon, lat, east, north, self._frame, self._grid.cell_map)

    def current_map(self) -> tuple[Floats, Floats, Floats]:
        """Longitudes, latitudes, and the current in use over (lat, lon, east or north), m/s.

        It reaches one cell onto the land and past the open boundaries.
        """
        west, south, lon_step, lat_step = self._frame
        cell_map, current, per_metre = self._water
        rows, columns = (np.arange(size) + 0.5 for size in cell_map.shape)
        return west + columns * lon_step, south + rows * lat_step, current / per_metre[:, None]


@kernel
def _displace_all(
    lon: Floats, lat: Floats, east: Floats, north: Floats, frame: _Frame, cell_map: Ints
) -> Ints:
    west, south, lon_step, lat_step = frame
    cells = np.empty(len(lon), np.int64)
    for k in range(len(lon)):
        x, y = (lon[k] - west) / lon_step, (lat[k] - south) / lat_step
        x, y = follow_coast(cell_map, x, y, east[k] / lon_step, north[k] / lat_step)
        lon[k], lat[k] = west + x * lon_step, south + y * lat_step
        cells[k] = cell_map[int(y), int(x)]
    return cells


@kernel
def _lay_out(u: Floats, v: Floats, shore: Ints, water: _Water) -> None:
    cell_map, current, per_metre = water
    rows, columns = cell_map.shape
    for j in range(rows):
        for i in range(columns):
            if cell_map[j, i] >= 0:
                cell = np.uint64(cell_map[j, i])
                current[j, i, 0], current[j, i, 1] = (
                    u[cell] * per_metre[j, 0],
                    v[cell] * per_metre[j, 1],
                )
    # The shore takes the mean of the water beside it, so the flow does not die toward a coast.
    for k in range(len(shore)):
        j, i = shore[k, 0], shore[k, 1]
        east = north = wet = 0.0
        for row in range(max(j - 1, 0), min(j + 2, rows)):
            for column in range(max(i - 1, 0), min(i + 2, columns)):
                if cell_map[row, column] >= 0:
                    east, north = east + current[row, column, 0], north + current[row, column, 1]
                    wet += 1
        current[j, i, 0], current[j, i, 1] = east / wet, north / wet


@formula
def _current_at(current: Floats, x: float, y: float) -> tuple[float, float]:
    x = min(max(x - 0.5, 0.0), current.shape[1] - 1 - _MARGIN)
    y = min(max(y - 0.5, 0.0), current.shape[0] - 1 - _MARGIN)
    i, j = int(x), int(y)
    east, north = x - i, y - j
    return (
        _bilinear(current, j, i, 0, east, north),
        _bilinear(current, j, i, 1, east, north),
    )


@formula
def _bilinear(field: Floats, j: int, i: int, part: int, east: float, north: float) -> float:
    j0, j1, i0, i1 = np.uint64(j), np.uint64(j + 1), np.uint64(i), np.uint64(i + 1)
    below = field[j0, i0, part] + east * (field[j0, i1, part] - field[j0, i0, part])
    above = field[j1, i0, part] + east * (field[j1, i1, part] - field[j1, i0, part])
    return below + north * (above - below)


@formula
def _slide(cell_map: Ints, x: float, y: float, dx: float, dy: float) -> tuple[float, float]:
    """Go by (dx, dy), under a cell, or by as much of it as runs along the coast."""
    i, j, to_i, to_j = int(x), int(y), int(x + dx), int(y + dy)
    x_is_free, y_is_free = cell_map[j, to_i] != LAND, cell_map[to_j, i] != LAND
    if cell_map[to_j, to_i] != LAND and (x_is_free or y_is_free):
        return x + dx, y + dy
    if x_is_free and (not y_is_free or abs(dx) > abs(dy)):
        return x + dx, y
    if y_is_free:
        return x, y + dy
    # Headed into a corner: rebound within the cell, or it would hold the point for good.
    return min(max(x - dx, i), i + 1 - _MARGIN), min(max(y - dy, j), j + 1 - _MARGIN)


@formula
def follow_coast(cell_map: Ints, x: float, y: float, dx: float, dy: float) -> tuple[float, float]:
    """Where a move of (dx, dy) cells from (x, y) ends, given the coasts in its way."""
    legs = int(max(abs(dx), abs(dy)) * (1 / _LONGEST_LEG)) + 1
    if legs > 1:
        dx, dy = dx / legs, dy / legs
    for _ in range(legs):
        if cell_map[int(y), int(x)] == OUTSIDE:
            break
        x, y = _slide(cell_map, x, y, dx, dy)
        x = min(max(x, np.floor(x) + _MARGIN), np.floor(x) + (1 - _MARGIN))
        y = min(max(y, np.floor(y) + _MARGIN), np.floor(y) + (1 - _MARGIN))
    return x, y


@threaded
def _move_all(
    lon: Floats, lat: Floats, swimming: Floats, seconds: float, frame: _Frame, water: _Water
) -> Ints:
    cells = np.empty(len(lon), np.int64)
    for index in prange(math.ceil(len(lon) / _BLOCK)):
        first, last = index * _BLOCK, (index + 1) * _BLOCK
        points = (
            lon[first:last],
            lat[first:last],
            swimming[0, first:last],
            swimming[1, first:last],
        )
        _move_block(points, cells[first:last], seconds, frame, water)
    return cells


@kernel
def _move_block(
    points: tuple[Floats, Floats, Floats, Floats],
    cells: Ints,
    seconds: float,
    frame: _Frame,
    water: _Water,
) -> None:
    lon, lat, swim_east, swim_north = points
    west, south, lon_step, lat_step = frame
    cell_map, current, per_metre = water
    size = min(len(lon), _BLOCK)
    work = np.zeros(_DY + _BLOCK)
    for k in range(size):
        work[_X + k], work[_Y + k] = (lon[k] - west) / lon_step, (lat[k] - south) / lat_step
    for k in range(size):
        row = np.uint64(int(work[_Y + k]))
        work[_SWIM_X + k] = swim_east[k] * per_metre[row, 0]
        work[_SWIM_Y + k] = swim_north[k] * per_metre[row, 1]

    for reach, weight in _STAGES:
        ahead, share = reach * seconds, weight * seconds
        for k in range(size):
            x, y = work[_X + k] + ahead * work[_U + k], work[_Y + k] + ahead * work[_V + k]
            u, v = _current_at(current, x, y)
            work[_U + k], work[_V + k] = u + work[_SWIM_X + k], v + work[_SWIM_Y + k]
        for k in range(size):
            work[_DX + k] += share * work[_U + k]
            work[_DY + k] += share * work[_V + k]

    for k in range(size):
        x, y = follow_coast(cell_map, work[_X + k], work[_Y + k], work[_DX + k], work[_DY + k])
        lon[k], lat[k] = west + x * lon_step, south + y * lat_step
        cells[k] = cell_map[int(y), int(x)]
