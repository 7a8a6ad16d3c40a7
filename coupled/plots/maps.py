"""A map with real coastlines, drawn with no network."""

import math

import cartopy.crs as ccrs
import numpy as np
from cartopy.mpl.geoaxes import GeoAxes
from cartopy.mpl.ticker import LatitudeFormatter, LongitudeFormatter
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator
from shapely.affinity import translate

from coupled.arrays import Floats
from coupled.physics.areas import Rectangle
from coupled.physics.shoreline import land_within

LAND_COLOUR = "#e4dfd3"


def extent_of(lon: Floats, lat: Floats) -> Rectangle:
    """The outer edges of evenly spaced cells."""
    half_lon, half_lat = (np.diff(axis).mean() / 2 if len(axis) > 1 else 0.5 for axis in (lon, lat))
    return Rectangle(
        west=float(lon[0] - half_lon),
        east=float(lon[-1] + half_lon),
        south=float(max(lat[0] - half_lat, -90)),
        north=float(min(lat[-1] + half_lat, 90)),
    )


def height_over_width(extent: Rectangle) -> float:
    """Of a map whose distances are true at its middle latitude."""
    return (extent.north - extent.south) / (extent.east - extent.west) * _stretch(extent)


class Map:
    """Axes in longitude and latitude. Draw on `axes` at `x(lon)` and `lat`."""

    def __init__(
        self, figure: Figure, extent: Rectangle, position: tuple[int, int, int] = (1, 1, 1)
    ) -> None:
        # Centred on the map, so that one across the date line is not torn.
        self._centre = (extent.west + extent.east) / 2
        projection = ccrs.PlateCarree(central_longitude=self._centre)
        self.axes: GeoAxes = figure.add_subplot(*position, projection=projection)
        axes = self.axes
        land = translate(land_within(extent), -self._centre)
        axes.add_geometries(
            [land], projection, facecolor=LAND_COLOUR, edgecolor="0.25", linewidth=0.4, zorder=2
        )
        ticks = MaxNLocator(6, steps=[1, 2, 5, 10])
        axes.set_xticks(self.x(np.asarray(ticks.tick_values(extent.west, extent.east))))
        axes.set_yticks(ticks.tick_values(extent.south, extent.north))
        axes.xaxis.set_major_formatter(LongitudeFormatter())
        axes.yaxis.set_major_formatter(LatitudeFormatter())
        axes.set_xlim(extent.west - self._centre, extent.east - self._centre)
        axes.set_ylim(extent.south, extent.north)
        axes.set_autoscale_on(False)
        axes.set_aspect(_stretch(extent))
        axes.set_facecolor("0.85")

    def x(self, lon: Floats) -> Floats:
        """Where a longitude lies on the axes."""
        return lon - self._centre


def _stretch(extent: Rectangle) -> float:
    return 1 / math.cos(math.radians((extent.south + extent.north) / 2))
