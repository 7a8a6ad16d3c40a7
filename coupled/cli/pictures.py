"""Commands that draw a run."""

from pathlib import Path
from typing import Annotated

import typer

app = typer.Typer()

RunFolder = Annotated[Path, typer.Argument(metavar="DIR", help="The folder of a run.")]
Picture = Annotated[
    Path | None, typer.Option("-o", "--output", help="File to write; by default in DIR.")
]


@app.command()
def plot(folder: RunFolder, output: Picture = None) -> None:
    """Draw a run's summary figure."""
    from coupled.api import pictures as api

    typer.echo(f"Wrote {api.plot(folder, output)}")


@app.command()
def animate(
    folder: RunFolder,
    output: Picture = None,
    days: Annotated[float, typer.Option(help="How many of the run's last days to show.")] = 365,
) -> None:
    """Film a run's migration, as MP4 or GIF."""
    from coupled.api import pictures as api

    typer.echo(f"Wrote {api.animate(folder, output, days=days)}")
