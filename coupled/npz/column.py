"""All that happens to the plankton without leaving its cell: exchange, then reactions."""

import numpy as np

from coupled.arrays import Floats
from coupled.columns import add_up, piece_of
from coupled.kernels import blocks, formula, kernel, lane_table, prange, threaded
from coupled.lanes import NUMBERS, WIDTH, anywhere, double, like, load, store, transpose, where
from coupled.npz import states
from coupled.npz.exchange import PROCESSES, Beyond, exchange
from coupled.npz.nemuro import Conditions, Rates, rates_in, tendencies
from coupled.npz.reactor import new_bench, react
from coupled.parameters import Record

# Cells that a thread takes at a time.
_PIECE = 64 * WIDTH

# The Reactions record, and a number in the precision that the fluxes are to have.
Reactions = tuple[Record, np.floating]
# By cell: temperature, shortwave, daylight, layer and suspended matter. Then light over shortwave.
Weather = tuple[Floats, Floats, Floats, Floats, Floats, float]
# Each cell's area, sea-floor depth, and mixed-layer depth a step ago.
Basin = tuple[Floats, Floats, Floats]


@threaded
def advance_columns(
    tracers: Floats,
    weather: Weather,
    basin: Basin,
    beyond: Beyond,
    reactions: Reactions,
    days: float,
) -> tuple[Floats, bool]:
    """Advance `tracers` (cell, tracer) in place.

    Returns the mmol gained over (process, tracer), and whether every value is still finite.
    """
    # Booked by fixed pieces, so the sums do not depend on the number of threads.
    booked = np.empty((blocks(tracers, _PIECE), len(PROCESSES), states.COUNT))
    broken = 0
    for piece in prange(len(booked)):
        broken += _advance_piece(
            tracers, weather, basin, beyond, reactions, days, piece * _PIECE, booked[piece]
        )
    return add_up(booked), broken == 0


@kernel
def _advance_piece(
    tracers: Floats,
    weather: Weather,
    basin: Basin,
    beyond: Beyond,
    reactions: Reactions,
    days: float,
    start: int,
    booked: Floats,
) -> bool:
    bench, by_lane = new_bench(reactions[1]), lane_table(booked.size, 0.0)
    check = double(0.0)
    for first in range(start, min(start + _PIECE, len(tracers)), WIDTH):
        cells = min(WIDTH, len(tracers) - first)
        take_lanes(tracers, first, bench.state)
        area = where(
            load(NUMBERS, 0) < cells, load(basin[0], first), 0.0
        )  # spare lanes book nothing
        geometry = (area, load(basin[1], first), load(basin[2], first), load(weather[3], first))
        exchange(bench.state, geometry, beyond, days, by_lane)
        react(bench, rates_at(weather, first, reactions), reactions[0][0], days)
        for tracer in range(states.COUNT):
            check += 0 * load(bench.state, tracer)
        put_back(bench.state, tracers, first)
    for row in range(booked.size):
        booked[row // states.COUNT, row % states.COUNT] = by_lane[row].sum()
    return anywhere(~(check == 0))


@formula
def take_lanes(tracers: Floats, first: int, state: Floats) -> None:
    """The cells from `first`, over (tracer, lane). Spare lanes repeat the first."""
    if first + WIDTH <= len(tracers):
        transpose(tracers, first, state, 0)
    else:
        for lane in range(WIDTH):
            for tracer in range(WIDTH):
                state[tracer, lane] = tracers[
                    first + lane if first + lane < len(tracers) else first, tracer
                ]


@formula
def put_back(state: Floats, tracers: Floats, first: int) -> None:
    """The inverse of `take_lanes`."""
    if first + WIDTH <= len(tracers):
        transpose(state, 0, tracers, first)
    else:
        for cell in range(first, len(tracers)):
            for tracer in range(WIDTH):
                tracers[cell, tracer] = state[tracer, cell - first]


@formula
def rates_at(weather: Weather, first: int, reactions: Reactions) -> Rates:
    """For the cells from `first`."""
    record, precision = reactions
    temperature, shortwave, daylight, layer, suspended_matter, light_share = weather
    light = light_share * load(shortwave, first) / max(load(daylight, first), 1e-6)
    conditions = Conditions(
        like(load(temperature, first), precision),
        like(light, precision),
        like(load(daylight, first), precision),
        like(load(layer, first), precision),
        like(load(suspended_matter, first), precision),
    )
    return rates_in(conditions, record[0])


@kernel
def present_rates(tracers: Floats, weather: Weather, reactions: Reactions) -> Floats:
    """Over (row, cell), mmol/m3/d: each tracer's tendency, then the plants' and prey's intake."""
    rows, bench = np.empty((states.COUNT + 2, len(tracers))), new_bench(reactions[1])
    for first in range(0, len(tracers), WIDTH):
        take_lanes(tracers, first, bench.state)
        for tracer in range(states.COUNT):
            store(bench.trial, tracer, load(bench.state, tracer))
        rates = rates_at(weather, first, reactions)
        plants, prey = tendencies(bench.trial, rates, reactions[0][0], bench.first_slope)
        for tracer in range(states.COUNT):
            store(rows[tracer], first, load(bench.first_slope, tracer))
        store(rows[-2], first, plants)
        store(rows[-1], first, prey)
    return rows


@threaded
def amounts_in(tracers: Floats, area: Floats, layer: Floats) -> Floats:
    """Each tracer's total over all cells, mmol."""
    sums = np.empty((blocks(tracers, _PIECE), WIDTH))
    for piece in prange(len(sums)):
        _add_piece(tracers, area, layer, piece, sums)
    return add_up(sums)


@formula
def _add_piece(tracers: Floats, area: Floats, layer: Floats, piece: int, sums: Floats) -> None:
    amount = double(0.0)
    for cell in piece_of(tracers, piece, _PIECE):
        amount += load(tracers, cell) * (area[cell] * layer[cell])
    store(sums, piece, amount)
