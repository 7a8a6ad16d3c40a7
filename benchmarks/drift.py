"""Seconds for one move of the schools, by engine.

python benchmarks/drift.py
"""

import time

import numpy as np

from coupled.scenario.loading import load_scenario
from coupled.simulation.drift_engine import build_drift
from coupled.simulation.sea import build_sea

for engine in ("built-in", "parcels"):
    scenario = load_scenario("yellow-sea", {"domain.drift": engine})
    clock, grid, forcing = build_sea(scenario, [])
    drift = build_drift(scenario, grid, forcing, [])
    drift.use(forcing.at(clock.start), clock.start)
    for schools in (1_000, 100_000):
        cells = np.random.default_rng(1).integers(grid.size, size=schools)
        lon, lat, swimming = grid.lon[cells], grid.lat[cells], np.zeros((2, schools))
        seconds = []
        for _ in range(6):
            began = time.perf_counter()
            drift.move(lon, lat, swimming, 3600.0)
            seconds.append(time.perf_counter() - began)
        print(f"{engine:9} {schools:7,} schools {1000 * min(seconds):8.2f} ms")
