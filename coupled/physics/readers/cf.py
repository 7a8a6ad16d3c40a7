"""CF NetCDF on a longitude-latitude grid, with depth levels or without."""

import contextlib
from collections.abc import Iterator
from datetime import timedelta
from pathlib import Path
from typing import Any, NamedTuple

import cftime
import netCDF4
import numpy as np

from coupled.arrays import Floats, Ints
from coupled.errors import InputError
from coupled.physics import mixed_layer
from coupled.physics.areas import Rectangle, format_place, wrap_longitude
from coupled.physics.calendar import Date, days_between, format_date
from coupled.physics.readers.roles import ROLES, converted
from coupled.physics.source import Source

_NEEDED = ("temperature", "u", "v")


class _Slice(NamedTuple):
    path: Path
    variable: str
    record: int | None


class CfSource(Source):
    """Variables are found by standard name. They may lie in any of the files, in any order."""

    def __init__(
        self, paths: list[Path], rule: mixed_layer.MixedLayerRule, extent: Rectangle | None
    ) -> None:
        self.name = paths[0].name + (f" and {len(paths) - 1} more" if len(paths) > 1 else "")
        self._rule = rule
        self._slices: dict[str, dict[Date | None, _Slice]] = {}
        self._axes: dict[str, Floats] = {}
        for path in paths:
            self._catalogue(path)
        self.times = self._common_times()
        self._columns, self.lon, west, east = _window(self._axes["lon"], extent, "lon")
        self._rows, self.lat, south, north = _window(self._axes["lat"], extent, "lat")
        self.extent = Rectangle(west=west, east=east, south=max(south, -90), north=min(north, 90))
        self.notices: list[str] = []
        self._survey()

    def read(self, index: int) -> dict[str, Floats]:
        """The mixed layer at one time."""
        time = self.times[index]
        found = {role: self._read(role, time) for role in self._slices if role != "sea_floor_depth"}
        if "mixed_layer_depth" in found:
            depth = np.maximum(found.pop("mixed_layer_depth")[0][0], self._rule.minimum_depth)
        else:
            depth = mixed_layer.mixed_layer_depth(*found["temperature"], self._rule)
        depth = np.minimum(depth, self.sea_floor_depth)
        fields = {role: mixed_layer.layer_mean(*profile, depth) for role, profile in found.items()}
        for role, field in ({"mixed_layer_depth": depth} | fields).items():
            holes = np.isnan(field) & np.isfinite(self.sea_floor_depth)
            if holes.any():
                raise InputError(
                    f"{self._where(role, time)} is NaN {self._at(holes, time)}, in the sea."
                )
        return fields | {"mixed_layer_depth": depth}

    def _catalogue(self, path: Path) -> None:
        with _opened(path) as file:
            for role, described in ROLES.items():
                matches = (
                    file.get_variables_by_attributes(standard_name=name)
                    for name in described.standard_names
                )
                if variable := next((found[0] for found in matches if found), None):
                    self._add(role, path, file, variable)

    def _add(self, role: str, path: Path, file: Any, variable: Any) -> None:
        axes = _axes_of(file, variable, path)
        for axis in ("lon", "lat"):
            values = np.asarray(axes[axis][:], float)
            known = self._axes.setdefault(axis, values)
            if known.shape != values.shape or not np.allclose(known, values, rtol=0, atol=1e-4):
                raise InputError(
                    f"{path}: {variable.name} is on another grid than the rest of the forcing."
                )
        slices = self._slices.setdefault(role, {})
        if role == "sea_floor_depth":
            slices.setdefault(None, _Slice(path, variable.name, 0))
            return
        if "time" not in axes:
            raise InputError(f"{path}: {variable.name} has no time dimension.")
        for record, time in enumerate(_dates(axes["time"], path)):
            if time.calendar != getattr(next(iter(slices), time), "calendar", None):
                raise InputError(f"{path} uses another calendar than the rest of the forcing.")
            if time in slices:
                raise InputError(
                    f"{format_date(time)} occurs twice: in {slices[time].path} and {path}."
                )
            slices[time] = _Slice(path, variable.name, record)

    def _common_times(self) -> list[Date]:
        for role in _NEEDED:
            if role not in self._slices:
                raise InputError(
                    f"{self.name} has no {role}: no variable has the standard_name "
                    f'"{ROLES[role].standard_names[0]}".'
                )
        times = sorted(time for time in self._slices["temperature"] if time)
        if len(times) < 2:
            raise InputError(f"{self.name} holds one time; a run needs at least two.")
        if days_between(times[0], times[1]) < 1:
            self._slices.pop("shortwave", None)  # the plankton need daily means
        for role, slices in self._slices.items():
            unmatched = set(map(str, slices)) ^ set(map(str, times))
            if role != "sea_floor_depth" and unmatched:
                raise InputError(
                    f"{self.name} has only one of temperature and {role} at {min(unmatched)}."
                )
        return times

    def _survey(self) -> None:
        """Find the sea and its depth, and say what will be derived."""
        first = {role: self._read(role, self.times[0]) for role in _NEEDED}
        profile, levels = first["temperature"]
        for role in ("mixed_layer_depth", "sea_floor_depth"):
            if role not in self._slices:
                if len(levels) < 2:
                    raise InputError(
                        f'{self.name} has no "{ROLES[role].standard_names[0]}", and no '
                        "temperature at depth to derive it from."
                    )
                self.notices.append(
                    f"The {role.replace('_', ' ')} is derived from the temperature's depth levels."
                )
        if "shortwave" not in self._slices:
            self.notices.append(
                "The forcing has no daily-mean sunlight: it follows from "
                "latitude, date and forcing.sky_transmission."
            )
        if "sea_floor_depth" in self._slices:
            depth = self._read("sea_floor_depth", None)[0][0]
        else:
            depth = mixed_layer.sea_floor_from_levels(profile, levels)
        wet = np.all([np.isfinite(values[0]) for values, _ in first.values()], axis=0)
        self.sea_floor_depth = np.where(wet & (depth > 0), depth, np.nan)

    def _read(self, role: str, time: Date | None) -> tuple[Floats, Floats]:
        """Values over (level, lat, lon), and the levels' depths."""
        path, name, record = self._slices[role][time]
        where = self._where(role, time)
        rows, columns = self._rows, self._columns
        with _opened(path) as file:
            variable = file[name]
            axes = _axes_of(file, variable, path)
            take = {"time": record, "depth": slice(None)}
            take |= {
                "lat": slice(rows.min(), rows.max() + 1),
                "lon": slice(columns.min(), columns.max() + 1),
            }
            stored = np.ma.filled(
                variable[tuple(take[axis] for axis in axes)].astype(float), np.nan
            )
            order = [axis for axis in axes if axis != "time"]
            values = stored.transpose(
                [order.index(axis) for axis in ("depth", "lat", "lon") if axis in order]
            )
            levels = np.zeros(1)
            if "depth" in axes:
                depths = np.abs(np.asarray(axes["depth"][:], float))
                levels = converted(
                    depths,
                    getattr(axes["depth"], "units", ""),
                    "m",
                    f"{path}: {axes['depth'].name}",
                )
            values = values.reshape(len(levels), *values.shape[-2:])
            values = values[np.ix_(levels.argsort(), rows - rows.min(), columns - columns.min())]
            values = converted(values, getattr(variable, "units", ""), ROLES[role].units, where)
        low, high = ROLES[role].possible
        if (impossible := (values < low) | (values > high)).any():
            raise InputError(
                f"{where} is {values[impossible][0]:g} {ROLES[role].units} "
                f"{self._at(impossible, time)}, which is impossible. Check its units and fills."
            )
        return values, np.sort(levels)

    def _where(self, role: str, time: Date | None) -> str:
        path, name, _ = self._slices.get(role, self._slices["temperature"])[time]
        return f"{path}: {name}"

    def _at(self, wrong: Any, time: Date | None) -> str:
        *_, row, column = np.argwhere(wrong)[0]
        place = f"at {format_place(self.lon[column], self.lat[row])}"
        return place + (f" on {format_date(time)}" if time else "")


