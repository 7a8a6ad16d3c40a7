import shutil
import subprocess

import numpy as np
import pytest
import shapely
from PIL import Image

import coupled
from coupled.physics.areas import Rectangle
from coupled.physics.shoreline import land_within
from coupled.plots.summary import summary_figure


def test_the_summary_draws_the_stock_with_units(coarse_run, tmp_path):
    biomass, growth, ages = summary_figure(coarse_run).axes
    assert [axes.get_ylabel()[-3:] for axes in (biomass, growth, ages)] == ["Mt)", "(g)", "(%)"]
    np.testing.assert_allclose(
        biomass.lines[0].get_ydata(), coarse_run.stock.spawning_biomass[:, 0] / 1e6
    )
    assert sum(bar.get_height() for bar in ages.patches) == pytest.approx(100)
    assert coupled.plot(coarse_run.folder, tmp_path / "a.pdf").read_bytes().startswith(b"%PDF")


def test_a_gif_has_a_frame_for_each_record(coarse_run, tmp_path):
    with Image.open(coupled.animate(coarse_run.folder, tmp_path / "a.gif", days=20)) as film:
        assert film.n_frames == 5


@pytest.mark.skipif(not shutil.which("ffprobe"), reason="ffmpeg is not installed")
def test_an_mp4_has_a_frame_for_each_record(coarse_run, tmp_path):
    film = coupled.animate(coarse_run.folder, tmp_path / "a.mp4", days=20)
    probe = ["ffprobe", "-v", "error", "-show_entries", "stream=nb_frames", "-of", "csv=p=0", film]
    assert int(subprocess.check_output(probe)) == 5


def test_the_shoreline_is_real_on_both_sides_of_the_date_line():
    land = land_within(Rectangle(west=110, east=215, south=15, north=45))
    jeju, hawaii, yellow_sea = (126.55, 33.38), (204.5, 19.6), (123.5, 35)
    assert [shapely.contains_xy(land, *place) for place in (jeju, hawaii, yellow_sea)] == [
        True,
        True,
        False,
    ]
