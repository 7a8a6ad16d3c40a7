"""Users' files as sources of forcing."""

import glob
from collections.abc import Collection
from pathlib import Path

from coupled.errors import InputError
from coupled.physics.areas import Rectangle
from coupled.physics.forcing_settings import Product
from coupled.physics.mixed_layer import MixedLayerRule
from coupled.physics.readers.cf import CfSource, layout_of
from coupled.physics.source import Source


def find_files(patterns: list[str]) -> list[Path]:
    """The files that the names and patterns match, each once."""
    paths: dict[Path, None] = {}
    for pattern in patterns:
        exact = [pattern] if Path(pattern).exists() else []
        found = exact or sorted(glob.glob(pattern))  # noqa: PTH207 - the pattern may be absolute
        if not found:
            raise InputError(f"Forcing file not found: {pattern}")
        paths |= dict.fromkeys(Path(name).resolve() for name in found)
    return list(paths)


def open_sources(
    paths: list[Path],
    product: Product,
    needs: Collection[str],
    rule: MixedLayerRule,
    extent: Rectangle | None,
) -> list[Source]:
    """One source for each grid among the files, with those of the `needs` that it can give.

    Only the part around `extent` will be read.
    """
    groups: dict[object, list[Path]] = {}
    for path in paths:
        groups.setdefault(layout_of(path, product, needs), []).append(path)
    return [CfSource(group, product, needs, rule, extent) for group in groups.values()]
