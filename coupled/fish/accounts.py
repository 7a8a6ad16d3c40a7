"""Counting fish: by cell, by cause of death, and by route into or out of a stock."""

import math

import numpy as np

from coupled.arrays import Floats, Ints
from coupled.fish.binomial import binomial
from coupled.fish.schools import Schools
from coupled.kernels import kernel
from coupled.state import State, Stateful

_TINY = 1e-300


class Flow(Stateful):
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

    def save_state(self) -> State:
        """Its two accounts."""
        return {"totals": self.totals, "content": self.content}

    def load_state(self, state: State) -> None:
        """See `save_state`."""
        self.totals, self.content = state["totals"], state["content"]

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
        if number[i]:
            row, column = np.uint64(stage[i]), np.uint64(age[i])
            totals[0, row, column] += number[i]
            totals[1, row, column] += number[i] * weight[i]
            held += number[i] * content[i]
    return held


@kernel
def sum_by_cell(per_fish: Floats, count: Floats, cell: Ints, cells: int) -> Floats:
    """Amounts over (kind, school) for one fish, as totals over (kind, cell)."""
    totals = np.zeros((len(per_fish), cells))
    for kind in range(len(per_fish)):
        # Added up in runs of one cell, since a box has nothing else.
        run, here = 0.0, 0
        for i in range(len(count)):
            if cell[i] != here:
                totals[kind, here] += run
                run, here = 0.0, cell[i]
            run += per_fish[kind, i] * count[i]
        totals[kind, here] += run
    return totals


def share_deaths(count: Floats, rates: Floats, days: float) -> Floats:
    """Baranov's equation: the deaths over (cause, school)."""
    total = rates.sum(axis=0)
    return np.asarray(rates * (count * np.expm1(-total * days) / np.minimum(-total, -_TINY)))


@kernel
def draw_deaths(
    count: Floats, rates: Floats, days: float, key: int, ids: Ints, tick: int
) -> Floats:
    """The same with whole fish, each of which takes its own chance."""
    deaths = np.zeros(rates.shape)
    for i in range(len(count)):
        dead = binomial(count[i], -math.expm1(-rates[:, i].sum() * days), key, ids[i], tick)
        for cause in range(len(rates)):
            if dead and rates[cause, i]:
                share = rates[cause, i] / rates[cause:, i].sum()
                deaths[cause, i] = binomial(dead, share, key ^ ((cause + 1) << 48), ids[i], tick)
                dead -= deaths[cause, i]
    return deaths
