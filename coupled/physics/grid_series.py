"""A source's slices on a grid, read as they are needed."""

from collections.abc import Collection

import numpy as np

from coupled.arrays import Floats
from coupled.errors import InputError
from coupled.kernels import kernel
from coupled.physics.calendar import Date, format_date
from coupled.physics.domain import Grid
from coupled.physics.regrid import Regridder
from coupled.physics.source import Source
from coupled.physics.timeline import Timeline


class GridSeries:
    """Linear in time between slices, of which it holds two."""

    def __init__(self, source: Source, timeline: Timeline, to_cells: Regridder, grid: Grid) -> None:
        self.name = source.name
        self.fields: Collection[str] = source.fields
        self._source, self._timeline, self._to_cells, self._grid = source, timeline, to_cells, grid
        self._held: dict[int, dict[str, Floats]] = {}

    def at(self, date: Date) -> dict[str, Floats]:
        """The source's fields at `date`."""
        before, after, weight = self._timeline.bracket(date)
        after = after if weight else before
        self._held = {
            index: self._held.get(index) or self._load(index) for index in {before, after}
        }
        return {
            name: _blend(earlier, self._held[after][name], weight)
            for name, earlier in self._held[before].items()
        }

    def _load(self, index: int) -> dict[str, Floats]:
        fields = {name: self._to_cells(field) for name, field in self._source.read(index).items()}
        for name, values in fields.items():
            if np.isnan(values).any():
                raise InputError(
                    f"{self.name}: {name} is NaN at "
                    f"{self._grid.place(int(np.isnan(values).argmax()))} "
                    f"on {format_date(self._source.times[index])}, in the sea."
                )
        return fields


@kernel
def _blend(earlier: Floats, later: Floats, weight: float) -> Floats:
    return earlier + weight * (later - earlier)
