"""Frames to an MP4 (with the system's ffmpeg) or a GIF."""

import itertools
import shutil
import subprocess
from collections.abc import Iterator
from pathlib import Path

import numpy as np
from PIL import Image

from coupled.arrays import Floats
from coupled.errors import InputError

_FRAMES_PER_SECOND = 8


def best_suffix() -> str:
    """.mp4 if this machine can write it, else .gif."""
    if ffmpeg := shutil.which("ffmpeg"):
        listed = subprocess.run([ffmpeg, "-encoders"], capture_output=True, check=False)
        if b"libx264" in listed.stdout:
            return ".mp4"
    return ".gif"


def write_film(frames: Iterator[Image.Image], path: Path, exact: Floats) -> None:
    """The format follows from the file's name. A GIF keeps the `exact` RGBA colours."""
    suffix = path.suffix.lower()
    if suffix not in (".mp4", ".gif"):
        raise InputError(f"{path}: an animation's name must end in .mp4 or .gif.")
    if suffix == ".mp4" and best_suffix() != ".mp4":
        raise InputError(f"{path}: MP4 needs ffmpeg with libx264. Install it, or ask for a .gif.")
    if not path.parent.is_dir():
        raise InputError(f"{path}: there is no folder {path.parent}.")
    first = next(frames)
    if suffix == ".mp4":
        _write_mp4(first, frames, path)
    else:
        _write_gif(first, frames, path, exact)


def _write_gif(
    first: Image.Image, others: Iterator[Image.Image], path: Path, exact: Floats
) -> None:
    # One palette for all frames, or the colours would flicker.
    common = first.quantize(256 - len(exact)).getpalette() or []
    palette = Image.new("P", (1, 1))
    palette.putpalette([*np.round(255 * exact[:, :3]).astype(int).ravel(), *common][:768])
    frames = (
        frame.quantize(palette=palette, dither=Image.Dither.NONE)
        for frame in itertools.chain([first], others)
    )
    milliseconds = 1000 / _FRAMES_PER_SECOND
    next(frames).save(path, save_all=True, append_images=frames, duration=milliseconds, loop=0)


def _write_mp4(first: Image.Image, others: Iterator[Image.Image], path: Path) -> None:
    command = f"""ffmpeg -y -loglevel error -r {_FRAMES_PER_SECOND}
        -f rawvideo -pix_fmt rgb24 -s {first.width}x{first.height} -i -
        -vf pad=ceil(iw/2)*2:ceil(ih/2)*2:color=white
        -c:v libx264 -preset veryfast -crf 20 -pix_fmt yuv420p""".split()
    with subprocess.Popen([*command, path.absolute()], stdin=subprocess.PIPE) as ffmpeg:
        assert ffmpeg.stdin
        for frame in itertools.chain([first], others):
            ffmpeg.stdin.write(frame.tobytes())
    if ffmpeg.returncode:
        raise InputError(f"ffmpeg could not write {path}. Ask for a .gif instead.")
