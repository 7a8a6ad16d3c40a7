"""The model's present state as one record of each output file."""

from typing import Any

import numpy as np

from coupled.arrays import Floats, Ints
from coupled.fish.stock import Stock, is_fishing
from coupled.output.variables import FIELDS
from coupled.physics.areas import Area
from coupled.physics.calendar import Date
from coupled.physics.domain import Domain, Grid
from coupled.physics.ocean import Ocean
from coupled.simulation.model import Model
from coupled.simulation.regions import RegionRecords

_TONNES_PER_GRAM = 1e-6


class StockRecords:
    """Totals by stock, age and stage. Flows are those since the record before."""

    def __init__(self, stocks: list[Stock], regions: dict[str, Area], domain: Domain) -> None:
        self._stocks = stocks
        self.ages = max(stock.oldest_age for stock in stocks) + 1
        self.regions = (
            RegionRecords(regions, domain, self.ages)
            if regions and isinstance(domain, Grid)
            else None
        )
        self.stages = list(
            dict.fromkeys(name for stock in stocks for name in stock.physiology.stages)
        )
        causes = dict.fromkeys(cause for stock in stocks for cause in stock.lost)
        self.causes = [cause for cause in causes if cause != "emigration"]
        self.statistics = {
            name: described
            for stock in stocks
            for part in (stock.physiology, stock.spawning)
            for name, described in part.statistics.items()
        }
        self._is_catch = np.array([is_fishing(cause) for cause in self.causes])

    def take(self) -> dict[str, Floats]:
        """The record for now."""
        each = [
            self._state(stock) | self._flows(stock) | self._statistics(stock)
            for stock in self._stocks
        ]
        if self.regions:
            each = [
                one | self.regions.take(stock)
                for one, stock in zip(each, self._stocks, strict=True)
            ]
        return {name: np.array([one[name] for one in each]) for name in each[0]}

    def stage_numbers(self, stock: Stock) -> Ints:
        """Where each of the stock's stages lies among all stocks' stages."""
        return np.array([self.stages.index(name) for name in stock.physiology.stages])

    def _state(self, stock: Stock) -> dict[str, Any]:
        schools, grams = stock.schools, stock.schools.biomass
        number, weight, length = (
            np.bincount(schools.age, amount, self.ages)
            for amount in (schools.count, grams, schools.count * schools.length)
        )
        fish, stage = np.where(number > 0, number, np.nan), self.stage_numbers(stock)[schools.stage]
        return {
            "abundance": 1.0 * number,
            "biomass": weight * _TONNES_PER_GRAM,
            "mean_weight": weight / fish,
            "mean_length": length / fish,
            "spawning_biomass": grams[stock.spawning.mature(schools)].sum() * _TONNES_PER_GRAM,
            "stage_abundance": 1.0 * np.bincount(stage, schools.count, len(self.stages)),
            "stage_biomass": np.bincount(stage, grams, len(self.stages)) * _TONNES_PER_GRAM,
            "schools": len(schools),
        }

    def _statistics(self, stock: Stock) -> dict[str, float]:
        values = dict.fromkeys(self.statistics, np.nan)
        for part in (stock.physiology, stock.spawning):
            values |= part.take_statistics(stock.schools)
        return values

    def _flows(self, stock: Stock) -> dict[str, Any]:
        # Over (number or grams, stage, age, route): the causes, then emigration, then imposition.
        routes = {cause: index for index, cause in enumerate([*self.causes, "emigration", ""])}
        moved, stages = (
            np.zeros((2, len(self.stages), self.ages, len(routes))),
            self.stage_numbers(stock),
        )
        for route, flow in (stock.lost | {"": stock.added}).items():
            moved[..., : stock.oldest_age + 1, routes[route]][:, stages] = flow.take()
        by_age, by_stage = moved.sum(axis=1), moved.sum(axis=2)
        recruits, stock.recruits = stock.recruits, 0.0
        return {
            "catch": by_age[1, :, :-2] @ self._is_catch * _TONNES_PER_GRAM,
            "deaths": by_age[0, :, :-2],
            "stage_deaths": by_stage[0, :, :-2],
            "stage_dead_biomass": by_stage[1, :, :-2] * _TONNES_PER_GRAM,
            "emigrated": by_age[0, :, -2],
            "imposed": by_age[0, :, -1],
            "born": stock.born.take()[0].sum(),
            "recruits": recruits,
        }


def school_records(model: Model, ocean: Ocean, totals: StockRecords) -> dict[str, Floats]:
    """A value for every school. A column that its stock does not keep is NaN."""
    own_columns = dict.fromkeys(
        name for stock in model.stocks for name in (*stock.columns, *stock.physiology.indices)
    )
    each = []
    for index, stock in enumerate(model.stocks):
        size = len(stock.schools)
        columns = {name: np.full(size, np.nan) for name in own_columns} | stock.schools.columns()
        columns |= stock.physiology.index_values(stock.schools)
        cell = columns.pop("cell")
        columns["stage"] = totals.stage_numbers(stock)[columns["stage"]]
        for name in ("length_before", "stage_before", "birth_cell"):
            del columns[name]
        place: dict[str, Any] = {"sea_floor_depth": model.domain.sea_floor_depth[cell]}
        if not isinstance(model.domain, Grid):
            del columns["lon"], columns["lat"]
            place = {"box": cell}
        each.append(
            {"school": columns.pop("id"), "stock": np.full(size, index)}
            | columns
            | {"temperature": ocean.temperature[cell]}
            | place
        )
    return {name: np.concatenate([one[name] for one in each]) for name in each[0]}


class FieldRecords:
    """A value for every cell."""

    def __init__(self, model: Model) -> None:
        self._model = model
        self._caught = self._caught_so_far()

    def take(self, ocean: Ocean, date: Date) -> dict[str, Floats]:
        """The record for `date`."""
        model = self._model
        domain, stocks = model.domain, model.stocks
        record = {
            name: values
            for name, values in vars(ocean).items()
            if name in FIELDS.keys() & model.forcing.fields
        }
        record |= model.food.fields(ocean)
        grams = sum(np.bincount(s.schools.cell, s.schools.biomass, domain.size) for s in stocks)
        record["fish_density"] = grams / domain.area
        if any(is_fishing(cause) for stock in stocks for cause in stock.mortality):
            earlier, self._caught = self._caught, self._caught_so_far()
            record["catch_density"] = (self._caught - earlier) / domain.area
        if any(stock.habitat for stock in stocks):
            record["fitness"] = np.array([self._fitness(stock, date) for stock in stocks])
        return record

    def _caught_so_far(self) -> Floats:
        return np.asarray(np.sum([stock.caught_by_cell for stock in self._model.stocks], axis=0))

    def _fitness(self, stock: Stock, date: Date) -> Floats:
        if not stock.habitat:
            return np.full(self._model.domain.size, np.nan)
        return np.asarray(
            stock.habitat.maps(self._model.surroundings(stock, date))[stock.habitat.adult_map]
        )
