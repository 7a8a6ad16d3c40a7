"""What all the pictures share."""

from collections.abc import Iterable

import matplotlib as mpl
import numpy as np

from coupled.arrays import Floats
from coupled.physics.calendar import Date, day_of_year, days_in_year

# Okabe and Ito's colours, which people with any kind of colour vision can tell apart.
_DISTINCT = ("#f0e442", "#009e73", "#0072b2", "#d55e00", "#555555", "#cc79a7", "#56b4e9", "#e69f00")

# The pale middle of a cold-to-warm map, against which the schools stand out.
WATER = mpl.colors.ListedColormap(mpl.colormaps["RdBu_r"](np.linspace(0.15, 0.8, 96)))


def age_colours(ages: int) -> Floats:
    """An RGBA colour for each age class."""
    if ages <= len(_DISTINCT):
        return np.asarray(mpl.colors.to_rgba_array(_DISTINCT[:ages]))
    return np.asarray(mpl.colormaps["viridis"](np.linspace(0, 1, ages)))


def decimal_years(dates: Iterable[Date]) -> Floats:
    """2001.5 for the middle of 2001, in any calendar."""
    return np.array([date.year + day_of_year(date) / days_in_year(date) for date in dates])
