"""The best habitat within reach, by distance through water in any direction."""

import math

import numpy as np

from coupled.arrays import Floats
from coupled.kernels import formula, kernel, prange, threaded
from coupled.physics.domain import Grid

_WORST = 1e-100
_FAR = 1e30
# Sweeping stops when a round gains less than this share of the reach anywhere.
_SETTLED = 1e-3


def best_within_reach(grid: Grid, habitat: Floats, reach: float) -> Floats:
    """For each (map, cell): ln of the greatest habitat x exp(-distance / reach) over all cells."""
    wet = grid.cell_map >= 0
    # As a distance, the problem is the eikonal equation with a head start for good cells.
    cost = np.full((len(habitat), *wet.shape), _FAR)
    cost[:, wet] = -np.log(np.maximum(habitat, _WORST))
    lattice = grid.lattice
    widths = np.pad(lattice.cell_width(lattice.lat), 1, "edge") / reach
    _sweep_all(cost, widths, lattice.cell_height / reach)
    return np.ascontiguousarray(-cost[:, wet])


@threaded
def _sweep_all(cost: Floats, widths: Floats, height: float) -> None:
    for index in prange(len(cost)):
        _sweep(cost[index], widths, height)


@kernel
def _sweep(cost: Floats, widths: Floats, height: float) -> None:
    """Fast sweeping (Zhao 2005): pass over the grid from each corner in turn."""
    rows, columns = cost.shape
    gain = math.inf
    while gain > _SETTLED:
        gain = 0.0
        for up, right in ((True, True), (False, False), (True, False), (False, True)):
            for row in range(1, rows - 1):
                j = row if up else rows - 1 - row
                for column in range(1, columns - 1):
                    i = column if right else columns - 1 - column
                    here = cost[j, i]
                    if here < _FAR:
                        across = min(cost[j, i - 1], cost[j, i + 1])
                        along = min(cost[j - 1, i], cost[j + 1, i])
                        if min(across, along) < here:
                            cost[j, i] = min(here, _arrival(across, along, widths[j], height))
                            gain = max(gain, here - cost[j, i])


@formula
def _arrival(across: float, along: float, width: float, height: float) -> float:
    """The cost at a cell that a straight front reaches from these two neighbours."""
    one_way = min(across + width, along + height)
    if one_way <= max(across, along):
        return one_way
    span = width**2 + height**2
    return (
        across * height**2
        + along * width**2
        + width * height * math.sqrt(span - (across - along) ** 2)
    ) / span
