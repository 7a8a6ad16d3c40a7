"""How long the box models take, once compiled: python benchmarks/boxes.py"""

import logging
import time
from typing import Any

import coupled

TEN_THOUSAND = {
    "stocks.anchovy.upkeep.most_schools": 10_600,
    "stocks.anchovy.spawning.pool_days": 5,
    "stocks.anchovy.spawning.schools_per_pool": 100,
    "output.schools_every": 3650,
}
CASES: dict[str, tuple[str, dict[str, Any]]] = {
    "Chub mackerel, 41 years and the balance": ("chub-mackerel", {}),
    "DEB anchovy, 85 years": ("japanese-anchovy-deb", TEN_THOUSAND),
}

if __name__ == "__main__":
    logging.disable()
    for label, (preset, settings) in CASES.items():
        coupled.run(preset, days=300, settings=settings | {"time.spin_up_years": 0})
        began = time.perf_counter()
        schools = float(coupled.run(preset, settings=settings).stock.schools.mean())
        print(f"{label}: {time.perf_counter() - began:.1f} s, {schools:.0f} schools on average")
