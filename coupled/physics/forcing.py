"""The ocean on the domain's cells at any date, from a source's slices."""

from collections.abc import Sequence

import numpy as np

from coupled.arrays import Floats
from coupled.kernels import kernel
from coupled.parameters import Monthly, Parameters, quantity, setting
from coupled.physics import sun
from coupled.physics.calendar import Date, day_of_year, days_in_year
from coupled.physics.domain import Domain
from coupled.physics.mixed_layer import MixedLayerRule
from coupled.physics.ocean import Ocean
from coupled.physics.regrid import Regridder
from coupled.physics.source import Source
from coupled.physics.timeline import Timeline


class Turbidity(Parameters):
    """Suspended matter, which rises toward the coast as the sea shoals."""

    monthly: Monthly = quantity("g/m3", "At the reference depth, January to December", [0.0] * 12)
    reference_depth: float = quantity("m", "Sea-floor depth of the monthly values", 70.0, gt=0)
    depth_exponent: float = quantity("1", "Matter varies as depth to minus this", 1.0, ge=0, le=3)


class ForcingSettings(Parameters):
    """Where the ocean comes from."""

    climatology: str | None = setting("Built-in region, used when there are no files", None)
    files: list[str] = setting("Ocean-model NetCDF files; * and ? match several", [])
    loop: bool = setting("Repeat the first year of the files without end", False)
    sky_transmission: float = quantity(
        "1", "Share of sunlight that reaches the sea, for forcing without light", 0.46, gt=0, le=1
    )
    mixed_layer: MixedLayerRule = MixedLayerRule()
    turbidity: Turbidity = Turbidity()


def monthly_value(values: Sequence[float] | Floats, date: Date) -> Floats:
    """From twelve mid-month values over (month, ...), linear in between."""
    months = 12 * day_of_year(date) / days_in_year(date) - 0.5
    before, part = int(months // 1), months % 1
    return np.asarray((1 - part) * values[before] + part * values[(before + 1) % 12])


class Forcing:
    """Linear in time between slices, of which it holds two."""

    def __init__(
        self,
        source: Source,
        timeline: Timeline,
        to_cells: Regridder,
        domain: Domain,
        settings: ForcingSettings,
    ) -> None:
        self.name = source.name
        self._source = source
        self._timeline = timeline
        self._to_cells = to_cells
        self._domain = domain
        self._settings = settings
        self._held: dict[int, dict[str, Floats]] = {}
        self._latitudes, self._latitude_of_cell = np.unique(domain.lat, return_inverse=True)
        turbidity = settings.turbidity
        shallowness = turbidity.reference_depth / domain.sea_floor_depth
        self._turbidity_pattern = shallowness**turbidity.depth_exponent

    def at(self, date: Date) -> Ocean:
        """The ocean at `date`."""
        before, after, weight = self._timeline.bracket(date)
        after = after if weight else before
        self._held = {
            index: self._held.get(index) or self._load(index) for index in {before, after}
        }
        fields = {
            name: _blend(earlier, self._held[after][name], weight)
            for name, earlier in self._held[before].items()
        }

        season = day_of_year(date) / days_in_year(date)
        fields["daylight"] = sun.daylight(self._latitudes, season)[self._latitude_of_cell]
        if "shortwave" not in fields:
            above = sun.sunlight_above_atmosphere(self._latitudes, season)
            fields["shortwave"] = self._settings.sky_transmission * above[self._latitude_of_cell]
        offshore = monthly_value(self._settings.turbidity.monthly, date)
        return Ocean(**fields, suspended_matter=offshore * self._turbidity_pattern)

    def _load(self, index: int) -> dict[str, Floats]:
        fields = {name: self._to_cells(field) for name, field in self._source.read(index).items()}
        fields["mixed_layer_depth"] = np.minimum(
            fields["mixed_layer_depth"], self._domain.sea_floor_depth
        )
        return fields


@kernel
def _blend(earlier: Floats, later: Floats, weight: float) -> Floats:
    return earlier + weight * (later - earlier)
