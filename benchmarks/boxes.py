"""How long the box models take, once compiled."""

from collections.abc import Iterator
from typing import Any

import coupled
from benchmarks.timing import Row, seconds

TEN_THOUSAND = {
    "stocks.anchovy.upkeep.most_schools": 10_600,
    "stocks.anchovy.spawning.pool_days": 5,
    "stocks.anchovy.spawning.schools_per_pool": 100,
    "output.schools_every": 3650,
}


def rows() -> Iterator[Row]:
    yield _row("`chub-mackerel`: 41 years, and the balance", "chub-mackerel", {})
    yield _row("`japanese-anchovy-deb`: 85 years", "japanese-anchovy-deb", TEN_THOUSAND)


def _row(work: str, preset: str, settings: dict[str, Any]) -> Row:
    coupled.run(preset, days=300, settings=settings | {"time.spin_up_years": 0})
    results = []
    took = seconds(lambda: results.append(coupled.run(preset, settings=settings)))
    return Row(f"{work}, {float(results[0].stock.schools.mean()):,.0f} schools", f"{took:.1f} s")
