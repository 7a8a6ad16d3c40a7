"""One stock: its schools, the parts that govern them, and its accounts."""

from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np

from coupled.arrays import Bools, Floats
from coupled.errors import SimulationError
from coupled.fish.chance import Chance
from coupled.fish.diet import Diet
from coupled.fish.movement import Movement
from coupled.fish.parts import Mortality, Physiology, Spawning, Surroundings
from coupled.fish.schools import Schools
from coupled.physics.calendar import format_date

OWN_CAUSES = ("starvation", "old_age", "emigration")


@dataclass
class Flow:
    """Fish that have entered or left the stock by one route."""

    number: Floats
    grams: Floats
    """Both by age class, since they were last taken."""
    content: float = 0.0
    """The grams of prey that their bodies amount to, since the start."""

    def take(self) -> tuple[Floats, Floats]:
        """The number and grams, which then count from zero again."""
        taken = self.number, self.grams
        self.number, self.grams = np.zeros((2, len(self.number)))
        return taken


@dataclass
class Stock:
    """The steps of a fish's life, in the order that the time loop calls them."""

    name: str
    physiology: Physiology
    diet: Diet
    mortality: Mapping[str, Mortality]
    spawning: Spawning
    movement: Movement | None
    birthday: str
    oldest_age: int
    chance: Chance
    recruits: float = field(default=0.0, init=False)
    """Fish that have reached age 1 since the last record."""
    next_id: int = field(default=0, init=False)

    def __post_init__(self) -> None:
        self.columns = {**self.physiology.columns, **self.spawning.columns}
        self.schools = self.new_schools(0)
        self.born = self._new_flow()
        self.lost = {cause: self._new_flow() for cause in (*self.mortality, *OWN_CAUSES)}

    def new_schools(self, number: int) -> Schools:
        """Blank schools with fresh ids, not yet part of the stock."""
        self.next_id += number
        return Schools.blank(np.arange(self.next_id - number, self.next_id), list(self.columns))

    def content(self) -> float:
        """The grams of prey that all its fish amount to."""
        return float((self.schools.count * self.physiology.content(self.schools)).sum())

    def demand(self, around: Surroundings) -> Floats:
        """Grams wanted over (prey, cell)."""
        schools, physiology = self.schools, self.physiology
        self._temperature = around.ocean.temperature[schools.cell]
        group = self.diet.group(physiology.feeding_length(schools))
        by_prey = self.diet.satiation_by_prey(group, around.prey.take(schools.cell, axis=1))
        satiation = by_prey.sum(axis=0)
        total = physiology.demand(schools, self._temperature, satiation, around.step)
        self._stop_at_nan("demand for food", total, around)
        self._wanted = by_prey * (total / np.where(satiation > 0, satiation, 1))
        return np.stack([self._by_cell(wanted, around) for wanted in self._wanted])

    def grow(self, share: Floats, around: Surroundings) -> Floats:
        """Eat `share` (prey, cell) of the demand. Returns g over (egested or dissolved, cell)."""
        schools = self.schools
        eaten = (self._wanted * share.take(schools.cell, axis=1)).sum(axis=0)
        waste = self.physiology.grow(schools, self._temperature, eaten, around.step)
        self._stop_at_nan("weight", schools.weight, around)
        return np.stack([self._by_cell(grams, around) for grams in waste])

    def die(self, around: Surroundings) -> None:
        """Remove the starved, then let the causes compete for the rest (Baranov's equation)."""
        self._remove(self.physiology.starved(self.schools), "starvation")
        schools = self.schools
        rates = {cause: part.rate(schools, around) for cause, part in self.mortality.items()}
        total = sum(rates.values(), np.zeros(len(schools)))
        for cause, rate in rates.items():
            self._stop_at_nan(f"{cause} mortality", rate, around)
        dead = schools.count * -np.expm1(-total * around.step.days)
        for cause, rate in rates.items():
            self._book(self.lost[cause], schools, dead * rate / np.where(total > 0, total, 1))
        schools.count -= dead

    def move(self, around: Surroundings) -> None:
        """Swim and drift. A school that crosses an open boundary has emigrated."""
        if self.movement:
            temperature = around.ocean.temperature[self.schools.cell]
            speed = self.physiology.swimming_speed(self.schools, temperature)
            self._remove(self.movement.move(self.schools, speed, around), "emigration")

    def age(self, around: Surroundings) -> None:
        """Grow older by a step, and by a class on the stock's birthday."""
        self.schools.age_days += around.step.days
        if around.step.reaches(self.birthday):
            self._remove(self.schools.age >= self.oldest_age, "old_age")
            self.recruits += self.schools.count[self.schools.age == 0].sum()
            self.schools.age += 1

    def spawn(self, around: Surroundings) -> None:
        """Add the step's new schools where their parents are."""
        parents = self.schools
        if brood := self.spawning.spawn(parents, around):
            young = self.new_schools(len(brood.parent))
            young.count[:] = brood.count
            young.cell[:] = parents.cell[brood.parent]
            young.lon[:], young.lat[:] = parents.lon[brood.parent], parents.lat[brood.parent]
            young.state |= brood.state
            self.physiology.hatch(young)
            self._book(self.born, young, young.count)
            self.schools = parents.joined(young)

    def _new_flow(self) -> Flow:
        return Flow(np.zeros(self.oldest_age + 1), np.zeros(self.oldest_age + 1))

    def _book(self, flow: Flow, schools: Schools, number: Floats) -> None:
        flow.number += np.bincount(schools.age, number, len(flow.number))
        flow.grams += np.bincount(schools.age, number * schools.weight, len(flow.grams))
        flow.content += (number * self.physiology.content(schools)).sum()

    def _remove(self, gone: Bools, cause: str) -> None:
        if gone.any():
            self._book(self.lost[cause], self.schools, self.schools.count * gone)
            self.schools = self.schools.select(~gone)

    def _by_cell(self, per_fish: Floats, around: Surroundings) -> Floats:
        totals = np.bincount(self.schools.cell, per_fish * self.schools.count, around.domain.size)
        return totals.astype(float, copy=False)  # an empty stock gives integers

    def _stop_at_nan(self, what: str, values: Floats, around: Surroundings) -> None:
        sound = (values >= 0) & (values < np.inf)
        if not np.all(sound):
            school = int(np.argmin(sound))
            value = f"{np.ravel(values)[school]:g}".replace("nan", "NaN")
            raise SimulationError(
                f"The {what} of {self.name} school {self.schools.id[school]} became {value} at "
                f"{around.domain.place(self.schools.cell[school])} on "
                f"{format_date(around.step.start)}."
            )
