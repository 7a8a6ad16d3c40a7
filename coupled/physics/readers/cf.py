"""CF NetCDF on a longitude-latitude grid, with depth levels or without."""

import contextlib
from collections.abc import Collection, Iterator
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
from coupled.physics.forcing_settings import Product
from coupled.physics.readers.roles import ROLES, converted
from coupled.physics.source import Source


class _Slice(NamedTuple):
    path: Path
    variable: str
    record: int | None


class CfSource(Source):
    """Variables are found by standard name. They may lie in any of the files, in any order."""

    def __init__(
        self,
        paths: list[Path],
        product: Product,
        needs: Collection[str],
        rule: mixed_layer.MixedLayerRule,
        extent: Rectangle | None,
    ) -> None:
        self.name = paths[0].name + (f" and {len(paths) - 1} more" if len(paths) > 1 else "")
        self._rule, self._product, self._needs = rule, product, needs
        self._slices: dict[str, dict[Date | None, _Slice]] = {}
        self._axes: dict[str, Floats] = {}
        for path in paths:
            self._catalogue(path)
        self.times = self._common_times()
        self._columns, self.lon, west, east = _window(self._axes["lon"], extent, "lon")
        self._rows, self.lat, south, north = _window(self._axes["lat"], extent, "lat")
        self.extent = Rectangle(west=west, east=east, south=max(south, -90), north=min(north, 90))
        self.notices = self._survey()

    def read(self, index: int) -> dict[str, Floats]:
        """The mixed layer at one time; the top level if there is no mixed layer to be had."""
        time = self.times[index]
        found = {role: self._read(role, time) for role in self._slices if role != "sea_floor_depth"}
        if "mixed_layer_depth" not in self.fields:
            return {role: profile[0] for role, (profile, _) in found.items()}
        if "mixed_layer_depth" in found:
            depth = np.maximum(found.pop("mixed_layer_depth")[0][0], self._rule.minimum_depth)
        else:
            depth = mixed_layer.mixed_layer_depth(*found["temperature"], self._rule)
        depth = np.minimum(depth, self.sea_floor_depth)
        fields = {role: mixed_layer.layer_mean(*profile, depth) for role, profile in found.items()}
        return fields | {"mixed_layer_depth": depth}

    def _catalogue(self, path: Path) -> None:
        with _opened(path) as file:
            for role, variable in _variables(file, self._product, self._needs).items():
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
        varying = {role: slices for role, slices in self._slices.items() if None not in slices}
        times = sorted({time for slices in varying.values() for time in slices if time})
        if len(times) < 2:
            raise InputError(f"{self.name} holds one time; a run needs at least two.")
        if days_between(times[0], times[1]) < 1:
            self._slices.pop("shortwave", None)  # the plankton need daily means
        for role, slices in varying.items():
            if unmatched := [time for time in times if time not in slices]:
                raise InputError(f"{self.name} has no {role} on {format_date(unmatched[0])}.")
        return times

    def _survey(self) -> list[str]:
        """Find the sea and its depth, and say what will be derived."""
        self.fields = given = set(self._slices) - {"sea_floor_depth"}
        first = {role: self._read(role, self.times[0]) for role in given}
        depth, derived = np.full((len(self.lat), len(self.lon)), np.nan), []
        if "temperature" in first and len(first["temperature"][1]) > 1:
            depth = mixed_layer.sea_floor_from_levels(*first["temperature"])
            derived = [
                role
                for role in ("mixed_layer_depth", "sea_floor_depth")
                if role not in self._slices
            ]
            self.fields = given | {"mixed_layer_depth"}
        if "sea_floor_depth" in self._slices:
            depth = self._read("sea_floor_depth", None)[0][0]
        wet = np.all([np.isfinite(values[0]) for values, _ in first.values()], axis=0)
        self.sea_floor_depth = np.where(wet & (depth > 0), depth, np.nan)
        return [
            f"The {role.replace('_', ' ')} is derived from the temperature's levels."
            for role in derived
        ]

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
            values = converted(values, self._units(role, variable), ROLES[role].units, where)
        low, high = ROLES[role].possible
        if (impossible := (values < low) | (values > high)).any():
            raise InputError(
                f"{where} is {values[impossible][0]:g} {ROLES[role].units} "
                f"{self._at(impossible, time)}, which is impossible. Check its units and fills."
            )
        return values, np.sort(levels)

    def _units(self, role: str, variable: Any) -> str:
        stated = {str(name): units for name, units in self._product.units.items()}
        return stated.get(role, getattr(variable, "units", ""))

    def _where(self, role: str, time: Date | None) -> str:
        path, name, _ = self._slices[role][time]
        return f"{path}: {name}"

    def _at(self, wrong: Any, time: Date | None) -> str:
        *_, row, column = np.argwhere(wrong)[0]
        place = f"at {format_place(self.lon[column], self.lat[row])}"
        return place + (f" on {format_date(time)}" if time else "")


def layout_of(path: Path, product: Product, needs: Collection[str]) -> bytes:
    """What files on one grid have in common."""
    with _opened(path) as file:
        variables = _variables(file, product, needs)
        if not variables:
            raise InputError(
                f"{path} holds none of {', '.join(sorted(ROLES.keys() & set(needs)))}. "
                "Name its variables in forcing.variables."
            )
        axes = _axes_of(file, next(iter(variables.values())), path)
        return np.concatenate([axes["lon"][:], axes["lat"][:]]).round(3).astype("f4").tobytes()


def _variables(file: Any, product: Product, needs: Collection[str]) -> dict[str, Any]:
    named = {str(role): name for role, name in product.variables.items()}
    found = {}
    for role, described in ROLES.items():
        if role in named:
            matches = [file[named[role]]] if named[role] in file.variables else []
        else:
            matches = [
                v
                for name in described.standard_names
                for v in file.get_variables_by_attributes(standard_name=name)
            ]
            matches += [v for name, v in file.variables.items() if name.lower() in described.names]
        if matches and role in {*needs, "sea_floor_depth"}:
            found[role] = matches[0]
    return found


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
        if not units and coordinate is not None and dimension[:3].lower() in ("lon", "lat"):
            axes[dimension[:3].lower()] = coordinate
        elif units.startswith("degree"):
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
