"""The schools that a run starts with."""

import numpy as np

from coupled.errors import InputError
from coupled.fish.chance import Chance, draw_in_proportion
from coupled.fish.schools import Schools
from coupled.parameters import Parameters, quantity, setting
from coupled.physics.areas import Area
from coupled.physics.domain import Domain, Grid


class Release(Parameters):
    """Schools of one age and size, scattered evenly over the water of an area."""

    schools: int = quantity("1", "Number of schools", ge=1, le=10**7)
    fish: float = quantity("1", "Fish in all of them together", gt=0, le=1e20)
    weight: float = quantity("g", "Weight of one fish", gt=0, le=1e7)
    age: int = quantity("yr", "Age class", ge=0)
    age_days: float | None = quantity("d", "Time since birth; unset: 365 x age", None, ge=0)
    area: Area | None = setting("Where; unset: the whole domain", None)


def release(key: str, group: Release, schools: Schools, domain: Domain, chance: Chance) -> None:
    """Fill in blank `schools` as `group`, which messages call `key`."""
    schools.count[:] = group.fish / group.schools
    schools.weight[:] = group.weight
    schools.age[:] = group.age
    schools.age_days[:] = 365 * group.age if group.age_days is None else group.age_days

    inside = group.area.contains(domain.lon, domain.lat) if group.area else True
    room = domain.area * inside
    if not room.any():
        raise InputError(
            f"{key}.area ({group.area}) holds no sea cell: it is on land, outside the domain or "
            f"smaller than a cell. The domain's sea lies within {domain.lon.min():.2f} to "
            f"{domain.lon.max():.2f} E and {domain.lat.min():.2f} to {domain.lat.max():.2f} N."
        )
    offset = chance.uniform("release", schools.id[:1], 0)[0]
    schools.cell[:] = draw_in_proportion(room, len(schools), offset)
    schools.lon[:], schools.lat[:] = domain.lon[schools.cell], domain.lat[schools.cell]
    if isinstance(domain, Grid):
        east, north = (0.999 * (chance.uniform("release", schools.id, n) - 0.5) for n in (1, 2))
        lon = schools.lon + east * domain.lattice.lon_step
        lat = schools.lat + north * domain.lattice.lat_step
        fits = group.area.contains(lon, lat) if group.area else True
        np.copyto(schools.lon, lon, where=fits)
        np.copyto(schools.lat, lat, where=fits)
