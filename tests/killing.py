"""Kills runs at random moments, resumes them, and compares them with an unbroken one.

    python tests/killing.py FOLDER KILLS SEED [CASE...]

It is a process of its own so that it can fork: a run then starts in milliseconds, and the kills
land in its work and not in Python's imports.
"""

import json
import logging
import os
import random
import signal
import sys
import time
import traceback
from pathlib import Path

os.environ.update(NUMBA_THREADING_LAYER="workqueue", NUMBA_NUM_THREADS="1")  # safe to fork

import xarray as xr
from builders import SMALL_RUNS, run_files

import coupled

# So that a good part of the time goes into writing, which is where a kill can do harm.
OFTEN = {"output.checkpoint_seconds": 0.015}


def run(case, folder):
    preset, settings = SMALL_RUNS[case]
    coupled.run(preset, folder, settings=settings | OFTEN, plots=False, resume=True).close()


def was_killed(case, folder, seconds):
    """The time counts from when the model is built, since nothing is written before."""
    reading, writing = os.pipe()
    if not (child := os.fork()):
        handler = logging.Handler()
        handler.emit = lambda record: os.write(writing, b".")
        logging.getLogger("coupled").addHandler(handler)
        try:
            run(case, folder)
        except BaseException:
            traceback.print_exc()
            os._exit(1)
        os._exit(0)
    os.close(writing)
    os.read(reading, 1)
    time.sleep(seconds)
    os.kill(child, signal.SIGKILL)
    status = os.waitstatus_to_exitcode(os.waitpid(child, 0)[1])
    os.close(reading)
    assert status in (0, -signal.SIGKILL)
    return status != 0


def check_what_is_there(folder, whole):
    """Each file opens, and holds the first records of the unbroken run."""
    for path in folder.glob("*.nc"):
        with xr.open_dataset(path, decode_times=False) as part:
            along = "obs" if "obs" in part.dims else "time"
            expected = whole[path.name].isel({along: slice(part.sizes[along])})
            xr.testing.assert_identical(part, expected)
    if (folder / "stock.nc").exists():
        coupled.open_run(folder).close()


def trial(case, root, kills, chance):
    run(case, root / "warm-up")
    began = time.monotonic()
    run(case, root / "unbroken")
    seconds = time.monotonic() - began
    whole = {p.name: xr.load_dataset(p, decode_times=False) for p in root.glob("unbroken/*.nc")}
    counts = {"kills": 0, "with records": 0, "runs": 0}
    while counts["kills"] < kills:
        folder = root / "killed"
        while was_killed(case, folder, chance.random() ** 2 * seconds / 2):
            check_what_is_there(folder, whole)
            counts["kills"] += 1
            counts["with records"] += (folder / "stock.nc").exists()
        assert run_files(folder) == run_files(root / "unbroken")
        counts["runs"] += 1
        for path in folder.iterdir():
            path.unlink()
    return counts


if __name__ == "__main__":
    os.fsync = lambda file: None  # guards against a power cut, not a kill, and would take the time
    logging.getLogger("coupled").addHandler(logging.NullHandler())
    root, kills, seed, *cases = sys.argv[1:]
    chance = random.Random(int(seed))
    print(json.dumps({c: trial(c, Path(root, c), int(kills), chance) for c in cases or SMALL_RUNS}))
