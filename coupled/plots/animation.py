"""The migration as a film: schools over temperature."""

import math
from collections.abc import Iterator
from datetime import timedelta
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import MaxNLocator
from PIL import Image

from coupled.arrays import Floats
from coupled.output.result import Result
from coupled.output.tonnage import tonnage
from coupled.physics.calendar import days_between, format_date
from coupled.plots.film import write_film
from coupled.plots.maps import Map, extent_of, height_over_width
from coupled.plots.style import WATER, age_colours

_MOST_FRAMES = 750
# Area of the dot for a school of the largest usual biomass, and of the smallest dot, in points.
_FULL_DOT, _LEAST_DOT = 30.0, 2.0


def animate_migration(result: Result, path: Path, days: float) -> None:
    """Write the run's last `days` to an MP4 or a GIF."""
    exact = np.concatenate(
        [WATER(np.linspace(0, 1, 96)), age_colours(result.stock.sizes["age"])[:32]]
    )
    write_film(_Migration(result, days).frames(), path, exact)


class _Migration:
    def __init__(self, result: Result, days: float) -> None:
        fields, self._stock = result.fields, result.stock
        self._start = start = fields.time.to_numpy()[0]
        self._field_days, self._stock_days = (
            np.array([days_between(start, time) for time in data.time.to_numpy()])
            for data in (fields, self._stock)
        )
        first_day = self._stock_days[-1] - days
        self._schools = result.schools_since(first_day)
        recorded = np.unique(self._schools.day) if len(self._schools) else self._field_days[-1:]
        self._days = recorded[:: math.ceil(len(recorded) / _MOST_FRAMES)]
        self._temperature = fields.temperature
        shown = slice(max(self._field_days.searchsorted(first_day) - 1, 0), None)
        low, high = float(fields.temperature[shown].min()), float(fields.temperature[shown].max())
        self._isotherms = MaxNLocator(14, integer=True).tick_values(low, high + 1)

        extent = extent_of(fields.lon.to_numpy(), fields.lat.to_numpy())
        shape = min(max(height_over_width(extent), 0.4), 1.6)
        width = min(7.0, 7.6 / shape)
        size = (round(max(width, 5.0) + 1.6, 1), round(width * shape + 1.5, 1))
        self._figure = figure = Figure(size, dpi=100, layout="constrained")
        self._map = Map(figure, extent)
        self._x, self._y = self._map.x(fields.lon.to_numpy()), fields.lat.to_numpy()
        axes = self._map.axes
        self._mesh = axes.pcolormesh(
            self._x, self._y, self._temperature_on(0), cmap=WATER, vmin=low, vmax=high
        )
        figure.colorbar(self._mesh, label="Mixed-layer temperature (°C)", shrink=0.7, aspect=28)
        self._colours = age_colours(self._stock.sizes["age"])
        self._dots = axes.scatter([], [], edgecolors="0.1", linewidths=0.2, zorder=3)
        tonnes = self._schools["count"] * self._schools.weight / 1e6
        self._full_dot = float(f"{np.percentile(tonnes, 95):.0e}") if len(tonnes) else 1.0
        self._add_legend()
        self._title = axes.set_title(" ", fontsize=11)

    def frames(self) -> Iterator[Image.Image]:
        canvas = FigureCanvasAgg(self._figure)
        for day in self._days:
            temperature = self._temperature_on(day)
            self._mesh.set_array(temperature)
            lines = None
            if min(temperature.shape) > 1:
                lines = self._map.axes.contour(
                    self._x,
                    self._y,
                    temperature,
                    self._isotherms,
                    colors="k",
                    linewidths=0.3,
                    alpha=0.4,
                    zorder=1.5,
                )
            self._show_schools(day)
            canvas.draw()
            self._figure.set_layout_engine("none")  # so that the map holds still
            yield Image.fromarray(np.asarray(canvas.buffer_rgba())).convert("RGB")
            if lines:
                lines.remove()

    def _temperature_on(self, day: float) -> Floats:
        position = float(np.interp(day, self._field_days, np.arange(len(self._field_days))))
        before, after = (
            self._temperature[i].to_numpy() for i in (int(position), math.ceil(position))
        )
        return np.asarray(before + position % 1 * (after - before))

    def _show_schools(self, day: float) -> None:
        now = self._schools[self._schools.day == day]
        now = now.assign(tonnes=now["count"] * now.weight / 1e6).sort_values(
            "tonnes", ascending=False
        )
        self._dots.set_offsets(np.column_stack([self._map.x(now.lon.to_numpy()), now.lat]))
        self._dots.set_sizes(np.maximum(_FULL_DOT * now.tonnes / self._full_dot, _LEAST_DOT))
        self._dots.set_facecolor(self._colours[now.age.to_numpy()])
        date = format_date(self._start + timedelta(days=float(day)))
        names = ", ".join(self._stock.stock.to_numpy())
        self._title.set_text(f"{date}    {names}: {tonnage(now.tonnes.sum())}")

    def _add_legend(self) -> None:
        def dot(label: str, colour: Any, area: float) -> Line2D:
            style: dict[str, Any] = {
                "marker": "o",
                "linestyle": "",
                "markeredgecolor": "0.1",
                "markeredgewidth": 0.3,
            }
            return Line2D([], [], label=label, color=colour, markersize=math.sqrt(area), **style)

        step = math.ceil(len(self._colours) / 8)
        handles = [
            dot(f"age {age}", colour, _FULL_DOT) for age, colour in enumerate(self._colours)
        ][::step]
        handles += [dot(tonnage(self._full_dot * part), "w", _FULL_DOT * part) for part in (0.2, 1)]
        self._figure.legend(
            handles=handles,
            loc="outside lower center",
            ncols=min(len(handles), 7),
            frameon=False,
            fontsize=9,
            handletextpad=0,
            columnspacing=0.8,
        )
