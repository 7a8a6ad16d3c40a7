"""One model step of the DEB budget for every school.

The midpoint rule, in sub-steps that follow the reserve's turnover (minutes for a young embryo,
days for an adult) and that end exactly on birth, metamorphosis and puberty.
"""

import math
from typing import NamedTuple

import numpy as np

from coupled.arrays import Floats, Ints
from coupled.fish.deb.fluxes import allocation, arrhenius, mobilisation, shape
from coupled.kernels import formula, kernel, prange, threaded
from coupled.parameters import Record

STAGES = ("egg", "larva", "juvenile", "adult")
EGG, LARVA, JUVENILE, ADULT = range(len(STAGES))
# Rows of a step's account, in J for one fish.
ASSIMILATED, DISSIPATED = range(2)
_CHUNK = 256


class Fish(NamedTuple):
    """The schools' columns."""

    weight: Floats
    length: Floats
    stage: Ints
    age_days: Floats
    reserve: Floats
    structure: Floats
    structural_length: Floats
    maturity: Floats
    buffer: Floats
    p_Am: Floats
    p_M: Floats
    E_Hp: Floats
    early_maturity: Floats
    L_b: Floats
    L_j: Floats
    age_at_metamorphosis: Floats
    age_at_puberty: Floats
    length_at_puberty: Floats
    has_starved: Floats


@formula
def _cube_root(volume: float, near: float) -> float:
    """One step of Halley's method, at a fifth of the cost. Its error never builds up."""
    cube = near**3
    return near * (cube + 2 * volume) / (2 * cube + volume)


@formula
def _rates(
    state: tuple[float, float, float],
    length: float,
    own: tuple[float, float, float, float],
    c: Record,
) -> tuple[float, float, float, float, float]:
    """Assimilation, mobilisation, growth, maturation or eggs, and shortfall; J/d at T_ref."""
    (reserve, structure, maturity), (intake, p_M, L_b, L_j), p = state, own, c.species
    acceleration = min(length, L_j) / L_b if L_b else 1.0
    maintenance = p_M * structure
    mobilised = mobilisation(reserve, length, acceleration * p.v, maintenance, p)
    growth, reproduction = allocation(mobilised, maintenance, maturity, p)
    return (
        acceleration * intake * length**2,
        mobilised,
        max(growth, 0.0),
        reproduction,
        max(-growth, 0.0),
    )


@formula
def _live(
    fish: Fish, i: int, warmth: float, f: float, days: float, c: Record, keep: bool
) -> tuple[float, float]:
    """Integrate one school, and return its account. Its columns change only if `keep`."""
    p = c.species
    reserve, structure, maturity, buffer = (
        fish.reserve[i],
        fish.structure[i],
        fish.maturity[i],
        fish.buffer[i],
    )
    stage, L_b, L_j, length = fish.stage[i], fish.L_b[i], fish.L_j[i], fish.structural_length[i]
    per_conductance, per_cost = 1 / p.v, 1 / p.E_G
    assimilated = dissipated = 0.0
    left, starved = days * warmth, False  # in days at T_ref

    while left > 0 and not starved:
        own = (
            f * fish.p_Am[i] * (stage != EGG),
            fish.p_M[i],
            L_b,
            L_j if stage > LARVA else math.inf,
        )
        turnover = (max(length / own[3], 1.0) * L_b if L_b else length) * per_conductance
        step = min(left, c.substep * turnover)
        early = fish.early_maturity[i] * (p.E_Hb if stage == EGG else c.E_Hj)
        threshold = early if stage <= LARVA else fish.E_Hp[i]
        start = _rates((reserve, structure, maturity), length, own, c)
        crossing = False
        for attempt in range(3):
            halfway = structure + step / 2 * start[2] * per_cost
            riper = maturity + step / 2 * start[3] * (stage != ADULT)
            middle = (reserve + step / 2 * (start[0] - start[1]), halfway, riper)
            gain, mobilised, growth, ripening, shortfall = _rates(
                middle, _cube_root(halfway, length), own, c
            )
            crossing = crossing or (stage != ADULT and maturity + step * ripening >= threshold)
            if not crossing or attempt == 2:
                break
            step = min(max(threshold - maturity, 0.0) / ripening, left) if ripening else 0.0

        stored = step * ripening * (stage == ADULT)
        from_buffer = min(step * shortfall, buffer + stored)
        unpaid = step * shortfall - from_buffer
        reserve += step * (gain - mobilised)
        from_reserve = min(unpaid, reserve) if c.burns_reserve and stage != EGG else 0.0
        starved = unpaid > from_reserve
        reserve -= from_reserve
        structure += step * growth * per_cost
        maturity += step * ripening * (stage != ADULT)
        buffer += stored - from_buffer
        assimilated += step * gain
        # Maintenance of the soma, the overhead of growth, and all that went to maturity.
        dissipated += step * (p.kap * mobilised - growth) + from_buffer + from_reserve
        dissipated += step * (1 - c.kap_G) * growth + step * (1 - p.kap) * mobilised - stored
        length, left = _cube_root(structure, length), left - step

        if crossing:
            stage += 1
            L_b, L_j = length if stage == LARVA else L_b, length if stage == JUVENILE else L_j
            if keep:
                _note_event(
                    fish, i, stage, fish.age_days[i] + days - left / warmth, length / c.del_M
                )

    if keep:
        fish.reserve[i], fish.structure[i], fish.maturity[i], fish.buffer[i] = (
            reserve,
            structure,
            maturity,
            buffer,
        )
        fish.stage[i], fish.L_b[i], fish.L_j[i], fish.has_starved[i] = stage, L_b, L_j, starved
        _measure(fish, i, length, c)
    return assimilated, dissipated


