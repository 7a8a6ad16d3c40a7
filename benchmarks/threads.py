"""The whole Yellow Sea step on one thread and on two."""

from collections.abc import Iterator

import numba
import numpy as np

from benchmarks.models import SCHOOLS, Stepper
from benchmarks.timing import Row, at_least, median_of, must_agree


def rows() -> Iterator[Row]:
    for schools, rounds in ((1_000, 100), (1_000_000, 11)):
        yield _compare(schools, rounds)


def _compare(schools: int, rounds: int) -> Row:
    twins = {threads: Stepper("yellow-sea", {SCHOOLS: schools}) for threads in (1, 2)}

    def on(threads: int) -> float:
        numba.set_num_threads(threads)
        return twins[threads].step_seconds()

    one, two = median_of(rounds, lambda: on(1), lambda: on(2))
    first, second = (
        np.append(twin.model.food.tracers, twin.model.stocks[0].schools.lon)
        for twin in twins.values()
    )
    must_agree("One thread and two", np.count_nonzero(first != second), 1)
    work = f"Yellow Sea step, {schools:,} schools: two threads against one"
    return at_least(work, f"{1000 * two:.3g} ms, {1000 * one:.3g}", one / two, 1.6)
