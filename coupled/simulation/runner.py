"""Runs a scenario into a folder."""

import atexit
import itertools
import json
import logging
import shutil
import tempfile
from collections.abc import Mapping
from contextlib import closing
from importlib.metadata import version
from pathlib import Path

import pandas as pd

from coupled.errors import InputError, SimulationError
from coupled.output import folder as names
from coupled.output.result import Result
from coupled.output.text_cells import write_csv
from coupled.output.yearly import Observed, yearly_table
from coupled.scenario.schema import Scenario
from coupled.scenario.writing import scenario_text
from coupled.simulation.assembly import build_model
from coupled.simulation.progress import with_progress
from coupled.simulation.recorder import Recorder
from coupled.simulation.stocks import Part
from coupled.tables.by_year import read_by_year
from coupled.threads import FasterThreads

_log = logging.getLogger("coupled")


def temporary_folder() -> Path:
    """A folder that lasts as long as this process."""
    folder = Path(tempfile.mkdtemp(prefix="coupled-"))
    atexit.register(shutil.rmtree, folder, ignore_errors=True)
    return folder


def simulate(
    scenario: Scenario,
    folder: Path,
    own_parts: Mapping[str, Part],
    overwrite: bool = False,
    progress: bool = False,
    *,
    stock_only: bool = False,
) -> Result:
    """Nothing in `folder` is touched until the model has been built and spun up.

    `stock_only` is for the members of a study: no schools, fields or logged notices.
    """
    names.check_folder(folder, overwrite)
    observed: Observed = {
        name: {series: read_by_year(table) for series, table in stock.observed.items()}
        for name, stock in scenario.stocks.items()
    }
    model = build_model(scenario, own_parts)
    names.make_folder(folder)
    for notice in () if stock_only else model.notices:
        _log.warning(notice)

    classes = {key: type(part).__qualname__ for key, part in own_parts.items()}
    scenario = scenario.model_copy(
        update={"package_version": version("coupled"), "own_parts": classes}
    )
    attributes = {
        "title": scenario.description or "A run of coupled",
        "source": f"coupled {scenario.package_version}",
        "census": scenario.output.census,
        "skill_years": scenario.output.skill_years,
        "solved": json.dumps(model.solved),
        "history": f"Written by coupled from {names.SCENARIO}",
        "comment": " ".join([f"Forced by {model.forcing.name}.", *model.notices]),
    }
    steps = with_progress(model.clock) if progress else (step for step in model.clock)
    recording = False
    try:
        with closing(steps), FasterThreads() as threads:
            for step in itertools.islice(steps, model.clock.spin_up_steps):
                threads.before_step()
                model.advance(step)
            names.clear_folder(folder)
            recording = True
            with Recorder(model, scenario.output, folder, attributes, stock_only) as recorder:
                heading = "The whole scenario of this run. Running it repeats the run."
                (folder / names.SCENARIO).write_text(scenario_text(scenario, heading), "utf-8")
                for step in steps:
                    threads.before_step()
                    model.advance(step)
                    recorder.record(step)
    except (InputError, SimulationError) as error:
        if not recording:
            raise
        raise type(error)(f"{error} The output until then is in {folder}.") from error

    cohorts = pd.concat(
        {
            stock.name: stock.cohorts.table(stock.schools, model.clock.start)
            for stock in model.stocks
        },
        names=["stock"],
    ).reset_index("stock")
    with Result(folder) as result:
        yearly = yearly_table(result.stock.load(), scenario.output.census, cohorts, observed)
    for name, table in ((names.TABLE, yearly), (names.COHORTS, cohorts)):
        write_csv(table, folder / name)
    return Result(folder)
