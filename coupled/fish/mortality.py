"""Causes of death."""

from typing import Literal

import numpy as np

from coupled.arrays import Floats
from coupled.fish.parts import Mortality, Surroundings
from coupled.fish.schools import Schools
from coupled.parameters import NonNegative, Parameters, Positive, quantity, setting
from coupled.physics.calendar import MonthDay, days_in_year, days_since

_MM_PER_CM = 10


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


class SizeAndGrowthSettings(Parameters):
    """Young fish die at c G^(1-x) / L^(1+x) a day, with L in mm and G in mm/d."""

    kind: Literal["size-and-growth"]
    coefficient: NonNegative | Literal["balanced"] = quantity(
        "1", 'c; "balanced" solves for the value that holds the stock steady', "balanced"
    )
    exponent: float = quantity("1", "x", ge=0, le=10)
    growth: Positive | Literal["own"] = quantity("mm/d", 'G; "own" is each school\'s daily gain')
    slowest_growth: float = quantity("mm/d", "Floor on a school's own G", 0.01, gt=0)
    shortest: float = quantity("mm", "Floor on L", gt=0)
    until_days: float = quantity("d", "Age at which the later rate takes over", gt=0)
    until_date: MonthDay | None = setting("Or the first such MM-DD of life, if sooner", None)
    later_rate: float = quantity("1/yr", "Mortality from then on", ge=0)


class SizeAndGrowth(Mortality):
    """The first-year mortality of Bartsch and Coombs (2004), then a constant one."""

    def __init__(self, settings: SizeAndGrowthSettings) -> None:
        self._settings = settings
        self.coefficient = 0.0 if settings.coefficient == "balanced" else settings.coefficient

    def rate(self, schools: Schools, around: Surroundings) -> Floats:
        """From each school's length as the step began."""
        young, later = self.per_coefficient(schools, around), self._settings.later_rate
        return np.where(
            young > 0, self.coefficient * young, later / days_in_year(around.step.middle)
        )

    def per_coefficient(self, schools: Schools, around: Surroundings) -> Floats:
        """The first-year rate over c; 0 for older fish."""
        p, step = self._settings, around.step
        growth: Floats | float
        if p.growth == "own":
            gain = schools.state.get(
                "length_gain", (schools.length - schools.length_before) / step.days
            )
            growth = np.maximum(_MM_PER_CM * gain, p.slowest_growth)
        else:
            growth = p.growth
        oldest = p.until_days
        if p.until_date:
            oldest = min(oldest, days_since(step.start, p.until_date))
        length = np.maximum(_MM_PER_CM * schools.length_before, p.shortest)
        return (schools.age_days < oldest) * growth ** (1 - p.exponent) / length ** (1 + p.exponent)
