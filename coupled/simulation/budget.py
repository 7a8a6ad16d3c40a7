"""Nitrogen and phosphorus over water and fish.

Each exchange is booked by the process that causes it. The residual is what they fail to explain.
"""

import numpy as np

from coupled.arrays import Floats
from coupled.fish.stock import Stock
from coupled.npz.plankton import Plankton

_MOL_PER_MMOL = 1e-3


class Budget:
    """Compares the change in what is there with the sum of what came and went."""

    def __init__(self, plankton: Plankton, stocks: list[Stock]) -> None:
        self._plankton, self._stocks = plankton, stocks
        # What came and went in a spin-up belongs to the time before the budget.
        self._initial, self._earlier = self._inventory(), np.array(list(self._gains().values()))
        self.processes = list(self._gains())

    def record(self) -> dict[str, Floats]:
        """The total, the exchanges and the residual of each element."""
        inventory, gains = self._inventory(), np.array(list(self._gains().values())) - self._earlier
        values = {}
        for element, composition in self._plankton.composition.items():
            moles = composition * _MOL_PER_MMOL
            total, exchange = inventory @ moles, gains @ moles
            unexplained = total - self._initial @ moles - exchange.sum()
            values[f"{element}_total"] = total
            values[f"{element}_exchange"] = exchange
            values[f"{element}_residual"] = unexplained / total if total else unexplained
        return values

    def _inventory(self) -> Floats:
        fish = sum(stock.content() for stock in self._stocks)
        return self._plankton.inventory() + fish * self._plankton.gram_of_prey

    def _gains(self) -> dict[str, Floats]:
        fish = dict.fromkeys(("fish_born", "fish_died", "fish_emigrated"), 0.0)
        for stock in self._stocks:
            fish["fish_born"] += stock.born.content + stock.added.content - stock.spent
            for cause, flow in stock.lost.items():
                fish["fish_emigrated" if cause == "emigration" else "fish_died"] -= flow.content
        gram = self._plankton.gram_of_prey
        return self._plankton.gains | {process: grams * gram for process, grams in fish.items()}
