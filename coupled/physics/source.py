"""The one seam between the engine and wherever its ocean comes from."""

from abc import ABC, abstractmethod
from collections.abc import Collection, Sequence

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
    """Over (lat, lon), m; NaN on land, and everywhere if the source does not know it."""
    fields: Collection[str]
    """The fields of `Ocean` that it gives."""
    times: Sequence[Date]
    """Ascending."""
    is_climatology: bool = False
    """Whether the slices are a typical year rather than dated ones."""
    notices: Sequence[str] = ()
    """What had to be derived or assumed, for the user to know."""

    @abstractmethod
    def read(self, index: int) -> dict[str, Floats]:
        """Its fields at `times[index]`, over (lat, lon); NaN on land and under cloud."""
