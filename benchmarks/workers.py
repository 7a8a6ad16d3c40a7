"""Members a minute on one worker and on two, counting the cluster's start."""

from collections.abc import Iterator

import coupled
from benchmarks.timing import Row, at_least, seconds

_MEMBERS = 96


def rows() -> Iterator[Row]:
    coupled.run("chub-mackerel", years=2, settings={"time.spin_up_years": 0}).close()
    one, two = (60 * _MEMBERS / seconds(lambda n=n: _ensemble(n)) for n in (1, 2))
    work = f"An ensemble of {_MEMBERS} mackerel runs: two workers against one"
    yield at_least(work, f"{two:.0f} members a minute, {one:.0f}", two / one, 1.7)


def _ensemble(workers: int) -> None:
    vary = {"stocks.mackerel.mortality.natural.coefficient": f"7.9:8.2:{_MEMBERS}"}
    result = coupled.ensemble("chub-mackerel", vary=vary, workers=workers)
    if result.members.failure.notna().any():
        raise SystemExit(result.warnings[0])
