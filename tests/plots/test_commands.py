import re

from PIL import Image
from typer.testing import CliRunner

from coupled import figures
from coupled.cli import app
from coupled.plots.catalogue import FIGURES


def call(*words):
    result = CliRunner().invoke(app, list(map(str, words)), catch_exceptions=False)
    assert result.exit_code == 0, result.output
    return result.output


def test_every_figure_is_in_the_help_and_has_its_function():
    named = re.sub(r"-\s+", "-", call("plot", "--help"))
    assert [name for name in FIGURES if name not in named] == []
    assert sorted(figures.__all__) == sorted(name.replace("-", "_") for name in FIGURES)


def test_the_options_reach_the_figure(odd_run, tmp_path):
    options = "--figure migration --format svg --colour length --background prey --hide isotherms"
    call(
        "plot", odd_run.folder, "-o", tmp_path / "a", *options.split(), "--region=179,-179,-18,-16"
    )
    picture = (tmp_path / "a.svg").read_text("utf-8")
    assert all(words in picture for words in ("Length of the", "Prey, wet", "Current of", "179°W"))
    assert not any(words in picture for words in ("Isotherms", "178°E"))


def test_a_second_run_widens_the_film(odd_run, tmp_path):
    film = ["animate", odd_run.folder, "--start", "2020-02-30", "--every", 2, "--height", 270]
    call(*film, "-o", tmp_path / "one.gif")
    call(*film, "-o", tmp_path / "two.gif", "--beside", odd_run.folder)
    with Image.open(tmp_path / "one.gif") as one, Image.open(tmp_path / "two.gif") as two:
        assert one.n_frames == two.n_frames == 2
        assert two.width > 1.4 * one.width
