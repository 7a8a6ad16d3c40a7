"""The mackerel paper's search: a 17 x 17 cost surface of 41-year runs, and the fit from it."""

import time
from collections.abc import Iterator

import coupled
from benchmarks.timing import Row


def rows() -> Iterator[Row]:
    began = time.perf_counter()
    fit = coupled.calibrate("examples/studies/mackerel.toml", workers=2)
    minutes = (time.perf_counter() - began) / 60
    work = f"The 17 x 17 mackerel surface and fit: {len(fit.members)} members on two workers"
    yield Row(work, f"{minutes:.1f} min", "a few minutes")
