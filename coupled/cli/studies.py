"""Commands that make many runs."""

import json
import logging
from typing import Annotated

import typer

app = typer.Typer()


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
