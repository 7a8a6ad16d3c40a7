"""The quantities that forcing can supply: how each is recognised, and what it can be."""

from typing import NamedTuple

import cf_units
import numpy as np

from coupled.arrays import Floats
from coupled.errors import InputError


class Role(NamedTuple):
    """One quantity."""

    units: str
    possible: tuple[float, float]
    standard_names: tuple[str, ...]
    """In order of preference."""


ROLES = {
    "temperature": Role(
        "degC",
        (-3.0, 42.0),
        (
            "sea_water_temperature",
            "sea_water_potential_temperature",
            "sea_water_conservative_temperature",
            "sea_surface_temperature",
        ),
    ),
    "u": Role(
        "m s-1",
        (-10.0, 10.0),
        ("eastward_sea_water_velocity", "surface_eastward_sea_water_velocity"),
    ),
    "v": Role(
        "m s-1",
        (-10.0, 10.0),
        ("northward_sea_water_velocity", "surface_northward_sea_water_velocity"),
    ),
    "mixed_layer_depth": Role(
        "m",
        (0.0, 11_000.0),
        (
            "ocean_mixed_layer_thickness",
            "ocean_mixed_layer_thickness_defined_by_sigma_theta",
            "ocean_mixed_layer_thickness_defined_by_sigma_t",
            "ocean_mixed_layer_thickness_defined_by_temperature",
        ),
    ),
    "shortwave": Role(
        "W m-2",
        (-1.0, 600.0),
        ("surface_downwelling_shortwave_flux_in_air", "surface_net_downward_shortwave_flux"),
    ),
    "sea_floor_depth": Role(
        "m",
        (-9_000.0, 11_000.0),
        (
            "sea_floor_depth_below_sea_surface",
            "sea_floor_depth_below_geoid",
            "sea_floor_depth_below_mean_sea_level",
        ),
    ),
}


def converted(values: Floats, units: str, wanted: str, where: str) -> Floats:
    """`values` in the `wanted` units. `where` names the file and variable for a message."""
    try:
        return np.asarray(cf_units.Unit(units).convert(values, wanted))
    except ValueError as error:
        found = f'has the units "{units}"' if units else "has no units"
        raise InputError(f"{where} {found}; it needs units that convert to {wanted}.") from error
