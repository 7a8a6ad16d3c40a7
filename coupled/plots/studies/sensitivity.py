"""Parameters, ranked by how much an output depends on them."""

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from coupled.plots import style
from coupled.plots.charts.hindcast import SERIES
from coupled.plots.page import page_of, shortened, styled

_MORRIS = {
    "mu_star": "μ*: mean size of the effect",
    "sigma": "\N{GREEK SMALL LETTER SIGMA}: its spread, from curvature and interactions",
}
_SOBOL = {"ST": "total, with interactions", "S1": "first order, alone"}


@styled
def ranked_figure(indices: pd.DataFrame, samples: int) -> Figure:
    """A panel for each stock and measure of sensitivity.csv, of a study with so many samples."""
    is_sobol = "ST" in indices
    groups = indices[indices.samples > 0].groupby(["stock", "measure"], sort=False)
    figure, grouped = page_of(
        {"": [1] * len(groups)},
        1 + 0.3 * indices.parameter.nunique(),
        f"{'Sobol' if is_sobol else 'Morris'} indices, with 95 % intervals",
    )
    panels = grouped[""]
    for axes, ((stock, measure), one) in zip(panels, groups, strict=True):
        places = np.arange(len(one))
        bars = zip(
            (_SOBOL if is_sobol else _MORRIS).items(),
            (style.BLUE, style.ORANGE),
            (-0.19, 0.19),
            strict=True,
        )
        for (index, label), colour, shift in bars:
            errors = one.get(f"{index}_conf")
            axes.barh(
                places + shift, one[index], 0.38, xerr=errors, color=colour, label=label, capsize=2
            )
        axes.set_yticks(places, [shortened(name, 45) for name in one.parameter])
        axes.invert_yaxis()
        axes.axvline(0, color="black", linewidth=0.8)
        first = one.iloc[0]
        name, unit = _described(str(measure))
        years = "-".join(dict.fromkeys(map(str, (first.first_year, first.last_year))))
        gaps = f" ({first.samples} of {samples} samples)" * bool(first.samples < samples)
        axes.locator_params(axis="x", nbins=6)
        axes.set_title(f"{stock}: {name}, {years}{gaps}")
        axes.set_xlabel(
            "Share of the variance (dimensionless)"
            if is_sobol
            else f"Change from a parameter's lower bound to its upper ({unit})"
        )
        axes.xaxis.set_major_formatter(lambda value, _: style.number(round(value, 12)))
    handles, labels = panels[0].get_legend_handles_labels()
    figure.legend(handles, labels, loc="outside lower center", ncols=2)
    return figure


def _described(measure: str) -> tuple[str, str]:
    column = measure.removesuffix(":log")
    words = column.split("_")
    counts = words[0] in ("number", "born", "deaths", "emigrated", "recruits")
    unit = next(
        (word for word in words if word in ("t", "g")), "number" if counts else "as in stock.csv"
    )
    name, unit = SERIES.get(column, (column, unit))
    return (name, unit) if column == measure else (f"ln({name})", "natural logarithm")
