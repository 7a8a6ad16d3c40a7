"""How much of its appetite a fish satisfies, and from which prey."""

from typing import Literal, Self

import numpy as np
from pydantic import model_validator

from coupled.arrays import Floats, Ints
from coupled.errors import InputError
from coupled.kernels import kernel
from coupled.parameters import NonNegative, Parameters, Positive, quantity, setting


class Prey(Parameters):
    """One prey, with a value for each length group of the fish."""

    vulnerability: list[NonNegative] = quantity("1", "How readily it is caught")
    half_saturation: list[Positive] = quantity("g/m3", "Concentration that half satisfies")


class DietSettings(Parameters):
    """The multi-prey type II response, by length group."""

    kind: Literal["multi-prey"] = "multi-prey"
    length_bounds: list[Positive] = quantity("cm", "Where each length group ends, bar the last", [])
    prey: dict[str, Prey] = setting("By the name that the food gives it", min_length=1)

    @model_validator(mode="after")
    def _has_a_value_for_each_group(self) -> Self:
        if sorted(set(self.length_bounds)) != self.length_bounds:
            raise ValueError("length_bounds must ascend")
        groups = len(self.length_bounds) + 1
        for name, prey in self.prey.items():
            if {len(prey.vulnerability), len(prey.half_saturation)} != {groups}:
                raise ValueError(
                    f"prey.{name} needs {groups} vulnerabilities and {groups} half-saturations, "
                    "one for each length group"
                )
        return self


class Diet:
    """Prey m supplies x_m / (1 + sum of x) of the appetite; x = vulnerability x prey / half."""

    def __init__(self, settings: DietSettings, prey_names: tuple[str, ...]) -> None:
        self._bounds = np.array(settings.length_bounds, float)
        self._affinity = np.zeros((len(self._bounds) + 1, len(prey_names)))
        for name, prey in settings.prey.items():
            if name not in prey_names:
                raise InputError(
                    f'The diet names "{name}", but the food offers {", ".join(prey_names)}.'
                )
            affinity = np.divide(prey.vulnerability, prey.half_saturation)
            self._affinity[:, prey_names.index(name)] = affinity

    def group(self, length: Floats) -> Ints:
        """The length group of each school."""
        return self._bounds.searchsorted(length, "right")

    def satiation_by_prey(self, group: Ints, prey: Floats) -> Floats:
        """Share of the appetite over (prey, school), given `prey` over the same."""
        return _satiation_by_prey(self._affinity, group, prey)

    def satiation_by_group(self, prey: Floats) -> Floats:
        """Share of the appetite over (group, cell), given `prey` over (prey, cell)."""
        return _satiation_by_group(self._affinity, prey)


@kernel
def _satiation_by_prey(affinity: Floats, group: Ints, prey: Floats) -> Floats:
    share = np.empty(prey.shape)
    for school in range(len(group)):
        total = 1.0
        for kind in range(len(prey)):
            share[kind, school] = affinity[group[school], kind] * prey[kind, school]
            total += share[kind, school]
        for kind in range(len(prey)):
            share[kind, school] /= total
    return share


@kernel
def _satiation_by_group(affinity: Floats, prey: Floats) -> Floats:
    share = np.zeros((len(affinity), prey.shape[1]))
    for group in range(len(affinity)):
        total = share[group]
        for kind in range(len(prey)):
            weight, abundance = affinity[group, kind], prey[kind]
            for cell in range(len(total)):
                total[cell] += weight * abundance[cell]
        for cell in range(len(total)):
            total[cell] /= 1 + total[cell]
    return share
