"""Causes of death."""

from typing import Literal

import numpy as np

from coupled.arrays import Floats
from coupled.fish.parts import Mortality, Surroundings
from coupled.fish.schools import Schools
from coupled.parameters import NonNegative, Parameters, quantity
from coupled.physics.calendar import days_in_year


class ByAgeSettings(Parameters):
    """A constant rate for each age class."""

    kind: Literal["by-age"]
    rates: list[NonNegative] = quantity(
        "1/yr", "From age 0; the last holds for all older fish", min_length=1
    )


class ByAge(Mortality):
    """N falls by exp(-rate) over a calendar year, however many days that has."""

    def __init__(self, settings: ByAgeSettings) -> None:
        self._rates = np.array(settings.rates, float)

    def rate(self, schools: Schools, around: Surroundings) -> Floats:
        """The rate of each school's age class."""
        return self._rates.take(schools.age, mode="clip") / days_in_year(around.step.middle)
