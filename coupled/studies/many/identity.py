"""A name for a member's result that changes with anything that the result depends on."""

import functools
import hashlib
import itertools
import json
from importlib.metadata import version
from pathlib import Path

from coupled.errors import InputError
from coupled.physics.climatology.region import FOLDER as GRIDS
from coupled.scenario.inputs import input_files
from coupled.scenario.schema import Scenario

# A larger file is known by its size and time, or every worker would read all of an archive.
_LARGEST_READ = 2**26


def identity(scenario: Scenario) -> str:
    """From the scenario with its seed, its input files, and this package."""
    table = scenario.model_dump()
    named = itertools.chain.from_iterable(input_files(scenario).values())
    inputs = [_mark(path) for one in named for path in _files_in(one)]
    # Unsorted: the order of products and stocks counts.
    return hashlib.sha256(json.dumps([table, inputs, _package()]).encode()).hexdigest()[:32]


def _files_in(path: Path) -> list[Path]:
    return sorted(one for one in path.rglob("*") if one.is_file()) if path.is_dir() else [path]


def _mark(path: Path) -> str:
    try:
        status = path.stat()
        if status.st_size > _LARGEST_READ:
            return f"{status.st_size} {status.st_mtime_ns}"
        return _digest(path, status.st_size, status.st_mtime_ns, status.st_ctime_ns)
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}.") from error


@functools.lru_cache(2**16)
def _digest(path: Path, *unchanged_while: int) -> str:
    return hashlib.sha256(path.read_bytes()).hexdigest()


@functools.cache
def _package() -> str:
    """The source counts as well as the version, which an edited checkout does not change."""
    root = Path(__file__).parents[2]
    sources = [path for path in root.rglob("*.py") if GRIDS not in path.parents]
    marks = sorted(map(_mark, [*sources, *GRIDS.glob("*.toml"), *GRIDS.glob("*.nc")]))
    return hashlib.sha256(" ".join([version("coupled"), *marks]).encode()).hexdigest()
