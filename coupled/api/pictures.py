"""Drawing a run."""

from pathlib import Path

from coupled.api import Location
from coupled.errors import InputError
from coupled.output import folder as names
from coupled.output.result import open_run


def plot(folder: Location, path: Location | None = None) -> Path:
    """Draw a run's summary figure, by default as summary.png in its folder."""
    from coupled.plots.summary import summary_figure  # Matplotlib is slow to import

    with open_run(folder) as result:
        figure = summary_figure(result)
    path = Path(path or result.folder / names.SUMMARY)
    try:
        figure.savefig(path, dpi=130)
    except (OSError, ValueError) as error:
        raise InputError(f"Cannot write {path}: {error}") from error
    return path


def animate(folder: Location, path: Location | None = None, *, days: float = 365) -> Path:
    """Film a run's last `days`, by default as migration.mp4 in its folder (.gif without ffmpeg)."""
    from coupled.plots.animation import animate_migration  # cartopy is slow to import
    from coupled.plots.film import best_suffix

    if not days > 0:
        raise InputError(f"An animation needs more than 0 days, not {days}.")
    with open_run(folder) as result:
        if "lon" not in result.fields.dims:
            raise InputError(f"{folder} is a run in boxes; only a run on a grid has a map to film.")
        path = Path(path or (result.folder / names.ANIMATIONS[0]).with_suffix(best_suffix()))
        animate_migration(result, path, days)
    return path


def draw_all(folder: Path) -> None:
    """The pictures that every run leaves in its folder."""
    plot(folder)
    with open_run(folder) as result:
        has_map = "lon" in result.fields.dims
    if has_map:
        animate(folder)
