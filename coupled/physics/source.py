"""The one seam between the engine and wherever its ocean comes from."""

from abc import ABC, abstractmethod
from collections.abc import Sequence

from coupled.arrays import Floats
from coupled.physics.areas import Rectangle
from coupled.physics.calendar import Date


class Source(ABC):
    """Time slices of the mixed layer on ascending longitudes and latitudes."""

    name: str
    """What a message calls it."""
    lon: Floats
    lat: Floats
    extent: Rectangle
    """The outer edges of its cells."""
    sea_floor_depth: Floats
    """Over (lat, lon), m; NaN on land."""
    times: Sequence[Date]
    """Ascending."""
    is_climatology: bool = False
    """Whether the slices are a typical year rather than dated ones."""
    notices: Sequence[str] = ()
    """What had to be derived or assumed, for the user to know."""

    @abstractmethod
    def read(self, index: int) -> dict[str, Floats]:
        """Fields of `Ocean` by name at `times[index]`, over (lat, lon), finite wherever wet.

        temperature, mixed_layer_depth, u and v are always there; shortwave may be.
        """
