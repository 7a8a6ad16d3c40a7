"""One step of the Wisconsin budget for every school."""

import math
from typing import NamedTuple

import numpy as np

from coupled.arrays import Floats, Ints
from coupled.fish.wisconsin import rates
from coupled.fish.wisconsin.responses import response
from coupled.kernels import exp, formula, kernel, prange, threaded
from coupled.parameters import Record

UNKNOWN = -1.0


class Fish(NamedTuple):
    """The schools' columns."""

    weight: Floats
    length: Floats
    age: Ints
    age_days: Floats
    stage: Ints
    implied_length: Floats
    surplus: Floats
    length_gain: Floats
    hatch_age: Floats


# Rows of a step's appetite: grams a fish, the share of the step spent feeding, and satiation.
DEMAND, _GREATEST, _FEEDING, _SATIATION = range(4)


@threaded
def appetite_of_all(
    fish: Fish,
    temperature: Floats,
    satiation: Floats,
    curves: Floats,
    last_stage: int,
    constants: Record,
    days: float,
) -> Floats:
    appetite = np.empty((4, len(temperature)))
    for i in prange(len(temperature)):
        _appetite_of(
            i, fish, temperature[i], satiation[i], curves, last_stage, constants[0], days, appetite
        )
    return appetite


@formula
def _appetite_of(
    i: int,
    fish: Fish,
    temperature: float,
    satiation: float,
    curves: Floats,
    last_stage: int,
    c: Record,
    days: float,
    appetite: Floats,
) -> None:
    if fish.hatch_age[i] == UNKNOWN:
        fish.hatch_age[i] = rates.hatching_days(temperature, c.incubation)
    unfed = fish.hatch_age[i] + c.incubation.yolk_days - fish.age_days[i]
    feeding = min(max(1 - unfed / days, 0.0), 1.0)
    p, weight = c.settings.consumption, fish.weight[i]
    per_gram = p.intercept * exp(
        p.weight_exponent * math.log(max(weight, c.settings.lightest_weight))
    )
    greatest = (
        per_gram * weight * days * response(temperature, curves[int(fish.stage[i] == last_stage)])
    )
    appetite[DEMAND, i], appetite[_GREATEST, i] = greatest * satiation * feeding, greatest
    appetite[_FEEDING, i], appetite[_SATIATION, i] = feeding, satiation


@threaded
def grow_all(
    fish: Fish,
    meal: tuple[Floats, Floats, Floats],
    curves: Floats,
    tables: tuple[Floats, Floats],
    constants: Record,
    days: float,
) -> Floats:
    waste = np.empty((2, len(fish.weight)))
    for i in prange(len(fish.weight)):
        waste[0, i], waste[1, i] = _grow_one(i, fish, meal, curves, tables, constants[0], days)
    return waste


