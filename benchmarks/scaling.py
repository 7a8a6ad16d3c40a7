"""Ten times the schools, the cells and the years."""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np

import coupled
from benchmarks.models import RESOLUTION, SCHOOLS, Stepper
from benchmarks.timing import Row, at_most, in_fresh_process, median_of, peak_megabytes, seconds


def rows() -> Iterator[Row]:
    yield _per_step("schools, from 100,000", {SCHOOLS: 10**5}, {SCHOOLS: 10**6})
    for coarse in (6, 12):
        fine = {RESOLUTION: round(coarse * math.sqrt(10))}
        yield _per_step(f"cells, from 1/{coarse}°", {RESOLUTION: coarse}, fine)
    # From the fifth year on, every age class is there and the number of schools is steady.
    # Short runs stand on both sides of the long one, so a slow spell is as likely to hit them.
    runs = [in_fresh_process("benchmarks.scaling:run_for", n) for n in (5, 5, 5, 50, 5, 5, 5)]
    long, short = runs.pop(3), np.mean(runs, axis=0)
    yield at_most(
        "Ten times the years, from 5 at 1/6°",
        f"{long[0]:.3g} s, {short[0]:.3g}",
        long[0] / short[0],
        12,
        "x",
    )
    yield at_most(
        "Its peak memory", f"{long[1]:.0f} MB, {short[1]:.0f}", long[1] / short[1], 1.1, "x"
    )


def _per_step(what: str, base: dict[str, Any], larger: dict[str, Any]) -> Row:
    small, large = Stepper("yellow-sea", base), Stepper("yellow-sea", larger)
    short, long = median_of(5, small.step_seconds, large.step_seconds)
    return at_most(
        f"Ten times the {what}",
        f"{1000 * long:.3g} ms a step, {1000 * short:.3g}",
        long / short,
        12,
        "x",
    )


def run_for(years: int) -> tuple[float, float]:
    coupled.run("yellow-sea", days=5, settings={RESOLUTION: 6}).close()
    took = seconds(lambda: coupled.run("yellow-sea", years=years, settings={RESOLUTION: 6}).close())
    return took, peak_megabytes()
