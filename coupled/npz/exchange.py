"""Exchange through the top and the base of the mixed layer, for a block of cells."""

import numpy as np

from coupled.arrays import Floats
from coupled.kernels import exp, formula, summing
from coupled.npz import states
from coupled.npz.nemuro import LANES, LAYER, at
from coupled.parameters import Record
from coupled.physics.calendar import SECONDS_PER_DAY

PROCESSES = ("entrainment", "detrainment", "thermocline_mixing", "sinking", "air")
_ENTRAINED, _DETRAINED, _MIXED, _SUNK, _FALLEN = range(len(PROCESSES))

# Each cell's area, sea-floor depth, and mixed-layer depth a step ago.
Geometry = tuple[Floats, Floats, Floats]
# The DeepExchange record, then for each tracer its deep concentration and its flux from the air.
Beyond = tuple[Record, Floats, Floats]

# What sinks, and the nutrient that the sea floor turns it into.
_SINKING = ((states.PON, states.NH4), (states.OPAL, states.SIOH4), (states.POP, states.PO4))
# Rows of the working table: three sizes, then shares of the layer.
_AREA, _OLD_LAYER, _VOLUME, _NEW, _SWAPPED, _SETTLING, _ON_BED, _PER_DEPTH = range(8)


@summing
def exchange(
    block: Floats, geometry: Geometry, beyond: Beyond, days: float, first: int, booked: Floats
) -> None:
    """Bring the block into its new layer, and book the mmol gained over (process, tracer)."""
    area, bed, old_layer = geometry
    p, deep, air = beyond[0][0], beyond[1], beyond[2]
    mixing = p.diffusivity / p.thermocline_thickness * SECONDS_PER_DAY * days
    sinking = p.sinking * days

    own = np.zeros(at(_PER_DEPTH + 1, 0))  # spare lanes keep no area, so they book nothing
    for i in range(min(LANES, len(area) - first)):
        cell = np.uint64(first + i)
        own[at(_AREA, i)], own[at(_OLD_LAYER, i)] = area[cell], old_layer[cell]
        own[at(_ON_BED, i)] = block[at(LAYER, i)] >= bed[cell] * (1 - 1e-9)
    for i in range(LANES):
        layer, per_depth = block[at(LAYER, i)], 1 / block[at(LAYER, i)]
        own[at(_VOLUME, i)], own[at(_PER_DEPTH, i)] = own[at(_AREA, i)] * layer, per_depth
        own[at(_NEW, i)] = (layer - own[at(_OLD_LAYER, i)]) * per_depth
        own[at(_SWAPPED, i)] = (1 - own[at(_ON_BED, i)]) * (1 - exp(-mixing * per_depth))
        own[at(_SETTLING, i)] = 1 - exp(-sinking * per_depth)

    for tracer in range(states.COUNT):
        below, falling = deep[tracer], air[tracer] * days
        entrained = detrained = mixed = fallen = 0.0
        for i in range(LANES):
            value, volume = block[at(tracer, i)], own[at(_VOLUME, i)]
            deepening, shoaling = max(own[at(_NEW, i)], 0.0), max(-own[at(_NEW, i)], 0.0)
            entrained += volume * deepening * below
            detrained -= volume * shoaling * value
            value = _blend(value, below, deepening)
            mixed += volume * own[at(_SWAPPED, i)] * (below - value)
            value = _blend(value, below, own[at(_SWAPPED, i)])
            fallen += own[at(_AREA, i)] * falling
            block[at(tracer, i)] = value + falling * own[at(_PER_DEPTH, i)]
        booked[_ENTRAINED, tracer], booked[_DETRAINED, tracer] = entrained, detrained
        booked[_MIXED, tracer], booked[_FALLEN, tracer], booked[_SUNK, tracer] = mixed, fallen, 0.0

    for particle, nutrient in _SINKING:
        lost = regained = 0.0
        for i in range(LANES):
            source, sink = np.uint64(at(particle, i)), np.uint64(at(nutrient, i))
            settled = own[at(_SETTLING, i)] * block[source]
            block[source] = _blend(block[source], 0.0, own[at(_SETTLING, i)])
            block[sink] += own[at(_ON_BED, i)] * settled
            lost += own[at(_VOLUME, i)] * settled
            regained += own[at(_VOLUME, i)] * own[at(_ON_BED, i)] * settled
        booked[_SUNK, particle], booked[_SUNK, nutrient] = -lost, regained


@formula
def _blend(value: float, other: float, share: float) -> float:
    return (1 - share) * value + share * other
