"""Small runs of each kind to draw, and a check on a figure's layout."""

import itertools

import pytest
from builders import ocean_file, saved
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.legend import Legend
from matplotlib.text import Text
from matplotlib.transforms import Bbox

import coupled

ODD_SEA = """
description = "Cost $5 <b>& $x_ カタクチイワシ </script><script>document.title = 'broken'</script>"
domain.kind = "grid"
forcing = { files = "sea.nc", sky_transmission = 0.5 }
food = { extends = "nemuro-yellow-sea", rivers = "unset" }

[stocks."鳀鱼 $a^$"]
extends = "anchovy-wisconsin"
spawning = "unset"
release.wintering.schools = 40
release.wintering.fish = 1e9
release.wintering.area = { west = 179, east = 181, south = -18.5, north = -16.5 }

[stocks."_<i>&doomed"]
extends = "anchovy-wisconsin"
spawning = "unset"
upkeep.fewest_fish = 1e6
mortality.fishing = { kind = "fishing", rates = [500] }
release.wintering.schools = 20
release.wintering.fish = 1e9
release.wintering.area = { west = 179, east = 181, south = -18.5, north = -16.5 }
"""


@pytest.fixture(scope="session")
def odd_run(tmp_path_factory):
    """Six days across the date line in a 360-day calendar, with two oddly named stocks, of which
    one dies out."""
    folder = tmp_path_factory.mktemp("odd")
    sea = ocean_file(range(7), start="2020-02-27", calendar="360_day")
    moved = {"lon": sea.lon.copy(data=sea.lon + 56), "lat": sea.lat.copy(data=sea.lat - 51)}
    saved(sea.assign_coords(moved), folder / "sea.nc")
    (folder / "odd.toml").write_text(ODD_SEA, "utf-8")
    with coupled.run(folder / "odd.toml", folder / "run", plots=False) as result:
        assert result.stock.abundance[-1].sum("age").values.astype(bool).tolist() == [True, False]
        yield result


@pytest.fixture(scope="session")
def route_run(tmp_path_factory):
    """Four years of mackerel, beside synthetic observations."""
    folder = tmp_path_factory.mktemp("route")
    (folder / "seen.csv").write_text("year,t\n1998,1e5\n1999,3e5\n2000,2e5\n2001,4e5\n")
    settings = {
        "time.spin_up_years": 0,
        "stocks.mackerel.mortality.natural.coefficient": 8,
        "stocks.mackerel.observed.biomass_t.file": folder / "seen.csv",
    }
    with coupled.run(
        "chub-mackerel", folder / "run", years=4, settings=settings, plots=False
    ) as run:
        yield run


@pytest.fixture(scope="session")
def box_run():
    """Four years of sardine that inherit their traits."""
    settings = {"stocks.sardine.physiology.variation.mode": "zoom", "output.stock_every": "month"}
    with coupled.run("adriatic-sardine", years=4, settings=settings) as result:
        yield result


def layout_faults(figure):
    """Text that is clipped, that overlaps other text or a legend, and axes without labels."""
    drawn, draw = {}, Text.draw

    def note(text, renderer):
        draw(text, renderer)
        if text.get_visible() and text.get_text().strip():
            box = Text.get_window_extent(text, renderer)
            lines = text.get_text().count("\n") + 1
            blank = lines - text.get_text().rstrip("\n").count("\n") - 1
            drawn[text] = Bbox([[box.x0, box.y0 + box.height * blank / lines], box.p1]).padded(-1)

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(Text, "draw", note)
        FigureCanvasAgg(figure).draw()
    faults = [
        f"clipped: {text.get_text()}"
        for text, box in drawn.items()
        if not (figure.bbox.contains(*box.p0) and figure.bbox.contains(*box.p1))
    ]
    faults += [
        f"{one.get_text()} overlaps {other.get_text()}"
        for one, other in itertools.combinations(drawn, 2)
        if drawn[one].overlaps(drawn[other])
    ]
    faults += [
        f"a legend covers {axes.get_title('left')}"
        for legend, axes in itertools.product(figure.findobj(Legend), figure.axes)
        if legend.get_window_extent().padded(-2).overlaps(axes.bbox)
    ]
    return faults + [
        f"unlabelled: {axes.get_title('left')}"
        for axes in figure.axes
        if (axes.get_title("left") and axes.name == "rectilinear")
        and not (axes.get_xlabel() and axes.get_ylabel())
    ]


@pytest.fixture
def faults():
    return layout_faults
