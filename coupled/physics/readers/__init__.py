"""Ocean-model files as a source of forcing."""

import glob
from pathlib import Path

from coupled.errors import InputError
from coupled.physics.areas import Rectangle
from coupled.physics.forcing import ForcingSettings
from coupled.physics.readers.cf import CfSource
from coupled.physics.source import Source


def open_files(settings: ForcingSettings, extent: Rectangle | None) -> Source:
    """The source in `settings.files`. Only the part around `extent` will be read."""
    paths: dict[Path, None] = {}
    for pattern in settings.files:
        exact = [pattern] if Path(pattern).is_file() else []
        found = exact or sorted(glob.glob(pattern))  # noqa: PTH207 - the pattern may be absolute
        if not found:
            raise InputError(f"Forcing file not found: {pattern}")
        paths |= dict.fromkeys(Path(name).resolve() for name in found)
    return CfSource(list(paths), settings.mixed_layer, extent)
