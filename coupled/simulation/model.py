"""The one time loop."""

from dataclasses import dataclass
from functools import reduce
from operator import add

from coupled.fish.parts import Surroundings
from coupled.fish.stock import Stock
from coupled.npz.food import Food
from coupled.physics.calendar import Clock, Date, Step
from coupled.physics.domain import Domain
from coupled.physics.forcing import Forcing


@dataclass
class Model:
    """An ocean, the food in it and the stocks that compete for that food."""

    clock: Clock
    domain: Domain
    forcing: Forcing
    food: Food
    stocks: list[Stock]
    notices: list[str]
    """What was derived, assumed or left out in building it."""
    solved: dict[str, float]
    """Scenario values that were left for the model to find, by dotted key."""

    def surroundings(self, stock: Stock, date: Date) -> Surroundings:
        """The world at an instant between steps."""
        instant = Step(0, date, date, date, 0.0)
        return Surroundings(
            instant, self.domain, self.forcing.at(date), self.food.prey(), stock.chance
        )

    def advance(self, step: Step) -> None:
        """One time step."""
        ocean = self.forcing.at(step.middle)
        self.food.advance(ocean, step)
        prey = self.food.prey()
        stocks = [(s, Surroundings(step, self.domain, ocean, prey, s.chance)) for s in self.stocks]

        share = self.food.grant(reduce(add, (s.demand(around) for s, around in stocks)))
        for stock, around in stocks:
            self.food.take_back(*stock.grow(share, around))
            stock.die(around)
            stock.age(around)
            stock.spawn(around)
            stock.move(around)
