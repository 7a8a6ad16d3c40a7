"""The files of a run, and the guard against losing an earlier one."""

import tempfile
from pathlib import Path

from coupled.errors import InputError

SCENARIO, STOCK, TABLE = "scenario.toml", "stock.nc", "stock.csv"
COHORTS = "cohorts.csv"
SCHOOLS, FIELDS = "schools.nc", "fields.nc"
SUMMARY, ANIMATIONS = "summary.png", ("migration.mp4", "migration.gif")
REPORT = "report.html"
FILES = (SCENARIO, STOCK, TABLE, COHORTS, SCHOOLS, FIELDS, SUMMARY, *ANIMATIONS, REPORT)


def check_folder(folder: Path, overwrite: bool) -> None:
    """Refuse a folder that the run may not write to."""
    if folder.exists() and not folder.is_dir():
        raise InputError(f"{folder} is a file. Name a folder for the run.")
    present = [name for name in FILES if (folder / name).exists()]
    if present and STOCK not in present:
        raise InputError(
            f"{folder} holds a {present[0]} but no run, and a run would replace it. "
            "Choose another folder with -o."
        )
    if present and not overwrite:
        raise InputError(
            f"{folder} already holds a run. Choose another folder with -o, "
            "or replace the run with --overwrite."
        )


def make_folder(folder: Path) -> None:
    """Make sure now that the folder can be written to."""
    try:
        folder.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
    except OSError as error:
        raise InputError(f"Cannot write to {folder}: {error.strerror}.") from error


def clear_folder(folder: Path) -> None:
    """Remove an earlier run's files, bar the scenario, which may be the user's only copy."""
    for name in set(FILES) - {SCENARIO}:
        (folder / name).unlink(missing_ok=True)
