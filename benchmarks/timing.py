"""How the benchmarks take and state their measurements."""

import json
import resource
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any, NamedTuple

_CALL = """
import json, logging, pathlib, pkgutil, sys
logging.disable()
answer = pkgutil.resolve_name(sys.argv[1])(*json.loads(sys.argv[2]))
pathlib.Path(sys.argv[3]).write_text(json.dumps(answer))
"""


class Row(NamedTuple):
    """One line of the published table."""

    work: str
    measured: str
    target: str = ""
    result: str = ""

    def __str__(self) -> str:
        return f"| {' | '.join(self)} |"


def at_least(work: str, measured: str, ratio: float, target: float) -> Row:
    figure = f"{ratio:.0f}" if ratio >= 20 else f"{ratio:.1f}" if ratio >= 3 else f"{ratio:.2f}"
    return Row(work, measured, f"{target:g}x", f"{figure}x" + " **missed**" * bool(ratio < target))


def at_most(work: str, measured: str, value: float, limit: float, unit: str) -> Row:
    result = f"{value:.3g}{unit}" + " **missed**" * bool(value > limit)
    return Row(work, measured, f"at most {limit:g}{unit}", result)


def seconds(work: Callable[[], object]) -> float:
    began = time.perf_counter()
    work()
    return time.perf_counter() - began


def median_of(rounds: int, *contenders: Callable[[], float]) -> list[float]:
    """Each one's median time. They take turns, so a slow spell of the machine hits them all."""
    times = [[contender() for contender in contenders] for _ in range(rounds)]
    return [statistics.median(column) for column in zip(*times, strict=True)]


def must_agree(what: str, difference: float, limit: float) -> None:
    """A ratio of times means nothing if the answers differ."""
    if not difference < limit:
        raise SystemExit(f"{what}: the answers differ by {difference:.2g}, over {limit:g}.")


def peak_megabytes() -> float:
    """Of this process."""
    status = Path("/proc/self/status")
    if status.exists():  # Linux's rusage remembers the parent's peak
        return int(status.read_text().partition("VmHWM:")[2].split()[0]) * 1024 / 1e6
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e6


def in_fresh_process(function: str, *arguments: Any) -> Any:
    """What "module:function" returns, with no memory or threads left over from earlier work."""
    with tempfile.TemporaryDirectory() as folder:
        answer = Path(folder) / "answer.json"
        command = [sys.executable, "-c", _CALL, function, json.dumps(arguments), str(answer)]
        if subprocess.run(command, cwd=Path(__file__).parents[1]).returncode:
            sys.exit(1)
        return json.loads(answer.read_text())
