"""The `coupled` command. Heavy modules are imported only by the command that needs them."""

import json
import logging
import sys
import time
from pathlib import Path
from typing import Annotated, Any

import typer

from coupled.errors import InputError, SimulationError

app = typer.Typer(
    help="Ocean physics, plankton and schools of small pelagic fish in one model. "
    "Add --debug to any command to see a traceback when it fails.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)

RunFolder = Annotated[Path, typer.Argument(metavar="DIR", help="The folder of a run.")]
Picture = Annotated[
    Path | None, typer.Option("-o", "--output", help="File to write; by default in DIR.")
]


@app.command("list")
def list_command() -> None:
    """List the presets."""
    from coupled import list_presets

    presets = list_presets()
    for name, description in presets.items():
        typer.echo(f"{name:{max(map(len, presets))}}  {description}")


@app.command()
def new(
    preset: Annotated[str, typer.Argument(help="A name from `coupled list`.")],
    file: Annotated[Path | None, typer.Argument(help="By default PRESET.toml.")] = None,
) -> None:
    """Write a commented scenario file to edit."""
    from coupled import api

    path = api.new(preset, file or f"{Path(preset).stem}.toml")
    typer.echo(f"Wrote {path}. Edit it, then: coupled run {path}")


@app.command()
def run(
    scenario: Annotated[str, typer.Argument(metavar="PRESET|FILE")],
    output: Annotated[
        Path | None, typer.Option("-o", "--output", help="The run's folder; by default runs/NAME.")
    ] = None,
    forcing: Annotated[
        list[str] | None, typer.Option(metavar="FILE...", help="Ocean-model NetCDF files.")
    ] = None,
    years: Annotated[int | None, typer.Option(help="Length of the run.")] = None,
    days: Annotated[float | None, typer.Option(help="Length, instead of years.")] = None,
    seed: Annotated[int | None, typer.Option(help="Seed of the random numbers.")] = None,
    settings: Annotated[
        list[str] | None, typer.Option("--set", metavar="KEY=VALUE", help="Change a scenario key.")
    ] = None,
    no_plots: Annotated[bool, typer.Option("--no-plots", help="Skip the pictures.")] = False,
    overwrite: Annotated[bool, typer.Option("--overwrite", help="Replace an earlier run.")] = False,
) -> None:
    """Run a preset or a scenario file."""
    began = time.monotonic()
    from coupled import api
    from coupled.output.closing import closing_summary
    from coupled.scenario.loading import parse_override

    with api.run(
        scenario,
        output or Path("runs") / Path(scenario).stem,
        forcing=forcing or None,
        years=years,
        days=days,
        seed=seed,
        settings=dict(map(parse_override, settings or [])),
        plots=not no_plots,
        overwrite=overwrite,
        progress=True,
    ) as result:
        typer.echo(closing_summary(result, time.monotonic() - began))


@app.command()
def inspect(
    files: Annotated[list[str], typer.Argument(metavar="FILE...", help="With any grid files.")],
    as_json: Annotated[bool, typer.Option("--json", help="Print one JSON object.")] = False,
    picture: Annotated[
        Path | None, typer.Option("-o", "--output", help="Draw a quick-look map in this file.")
    ] = None,
    settings: Annotated[
        list[str] | None, typer.Option("--set", metavar="KEY=VALUE", help="Set a forcing key.")
    ] = None,
) -> None:
    """Say what forcing files hold and how they will be read."""
    from coupled import api
    from coupled.scenario.loading import parse_override

    found = api.inspect(files, settings=dict(map(parse_override, settings or [])), picture=picture)
    typer.echo(json.dumps(found.as_dict(), indent=2) if as_json else found)


@app.command()
def plot(folder: RunFolder, output: Picture = None) -> None:
    """Draw a run's summary figure."""
    from coupled import api

    typer.echo(f"Wrote {api.plot(folder, output)}")


@app.command()
def animate(
    folder: RunFolder,
    output: Picture = None,
    days: Annotated[float, typer.Option(help="How many of the run's last days to show.")] = 365,
) -> None:
    """Film a run's migration, as MP4 or GIF."""
    from coupled import api

    typer.echo(f"Wrote {api.animate(folder, output, days=days)}")


def _daily(meaning: str) -> Any:
    return typer.Option(metavar="NUMBER|FILE", help=f"{meaning}; a number, or a table by day.")


@app.command()
def grow(
    table: Annotated[Path, typer.Argument(help="A Fish Bioenergetics 4 parameter table.")],
    species: Annotated[str, typer.Argument(help="A name in its Species column.")],
    weight: Annotated[float, typer.Option(help="At the start, g.")],
    temperature: Annotated[str, _daily("°C")],
    prey_energy: Annotated[str, _daily("J/g")],
    last_day: Annotated[int, typer.Option(help="The last day of growth.")],
    first_day: Annotated[int, typer.Option(help="The first.")] = 1,
    proportion: Annotated[float | None, typer.Option(help="Of the greatest consumption.")] = None,
    final_weight: Annotated[
        float | None, typer.Option(help="Fit the proportion to this, g.")
    ] = None,
    consumption: Annotated[float | None, typer.Option(help="Or to this total eaten, g.")] = None,
    diet: Annotated[Path | None, typer.Option(help="Each prey's share by day.")] = None,
    indigestible: Annotated[str, _daily("Share of the prey")] = "0",
    fish_energy: Annotated[str | None, _daily("J/g, for energy-density form 1")] = None,
) -> None:
    """Grow one fish by Wisconsin bioenergetics, and print each day as CSV."""
    from coupled.studies import single_fish

    history = single_fish.grow(
        table,
        species,
        weight=weight,
        temperature=_number_or_path(temperature),
        prey_energy=_number_or_path(prey_energy),
        first_day=first_day,
        last_day=last_day,
        proportion=proportion,
        final_weight=final_weight,
        consumption=consumption,
        diet=diet,
        indigestible=_number_or_path(indigestible),
        fish_energy=fish_energy and _number_or_path(fish_energy),
    )
    typer.echo(history.to_csv(index=False, float_format="%.8g", lineterminator="\n"), nl=False)


@app.command()
def traits(
    species: Annotated[str, typer.Argument(metavar="SPECIES|FILE")],
    temperature: Annotated[float, typer.Option(help="°C.")] = 20,
    f: Annotated[float, typer.Option("--f", help="Scaled functional response.")] = 1,
    as_json: Annotated[bool, typer.Option("--json", help="Print one JSON object.")] = False,
) -> None:
    """Print the life-history traits of a DEB species or an Add-my-Pet file."""
    from coupled.studies import traits as study

    values = study.traits(species, temperature, f)
    lines = (f"{name:5} {value:11.6g}  {study.MEANINGS[name]}" for name, value in values.items())
    typer.echo(json.dumps(values) if as_json else "\n".join(lines))


@app.command()
def fit(
    file: Annotated[Path, typer.Argument(help="TOML that names the species and the data.")],
    output: Annotated[
        Path | None, typer.Option("-o", "--output", help="Folder; by default runs/NAME.")
    ] = None,
    overwrite: Annotated[bool, typer.Option("--overwrite", help="Replace an earlier fit.")] = False,
) -> None:
    """Estimate DEB parameters from tables of data."""
    from coupled.studies.deb_fit import job

    folder = output or Path("runs") / file.stem
    found = job.fit(file, folder, overwrite=overwrite)
    typer.echo(found.errors.to_string(index=False, float_format="%.4g"))
    typer.echo(f"MRE {found.mre:.3f}, SMSE {found.smse:.3f}, loss {found.loss:.4f}")
    if found.unconstrained:
        typer.echo(
            f"No data constrain {', '.join(found.unconstrained)}: do not report them as fitted."
        )
    if not found.converged:
        typer.echo("The search was still gaining when it stopped: raise most_evaluations.")
    typer.echo(f"Wrote {', '.join(str(folder / name) for name in job.FILES)}")


@app.command()
def validate(
    only: Annotated[
        list[str] | None, typer.Option(metavar="MODEL", help="Just this one; may be repeated.")
    ] = None,
    as_json: Annotated[bool, typer.Option("--json", help="Print one JSON list.")] = False,
) -> None:
    """Run the presets and set them beside the published values. It takes about 12 minutes."""
    from coupled.studies.validation import suite

    logging.getLogger("coupled").setLevel(logging.ERROR)
    models = suite.validate(only or ())
    if as_json:
        typer.echo(json.dumps([check.as_dict() for checks in models for check in checks]))
    else:
        for part in suite.markdown(models):
            typer.echo(part)


def _number_or_path(text: str) -> float | str:
    try:
        return float(text)
    except ValueError:
        return text


def _repeat_forcing_flag(arguments: list[str]) -> list[str]:
    """`--forcing a b` as `--forcing a --forcing b`, since the shell expands *.nc to the former."""
    spelled: list[str] = []
    for argument in arguments:
        if spelled[-2:-1] == ["--forcing"] and not argument.startswith("-"):
            spelled.append("--forcing")
        spelled.append(argument)
    return spelled


def main(arguments: list[str] | None = None) -> None:
    """Exit with 2 after a mistake in the input, and with 1 if a run breaks down."""
    arguments = sys.argv[1:] if arguments is None else arguments
    logging.basicConfig(format="Note: %(message)s")
    try:
        app(_repeat_forcing_flag([word for word in arguments if word != "--debug"]), "coupled")
    except Exception as error:
        if "--debug" in arguments:
            raise
        expected = isinstance(error, InputError | SimulationError | OSError)
        message = (
            error if expected else f"{error!r}. This is a fault in coupled; --debug shows where."
        )
        typer.echo(f"Error: {message}", err=True)
        sys.exit(2 if isinstance(error, InputError) else 1)
