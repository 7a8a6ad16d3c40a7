"""All that happens to the plankton without leaving its cell: exchange, then reactions."""

import math

import numpy as np

from coupled.arrays import Floats
from coupled.kernels import kernel, prange, threaded
from coupled.npz import states
from coupled.npz.exchange import PROCESSES, Beyond, Geometry, exchange
from coupled.npz.nemuro import (
    INTAKE,
    LANES,
    STATE,
    TENDENCY,
    Conditions,
    at,
    load_block,
    tendencies,
)
from coupled.npz.reactor import react
from coupled.parameters import Record


@threaded
def advance_columns(
    tracers: Floats,
    conditions: Conditions,
    geometry: Geometry,
    beyond: Beyond,
    reactions: Record,
    days: float,
) -> tuple[Floats, bool]:
    """Advance `tracers` (cell, tracer) in place.

    Returns the mmol gained over (block, process, tracer), and whether every value is still finite.
    """
    # Booked by block, so the sums do not depend on the number of threads.
    booked = np.empty((math.ceil(len(tracers) / LANES), len(PROCESSES), states.COUNT))
    broken = 0
    for index in prange(len(booked)):
        block = load_block(tracers, conditions, index * LANES, reactions)
        exchange(block, geometry, beyond, days, index * LANES, booked[index])
        react(block, reactions, days)
        broken += _store(block, tracers, index * LANES)
    return booked, broken == 0


@kernel
def _store(block: Floats, tracers: Floats, first: int) -> int:
    for lane in range(min(LANES, len(tracers) - first)):
        for tracer in range(states.COUNT):
            tracers[np.uint64(first + lane), tracer] = block[at(STATE + tracer, lane)]
    broken = 0
    for index in range(at(states.COUNT, 0)):
        broken += not block[index] < math.inf
    return broken


def rates(tracers: Floats, conditions: Conditions, reactions: Record) -> tuple[Floats, Floats]:
    """Tendency over (tracer, cell) and net intake over (plankton, cell), in mmol/m3/d."""
    blocks = []
    for first in range(0, len(tracers), LANES):
        block = load_block(tracers, conditions, first, reactions)
        tendencies(block, reactions)
        blocks.append(block.reshape(-1, LANES)[TENDENCY : INTAKE + len(states.PLANKTON)])
    rows = np.concatenate(blocks, axis=1)[:, : len(tracers)]
    return rows[: states.COUNT], rows[states.COUNT :]
