"""Model against observations, year by year."""

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from coupled.output.result import Result
from coupled.output.skill import OBSERVED, comparable

_LABELS = {
    "biomass_t": ("Biomass", "t"),
    "spawning_biomass_t": ("Spawning biomass", "t"),
    "number_from_age_1": ("Fish of age 1 and over", "number"),
    "year_class": ("Year class at age 1", "fish"),
    "recruits_per_kg": ("Recruits per spawner", "per kg"),
    "catch_t": ("Catch", "t"),
}


def observed_series(result: Result, stock: str) -> list[str]:
    """The series of this stock that have observations within the run."""
    if not result.is_finished:
        return []
    table = result.yearly[result.yearly.stock == stock].dropna(axis=1, how="all")
    return [series for series in _LABELS if OBSERVED + series in table]


def draw_against_observed(axes: Axes, result: Result, stock: str, series: str) -> None:
    """One series on a logarithmic axis, with its skill in the title."""
    table = result.yearly[result.yearly.stock == stock].set_index("year")
    pairs = comparable(table, series)
    name, unit = _LABELS[series]
    axes.semilogy(pairs[OBSERVED + series], "o", color="#d55e00", markersize=4, label="observed")
    axes.semilogy(pairs[series], "k", label="model")
    skill = result.skill[result.skill.stock == stock].set_index("series")
    axes.set(title=name + _scores(skill, series), xlabel="Year", ylabel=f"{name} ({unit})")
    axes.xaxis.set_major_locator(MaxNLocator(6, integer=True, steps=[1, 2, 5, 10]))
    axes.margins(y=0.25)
    axes.legend(frameon=False, ncols=2, loc="upper left")


def _scores(skill: pd.DataFrame, series: str) -> str:
    if series not in skill.index:
        return ""
    row = skill.loc[series]
    combined = (
        f", λ = {skill.rmse['lambda']:.2f}"
        if "lambda" in skill.index and series == "biomass_t"
        else ""
    )
    return f"\n{row.years:.0f} years: RMSE {row.rmse:.2f}, r = {row.correlation:.2f}{combined}"
