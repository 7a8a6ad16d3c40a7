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
    names: tuple[str, ...]
    """What variables and columns without a standard name are usually called."""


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
        ("temperature", "temp", "sst", "thetao", "tos", "analysed_sst", "水温"),
    ),
    "u": Role(
        "m s-1",
        (-10.0, 10.0),
        ("eastward_sea_water_velocity", "surface_eastward_sea_water_velocity"),
        ("uo", "water_u"),
    ),
    "v": Role(
        "m s-1",
        (-10.0, 10.0),
        ("northward_sea_water_velocity", "surface_northward_sea_water_velocity"),
        ("vo", "water_v"),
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
        ("mixed_layer_depth", "mld", "mlotst"),
    ),
    "shortwave": Role(
        "W m-2",
        (-1.0, 600.0),
        ("surface_downwelling_shortwave_flux_in_air", "surface_net_downward_shortwave_flux"),
        ("shortwave", "rsds"),
    ),
    "chlorophyll": Role(
        "mg m-3",
        (0.0, 1000.0),
        (
            "mass_concentration_of_chlorophyll_a_in_sea_water",
            "mass_concentration_of_chlorophyll_in_sea_water",
        ),
        ("chlorophyll", "chl", "chla", "chl_a", "chlor_a", "chlorophyll_a", "chl1_mean"),
    ),
    "sea_floor_depth": Role(
        "m",
        (-9_000.0, 11_000.0),
        (
            "sea_floor_depth_below_sea_surface",
            "sea_floor_depth_below_geoid",
            "sea_floor_depth_below_mean_sea_level",
        ),
        ("sea_floor_depth", "deptho"),
    ),
}


def converted(values: Floats, units: str, wanted: str, where: str) -> Floats:
    """`values` in the `wanted` units. `where` names the file and variable for a message."""
    try:
        return np.asarray(cf_units.Unit(units).convert(values, wanted))
    except ValueError as error:
        found = f'has the units "{units}"' if units else "has no units"
        raise InputError(f"{where} {found}; it needs units that convert to {wanted}.") from error
