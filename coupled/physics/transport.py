"""Advection and diffusion of mixed-layer tracers.

Finite volumes with monotonised-central slopes, one direction at a time. The layer's depth is
given, so water that the currents bring together leaves through its base, and water that they
draw apart is replaced there, in both cases at the cell's own concentration. A uniform tracer
therefore stays uniform in any flow.
"""

import math
from typing import NamedTuple

import numpy as np

from coupled.arrays import Floats, Ints
from coupled.kernels import formula, kernel, prange, threaded
from coupled.physics.calendar import SECONDS_PER_DAY
from coupled.physics.domain import LAND, Grid
from coupled.physics.ocean import Ocean

# The most of its water that a cell may give away in one sweep.
_COURANT_LIMIT = 0.95
# Cells that a thread takes at a time.
_PIECE = 1024

# A cell's flows along one direction, m3/s.
_CARRIED_BEHIND, _CARRIED_AHEAD, _MIXED_BEHIND, _MIXED_AHEAD = range(4)
# What a walk along a run of cells carries with it, for each tracer.
_BOUNDARY_GAIN, _BASE_GAIN, _FLUX_IN, _RISE = range(4)


class _Direction(NamedTuple):
    """The grid as unbroken runs of cells, west to east or south to north."""

    order: Ints
    """The cells, run after run."""
    run_starts: Ints
    """Where each run begins in `order`, then its length."""
    piece_starts: Ints
    """Where each group of runs begins in `run_starts`, then their number."""
    beside: Ints
    """Over (cell, behind or ahead): the neighbour, or the cell itself if there is none."""
    faces: Floats
    """Over (cell, 4): the two faces' widths (0 at a coast), then these over the cell spacing."""


class Transport:
    """Moves tracers over a grid, in as many sub-steps as the currents require."""

    def __init__(self, grid: Grid, diffusivity: float) -> None:
        self._area = grid.area
        self._diffusivity = diffusivity
        self._directions = (_direction(grid, north=0, east=1), _direction(grid, north=1, east=0))
        self._flows = np.empty((2, grid.size, 4))

    def advance(
        self, tracers: Floats, outside: Floats, ocean: Ocean, days: float, eastward_first: bool
    ) -> tuple[Floats, Floats]:
        """Move `tracers` (cell, tracer) in place, with `outside` beyond the open boundaries.

        Returns each tracer's gain (concentration x m3) through the boundaries and the layer's base.
        """
        layer, order = ocean.mixed_layer_depth, 1 if eastward_first else -1
        first, second = self._directions[::order]
        flows, volume = self._flows, self._area * layer
        currents = (ocean.u, ocean.v) if eastward_first else (ocean.v, ocean.u)
        turnover = _find_flows(first, second, currents, layer, volume, self._diffusivity, flows)
        substeps = max(1, math.ceil(turnover * days * SECONDS_PER_DAY / _COURANT_LIMIT))
        seconds = days * SECONDS_PER_DAY / substeps
        between = volume - seconds * (flows[0, :, _CARRIED_AHEAD] - flows[0, :, _CARRIED_BEHIND])

        gains = np.zeros((2, len(outside)))
        for _ in range(substeps):
            for direction, flow, volumes in (
                (first, flows[0], (volume, between)),
                (second, flows[1], (between, volume)),
            ):
                gains += _sweep(tracers, outside, direction, flow, volumes, seconds)[:, :2].sum(0)
        return gains[_BOUNDARY_GAIN], gains[_BASE_GAIN]