@contextlib.contextmanager
def _opened(path: Path) -> Iterator[Any]:
    try:
        with netCDF4.Dataset(path) as file:
            yield file
    except (OSError, RuntimeError) as error:
        raise InputError(f"{path} is not NetCDF, or is cut short.") from error


def _axes_of(file: Any, variable: Any, path: Path) -> dict[str, Any]:
    """The coordinate of each of the variable's dimensions, in their order."""
    axes = {}
    for dimension in variable.dimensions:
        coordinate = file.variables.get(dimension)
        units = getattr(coordinate, "units", "").lower()
        if units.startswith("degree"):
            axes["lat" if units.endswith(("north", "n")) else "lon"] = coordinate
        elif " since " in units:
            axes["time"] = coordinate
        elif hasattr(coordinate, "positive") or getattr(coordinate, "standard_name", "") == "depth":
            axes["depth"] = coordinate
    if len(axes) < variable.ndim or not {"lon", "lat"} <= set(axes):
        raise InputError(
            f"{path}: {variable.name} is over ({', '.join(variable.dimensions)}), which are not "
            "time, depth, latitude and longitude with CF units."
        )
    return axes


def _dates(axis: Any, path: Path) -> list[Date]:
    try:
        dates = cftime.num2date(axis[:], axis.units, getattr(axis, "calendar", "standard"))
    except ValueError as error:
        raise InputError(f"{path}: {axis.name} cannot be read as dates: {error}.") from error
    return [(date + timedelta(seconds=0.5)).replace(microsecond=0) for date in dates]


def _window(axis: Floats, extent: Rectangle | None, name: str) -> tuple[Ints, Floats, float, float]:
    """The ascending points that `extent` needs: their indices, values and outer edges."""
    if name == "lon":
        axis = np.unwrap(axis, period=360)
        if extent and np.ptp(axis) > 350:
            axis = wrap_longitude(axis, (extent.west + extent.east) / 2)
    values, indices = np.unique(axis, return_index=True)
    if len(values) < 2:
        raise InputError(f"The forcing has a single {name}; a grid needs at least two.")
    edges = (1.5 * values[0] - 0.5 * values[1], 1.5 * values[-1] - 0.5 * values[-2])
    keep = slice(None)
    if extent:
        low, high = (extent.west, extent.east) if name == "lon" else (extent.south, extent.north)
        turn = 360 * round((values.mean() - (low + high) / 2) / 360)
        first, last = values.searchsorted([low + turn, high + turn])
        keep = slice(max(first - 2, 0), last + 2)
    return indices[keep], values[keep], float(edges[0]), float(edges[1])
