"""From a scenario to a model that is ready to step. All that can be refused is refused here."""

from collections.abc import Mapping

from coupled.errors import InputError
from coupled.fish.chance import Chance
from coupled.fish.diet import Diet
from coupled.fish.fitness import FitnessSwimming
from coupled.fish.mortality import ByAge
from coupled.fish.movement import Movement
from coupled.fish.parts import Behaviour, Mortality, NoSpawning, Physiology
from coupled.fish.release import release
from coupled.fish.ricker import Ricker
from coupled.fish.stock import OWN_CAUSES, Stock
from coupled.fish.wisconsin import Wisconsin
from coupled.npz.food import Food
from coupled.npz.plankton import Plankton
from coupled.physics.domain import Grid
from coupled.scenario.schema import Scenario
from coupled.simulation.model import Model
from coupled.simulation.sea import build_sea

Part = Physiology | Behaviour | Mortality


def build_model(scenario: Scenario, own_parts: Mapping[str, Part]) -> Model:
    """`own_parts` replace or add to the scenario's, by keys such as "anchovy.behaviour"."""
    _check_own_parts(scenario, own_parts)
    notices: list[str] = []
    clock, grid, forcing = build_sea(scenario, notices)
    assert isinstance(grid, Grid)
    food = Plankton(scenario.food, grid, forcing.at(clock.start))
    stocks = [_build_stock(name, scenario, grid, food, own_parts) for name in scenario.stocks]
    return Model(clock, grid, forcing, food, stocks, notices + food.notices)


def _build_stock(
    name: str, scenario: Scenario, grid: Grid, food: Food, own_parts: Mapping[str, Part]
) -> Stock:
    settings = scenario.stocks[name]
    own = {key: part for key, part in own_parts.items() if key.startswith(f"{name}.")}
    physiology = next((part for part in own.values() if isinstance(part, Physiology)), None)
    physiology = physiology or Wisconsin(settings.physiology)
    diet = Diet(settings.diet, food.prey_names)
    behaviour = next((part for part in own.values() if isinstance(part, Behaviour)), None)
    if behaviour is None and settings.behaviour:
        behaviour = FitnessSwimming(settings.behaviour, grid, diet, physiology)
    mortality: dict[str, Mortality] = {
        cause: ByAge(table) for cause, table in settings.mortality.items()
    }
    mortality |= {
        key.rpartition(".")[2]: part for key, part in own.items() if isinstance(part, Mortality)
    }
    stock = Stock(
        name=name,
        physiology=physiology,
        diet=diet,
        mortality=mortality,
        spawning=Ricker(settings.spawning, settings.birthday)
        if settings.spawning
        else NoSpawning(),
        movement=Movement(grid, behaviour, settings.swimming_step_hours),
        birthday=settings.birthday,
        oldest_age=settings.oldest_age,
        chance=Chance(scenario.seed, name),
    )
    for label, group in settings.release.items():
        schools = stock.new_schools(group.schools)
        release(f"stocks.{name}.release.{label}", group, schools, grid, stock.chance)
        physiology.start(schools)
        stock.schools = stock.schools.joined(schools)
    return stock


def _check_own_parts(scenario: Scenario, own_parts: Mapping[str, Part]) -> None:
    for key, class_name in scenario.own_parts.items():
        if key not in own_parts:
            raise InputError(
                f'This scenario was run with your own {class_name} as "{key}". Pass it again in '
                "coupled.run(parts=...), or remove own_parts to use the built-in part."
            )
    for key, part in own_parts.items():
        match key.split("."):
            case [stock, "physiology"] if stock in scenario.stocks:
                base: type = Physiology
            case [stock, "behaviour"] if stock in scenario.stocks:
                base = Behaviour
            case [stock, "mortality", cause] if (
                stock in scenario.stocks and cause not in OWN_CAUSES
            ):
                base = Mortality
            case _:
                raise InputError(
                    f'parts: "{key}" must be STOCK.physiology, STOCK.behaviour or '
                    f"STOCK.mortality.CAUSE. The stocks are: {', '.join(scenario.stocks)}."
                )
        if not isinstance(part, base):
            raise InputError(f'parts: "{key}" must be an instance of a coupled.{base.__name__}.')
