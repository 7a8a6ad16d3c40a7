"""Swimming plus drift, in steps shorter than the model's."""

import math

import numpy as np

from coupled.arrays import Bools, Floats, Ints
from coupled.columns import first_outside
from coupled.errors import SimulationError
from coupled.fish.parts import Behaviour, Mover, Surroundings
from coupled.fish.schools import Schools
from coupled.kernels import prange, threaded
from coupled.physics.calendar import SECONDS_PER_DAY, format_date
from coupled.physics.domain import OUTSIDE, Grid
from coupled.physics.drift import Drift
from coupled.state import State, load_each, save_each

# No fish swims this fast (m/s); a behaviour that says so has its units wrong.
_FASTEST = 100.0


class Movement(Mover):
    """Moves a stock's schools over a grid. Without a behaviour they only drift."""

    def __init__(
        self, grid: Grid, behaviour: Behaviour | None, step_hours: float, drift: Drift | None = None
    ) -> None:
        self._drift = drift or Drift(grid)
        self._behaviour, self.swims = behaviour, behaviour is not None
        self._step_hours = step_hours

    def move(self, schools: Schools, speed: Floats, around: Surroundings) -> Bools:
        """Move the schools through one model step, and say which left by an open boundary."""
        step = around.step
        substeps = math.ceil(step.days * 24 / self._step_hours - 1e-9)
        seconds = step.days * SECONDS_PER_DAY / substeps
        self._drift.use(around.ocean, step.middle)
        left = np.zeros(len(schools), bool)
        for tick in range(step.index * substeps, (step.index + 1) * substeps):
            swimming = self._swimming(schools, speed, around, tick, seconds)
            cells = self._drift.move(schools.lon, schools.lat, swimming, seconds)
            _settle(schools.cell, cells, left)
        return left

    def save_state(self) -> State:
        """That of the behaviour."""
        return save_each({"behaviour": self._behaviour})

    def load_state(self, state: State) -> None:
        """See `save_state`."""
        load_each({"behaviour": self._behaviour}, state)

    def _swimming(
        self, schools: Schools, speed: Floats, around: Surroundings, tick: int, seconds: float
    ) -> Floats:
        if self._behaviour is None:
            return np.zeros((2, len(schools)))
        velocity = np.ascontiguousarray(
            self._behaviour.swim(schools, speed, around, tick, seconds), float
        )
        if velocity.shape != (2, len(schools)):
            raise SimulationError(
                f"A behaviour must return an array of shape (2, schools), not {velocity.shape}."
            )
        if (wrong := first_outside(velocity.reshape(-1), -_FASTEST, _FASTEST)) >= 0:
            school = wrong % len(schools)
            raise SimulationError(
                f"A school's swimming speed became {np.hypot(*velocity[:, school]):g} m/s at "
                f"{around.domain.place(schools.cell[school])} on {format_date(around.step.start)}."
            )
        return velocity


@threaded
def _settle(cell: Ints, reached: Ints, left: Bools) -> None:
    """A school that has left keeps its last cell."""
    for i in prange(len(cell)):
        left[i] = reached[i] == OUTSIDE
        cell[i] = cell[i] if left[i] else reached[i]