@formula
def _note_event(fish: Fish, i: int, stage: int, age: float, length: float) -> None:
    if stage == JUVENILE:
        fish.age_at_metamorphosis[i] = age
    elif stage == ADULT:
        fish.age_at_puberty[i], fish.length_at_puberty[i] = age, length


@formula
def _measure(fish: Fish, i: int, length: float, c: Record) -> None:
    fish.structural_length[i] = length
    fish.weight[i] = fish.structure[i] + c.grams_per_joule * (fish.reserve[i] + fish.buffer[i])
    # A larva's own L_j is still to come, so its shape follows the species' lengths.
    larval = fish.stage[i] <= LARVA
    fish.length[i] = length / (
        shape(length, c.L_b, c.L_j, c.del_Mb, c.del_M) if larval else c.del_M
    )


@kernel
def measure_all(fish: Fish, constants: Record) -> None:
    """Weight and physical length from the state."""
    for i in range(len(fish.weight)):
        _measure(fish, i, np.cbrt(fish.structure[i]), constants[0])


@threaded
def live_all(
    fish: Fish, warmth: Floats, f: Floats, days: float, constants: Record, keep: bool
) -> Floats:
    """Each school's account over (ASSIMILATED or DISSIPATED, school)."""
    account, chunks = np.empty((2, len(f))), math.ceil(len(f) / _CHUNK)
    for turn in prange(chunks):
        # The young, who cost most, come last: deal the chunks out so that both halves have some.
        chunk = 2 * turn if 2 * turn < chunks else 2 * (turn - (chunks + 1) // 2) + 1
        _live_chunk(fish, chunk * _CHUNK, warmth, f, days, constants, keep, account)
    return account


@kernel
def _live_chunk(
    fish: Fish,
    first: int,
    warmth: Floats,
    f: Floats,
    days: float,
    constants: Record,
    keep: bool,
    account: Floats,
) -> None:
    for i in range(max(first, 0), min(first + _CHUNK, len(f))):
        account[ASSIMILATED, i], account[DISSIPATED, i] = _live(
            fish, i, warmth[i], f[i], days, constants[0], keep
        )


@kernel
def present_assimilation(fish: Fish, warmth: Floats, f: Floats) -> Floats:
    """J/d, at each fish's present size."""
    rate = np.empty(len(f))
    for i in range(len(f)):
        length, stage = fish.structural_length[i], fish.stage[i]
        acceleration = (length if stage == LARVA else fish.L_j[i]) / fish.L_b[i]
        rate[i] = (
            0.0 if stage == EGG else warmth[i] * acceleration * f[i] * fish.p_Am[i] * length**2
        )
    return rate


@kernel
def warmth_of_all(celsius: Floats, constants: Record) -> Floats:
    """`arrhenius` at each temperature."""
    factor = np.empty_like(celsius)
    for i in range(len(celsius)):
        same = i > 0 and celsius[i] == celsius[i - 1]  # as it is throughout a box
        factor[i] = factor[i - 1] if same else arrhenius(celsius[i], constants[0].species)
    return factor


@kernel
def content_of_all(fish: Fish, constants: Record) -> Floats:
    """The energy in reserve, buffer and structure, as grams of prey."""
    c, content = constants[0], np.empty(len(fish.weight))
    density, per_gram = c.kap_G * c.species.E_G, 1 / c.prey_energy
    for i in range(len(content)):
        content[i] = (fish.reserve[i] + fish.buffer[i] + density * fish.structure[i]) * per_gram
    return content
