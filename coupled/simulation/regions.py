"""Totals for named regions, and the links between where fish were born and where they are."""

from typing import Any

import numpy as np

from coupled.fish.stock import Stock
from coupled.physics.areas import Area
from coupled.physics.domain import Domain

ELSEWHERE = "elsewhere"
_TONNES_PER_GRAM = 1e-6


class RegionRecords:
    """A cell is in the first region that holds its middle, so the regions add up to the whole."""

    def __init__(self, regions: dict[str, Area], domain: Domain, ages: int) -> None:
        self.names, self._ages = [*regions, ELSEWHERE], ages
        inside = [area.contains(domain.lon, domain.lat) for area in regions.values()]
        self._region = np.argmax([*inside, np.ones(domain.size, bool)], axis=0)
        self._caught: dict[str, Any] = {}

    def take(self, stock: Stock) -> dict[str, Any]:
        """The record for now."""
        schools, size = stock.schools, len(self.names)
        now = self._region[schools.cell]
        by_age = np.bincount(now * self._ages + schools.age, schools.biomass, size * self._ages)
        recruited = schools.count * ((schools.age > 0) & (schools.birth_cell >= 0))
        links = np.bincount(self._region[schools.birth_cell] * size + now, recruited, size * size)
        caught = np.bincount(self._region, stock.caught_by_cell, size)
        earlier, self._caught[stock.name] = self._caught.get(stock.name, caught), caught
        spawners = np.bincount(now, schools.biomass * stock.spawning.mature(schools), size)
        return {
            "region_biomass": by_age.reshape(size, -1) * _TONNES_PER_GRAM,
            "region_spawning_biomass": spawners * _TONNES_PER_GRAM,
            "region_catch": (caught - earlier) * _TONNES_PER_GRAM,
            "connectivity": 1.0 * links.reshape(size, size),
        }
