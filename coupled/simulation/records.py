"""The model's present state as one record of each output file."""

from typing import Any

import numpy as np

from coupled.arrays import Floats
from coupled.fish.stock import Stock
from coupled.output.variables import FIELDS
from coupled.physics.ocean import Ocean
from coupled.simulation.model import Model

_TONNES_PER_GRAM = 1e-6


class StockRecords:
    """Totals by stock and age. Flows are those since the record before."""

    def __init__(self, stocks: list[Stock]) -> None:
        self._stocks = stocks
        self.ages = max(stock.oldest_age for stock in stocks) + 1
        causes = dict.fromkeys(cause for stock in stocks for cause in stock.lost)
        self.causes = [cause for cause in causes if cause != "emigration"]

    def take(self) -> dict[str, Floats]:
        """The record for now."""
        each = [self._state(stock) | self._flows(stock) for stock in self._stocks]
        return {name: np.array([one[name] for one in each]) for name in each[0]}

    def _state(self, stock: Stock) -> dict[str, Any]:
        schools = stock.schools
        number, grams, centimetres = (
            np.bincount(schools.age, schools.count * per_fish, self.ages)
            for per_fish in (1, schools.weight, schools.length)
        )
        fish = np.where(number > 0, number, np.nan)
        spawners = schools.biomass[stock.spawning.mature(schools)].sum()
        return {
            "abundance": number,
            "biomass": grams * _TONNES_PER_GRAM,
            "mean_weight": grams / fish,
            "mean_length": centimetres / fish,
            "spawning_biomass": spawners * _TONNES_PER_GRAM,
        }

    def _flows(self, stock: Stock) -> dict[str, Any]:
        lost = {
            cause: np.zeros((2, self.ages)) for cause in (*self.causes, "fishing", "emigration")
        }
        for cause, flow in stock.lost.items():
            lost[cause][:, : stock.oldest_age + 1] = flow.take()
        recruits, stock.recruits = stock.recruits, 0.0
        return {
            "catch": lost["fishing"][1] * _TONNES_PER_GRAM,
            "deaths": np.stack([lost[cause][0] for cause in self.causes], axis=-1),
            "emigrated": lost["emigration"][0],
            "born": stock.born.take()[0].sum(),
            "recruits": recruits,
        }


def school_records(model: Model, ocean: Ocean) -> dict[str, Floats]:
    """A value for every school. A column that its stock does not keep is NaN."""
    own_columns = dict.fromkeys(name for stock in model.stocks for name in stock.columns)
    each = []
    for index, stock in enumerate(model.stocks):
        size = len(stock.schools)
        columns = {name: np.full(size, np.nan) for name in own_columns} | stock.schools.columns()
        cell = columns.pop("cell")
        each.append(
            {"school": columns.pop("id"), "stock": np.full(size, index)}
            | columns
            | {
                "temperature": ocean.temperature[cell],
                "sea_floor_depth": model.domain.sea_floor_depth[cell],
            }
        )
    return {name: np.concatenate([one[name] for one in each]) for name in each[0]}


def field_records(model: Model, ocean: Ocean) -> dict[str, Floats]:
    """A value for every cell."""
    domain = model.domain
    grams = sum(np.bincount(s.schools.cell, s.schools.biomass, domain.size) for s in model.stocks)
    physical = {
        name: values
        for name, values in vars(ocean).items()
        if name in FIELDS.keys() & model.forcing.fields
    }
    return physical | model.food.fields(ocean) | {"fish_density": grams / domain.area}