def _direction(grid: Grid, north: int, east: int) -> _Direction:
    beside = np.stack([grid.neighbour(-north, -east), grid.neighbour(north, east)], axis=1)
    order = np.lexsort((grid.row, grid.column) if north else (grid.column, grid.row))
    starts = np.flatnonzero(beside[order, 0] < 0)
    piece_starts = np.unique(starts // _PIECE, return_index=True)[1]

    lattice = grid.lattice
    edges = grid.lat[:, None] + np.array([-0.5, 0.5]) * lattice.lat_step
    width = (beside != LAND) * (lattice.cell_width(edges) if north else lattice.cell_height)
    spacing = lattice.cell_height if north else grid.cell_width[:, None]
    return _Direction(
        order,
        np.append(starts, grid.size),
        np.append(piece_starts, len(starts)),
        np.where(beside >= 0, beside, np.arange(grid.size)[:, None]),
        np.concatenate([width, width / spacing], axis=1),
    )


@formula
def _fill_flows(
    direction: _Direction,
    current: Floats,
    layer: Floats,
    diffusivity: float,
    cell: int,
    flows: Floats,
) -> None:
    for side in range(2):
        other = np.uint64(direction.beside[cell, side])
        # Harmonic, so that a thin layer beside a thick one is not flushed in an instant.
        depth = 2 * (layer[cell] * layer[other]) / (layer[cell] + layer[other])
        speed = (current[cell] + current[other]) / 2
        flows[cell, _CARRIED_BEHIND + side] = depth * direction.faces[cell, side] * speed
        flows[cell, _MIXED_BEHIND + side] = depth * direction.faces[cell, 2 + side] * diffusivity


@formula
def _outflow(flows: Floats, cell: int) -> float:
    carried = max(flows[cell, _CARRIED_AHEAD], 0.0) + max(-flows[cell, _CARRIED_BEHIND], 0.0)
    return carried + flows[cell, _MIXED_AHEAD] + flows[cell, _MIXED_BEHIND]


@formula
def _divergence(flows: Floats, cell: int) -> float:
    return flows[cell, _CARRIED_AHEAD] - flows[cell, _CARRIED_BEHIND]


@threaded
def _find_flows(
    first: _Direction,
    second: _Direction,
    currents: tuple[Floats, Floats],
    layer: Floats,
    volume: Floats,
    diffusivity: float,
    flows: Floats,
) -> float:
    """Fill `flows`, and return the fastest rate (1/s) at which a sweep empties a cell."""
    fastest, one, two = 0.0, flows[0], flows[1]
    for cell in prange(len(layer)):
        _fill_flows(first, currents[0], layer, diffusivity, cell, one)
        _fill_flows(second, currents[1], layer, diffusivity, cell, two)
        outflow = max(_outflow(one, cell), _outflow(two, cell) + _divergence(one, cell))
        fastest = max(fastest, outflow / volume[cell])
    return fastest


@threaded
def _sweep(
    tracers: Floats,
    outside: Floats,
    direction: _Direction,
    flows: Floats,
    volumes: tuple[Floats, Floats],
    seconds: float,
) -> Floats:
    """One sub-step in one direction. It starts from volumes[0] and ends by restoring volumes[1]."""
    # Booked by fixed pieces, so the sums do not depend on the number of threads.
    walks = np.empty((len(direction.piece_starts) - 1, 4, len(outside)))
    for piece in prange(len(walks)):
        _sweep_piece(tracers, outside, direction, flows, volumes, seconds, piece, walks[piece])
    return walks


@formula
def _limited_slope(behind: float, ahead: float) -> float:
    size = min(2 * min(abs(behind), abs(ahead)), abs(behind + ahead) / 2)
    return math.copysign(size, ahead) if behind * ahead > 0 else 0.0


@formula
def _flux(
    carried: float, mixed: float, behind: float, ahead: float, rises: tuple[float, float]
) -> float:
    upstream = behind + rises[0] if carried > 0 else ahead - rises[1]
    return carried * upstream + mixed * (behind - ahead)


@kernel
def _sweep_piece(
    tracers: Floats,
    outside: Floats,
    direction: _Direction,
    flows: Floats,
    volumes: tuple[Floats, Floats],
    seconds: float,
    piece: int,
    walk: Floats,
) -> None:
    order, (volume, wanted) = direction.order, volumes
    boundary_gain, base_gain = walk[_BOUNDARY_GAIN], walk[_BASE_GAIN]
    flux_in, rise = walk[_FLUX_IN], walk[_RISE]
    for t in range(len(outside)):
        boundary_gain[t] = base_gain[t] = 0.0
    for run in range(direction.piece_starts[piece], direction.piece_starts[piece + 1]):
        start, last = direction.run_starts[run], direction.run_starts[run + 1] - 1
        cell = order[start]
        carried, mixed = (
            seconds * flows[cell, _CARRIED_BEHIND],
            seconds * flows[cell, _MIXED_BEHIND],
        )
        for t in range(len(outside)):
            flux_in[t], rise[t] = (
                _flux(carried, mixed, outside[t], tracers[cell, t], (0.0, 0.0)),
                0.0,
            )
            boundary_gain[t] += flux_in[t]

        for k in range(start, last + 1):
            cell, following = order[k], order[min(k + 1, last)]
            here = tracers[cell]
            ahead = tracers[following] if k < last else outside
            beyond = tracers[order[k + 2]] if k + 1 < last else outside
            # Counting the mixed water as gone keeps advection and diffusion together monotone.
            staying = 1 - seconds * _outflow(flows, following) / volume[following]
            reach = staying / 2 if k + 1 < last else 0.0
            carried, mixed = (
                seconds * flows[cell, _CARRIED_AHEAD],
                seconds * flows[cell, _MIXED_AHEAD],
            )
            before = volume[cell]
            after = before - seconds * _divergence(flows, cell)
            per_volume, through_base = 1 / after, wanted[cell] - after
            for t in range(len(outside)):
                rise_ahead = reach * _limited_slope(ahead[t] - here[t], beyond[t] - ahead[t])
                flux_out = _flux(carried, mixed, here[t], ahead[t], (rise[t], rise_ahead))
                result = (before * here[t] + flux_in[t] - flux_out) * per_volume
                here[t], flux_in[t], rise[t] = result, flux_out, rise_ahead
                base_gain[t] += through_base * result
        for t in range(len(outside)):
            boundary_gain[t] -= flux_in[t]
