"""Members a minute on one worker and on two, and the time of the 17 x 17 mackerel surface.

python benchmarks/workers.py [workers] [surface]
"""

import json
import logging
import sys
import time
from collections.abc import Sequence
from pathlib import Path

import coupled

PARTS = ("workers", "surface")
MACKEREL = Path(__file__).parents[1] / "examples/studies/mackerel.toml"
COEFFICIENT = "stocks.mackerel.mortality.natural.coefficient"


def members_a_minute(workers: int, members: int) -> float:
    """Of 41-year mackerel runs, counting the cluster's start and the writing of the results."""
    began = time.perf_counter()
    result = coupled.ensemble(
        "chub-mackerel", vary={COEFFICIENT: f"7.9:8.2:{members}"}, workers=workers
    )
    if result.members.failure.notna().any():
        raise RuntimeError(result.warnings[0])
    return 60 * members / (time.perf_counter() - began)


def measure(parts: Sequence[str] = PARTS, members: int = 100) -> dict[str, float]:
    """The figures of these parts, once the kernels are compiled."""
    if unknown := set(parts) - set(PARTS):
        raise SystemExit(f"No part is called {unknown.pop()}. There are: {', '.join(PARTS)}.")
    coupled.run(MACKEREL.parent / "synthetic/mackerel-sea.toml", years=2).close()
    figures = {}
    if "workers" in parts:
        one, two = (members_a_minute(workers, members) for workers in (1, 2))
        figures |= {
            "members_a_minute_on_one_worker": one,
            "members_a_minute_on_two_workers": two,
            "speed_up_on_two_workers": two / one,
        }
    if "surface" in parts:
        began = time.perf_counter()
        coupled.calibrate(MACKEREL, workers=2)
        figures["mackerel_surface_and_fit_seconds"] = time.perf_counter() - began
    return figures


if __name__ == "__main__":
    logging.disable()
    print(json.dumps(measure(sys.argv[1:] or PARTS), indent=2))
