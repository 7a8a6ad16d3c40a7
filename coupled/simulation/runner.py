"""Runs a scenario into a folder."""

import logging
from collections.abc import Mapping
from contextlib import closing
from importlib.metadata import version
from pathlib import Path

from coupled.errors import InputError, SimulationError
from coupled.output import folder as names
from coupled.output.result import Result
from coupled.output.yearly import yearly_table
from coupled.scenario.schema import Scenario
from coupled.scenario.writing import scenario_text
from coupled.simulation.assembly import Part, build_model
from coupled.simulation.progress import with_progress
from coupled.simulation.recorder import Recorder

_log = logging.getLogger("coupled")


def simulate(
    scenario: Scenario,
    folder: Path,
    own_parts: Mapping[str, Part],
    overwrite: bool = False,
    progress: bool = False,
) -> Result:
    """Nothing in `folder` is touched until the model has been built."""
    names.check_folder(folder, overwrite)
    model = build_model(scenario, own_parts)
    names.clear_folder(folder)
    for notice in model.notices:
        _log.warning(notice)

    classes = {key: type(part).__qualname__ for key, part in own_parts.items()}
    scenario = scenario.model_copy(
        update={"package_version": version("coupled"), "own_parts": classes}
    )
    attributes = {
        "title": scenario.description or "A run of coupled",
        "source": f"coupled {scenario.package_version}",
        "census": scenario.output.census,
        "history": f"Written by coupled from {names.SCENARIO}",
        "comment": " ".join([f"Forced by {model.forcing.name}.", *model.notices]),
    }
    steps = with_progress(model.clock) if progress else (step for step in model.clock)
    try:
        with closing(steps), Recorder(model, scenario.output, folder, attributes) as recorder:
            text = scenario_text(
                scenario, "The whole scenario of this run. Running it repeats the run."
            )
            (folder / names.SCENARIO).write_text(text, encoding="utf-8")
            for step in steps:
                model.advance(step)
                recorder.record(step)
    except (InputError, SimulationError) as error:
        raise type(error)(f"{error} The output until then is in {folder}.") from error

    with Result(folder) as result:
        table = yearly_table(result.stock.load(), scenario.output.census)
    table.to_csv(folder / names.TABLE, index=False, float_format="%.7g")
    return Result(folder)
