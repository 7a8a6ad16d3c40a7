"""The quantities that forcing can supply: how each is recognised, and what it can be."""

from typing import NamedTuple

from coupled.physics.readers.units import NITROGEN, SALINITY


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
            "sea_surface_foundation_temperature",
        ),
        ("temperature", "temp", "sst", "thetao", "tos", "analysed_sst", "water_temp", "水温"),
    ),
    "u": Role(
        "m s-1",
        (-10.0, 10.0),
        (
            "eastward_sea_water_velocity",
            "sea_water_x_velocity",
            "x_sea_water_velocity",
            "sea_water_x_velocity_at_u_location",
            "surface_eastward_sea_water_velocity",
            "surface_sea_water_x_velocity",
            "surface_geostrophic_eastward_sea_water_velocity",
        ),
        ("uo", "water_u", "u", "uos", "uvel", "eastward_eulerian_current_velocity"),
    ),
    "v": Role(
        "m s-1",
        (-10.0, 10.0),
        (
            "northward_sea_water_velocity",
            "sea_water_y_velocity",
            "y_sea_water_velocity",
            "sea_water_y_velocity_at_v_location",
            "surface_northward_sea_water_velocity",
            "surface_sea_water_y_velocity",
            "surface_geostrophic_northward_sea_water_velocity",
        ),
        ("vo", "water_v", "v", "vos", "vvel", "northward_eulerian_current_velocity"),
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
            "mass_concentration_of_phytoplankton_expressed_as_chlorophyll_in_sea_water",
        ),
        ("chlorophyll", "chl", "chla", "chl_a", "chlor_a", "chlorophyll_a", "chl1_mean"),
    ),
    "zooplankton": Role(
        NITROGEN,
        (0.0, 500.0),
        tuple(
            f"{amount}_concentration_of_{kind}_expressed_as_{element}_in_sea_water"
            for kind in ("zooplankton", "mesozooplankton")
            for amount in ("mole", "mass")
            for element in ("nitrogen", "carbon")
        ),
        ("zooplankton", "zooc", "zoo", "zoos"),
    ),
    "salinity": Role(
        SALINITY,
        (0.0, 70.0),
        ("sea_water_salinity", "sea_water_practical_salinity", "sea_surface_salinity"),
        ("salinity", "salt", "so", "sos", "sss"),
    ),
    "sea_floor_depth": Role(
        "m",
        (-9_000.0, 11_000.0),
        (
            "sea_floor_depth_below_sea_surface",
            "sea_floor_depth_below_geoid",
            "sea_floor_depth_below_mean_sea_level",
            "model_sea_floor_depth_below_geoid",
            "height_above_mean_sea_level",
        ),
        ("sea_floor_depth", "deptho", "bathymetry"),
    ),
}

# The depth of each level, where a model writes it as a field of its own.
LEVEL_HEIGHT = Role("m", (-11_000.0, 100.0), (), ())
