"""A calibration's series and its cost surface."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
import pandas as pd
import xarray as xr
from matplotlib import colormaps
from matplotlib.colors import LogNorm
from matplotlib.figure import Figure

from coupled.plots import style
from coupled.plots.charts.hindcast import SERIES
from coupled.plots.page import page_of_equal_panels, shortened, styled, wrapped

_BLANK = "#cccccc"


class Axis(NamedTuple):
    """How a parameter is shown."""

    label: str
    log: bool


@styled
def fit_figure(series: pd.DataFrame, is_rescaled: bool) -> Figure:
    """From rows of stock, column, year, observed, before, after and held_out."""
    counts = series.groupby("stock", sort=False).column.nunique()
    figure, by_stock = page_of_equal_panels(dict(counts.items()), 3, 2.6)
    panels = [axes for own in by_stock.values() for axes in own]
    rescaled = ", scaled to the observed mean and spread, which lambda ignores"
    figure.suptitle("The model before and after fitting" + rescaled * is_rescaled)
    groups = [
        group
        for _, own in series.groupby("stock", sort=False)
        for group in own.groupby("column", sort=False)
    ]
    for axes, (column, rows) in zip(panels, groups, strict=True):
        one = rows.sort_values("year")
        axes.plot(one.year, one.before, ".--", color=style.GREY, markersize=3, label="before")
        axes.plot(one.year, one.after, ".-", color=style.BLUE, markersize=3, label="fitted")
        for held, face, label in ((False, style.RED, "observed"), (True, "white", "held out")):
            if len(seen := one[one.held_out == held]):
                axes.plot(seen.year, seen.observed, "o", color=style.RED, mfc=face, label=label)
        age = str(column).removeprefix("weight_g_age_")
        name, unit = SERIES.get(str(column), (f"Weight at age {age}", "g"))
        axes.set(xlabel="Year", ylabel=f"{name} ({unit})", yscale="log")
        style.round_ticks(axes.yaxis, *axes.get_ylim())
        style.whole_ticks(axes.xaxis)
    keys = {line.get_label(): line for axes in panels for line in axes.lines}
    figure.legend(handles=keys.values(), loc="outside lower center", ncols=4)
    return figure


@styled
def surface_figure(surface: xr.Dataset, shown: Mapping[str, Axis], kind: str) -> Figure:
    """A panel for each variable of surface.nc, with the fit marked."""
    costs = list(surface.data_vars.values())
    figure, grouped = page_of_equal_panels({"": len(costs)}, 3, 4.6 if len(costs) == 1 else 2.5)
    panels = grouped[""]
    name = f"Cost ({kind}, dimensionless)"
    known = np.concatenate([cost.to_numpy().ravel() for cost in costs])
    has_gaps, known = np.isnan(known).any(), known[known > 0]
    high = known.max(initial=1e-6)
    # A perfect fit would stretch the scale without end.
    low = np.clip(known.min(initial=high), high / 300, high / 1.01)
    mesh = None
    for axes, cost in zip(panels, costs, strict=True):
        along = [cost[dimension] for dimension in cost.dims]
        fit = [values.attrs["fitted_value"] for values in along]
        if cost.ndim == 1:
            axes.plot(along[0], cost, "o-", color=style.BLUE)
            axes.axvline(fit[0], color=style.RED, label="fitted")
            axes.set(ylabel=name, ylim=(0, None))
        else:
            edges = [_edges(one.to_numpy(), shown[str(one.name)].log) for one in along]
            colours = colormaps["viridis_r"].with_extremes(bad=_BLANK)
            mesh = axes.pcolormesh(*edges, cost.T.clip(low), norm=LogNorm(low, high), cmap=colours)
            axes.plot(*fit, "*", color="white", mec="black", ms=11, label="fitted", clip_on=False)
        for letter, values in zip("xy", along, strict=False):
            label, log = shown[str(values.name)]
            axes.set(
                **{
                    f"{letter}label": shortened(label, 60),
                    f"{letter}scale": "log" if log else "linear",
                }
            )
            if log:
                style.round_ticks(getattr(axes, f"{letter}axis"), *values.to_numpy()[[0, -1]])
    if mesh:
        style.round_ticks(figure.colorbar(mesh, ax=panels, label=name).ax.yaxis, low, high)
    notes = ["the other parameters as fitted"] * (len(costs) > 1)
    notes += ["grey where a member failed or lacks a value"] * bool(has_gaps and mesh)
    figure.suptitle(wrapped("; ".join(["Cost over the fitted years", *notes]), 95))
    figure.legend(*panels[0].get_legend_handles_labels(), loc="outside lower center")
    return figure


def _edges(middles: np.ndarray, log: bool) -> np.ndarray:
    """Of the cells around evenly spaced values."""
    if log:
        return np.asarray(np.exp(_edges(np.log(middles), False)))
    half = (middles[1] - middles[0]) / 2
    return np.linspace(middles[0] - half, middles[-1] + half, len(middles) + 1)
