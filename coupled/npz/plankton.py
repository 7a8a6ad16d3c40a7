"""NEMURO as the fish's food: reactions, exchanges and transport, with their accounts."""

import math

import numpy as np

from coupled.arrays import Floats
from coupled.errors import SimulationError
from coupled.kernels import kernel, lane_table
from coupled.lanes import WIDTH
from coupled.npz import exchange, states
from coupled.npz.column import Weather, advance_columns, present_rates
from coupled.npz.food import Food
from coupled.npz.parameters import Concentrations, NemuroSettings
from coupled.npz.rivers import Rivers
from coupled.physics.calendar import Step, format_date
from coupled.physics.domain import Domain, Grid
from coupled.physics.ocean import Ocean
from coupled.physics.transport import Transport
from coupled.state import State

_CARBON_MASS = 12.011  # mg/mmol
_PREY = slice(states.ZL, states.ZP + 1)


class Plankton(Food):
    """The tracers of every cell, and all that has entered or left the mixed layer."""

    prey_names = ("ZL", "ZP")

    def __init__(self, settings: NemuroSettings, domain: Domain, ocean: Ocean) -> None:
        self._settings = settings
        self._domain = domain
        precision = np.float32(0) if settings.reactions.precision == "single" else np.float64(0)
        self._reactions = (settings.reactions.as_record(), precision)
        air = Concentrations(**dict(settings.air)).as_array()
        self._beyond = (settings.deep.as_record(), settings.deep.concentration.as_array(), air)
        self._rivers = Rivers(settings.rivers, settings.river_factor, domain)
        self.notices = self._rivers.notices
        self._transport = (
            Transport(domain, settings.horizontal_diffusivity)
            if isinstance(domain, Grid) and domain.size > 1
            else None
        )
        self._outside = np.zeros(WIDTH)
        self._outside[: states.COUNT] = (settings.boundary or settings.initial).as_array()
        self._stored = lane_table(domain.size, 0.0)
        self.tracers = self._stored.T[: states.COUNT]
        """Over (tracer, cell), mmol/m3."""
        self.tracers[:] = settings.initial.as_array()[:, None]
        self._follow(ocean.mixed_layer_depth)
        processes: tuple[str, ...] = (
            *exchange.PROCESSES,
            "rivers",
            "open_boundaries",
            "convergence",
        )
        processes += ("feeding_without_feedback",) * (not settings.feedback)
        self.is_depleted = settings.feedback
        self.gains = {process: np.zeros(states.COUNT) for process in processes}
        """Each tracer's net gain since the start, mmol."""

    @property
    def composition(self) -> dict[str, Floats]:
        """For each element that is followed, its mmol in one mmol of each tracer."""
        nitrogen, phosphorus = np.zeros((2, states.COUNT))
        nitrogen[list(states.NITROGEN)] = phosphorus[list(states.PHOSPHORUS)] = 1
        phosphorus[list(states.PLANKTON)] = ratio = self._settings.reactions.phosphorus_ratio
        return {"nitrogen": nitrogen} | ({"phosphorus": phosphorus} if ratio else {})

    @property
    def gram_of_prey(self) -> Floats:
        """One gram of prey as mmol of each tracer."""
        return np.eye(states.COUNT)[states.ZL] / self._settings.wet_weight

    def inventory(self) -> Floats:
        """Each tracer's total, mmol."""
        return np.asarray(np.einsum("tc,c->t", self.tracers, self._volume))

    def advance(self, ocean: Ocean, step: Step) -> None:
        """Follow the mixed layer, take in nutrients, react, and move with the water."""
        geometry = (self._domain.area, self._domain.sea_floor_depth, self._layer)
        self._follow(ocean.mixed_layer_depth)
        booked, finite = advance_columns(
            self._stored,
            self._conditions(ocean),
            geometry,
            self._beyond,
            self._reactions,
            step.days,
        )
        if not finite:
            self._stop_at_nan(step)
        gains = [*booked.sum(axis=0), self._rivers.advance(self.tracers, self._volume, step)]
        if self._transport:
            eastward_first = step.index % 2 == 0
            gains += list(self._transport.advance(
                self._stored, self._outside, ocean, step.days, eastward_first
            ))
        for total, gain in zip(self.gains.values(), gains, strict=False):
            total += gain[: states.COUNT]

    def prey(self) -> Floats:
        """ZL and ZP."""
        return np.multiply(self.tracers[_PREY], self._settings.wet_weight, order="C")

    def grant(self, demand: Floats) -> Floats:
        """Prey thins as it is eaten, so a cell yields 1 - exp(-demand / stock) of its stock."""
        if not self._settings.feedback:
            self.gains["feeding_without_feedback"] += demand.sum() * self.gram_of_prey
            return np.ones(demand.shape)
        return _graze(self.tracers[_PREY], demand, self._grams)

    def take_back(self, egested: Floats, dissolved: Floats) -> None:
        """Faeces join the detritus; the rest returns as ammonium and phosphate."""
        if not self._settings.feedback:
            self.gains["feeding_without_feedback"] -= (
                egested + dissolved
            ).sum() * self.gram_of_prey
            return
        tracers, ratio = self.tracers, self._settings.reactions.phosphorus_ratio
        _add_waste(tracers[states.PON], tracers[states.POP], egested, self._grams, ratio)
        _add_waste(tracers[states.NH4], tracers[states.PO4], dissolved, self._grams, ratio)

    def fields(self, ocean: Ocean) -> dict[str, Floats]:
        """The tracers, chlorophyll, prey, and production at this instant."""
        settings, tracers = self._settings, self.tracers
        plant_intake, prey_intake = present_rates(self._stored, self._conditions(ocean), self._reactions)[-2:]
        plants = [states.PS, states.PL]
        carbon = settings.carbon * _CARBON_MASS * self._layer
        has_phosphorus = "phosphorus" in self.composition
        return {
            "chlorophyll": settings.chlorophyll * tracers[plants].sum(axis=0),
            "primary_production": carbon * plant_intake,
            "prey": self.prey().sum(axis=0),
            "prey_production": settings.wet_weight * prey_intake,
        } | {
            name: tracers[index]
            for index, name in enumerate(states.NAMES)
            if has_phosphorus or index not in states.PHOSPHORUS
        }

    def save_state(self) -> State:
        """The tracers by name, the layer that they fill, and the accounts."""
        return {
            "tracers": dict(zip(states.NAMES, self.tracers, strict=True)),
            "mixed_layer_depth": self._layer,
            "gains": self.gains,
        }

    def load_state(self, state: State) -> None:
        """See `save_state`."""
        self.tracers[:] = [state["tracers"][name] for name in states.NAMES]
        self._follow(state["mixed_layer_depth"])
        self.gains = {process: state["gains"][process] for process in self.gains}

    def _follow(self, layer: Floats) -> None:
        self._layer = layer
        self._volume = self._domain.area * self._layer
        self._grams = self._settings.wet_weight * self._volume  # of prey, at 1 mmol/m3

    def _conditions(self, ocean: Ocean) -> Weather:
        daylight = ocean.daylight if self._settings.day_length else np.ones_like(ocean.daylight)
        light = self._settings.light_share * ocean.shortwave / np.maximum(daylight, 1e-6)
        return ocean.temperature, light, daylight, self._layer, ocean.suspended_matter

    def _stop_at_nan(self, step: Step) -> None:
        cell = np.flatnonzero(~np.isfinite(self.tracers).all(axis=0))[0]
        raise SimulationError(
            f"The plankton became NaN at {self._domain.place(cell)} on "
            f"{format_date(step.start)}. Check the values under food.reactions."
        )


@kernel
def _graze(prey: Floats, demand: Floats, grams: Floats) -> Floats:
    share = np.ones(demand.shape)
    for kind in range(len(prey)):
        for cell in range(len(grams)):
            if demand[kind, cell] > 0:
                pressure = demand[kind, cell] / (prey[kind, cell] * grams[cell])
                share[kind, cell] = -math.expm1(-pressure) / pressure
                prey[kind, cell] *= math.exp(-pressure)
    return share


@kernel
def _add_waste(
    nitrogen: Floats, phosphorus: Floats, waste: Floats, grams: Floats, ratio: float
) -> None:
    for cell in range(len(waste)):
        if waste[cell]:
            nitrogen[cell] += waste[cell] / grams[cell]
            phosphorus[cell] += ratio * waste[cell] / grams[cell]
