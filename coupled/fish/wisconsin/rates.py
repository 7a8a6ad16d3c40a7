"""The Wisconsin equations for one fish. Energy is counted in grams of prey."""

import math

from coupled.kernels import exp, formula
from coupled.parameters import Record

_KELVIN = 273.15
# Egestion and excretion take a power of temperature, which has none at or below 0 °C.
_COLDEST = 0.1


@formula
def length_of(weight: float, p: Record) -> float:
    """cm."""
    return p.intercept * exp(p.exponent * math.log(weight)) + p.offset


@formula
def cruising_speed(length: float, temperature: float, p: Record) -> float:
    """m/s."""
    cold = min(temperature - p.slows_below, 0.0)
    return min(p.body_lengths * (length + p.extra_length) / 100, p.fastest) * exp(p.slowing * cold)


@formula
def routine_speed(weight: float, temperature: float, p: Record) -> float:
    """m/s."""
    cold = temperature <= p.cutoff
    intercept = p.cold_intercept if cold else p.warm_intercept
    warming = p.cold_warming if cold else p.warm_warming
    return intercept * exp(p.weight_exponent * math.log(weight) + warming * temperature)


@formula
def loss_factor(temperature: float, feeding_level: float, p: Record) -> float:
    """What multiplies the share egested or excreted."""
    if p.temperature_exponent == 0 and p.feeding == 0:
        return 1.0
    warmth = p.temperature_exponent * math.log(max(temperature, _COLDEST))
    return exp(warmth + p.feeding * feeding_level)


@formula
def with_indigestible(egested: float, indigestible: float) -> float:
    """Egestion form 3 (Stewart et al. 1983): form 2 was measured on prey a tenth indigestible."""
    return (egested - 0.1) / 0.9 * (1 - indigestible) + indigestible


@formula
def hatching_days(temperature: float, p: Record) -> float:
    """Days from spawning to hatching."""
    days = 10 ** (p.slope / (temperature + _KELVIN) + p.intercept) / 24
    return math.floor(days + 0.5) if p.whole_days else days


@formula
def energy_of(weight: float, p: Record) -> float:
    """J in a fish of this weight."""
    if p.exponent:
        return p.intercept * weight ** (1 + p.exponent)
    if weight < p.cutoff:
        return weight * (p.intercept + p.slope * weight)
    return weight * (p.heavy_intercept + p.heavy_slope * weight)


@formula
def weight_holding(energy: float, weight_before: float, p: Record) -> float:
    """The inverse of `energy_of`. Where its two lines do not meet, a fish keeps to its own."""
    if p.exponent:
        return (energy / p.intercept) ** (1 / (1 + p.exponent))
    light = _root(energy, p.intercept, p.slope)
    if light < p.cutoff and weight_before < p.cutoff:
        return light
    heavy = _root(energy, p.heavy_intercept, p.heavy_slope)
    if heavy >= p.cutoff:
        return heavy
    if light < p.cutoff:
        return light
    return p.cutoff if weight_before < p.cutoff else p.cutoff * (1 - 1e-12)


@formula
def _root(energy: float, intercept: float, slope: float) -> float:
    if not slope:
        return energy / intercept
    return 2 * energy / (intercept + math.sqrt(intercept**2 + 4 * slope * energy))
