"""Nutrients from rivers."""

import numpy as np

from coupled.arrays import Floats
from coupled.npz import states
from coupled.npz.parameters import River
from coupled.physics.calendar import SECONDS_PER_DAY, Step
from coupled.physics.domain import Domain
from coupled.physics.forcing import monthly_value

_NUTRIENTS = np.array([states.NO3, states.NH4, states.SIOH4, states.PO4])


class Rivers:
    """Each river's monthly load, spread over its plume."""

    def __init__(self, rivers: dict[str, River], factor: float, domain: Domain) -> None:
        far_away = []
        # Over (month, nutrient, cell), mmol/d.
        loads = np.zeros((12, len(_NUTRIENTS), domain.size))
        for name, river in rivers.items():
            share = domain.plume(river.lon, river.lat, 1000 * river.plume_radius)
            if not share.any():
                far_away.append(name)
            flow = (
                factor
                * river.load_factor
                * river.discharge
                * SECONDS_PER_DAY
                * np.array(river.seasons)
            )
            load = np.outer(flow, [getattr(river, states.NAMES[index]) for index in _NUTRIENTS])
            loads[..., share > 0] += load[..., None] * share[share > 0]
        names = ", ".join(far_away)
        self.notices = (
            [f"Rivers left out, being off this domain's coast: {names}."] if names else []
        )
        self._cells = np.flatnonzero(loads.any(axis=(0, 1)))
        self._loads = loads[..., self._cells]

    def advance(self, tracers: Floats, volume: Floats, step: Step) -> Floats:
        """Add the step's load to `tracers` (tracer, cell), and return each tracer's mmol."""
        added = monthly_value(self._loads, step.middle) * step.days
        tracers[np.ix_(_NUTRIENTS, self._cells)] += added / volume[self._cells]
        gain = np.zeros(len(tracers))
        gain[_NUTRIENTS] = added.sum(axis=1)
        return gain
