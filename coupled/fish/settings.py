"""A stock's table in a scenario."""

from typing import Self

from pydantic import model_validator

from coupled.fish.diet import DietSettings
from coupled.fish.fitness import FitnessSettings
from coupled.fish.mortality import ByAgeSettings
from coupled.fish.release import Release
from coupled.fish.ricker import RickerSettings
from coupled.fish.stock import OWN_CAUSES
from coupled.fish.wisconsin import WisconsinSettings
from coupled.parameters import Parameters, quantity, setting
from coupled.physics.calendar import MonthDay


class StockSettings(Parameters):
    """One stock of fish."""

    birthday: MonthDay = setting("The day on which every age class rises, as MM-DD", "01-01")
    oldest_age: int = quantity("yr", "Fish die on leaving this age class", ge=0, le=200)
    swimming_step_hours: float = quantity(
        "h", "Time between choices of heading; it sets the random walk's spread", 1.0, ge=0.01
    )
    physiology: WisconsinSettings
    diet: DietSettings
    behaviour: FitnessSettings | None = setting("Unset: the schools only drift", None)
    spawning: RickerSettings | None = setting("Unset: no new fish", None)
    mortality: dict[str, ByAgeSettings] = setting('Causes by name; "fishing" is the catch', {})
    release: dict[str, Release] = setting("The first schools, in named groups", min_length=1)

    @model_validator(mode="after")
    def _is_consistent(self) -> Self:
        for name, group in self.release.items():
            if group.age > self.oldest_age:
                raise ValueError(f"release.{name}.age is above oldest_age ({self.oldest_age})")
        if taken := set(self.mortality) & set(OWN_CAUSES):
            raise ValueError(f'the model keeps the cause "{taken.pop()}" itself; use another name')
        return self
