"""Counting fish: by cell, by cause of death, and by route into or out of a stock."""

import math

import numpy as np

from coupled.arrays import Floats, Ints
from coupled.fish.binomial import binomial
from coupled.fish.schools import Schools
from coupled.kernels import kernel, prange, threaded


class Flow:
    """Fish that have entered or left a stock by one route."""

    def __init__(self, stages_and_ages: tuple[int, int]) -> None:
        self.totals = np.zeros((2, *stages_and_ages))
        """Over (number or grams, stage, age), since they were last taken."""
        self.content = 0.0
        """The grams of prey that their bodies amount to, since the start."""

    def book(self, schools: Schools, number: Floats, content: Floats) -> None:
        """Add `number` fish from each school."""
        self.content += _book(
            self.totals, schools.stage, schools.age, schools.weight, number, content
        )

    def take(self) -> Floats:
        """The totals, which then count from zero again."""
        taken, self.totals = self.totals, np.zeros(self.totals.shape)
        return taken


@kernel
def _book(
    totals: Floats, stage: Ints, age: Ints, weight: Floats, number: Floats, content: Floats
) -> float:
    held = 0.0
    for i in range(len(number)):
        totals[0, stage[i], age[i]] += number[i]
        totals[1, stage[i], age[i]] += number[i] * weight[i]
        held += number[i] * content[i]
    return held


@kernel
def sum_by_cell(per_fish: Floats, count: Floats, cell: Ints, cells: int) -> Floats:
    """Amounts over (kind, school) for one fish, as totals over (kind, cell)."""
    totals = np.zeros((len(per_fish), cells))
    for kind in range(len(per_fish)):
        for i in range(len(count)):
            totals[kind, cell[i]] += per_fish[kind, i] * count[i]
    return totals


@threaded
def share_deaths(
    count: Floats, rates: Floats, days: float, luck: tuple[bool, int, int], ids: Ints
) -> Floats:
    """Baranov's equation: lower `count`, and return the deaths over (cause, school).

    `luck` is whether whole fish die by chance, then the key and tick for that.
    """
    deaths = np.empty(rates.shape)
    for i in prange(len(count)):
        _share_among_causes(count, rates, days, luck, ids, i, deaths)
    return deaths


@kernel
def _share_among_causes(
    count: Floats,
    rates: Floats,
    days: float,
    luck: tuple[bool, int, int],
    ids: Ints,
    i: int,
    deaths: Floats,
) -> None:
    (by_chance, key, tick), total = luck, 0.0
    for cause in range(len(rates)):
        total += rates[cause, i]
    dying = -math.expm1(-total * days)
    dead = binomial(count[i], dying, key, ids[i], tick) if by_chance else count[i] * dying
    count[i] -= dead
    for cause in range(len(rates)):
        total = 0.0
        for remaining in range(cause, len(rates)):
            total += rates[remaining, i]
        share = rates[cause, i] / total if total else 0.0
        own = (
            binomial(dead, share, key ^ ((cause + 1) << 48), ids[i], tick)
            if by_chance
            else dead * share
        )
        deaths[cause, i], dead = own, dead - own
