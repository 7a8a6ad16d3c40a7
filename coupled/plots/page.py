"""A figure of a journal's width and type size, its panels, and its file."""

import contextlib
import functools
import io
import math
import textwrap
import warnings
from collections.abc import Callable, Iterator, Sequence
from typing import Any, ParamSpec, TypeVar

import matplotlib as mpl
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from coupled.plots.lettering import FAMILY, add_fonts

# Two columns of a journal: 180 mm.
WIDTH = 7.09

_STYLE: dict[Any, Any] = {
    "font.family": FAMILY,
    "font.size": 8,
    "text.parse_math": False,  # a $ in a stock's name is a $
    "text.usetex": False,
    "axes.formatter.use_mathtext": False,
    "axes.formatter.useoffset": False,
    "axes.formatter.limits": (-6, 9),
    "axes.titlesize": 8,
    "axes.titlelocation": "left",
    "axes.linewidth": 0.6,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "figure.titlesize": 9,
    "lines.linewidth": 1.2,
    "lines.markersize": 3.5,
    "legend.frameon": False,
    "legend.borderpad": 0.25,
    "legend.labelspacing": 0.35,
    "figure.constrained_layout.w_pad": 0.06,
    "figure.constrained_layout.h_pad": 0.05,
    "legend.fontsize": 7,
    "legend.handlelength": 1.4,
    "legend.handletextpad": 0.4,
    "legend.columnspacing": 0.8,
    "savefig.dpi": 300,
    "pdf.fonttype": 42,  # journals refuse Type 3
    "svg.fonttype": "none",
    "svg.hashsalt": "coupled",
    **{f"{axis}tick.labelsize": 7.5 for axis in "xy"},
    **{f"{axis}tick.major.width": 0.6 for axis in "xy"},
    **{f"{axis}tick.major.size": 2.5 for axis in "xy"},
}

Options = ParamSpec("Options")
Drawn = TypeVar("Drawn", bound=Figure)


@contextlib.contextmanager
def house_style() -> Iterator[None]:
    """Our settings, for now only: the user's own figures keep theirs."""
    with mpl.rc_context(_STYLE), warnings.catch_warnings():
        # add_fonts says so once, and more helpfully.
        warnings.filterwarnings("ignore", "Glyph .* missing from")
        yield


def styled(draw: Callable[Options, Drawn]) -> Callable[Options, Drawn]:
    """Make a figure in the house style."""

    @functools.wraps(draw)
    def in_style(*arguments: Options.args, **options: Options.kwargs) -> Drawn:
        with house_style():
            figure = draw(*arguments, **options)
            add_fonts(figure)
        return figure

    return in_style


class Page(Figure):
    """A figure that keeps the house style whenever it is drawn, and shows in a notebook."""

    def draw(self, renderer: Any) -> None:
        with house_style():
            super().draw(renderer)

    def savefig(self, *arguments: Any, **options: Any) -> None:
        with house_style():
            super().savefig(*arguments, **options)

    def _repr_png_(self) -> bytes:
        self.savefig(picture := io.BytesIO(), format="png", dpi=130)
        return picture.getvalue()


def page_of(
    groups: dict[str, Sequence[int]], row_height: float = 2.3, title: str = ""
) -> tuple[Page, dict[str, list[Axes]]]:
    """Panels under a heading for each group, such as a stock, given how many each row holds.

    A lone group has no heading.
    """
    heights = [row_height * len(rows) + 0.2 * (len(groups) > 1) for rows in groups.values()]
    title = wrapped(title, 95)
    page = Page((WIDTH, sum(heights) + 0.17 * len(title.splitlines())), layout="constrained")
    if title:
        page.suptitle(title)
    parts: Any = [page]
    if len(groups) > 1:
        parts = page.subfigures(len(groups), height_ratios=heights)
    panels = {}
    for part, (name, rows) in zip(parts, groups.items(), strict=True):
        if len(groups) > 1:
            part.suptitle(shortened(name, 80), fontweight="bold", x=0.01, ha="left")
        if len(set(rows)) == 1:
            panels[name] = list(part.subplots(len(rows), rows[0], squeeze=False).flat)
        else:  # each with its own margins, or one row's legend would narrow them all
            strips = zip(part.subfigures(len(rows)), rows, strict=True)
            panels[name] = [
                a for strip, n in strips for a in strip.subplots(1, n, squeeze=False)[0]
            ]
    return page, panels


def page_of_equal_panels(
    counts: dict[str, int], columns: int, row_height: float = 2.3
) -> tuple[Page, dict[str, list[Axes]]]:
    """As `page_of`, with so many panels for each group in rows of at most `columns`."""
    most = max(counts.values())
    columns = math.ceil(most / math.ceil(most / columns))
    rows: dict[str, Sequence[int]] = {
        name: [columns] * math.ceil(count / columns) for name, count in counts.items()
    }
    page, panels = page_of(rows, row_height)
    for name, count in counts.items():
        while len(panels[name]) > count:
            panels[name].pop().remove()
    return page, panels


def letter(panels: dict[str, list[Axes]]) -> None:
    """Begin the titles with (a), (b) and so on, for a caption, and level them along each row."""
    every = [axes for group in panels.values() for axes in group]
    rows: dict[object, list[Axes]] = {}
    for axes in every:
        place = axes.get_subplotspec()
        assert place
        rows.setdefault((axes.figure, place.rowspan), []).append(axes)
    for row in rows.values():
        lines = max(axes.get_title("left").count("\n") for axes in row)
        for axes in row:
            index, title = every.index(axes), axes.get_title("left")
            mark = f"({chr(ord('a') + index % 26) * (1 + index // 26)}) " * (len(every) > 1)
            axes.set_title(mark + title + "\n" * (lines - title.count("\n")))


def say(axes: Axes, words: str) -> None:
    """Why a panel is empty."""
    axes.text(0.5, 0.5, words, transform=axes.transAxes, ha="center", va="center", color="0.35")
    axes.set(xticks=[], yticks=[])


def legend_beside(axes: Axes) -> None:
    """To the right, where it hides nothing."""
    columns = 1 + len(axes.get_legend_handles_labels()[0]) // 12
    axes.legend(loc="upper left", bbox_to_anchor=(1, 1), ncols=columns, borderaxespad=0.3)


def legend_above(axes: Axes, columns: int = 3) -> None:
    """Between the title and the panel, where it hides nothing."""
    rows = math.ceil(len(axes.get_legend_handles_labels()[0]) / columns)
    axes.legend(loc="lower left", bbox_to_anchor=(0, 1), ncols=columns, borderaxespad=0)
    axes.set_title(axes.get_title("left") + "\n" * rows)


def wrapped(words: str, letters: int, lines: int = 3) -> str:
    """In at most so many lines of about so many Latin letters."""
    return textwrap.fill(words, _fitting(words, letters), max_lines=lines, placeholder="…")


def shortened(words: str, letters: int) -> str:
    """In the room of about so many Latin letters."""
    letters = _fitting(words, letters)
    return words if len(words) <= letters else words[: letters - 1] + "…"


def _fitting(words: str, letters: int) -> int:
    # East Asian characters are about twice as wide.
    return round(letters / (1 + sum(ord(c) >= 0x1100 for c in words) / max(len(words), 1)))
