"""Ocean physics, plankton and schools of small pelagic fish in one model.

The names below are the public interface. The modules behind them may change.
"""

import importlib
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from coupled import figures
    from coupled.api.pictures import animate, plot, report
    from coupled.api.running import run, to_fieldset
    from coupled.api.scenarios import inspect, new
    from coupled.api.studies import calibrate, ensemble, sensitivity
    from coupled.errors import InputError, SimulationError
    from coupled.fish.parts import (
        Behaviour,
        HabitatTerm,
        Mortality,
        Physiology,
        Surroundings,
        Waste,
    )
    from coupled.fish.schools import Schools
    from coupled.output.result import Result, open_run
    from coupled.scenario.loading import list_presets
    from coupled.studies.deb_fit.job import fit
    from coupled.studies.single_fish import grow
    from coupled.studies.traits import traits

__all__ = [
    "Behaviour",
    "HabitatTerm",
    "InputError",
    "Mortality",
    "Physiology",
    "Result",
    "Schools",
    "SimulationError",
    "Surroundings",
    "Waste",
    "animate",
    "calibrate",
    "ensemble",
    "figures",
    "fit",
    "grow",
    "inspect",
    "list_presets",
    "new",
    "open_run",
    "plot",
    "report",
    "run",
    "sensitivity",
    "to_fieldset",
    "traits",
]

# Imported on first use, so that `coupled --help` does not wait for numba.
_HOMES = (
    "errors",
    "scenario.loading",
    "output.result",
    "fish.parts",
    "studies.single_fish",
    "studies.traits",
    "api.pictures",
    "api.running",
    "api.scenarios",
    "studies.deb_fit.job",
    "api.studies",
)


def __getattr__(name: str) -> Any:
    if name == "figures":
        return importlib.import_module("coupled.figures")
    if name in __all__:
        for home in _HOMES:
            module = importlib.import_module(f"coupled.{home}")
            if hasattr(module, name):
                return getattr(module, name)
    raise AttributeError(f"module 'coupled' has no attribute {name!r}")


def __dir__() -> list[str]:
    return __all__
