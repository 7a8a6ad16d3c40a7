import numpy as np
import pandas as pd
import pytest
import xarray as xr
from builders import COARSE

import coupled


def short_run(folder=None, settings=(), **options):
    options = {"days": 5, "plots": False} | options
    return coupled.run("yellow-sea", folder, settings=COARSE | dict(settings), **options)


def test_the_saved_scenario_repeats_the_run(tmp_path):
    with short_run(tmp_path, seed=5) as first, coupled.run(tmp_path / "scenario.toml") as second:
        xr.testing.assert_identical(first.schools, second.schools)
        xr.testing.assert_identical(first.fields, second.fields)


def test_a_run_is_replaced_only_on_request_and_only_by_one_that_can_start(tmp_path):
    short_run(tmp_path)
    (tmp_path / "notes.txt").write_text("mine")
    (tmp_path / "summary.png").write_text("stale")
    before = (tmp_path / "stock.nc").read_bytes()
    with pytest.raises(coupled.InputError, match="--overwrite"):
        short_run(tmp_path)
    on_land = {
        "stocks.anchovy.release.wintering.area": dict(west=118, east=119, south=33, north=35)
    }
    with pytest.raises(coupled.InputError, match=r"release\.wintering\.area .* on land"):
        short_run(tmp_path, on_land, overwrite=True)
    assert (tmp_path / "stock.nc").read_bytes() == before

    with short_run(tmp_path, days=2, overwrite=True) as result:
        assert result.stock.sizes["time"] == 3
    assert (tmp_path / "notes.txt").read_text() == "mine"
    assert not (tmp_path / "summary.png").exists()


def test_a_users_own_scenario_file_is_never_overwritten(tmp_path):
    (tmp_path / "scenario.toml").write_text("# mine")
    with pytest.raises(coupled.InputError, match="but no run"):
        short_run(tmp_path, overwrite=True)


class Faulty(coupled.Mortality):
    def rate(self, schools, around):
        return np.full(len(schools), np.nan if around.step.index == 13 else 0.0)


def test_a_nan_stops_the_run_with_place_and_time_and_leaves_it_readable(tmp_path):
    with pytest.raises(
        coupled.SimulationError, match=r"NaN at 12\d\.\d\d E, 3\d\.\d\d N on 2001-01-04 06:00"
    ):
        short_run(tmp_path, parts={"anchovy.mortality.faulty": Faulty()})
    with coupled.open_run(tmp_path) as result:
        assert result.stock.sizes["time"] == result.fields.sizes["time"] == 4
        assert result.schools.sizes["obs"] == 400


def test_runaway_plankton_stop_the_run_with_place_and_time():
    with pytest.raises(coupled.SimulationError, match=r"plankton became NaN at .* N on 2001-01-01"):
        short_run(settings={"food.reactions.PS.max_growth": 1e30})


class Northward(coupled.Behaviour):
    def swim(self, schools, speed, around, tick, seconds):
        return np.stack([0 * speed, speed])


class Spendthrift(coupled.Physiology):
    """Keeps a tenth of what it eats."""

    def start(self, schools):
        schools.length[:] = 20

    def hatch(self, schools):
        schools.weight[:] = schools.length[:] = 0.1

    def demand(self, schools, temperature, satiation, step):
        return satiation * schools.weight * step.days

    def grow(self, schools, temperature, eaten, step):
        schools.weight += 0.1 * eaten
        return coupled.Waste(egested=0.3 * eaten, dissolved=0.6 * eaten)


def test_a_users_own_parts_run_inside_the_budget_and_are_not_forgotten(tmp_path):
    parts = {"anchovy.behaviour": Northward(), "anchovy.physiology": Spendthrift()}
    with short_run(tmp_path, parts=parts) as result:
        lat = result.schools.lat.values.reshape(6, 100)
        assert (lat[-1] - lat[0]).mean() == pytest.approx(0.2 * 5 * 86400 / 111195, rel=0.1)
        assert result.schools.weight[-100:].min() > 4.05
        assert abs(result.stock.nitrogen_residual).max() < 1e-9
    with pytest.raises(coupled.InputError, match="your own Northward"):
        coupled.run(tmp_path / "scenario.toml")


def test_the_yearly_table_balances_from_census_to_census(coarse_run):
    table = pd.read_csv(coarse_run.folder / "stock.csv")
    assert list(table.census_date) == ["2001-01-01", "2002-01-01", "2003-01-01"]
    assert table.biomass_t[0] == 1.2e6
    flows = (table.born - table.deaths - table.emigrated)[:2]
    np.testing.assert_allclose(table.number.diff()[1:], flows, atol=1e-5 * table.born.max())
    np.testing.assert_allclose(table.recruits[1:], table.number_age_1[1:])


def test_every_variable_has_units_and_every_file_a_format_version(coarse_run):
    for dataset in (coarse_run.stock, coarse_run.schools, coarse_run.fields):
        assert dataset.attrs["format_version"] == 1
        assert all("units" in dataset[name].attrs for name in dataset.data_vars if name != "time")


def test_a_failed_spin_up_leaves_the_earlier_run_whole(tmp_path):
    short_run(tmp_path)
    before = sorted(tmp_path.iterdir())
    broken = {"time.spin_up_years": 1, "food.reactions.PS.max_growth": 1e30}
    with pytest.raises(coupled.SimulationError):
        coupled.run(tmp_path / "scenario.toml", tmp_path, settings=broken, overwrite=True)
    assert sorted(tmp_path.iterdir()) == before
