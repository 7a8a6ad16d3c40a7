"""Wisconsin bioenergetics: growth is consumption less respiration, digestion and waste."""

import math
from types import MappingProxyType
from typing import Literal

import numpy as np

from coupled.arrays import Bools, Floats, Ints
from coupled.fish.parts import Physiology, Waste
from coupled.fish.schools import Schools
from coupled.fish.thermal import DomeLevels, DomeTemperatures, dome_over, dome_through
from coupled.kernels import exp, formula, kernel, prange, threaded
from coupled.parameters import Fraction, Parameters, Record, quantity
from coupled.physics.calendar import Step


class Consumption(Parameters):
    """Greatest intake as a function of weight and temperature."""

    intercept: float = quantity("1/d", "Of a 1 g fish at the best temperature", gt=0)
    weight_exponent: float = quantity("1", "Allometric slope", ge=-1, le=0)
    temperatures: DomeTemperatures = quantity("°C", "Four points of the Thornton-Lessem dome")
    levels: DomeLevels = quantity("1", "Share of the greatest intake at each")


class Respiration(Parameters):
    """Oxygen demand as a function of weight, temperature and swimming speed."""

    intercept: float = quantity("1/d", "Rate of a 1 g fish at rest at 0 °C", gt=0)
    weight_exponent: float = quantity("1", "Allometric slope", ge=-1, le=0)
    warming: float = quantity("1/°C", "Temperature coefficient", ge=0, le=1)
    activity: float = quantity("s/m", "Swimming-speed coefficient", ge=0)


class Swimming(Parameters):
    """Cruising speed, which falls in the cold."""

    body_lengths: float = quantity("1/s", "Speed in warm water", ge=0, le=20)
    slows_below: float = quantity("°C", "Temperature under which speed falls")
    slowing: float = quantity("1/°C", "How fast it falls", ge=0)


class LengthFromWeight(Parameters):
    """length = intercept x weight ** exponent."""

    intercept: float = quantity("cm", "Length of a 1 g fish", gt=0)
    exponent: float = quantity("1", "About a third", gt=0, lt=1)


class WisconsinSettings(Parameters):
    """Wisconsin bioenergetics. In a list by age, the last value holds for all older fish."""

    kind: Literal["wisconsin"]
    newborn_weight: float = quantity("g", "Weight at which a new school starts", gt=0)
    starved_weight: float = quantity("g", "A school lighter than this dies", gt=0)
    egestion: list[Fraction] = quantity("1", "Share of food, by age", min_length=1)
    excretion: list[Fraction] = quantity("1", "Share of what is assimilated, by age", min_length=1)
    digestion: list[Fraction] = quantity(
        "1", "Specific dynamic action, as a share of what is assimilated, by age", min_length=1
    )
    consumption: Consumption
    respiration: Respiration
    swimming: Swimming
    length: LengthFromWeight


class Wisconsin(Physiology):
    """A fish is its weight. Speed and diet follow the length that this weight implies."""

    columns = MappingProxyType({"implied_length": ("cm", "length that the present weight implies")})

    def __init__(self, settings: WisconsinSettings) -> None:
        self._settings = settings
        self._record = settings.as_record()
        self._dome = dome_through(settings.consumption.temperatures, settings.consumption.levels)
        by_age = (settings.egestion, settings.excretion, settings.digestion)
        ages = np.arange(max(map(len, by_age)))
        self._losses = np.stack([np.take(share, ages, mode="clip") for share in by_age], axis=1)

    def start(self, schools: Schools) -> None:
        """Length follows from weight."""
        _measure(schools.weight, schools.state["implied_length"], schools.length, self._record)

    def hatch(self, schools: Schools) -> None:
        """Every newborn weighs the same."""
        schools.weight[:] = self._settings.newborn_weight
        self.start(schools)

    def demand(
        self, schools: Schools, temperature: Floats, satiation: Floats, step: Step
    ) -> Floats:
        """Greatest intake, times the temperature dome, times `satiation`."""
        p = self._settings.consumption
        greatest = p.intercept * step.days * schools.weight ** (1 + p.weight_exponent)
        return greatest * dome_over(temperature, self._dome) * satiation

    def grow(self, schools: Schools, temperature: Floats, eaten: Floats, step: Step) -> Waste:
        """One forward step of the weight."""
        speed = self.swimming_speed(schools, temperature)
        conditions = (temperature, speed, eaten)
        waste = _grow(
            schools.weight, schools.age, conditions, self._losses, self._record, step.days
        )
        self.start(schools)
        return Waste(*waste)

    def starved(self, schools: Schools) -> Bools:
        """Without a floor, a starving fish's weight reaches zero in finite time."""
        return schools.weight < self._settings.starved_weight

    def feeding_length(self, schools: Schools) -> Floats:
        """The implied length, which shrinks with weight as the reported one does not."""
        return schools.state["implied_length"]

    def swimming_speed(self, schools: Schools, temperature: Floats) -> Floats:
        """A fixed number of body lengths a second, less in the cold."""
        return _speed(schools.state["implied_length"], temperature, self._record)


@formula
def _respiration(weight: float, temperature: float, speed: float, p: Record) -> float:
    """Share of the body burnt a day."""
    allometry = p.weight_exponent * math.log(weight)
    return p.intercept * exp(allometry + p.warming * temperature + p.activity * speed)


@kernel
def _speed(length: Floats, temperature: Floats, parameters: Record) -> Floats:
    p = parameters[0].swimming
    speed = np.empty_like(length)
    for i in range(len(length)):
        cold = min(temperature[i] - p.slows_below, 0.0)
        speed[i] = p.body_lengths * length[i] / 100 * exp(p.slowing * cold)
    return speed


@kernel
def _measure(weight: Floats, implied: Floats, longest: Floats, parameters: Record) -> None:
    p = parameters[0].length
    for i in range(len(weight)):
        implied[i] = p.intercept * exp(p.exponent * math.log(weight[i]))
        longest[i] = max(longest[i], implied[i])


@threaded
def _grow(
    weight: Floats,
    age: Ints,
    conditions: tuple[Floats, Floats, Floats],
    losses: Floats,
    parameters: Record,
    days: float,
) -> Floats:
    temperature, speed, eaten = conditions
    waste = np.empty((2, len(weight)))
    for i in prange(len(weight)):
        row = min(age[i], len(losses) - 1)
        egested = losses[row, 0] * eaten[i]
        spent_on_food = (losses[row, 1] + losses[row, 2]) * (eaten[i] - egested)
        burnt = _respiration(weight[i], temperature[i], speed[i], parameters[0].respiration)
        body = weight[i] + eaten[i] - egested
        dissolved = min(spent_on_food + burnt * weight[i] * days, body)
        weight[i] = body - dissolved
        waste[0, i], waste[1, i] = egested, dissolved
    return waste
