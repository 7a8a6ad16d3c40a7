"""One Heun step of NEMURO on every cell of the Yellow Sea in spring."""

from collections.abc import Iterator

import numpy as np

from benchmarks.models import Stepper
from benchmarks.plain.nemuro import heun_in_numba, heun_in_numpy
from benchmarks.timing import Row, at_least, least_of, must_agree, seconds
from coupled.npz.plankton import Plankton
from coupled.physics.calendar import Clock
from coupled.physics.domain import Domain
from coupled.scenario.loading import load_scenario
from coupled.threads import one_thread

# Short enough that no cell takes a second sub-step, so all do the same work.
_STEP_SECONDS = 600
_CLOSED = {
    "food.deep.diffusivity": 0,
    "food.deep.sinking": 0,
    "food.air": None,
    "food.rivers": None,
}


def rows() -> Iterator[Row]:
    model = Stepper("yellow-sea", {"time.start": "2001-04-01"}, warm_up=120).model
    grid, ocean, start = model.domain, model.forcing.at(model.clock.start), model.food.tracers
    step = next(iter(Clock(model.clock.start, _STEP_SECONDS, 1)))
    settings, results = load_scenario("yellow-sea", _CLOSED).food, {}
    light = settings.light_share * ocean.shortwave / ocean.daylight
    weather = np.array(
        [ocean.temperature, light, ocean.daylight, ocean.mixed_layer_depth, ocean.suspended_matter]
    )
    # Without a lattice the plankton react, but are not transported.
    cells = Domain(grid.lon, grid.lat, grid.area, grid.sea_floor_depth)

    def ours(precision: str) -> float:
        food = load_scenario("yellow-sea", _CLOSED | {"food.reactions.precision": precision}).food
        plankton = Plankton(food, cells, ocean)
        plankton.tracers[:], results[precision] = start, plankton.tracers
        return seconds(lambda: plankton.advance(ocean, step))

    def in_numba() -> float:
        x, by_cell, record = start.T.copy(), weather.T.copy(), settings.reactions.as_record()
        results["numba"] = x.T
        return seconds(lambda: heun_in_numba(x, by_cell, record, step.days))

    def in_numpy() -> float:
        x = results["numpy"] = start.copy()
        return seconds(lambda: heun_in_numpy(x, weather, settings.reactions, step.days))

    with one_thread():
        times = least_of(30, lambda: ours("single"), lambda: ours("double"), in_numba, in_numpy)
    single, double, scalar, numpy = 1e9 * np.array(times) / grid.size
    change = abs(results["numpy"] - start).max(axis=1, keepdims=True)
    errors = {name: (abs(x - results["numpy"]) / change).max() for name, x in results.items()}
    for name, error in errors.items():
        must_agree(f"NEMURO, {name}", error, 1e-4 if name == "single" else 1e-9)
    work = "NEMURO reactions, one thread, against"
    yield at_least(
        f"{work} plain scalar numba", f"{single:.0f} ns a cell, {scalar:.0f}", scalar / single, 3
    )
    yield at_least(f"{work} NumPy", f"{single:.0f} ns a cell, {numpy:.0f}", numpy / single, 8)
    yield Row(
        "The same with fluxes in double precision",
        f"{double:.0f} ns a cell; single differs by {errors['single']:.0e} of a step's change",
    )