@kernel
def _grow_one(
    i: int,
    fish: Fish,
    meal: tuple[Floats, Floats, Floats],
    curves: Floats,
    tables: tuple[Floats, Floats],
    c: Record,
    days: float,
) -> tuple[float, float]:
    temperature, eaten, appetite = meal[0][i], meal[1][i], meal[2]
    shares, stage_lengths = tables
    p, weight, age = c.settings, fish.weight[i], min(fish.age[i], len(shares) - 1)
    demand, feeding = appetite[DEMAND, i], appetite[_FEEDING, i]
    level = appetite[_SATIATION, i] * (eaten / demand if demand > 0 else 1.0)

    egestion = shares[age, 0] * rates.loss_factor(temperature, level, p.egestion)
    if c.indigestible != UNKNOWN:
        egestion = rates.with_indigestible(egestion, c.indigestible)
    egestion = min(max(egestion, 0.0), 1.0)
    costs = shares[age, 1] * rates.loss_factor(temperature, level, p.excretion) + shares[age, 2]
    adult = fish.stage[i] == len(stage_lengths) - 1 + 2 * c.has_eggs
    length = fish.implied_length[i] if p.length.thin_fish_act_shorter else fish.length[i]
    burnt = _respiration(weight, length, temperature, c) * response(temperature, curves[int(adult)])
    # For a whole step of feeding, which a larva still on its yolk does not get.
    surplus = appetite[_GREATEST, i] * level * (1 - egestion) * (1 - costs) - burnt * weight * days

    body = rates.energy_of(weight, c.energy) / p.prey_energy
    dissolved = eaten * (1 - egestion) * costs + burnt * weight * days * feeding
    dissolved = min(dissolved, body + eaten * (1 - egestion))
    after = (body + eaten * (1 - egestion) - dissolved) * p.prey_energy
    fish.weight[i] = rates.weight_holding(after, weight, c.energy) if feeding else weight
    fish.surplus[i] = surplus * feeding / (weight * days)

    before = fish.length[i]
    _measure_one(i, fish, stage_lengths, c, days)
    reached = fish.length[i]
    if feeding < 1:
        fed = rates.weight_holding(max(body + surplus, 0.0) * p.prey_energy, weight, c.energy)
        reached = max(rates.length_of(fed, p.length), before)
    fish.length_gain[i] = (reached - before) / days
    return eaten * egestion, dissolved


@formula
def _respiration(weight: float, length: float, temperature: float, c: Record) -> float:
    """Grams of prey burnt for each gram of fish a day, before the response to temperature."""
    p = c.settings.respiration
    if c.has_routine:
        speed = rates.routine_speed(weight, temperature, c.routine)
    else:
        speed = rates.cruising_speed(length, temperature, c.settings.swimming)
    allometry = p.weight_exponent * math.log(max(weight, c.settings.lightest_weight))
    as_prey = c.oxygen_energy / c.settings.prey_energy if c.oxygen_energy else 1.0
    return p.intercept * as_prey * p.multiplier * exp(allometry + p.activity * speed)


@formula
def _measure_one(i: int, fish: Fish, stage_lengths: Floats, c: Record, days_ahead: float) -> None:
    fish.implied_length[i] = rates.length_of(fish.weight[i], c.settings.length)
    fish.length[i] = max(fish.length[i], fish.implied_length[i])
    age, stage = fish.age_days[i] + days_ahead, len(stage_lengths) - 1
    while stage and age < c.settings.last_stage_days and fish.length[i] < stage_lengths[stage]:
        stage -= 1
    if not c.has_eggs:
        fish.stage[i] = stage
    elif fish.hatch_age[i] == UNKNOWN or age < fish.hatch_age[i]:
        fish.stage[i] = 0
    else:
        # The step in which feeding begins already needs the first feeding stage's diet.
        on_yolk = age + days_ahead <= fish.hatch_age[i] + c.incubation.yolk_days
        fish.stage[i] = 1 if on_yolk else stage + 2


@kernel
def measure_all(fish: Fish, stage_lengths: Floats, constants: Record) -> None:
    for i in range(len(fish.weight)):
        _measure_one(i, fish, stage_lengths, constants[0], 0.0)


@kernel
def speed_of_all(length: Floats, temperature: Floats, constants: Record) -> Floats:
    speed = np.empty_like(length)
    for i in range(len(length)):
        speed[i] = rates.cruising_speed(length[i], temperature[i], constants[0].settings.swimming)
    return speed


@kernel
def content_of_all(weight: Floats, constants: Record) -> Floats:
    c, content = constants[0], np.empty_like(weight)
    for i in range(len(weight)):
        content[i] = rates.energy_of(weight[i], c.energy) / c.settings.prey_energy
    return content


@kernel
def spend_from_all(weight: Floats, grams: Floats, constants: Record) -> None:
    c = constants[0]
    for i in range(len(weight)):
        if grams[i]:
            left = rates.energy_of(weight[i], c.energy) - grams[i] * c.settings.prey_energy
            weight[i] = rates.weight_holding(max(left, 0.0), weight[i], c.energy)
