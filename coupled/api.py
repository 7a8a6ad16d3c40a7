"""The functions that users call. The command line is a thin layer over them."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from coupled.errors import InputError
from coupled.output import folder as names
from coupled.output.result import Result, open_run
from coupled.physics.boxes import BoxSettings, RouteSettings
from coupled.physics.readers import find_files
from coupled.physics.readers.inspection import Inspection, inspect_files
from coupled.scenario.loading import load_scenario
from coupled.scenario.product import product_from
from coupled.scenario.writing import scenario_text
from coupled.simulation.runner import simulate, temporary_folder
from coupled.simulation.stocks import Part

Location = str | Path


def run(
    scenario: Location,
    output: Location | None = None,
    *,
    forcing: Location | Sequence[Location] | None = None,
    years: int | None = None,
    days: float | None = None,
    seed: int | None = None,
    settings: Mapping[str, Any] | None = None,
    parts: Mapping[str, Part] | None = None,
    plots: bool | None = None,
    overwrite: bool = False,
    progress: bool = False,
) -> Result:
    """Run a preset or a scenario file.

    Args:
        scenario: A preset's name, or the path of a TOML file.
        output: The run's folder. Without one, the files last only as long as this Python process.
        forcing: Ocean-model files to use instead of the scenario's forcing.
        years: Length of the run.
        days: Length of the run, instead of `years`.
        seed: Seed of the random numbers.
        settings: Scenario values by dotted key, such as {"domain.cells_per_degree": 18}.
        parts: Your own parts, by "STOCK.physiology", "STOCK.behaviour", "STOCK.habitat.NAME"
            or "STOCK.mortality.NAME".
        plots: Whether to draw the pictures; by default, only when `output` is given.
        overwrite: Whether to replace a run that is already in `output`.
        progress: Whether to show a progress bar.
    """
    if years is not None and days is not None:
        raise InputError("Give the run's length in years or in days, not both.")
    options = {"forcing.files": forcing, "time.years": years, "time.days": days, "seed": seed}
    given = {key: value for key, value in options.items() if value is not None}
    loaded = load_scenario(scenario, {**(settings or {}), **given})
    folder = temporary_folder() if output is None else Path(output).expanduser()
    result = simulate(loaded, folder, parts or {}, overwrite, progress)
    if plots or (plots is None and output is not None):
        plot(folder)
        if not isinstance(loaded.domain, BoxSettings | RouteSettings):
            animate(folder)
    return result


def new(preset: Location, path: Location) -> Path:
    """Write a preset to `path` as a commented scenario file, which must not exist yet."""
    heading = f"Made from {preset}. Edit it, then: coupled run {Path(path).name}"
    text = scenario_text(load_scenario(preset), heading)
    try:
        with Path(path).open("x", encoding="utf-8") as file:
            file.write(text)
    except OSError as error:
        raise InputError(f"Cannot write {path}: {error.strerror}. Name another file.") from error
    return Path(path)


def inspect(
    files: Location | Sequence[Location],
    *,
    settings: Mapping[str, Any] | None = None,
    picture: Location | None = None,
) -> Inspection:
    """Say what forcing files hold, how a run would read them, and what is missing.

    Args:
        files: NetCDF files or Zarr stores, with their grid files; * and ? match several.
        settings: What the files do not say, by dotted key, such as {"forcing.epoch": "2000-01-01"}.
        picture: Where to draw a quick-look map.
    """
    patterns = [files] if isinstance(files, str | Path) else files
    paths = find_files([str(Path(pattern).expanduser()) for pattern in patterns])
    found, sources = inspect_files(paths, product_from(settings or {}))
    if picture:
        from coupled.plots.quick_look import draw_quick_look  # cartopy is slow to import

        draw_quick_look(sources, Path(picture))
    return found


def to_fieldset(run: Result | Location) -> Any:
    """A grid run's currents, temperature, prey and fitness as a `parcels.FieldSet`."""
    from coupled.output.fieldset import fieldset_of  # Parcels is slow to import

    return fieldset_of((run if isinstance(run, Result) else open_run(run)).fields)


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
