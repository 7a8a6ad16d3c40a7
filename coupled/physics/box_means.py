"""Area-weighted means of a gridded source over boxes."""

import numpy as np
import shapely

from coupled.arrays import Floats, Ints
from coupled.errors import InputError
from coupled.physics.areas import Area
from coupled.physics.box_records import BoxRecord
from coupled.physics.domain import METRES_PER_DEGREE
from coupled.physics.source import Source


class BoxMeans:
    """Each source cell counts by the area that it shares with the box."""

    def __init__(self, source: Source, areas: dict[str, Area | None]) -> None:
        self._source = source
        self._weights = [self._overlap(name, area or source.extent) for name, area in areas.items()]

    def geometry(self) -> Floats:
        """Over (lon, lat, area or sea-floor depth; box), of the sea alone. Needs a sea floor."""
        source = self._source
        lon, lat = np.meshgrid(source.lon, source.lat)
        wet = 0 * source.sea_floor_depth
        area = [weights[np.isfinite(wet.ravel()[cells])].sum() for cells, weights in self._weights]
        return np.array(
            [self._mean(lon + wet), self._mean(lat + wet), area, self._mean(source.sea_floor_depth)]
        )

    def records(self, wanted: set[str]) -> list[BoxRecord]:
        """The means of what was seen in each box, for every time."""
        source = self._source
        means: dict[str, list[Floats]] = {field: [] for field in source.fields if field in wanted}
        for index in range(len(source.times) if means else 0):
            fields = source.read(index)
            for field, rows in means.items():
                rows.append(self._mean(fields[field]))
        times = list(source.times)
        if source.is_climatology:
            return [
                BoxRecord(source.name, field, times, np.array(rows), None)
                for field, rows in means.items()
            ]
        return [
            BoxRecord.of(source.name, field, times, np.array(rows)) for field, rows in means.items()
        ]

    def _mean(self, field: Floats) -> Floats:
        means = []
        for cells, weights in self._weights:
            values = field.ravel()[cells]
            seen = np.isfinite(values)
            means.append(np.average(values[seen], weights=weights[seen]) if seen.any() else np.nan)
        return np.array(means)

    def _overlap(self, name: str, area: Area) -> tuple[Ints, Floats]:
        source, extent = self._source, self._source.extent
        outline = area.outline((extent.west + extent.east) / 2)
        west, east = _edges(source.lon)
        south, north = _edges(source.lat)
        cells = shapely.box(west[None], south[:, None], east[None], north[:, None]).ravel()
        shapely.prepare(outline)
        touched = np.flatnonzero(shapely.intersects(outline, cells))
        shared = shapely.area(shapely.intersection(cells[touched], outline))
        if shared.sum() < 0.98 * outline.area:
            raise InputError(f"The box {name} ({area}) reaches beyond {source.name} ({extent}).")
        real = shared > 1e-9 * shared.max()  # not a shared edge
        lat = source.lat[touched // len(source.lon)]
        return touched[real], (shared * METRES_PER_DEGREE**2 * np.cos(np.radians(lat)))[real]


def _edges(centres: Floats) -> tuple[Ints, Floats]:
    beyond = np.pad(centres, 1, "reflect", reflect_type="odd")
    edges = (beyond[1:] + beyond[:-1]) / 2
    return edges[:-1], edges[1:]
