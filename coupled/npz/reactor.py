"""Carries the NEMURO reactions through time, each cell in sub-steps of its own choosing.

Heun's method. A sub-step that would be inaccurate or take a tracer below zero is tried again
shorter, never clipped, so every element is conserved.
"""

import math

import numpy as np

from coupled.arrays import Floats
from coupled.kernels import formula, kernel
from coupled.npz import states
from coupled.npz.nemuro import LANES, TENDENCY, at, tendencies
from coupled.parameters import Record

_LONGEST_SUBSTEP = 0.25  # d
# Errors are relative to the tracer plus this (mmol/m3), so a trace amount sets no step.
_NEGLIGIBLE = 0.02
# Rates that need a shorter sub-step than this (d) have run away: the cell becomes NaN.
_SHORTEST_SUBSTEP = 1e-8

# Rows of the integrator's own table.
_START = 0
_FIRST_SLOPE = _START + states.COUNT
_REMAINING, _SUBSTEP, _ERROR = range(2 * states.COUNT, 2 * states.COUNT + 3)


@kernel
def react(block: Floats, parameters: Record, days: float) -> None:
    """Advance the block's tracers in place."""
    own = np.empty(at(_ERROR + 1, 0))
    for lane in range(LANES):
        own[at(_REMAINING, lane)] = days
        own[at(_SUBSTEP, lane)] = days / math.ceil(days / _LONGEST_SUBSTEP)

    unfinished = True
    while unfinished:
        tendencies(block, parameters)
        _predict(block, own)
        tendencies(block, parameters)
        _correct(block, own, 1 / parameters[0].tolerance)
        unfinished = _accept_or_retry(block, own)


@formula
def _predict(block: Floats, own: Floats) -> None:
    for lane in range(LANES):
        own[at(_ERROR, lane)] = 0.0
    for row in range(states.COUNT):
        for lane in range(LANES):
            start, slope = block[at(row, lane)], block[at(TENDENCY + row, lane)]
            own[at(_START + row, lane)], own[at(_FIRST_SLOPE + row, lane)] = start, slope
            guess = start + own[at(_SUBSTEP, lane)] * slope
            # The guess only supplies a second slope, so clipping it loses no mass.
            block[at(row, lane)] = 0.0 if guess < 0 else guess


@formula
def _correct(block: Floats, own: Floats, per_tolerance: float) -> None:
    for row in range(states.COUNT):
        for lane in range(LANES):
            start, half = own[at(_START + row, lane)], own[at(_SUBSTEP, lane)] / 2
            first, second = own[at(_FIRST_SLOPE + row, lane)], block[at(TENDENCY + row, lane)]
            result = start + half * (first + second)
            error = abs(half * (second - first)) * per_tolerance / (start + _NEGLIGIBLE)
            error = max(error, 4.0) if result < 0 else error
            own[at(_ERROR, lane)] = max(own[at(_ERROR, lane)], error)
            block[at(row, lane)] = result


@formula
def _accept_or_retry(block: Floats, own: Floats) -> bool:
    for row in range(states.COUNT):
        for lane in range(LANES):
            start, result = own[at(_START + row, lane)], block[at(row, lane)]
            block[at(row, lane)] = start if own[at(_ERROR, lane)] > 1 else result

    unfinished = False
    for lane in range(LANES):
        error, substep = own[at(_ERROR, lane)], own[at(_SUBSTEP, lane)]
        remaining = own[at(_REMAINING, lane)] - (0.0 if error > 1 else substep)
        substep = min(substep * min(max(0.9 / math.sqrt(error), 0.2), 2.0), _LONGEST_SUBSTEP)
        if error > 1 and substep < _SHORTEST_SUBSTEP:
            block[at(0, lane)], remaining = math.nan, 0.0
        going = remaining > 0
        own[at(_REMAINING, lane)] = remaining
        own[at(_SUBSTEP, lane)] = remaining / np.ceil(remaining / substep) if going else 0.0
        unfinished |= going
    return unfinished
