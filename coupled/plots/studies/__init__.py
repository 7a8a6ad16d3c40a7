"""Figures of many runs."""

from pathlib import Path
from typing import NamedTuple

from matplotlib.figure import Figure

from coupled.output.whole_files import written_whole


class Axis(NamedTuple):
    """How a parameter is shown."""

    label: str
    log: bool


def save(figure: Figure, path: Path) -> None:
    """As a PNG, whole or not at all."""
    with written_whole(path) as partial:
        figure.savefig(partial, format="png")
