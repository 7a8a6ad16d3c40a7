"""Swimming up the gradient of a fitness made of temperature and food."""

import math
from typing import Annotated, Literal

import numpy as np
from pydantic import Field

from coupled.arrays import Floats, Ints
from coupled.fish.chance import draw
from coupled.fish.diet import Diet
from coupled.fish.parts import Behaviour, Surroundings
from coupled.fish.schools import Schools
from coupled.fish.thermal import DomeLevels, DomeTemperatures, dome_over, dome_through
from coupled.kernels import formula, prange, threaded
from coupled.parameters import Parameters, quantity
from coupled.physics.domain import Grid

# Random headings come from a table: a sine and a cosine would cost more than all the rest.
_COMPASS = np.exp(2j * np.pi * (np.arange(1024) + 0.5) / 1024)


class FitnessSettings(Parameters):
    """Directed or random swimming, with fitness = sqrt(temperature preference x satiation)."""

    kind: Literal["fitness"]
    gradient_half_saturation: float = quantity(
        "1/m", "Fitness gradient at which half of all moves follow it", gt=0
    )
    temperatures: Annotated[list[DomeTemperatures], Field(min_length=12, max_length=12)] = quantity(
        "°C", "Four points of the preferred dome, January to December"
    )
    levels: DomeLevels = quantity("1", "Preference at each of the four")


class FitnessSwimming(Behaviour):
    """A school senses the cells beside it, and follows the gradient more surely if it is steep."""

    def __init__(self, settings: FitnessSettings, grid: Grid, diet: Diet) -> None:
        self._half_saturation = settings.gradient_half_saturation
        self._domes = [dome_through(month, settings.levels) for month in settings.temperatures]
        self._diet = diet
        self._sides, self._per_metre = _differencing(grid)
        self._sensed_step: int | None = None

    def fitness(self, around: Surroundings) -> Floats:
        """Over (length group, cell)."""
        preference = dome_over(around.ocean.temperature, self._domes[around.step.middle.month - 1])
        # sqrt form of the geometric mean: no log(0) where there is no prey
        fitness = self._diet.satiation_by_group(around.prey)
        fitness *= preference
        return np.sqrt(fitness, out=fitness)

    def swim(self, schools: Schools, speed: Floats, around: Surroundings, tick: int) -> Floats:
        """Up the gradient, or else in a random direction, always at full speed."""
        if around.step.index != self._sensed_step:
            self._sensed_step = around.step.index
            self._fitness = self.fitness(around)
            self._group = self._diet.group(schools)
        return _choose_headings(
            (schools.id, schools.cell, self._group, speed),
            (self._fitness, self._sides, self._per_metre),
            self._half_saturation,
            around.chance.key("swimming"),
            tick,
        )


def _differencing(grid: Grid) -> tuple[Ints, Floats]:
    """Each cell's west, east, south and north neighbour (itself at a coast), and 1 / their span."""
    sides = np.stack([grid.neighbour(*way) for way in ((0, -1), (0, 1), (-1, 0), (1, 0))], axis=1)
    wet = sides >= 0
    spacing = np.stack([grid.cell_width, np.full(grid.size, grid.lattice.cell_height)], axis=1)
    span = spacing * np.maximum(wet.reshape(-1, 2, 2).sum(axis=2), 1)
    return np.where(wet, sides, np.arange(grid.size)[:, None]), 1 / span


@formula
def _heading(east: float, north: float, half: float, luck: float) -> tuple[float, float]:
    steepness = math.sqrt(east**2 + north**2)
    directed = steepness / (steepness + half)
    if luck < directed:
        return east / steepness, north / steepness
    # Given that it came out above `directed`, the same draw is still uniform.
    point = min(int(len(_COMPASS) * (luck - directed) / (1 - directed)), len(_COMPASS) - 1)
    return _COMPASS[point].real, _COMPASS[point].imag


@threaded
def _choose_headings(
    schools: tuple[Ints, Ints, Ints, Floats],
    landscape: tuple[Floats, Ints, Floats],
    half_saturation: float,
    key: int,
    tick: int,
) -> Floats:
    ids, cells, groups, speed = schools
    fitness, sides, per_metre = landscape
    velocity = np.empty((2, len(ids)))
    for i in prange(len(ids)):
        cell, group = cells[i], groups[i]
        east = fitness[group, sides[cell, 1]] - fitness[group, sides[cell, 0]]
        north = fitness[group, sides[cell, 3]] - fitness[group, sides[cell, 2]]
        x, y = _heading(
            east * per_metre[cell, 0],
            north * per_metre[cell, 1],
            half_saturation,
            draw(key, ids[i], tick),
        )
        velocity[0, i], velocity[1, i] = speed[i] * x, speed[i] * y
    return velocity
