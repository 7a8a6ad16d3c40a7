"""One page for a run: each stock's biomass, growth and age structure."""

import textwrap
from typing import Any

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from coupled.arrays import Bools, Floats
from coupled.output.result import Result
from coupled.output.tonnage import tonnage_unit
from coupled.physics.calendar import days_between, falls_on, format_date
from coupled.plots.hindcast import draw_against_observed, observed_series
from coupled.plots.style import age_colours, decimal_years

# Growth and ages are shown for this many final years, or for the last half of a shorter run.
_SETTLED_YEARS = 4


def summary_figure(result: Result) -> Figure:
    """Three panels for each stock, and one for each series that has observations."""
    stocks = result.stock.load()
    names = stocks.stock.to_numpy()
    observed = {name: observed_series(result, name) for name in names}
    rows: list[Any] = []
    for name in names:
        compared = [f"{name}: {series}" for series in observed[name]]
        rows += [(compared[first : first + 2] * 2)[:2] for first in range(0, len(compared), 2)]
        rows += [[f"{name} biomass"] * 2, [f"{name} growth", f"{name} ages"]]
    figure = Figure((10, 3.5 * len(rows)), layout="constrained")
    figure.suptitle(textwrap.fill(stocks.attrs["title"], 100), parse_math=False)
    panels = figure.subplot_mosaic(rows)

    years = decimal_years(stocks.time.to_numpy())
    settled = years >= years[-1] - min(_SETTLED_YEARS, (years[-1] - years[0]) / 2) - 1e-9
    for name in names:
        stock = stocks.sel(stock=name)
        for series in observed[name]:
            draw_against_observed(panels[f"{name}: {series}"], result, name, series)
        colours = age_colours(stock.sizes["age"])
        _biomass(panels[f"{name} biomass"], stock, years, colours)
        _growth(panels[f"{name} growth"], result, list(names).index(name), settled)
        _ages(panels[f"{name} ages"], stock.isel(time=settled), stocks.attrs["census"], colours)
    for axes in panels.values():
        axes.spines[["top", "right"]].set_visible(False)
    return figure


def _biomass(axes: Axes, stock: xr.Dataset, years: Floats, colours: Floats) -> None:
    times = stock.time.to_numpy()
    if years[-1] - years[0] >= 2:
        x, label = years, "Year"
        axes.xaxis.set_major_locator(MaxNLocator(integer=True, steps=[1, 2, 5, 10]))
    else:
        x = np.array([days_between(times[0], time) for time in times])
        label = f"Days since {format_date(times[0])}"
    size, unit = tonnage_unit(float(stock.biomass.sum("age").max()))
    labels = [f"age {age}" for age in stock.age.to_numpy()]
    axes.stackplot(x, stock.biomass.to_numpy().T / size, colors=colours, labels=labels)
    axes.plot(x, stock.spawning_biomass / size, "k", linewidth=1, label="spawners")
    axes.set(title=f"Biomass of {stock.stock.item()}", xlabel=label, ylabel=f"Biomass ({unit})")
    axes.margins(x=0)
    axes.legend(loc="upper left", bbox_to_anchor=(1, 1), frameon=False, ncols=1 + len(labels) // 12)


def _growth(axes: Axes, result: Result, stock: int, settled: Bools) -> None:
    times = result.stock.time.to_numpy()
    schools = result.schools_since(days_between(times[0], times[settled][0]))
    schools = schools[(schools.stock == stock) & (schools["count"] > 0)]
    axes.set(
        title=f"Growth, {format_date(times[settled][0])} to {format_date(times[-1])}",
        xlabel="Time since birth (years)",
        ylabel="Weight (g)",
    )
    if schools.empty:
        return
    width = max(float(np.ptp(schools.age_days)) / 120, 1.0)
    curve = np.array(
        [
            [
                np.average(group.age_days, weights=group["count"]) / 365,
                *np.quantile(
                    group.weight, [0.1, 0.5, 0.9], weights=group["count"], method="inverted_cdf"
                ),
            ]
            for _, group in schools.groupby(schools.age_days // width)
        ]
    ).T
    axes.fill_between(curve[0], curve[1], curve[3], color="0.8", label="8 in 10 fish")
    axes.plot(curve[0], curve[2], "k.-" if len(curve[0]) < 20 else "k", label="median")
    axes.set_ylim(bottom=0)
    axes.legend(frameon=False, loc="lower right")


def _ages(axes: Axes, stock: xr.Dataset, census: str, colours: Floats) -> None:
    times = stock.time.to_numpy()
    by_year = {time.year: index for index, time in enumerate(times) if falls_on(time, census)}
    chosen = list(by_year.values())[-_SETTLED_YEARS:] or [len(times) - 1]
    number = stock.abundance[chosen].sum("time").to_numpy()
    youngest = int(number[1:].any())  # eggs and larvae would dwarf the rest
    number = number[youngest:]
    bars = axes.bar(
        stock.age[youngest:], 100 * number / (number.sum() or 1), color=colours[youngest:]
    )
    axes.bar_label(bars, fmt="%.0f", fontsize=9)
    first, last = (times[index] for index in (chosen[0], chosen[-1]))
    when = (
        format_date(last)
        if len(chosen) == 1
        else f"{last.strftime('%d %B').lstrip('0')}, {first.year}-{last.year}"
    )
    axes.set(
        title=f"Age structure on {when}",
        xlabel="Age class",
        ylabel=f"Share of fish from age {youngest} (%)",
    )
    axes.xaxis.set_major_locator(MaxNLocator(integer=True))
    axes.margins(y=0.1)
