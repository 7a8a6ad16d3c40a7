"""Biomass by age through the run."""

import math

from matplotlib.axes import Axes

from coupled.arrays import Floats
from coupled.output.tonnage import tonnage_unit
from coupled.physics.calendar import format_date
from coupled.plots.page import Page, legend_beside, letter, page_of, shortened, styled
from coupled.plots.run import Run
from coupled.plots.style import age_colours, decimal_years, whole_ticks

# More than a printed page can resolve.
_MOST_POINTS = 2000


@styled
def biomass(run: Run, *, stock: str | None = None) -> Page:
    page, panels = page_of({name: [1] for name in run.chosen(stock)})
    for name, (axes,) in panels.items():
        draw_biomass(axes, run, name)
    letter(panels)
    return page


def draw_biomass(axes: Axes, run: Run, name: str) -> None:
    stock, shown = run.of(name), shown_records(run)
    x = time_axis(axes, run, run.days[shown])
    tonnes = stock.biomass.to_numpy()[shown]
    size, unit = tonnage_unit(tonnes.sum(axis=1).max())
    labels = [f"age {age}" for age in range(tonnes.shape[1])]
    colours = age_colours(run.stock.sizes["age"])
    axes.stackplot(x, tonnes.T / size, colors=colours, labels=labels, linewidth=0)
    spawners = stock.spawning_biomass.to_numpy()[shown]
    axes.plot(x, spawners / size, "k", linewidth=0.8, label="spawners")
    axes.set(title=f"Biomass of {shortened(name, 60)}", ylabel=f"Biomass ({unit})")
    axes.set_ylim(bottom=0)
    legend_beside(axes)


def shown_records(run: Run) -> list[int]:
    """Enough of stock.nc's records for a curve, with the last among them."""
    last = len(run.days) - 1
    return [*range(0, last, math.ceil(len(run.days) / _MOST_POINTS)), last]


def time_axis(axes: Axes, run: Run, days: Floats) -> Floats:
    """Label the x axis in years, or in days for a short run, and say where `days` lie on it."""
    axes.margins(x=0)
    if run.days[-1] < 720:
        axes.set_xlabel(f"Days since {format_date(run.start)}")
        return days
    axes.set_xlabel("Year")
    whole_ticks(axes.xaxis, 10)
    return decimal_years(map(run.date, days))
