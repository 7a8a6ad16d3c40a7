from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from builders import ocean_file, saved

import coupled

EXAMPLES = Path(__file__).parents[2] / "examples/deb"
SOUTH, NORTH = (dict(west=121, east=126, south=south, north=south + 2) for south in (33, 35))
DOMAINS = {
    "box": {"kind": "box", "extent": SOUTH},
    "route": {
        "kind": "route",
        "boxes": {"south": SOUTH, "north": NORTH},
        "calendar": {"01-01": "south", "06-01": "north"},
    },
    "grid": {"kind": "grid", "cells_per_degree": 3},
}


@pytest.mark.parametrize("domain", DOMAINS)
@pytest.mark.parametrize("preset", ["yellow-sea", "yellow-sea-deb"])
def test_either_physiology_grows_and_spawns_in_any_domain_within_the_budget(preset, domain):
    founders = {"schools": 20, "weight": 9, "fish": 1e10}
    settings = {
        "domain": DOMAINS[domain],
        "time.start": "2001-05-01",
        "stocks.anchovy.release.wintering": founders,
    }
    with coupled.run(preset, days=75, settings=settings) as result:
        stock = result.stock.isel(stock=0)
        assert stock.mean_weight[-1, 1] > 9.2
        assert stock.abundance[-1, 0] > 0
        assert (
            max(abs(stock[f"{element}_residual"]).max() for element in ("nitrogen", "phosphorus"))
            < 1e-9
        )


def test_a_larval_cohort_grows_as_the_closed_form_says():
    constant = {"forcing.typical.monthly.temperature": [20] * 12, "forcing.typical.trend": None}
    with coupled.run(EXAMPLES / "larval-growth.toml", settings=constant) as result:
        length = result.schools.structural_length.values
    days, truth = np.arange(91), coupled.traits("engraulis-japonicus")
    larval = truth["a_j"] - truth["a_b"]
    early = truth["L_b"] * truth["s_M"] ** (days / larval)
    late = truth["L_i"] - (truth["L_i"] - truth["L_j"]) * np.exp(-truth["r_B"] * (days - larval))
    np.testing.assert_allclose(length, np.where(days < larval, early, late), rtol=0.005)


def test_the_thesis_stock_collapses_under_its_cap_and_explodes_without_it():
    capped = coupled.run(EXAMPLES / "thesis-capped.toml", years=12)
    free = coupled.run(EXAMPLES / "thesis-uncapped.toml", years=3)
    assert capped.stock.schools.max() == 100
    assert capped.yearly.biomass_t.iloc[-1] < 1e3
    assert (free.yearly.biomass_t.pct_change()[1:] > 1).all()


def test_two_species_share_one_pool_and_every_fish_is_counted():
    poor = {"forcing.typical.scale.food_supply": 1e12, "output.schools_every": 365}
    with coupled.run("adriatic", years=2, settings=poor) as result:
        stock, end = (
            result.stock,
            result.schools.to_dataframe().query("time == time.max() and stage > 0"),
        )
        change = (stock.abundance[-1] - stock.abundance[0]).sum("age")
        np.testing.assert_allclose(
            change, stock.born.sum("time") - stock.deaths.sum(["time", "age", "cause"]), atol=1
        )
    assert set(end.stock) == {0, 1}
    assert np.ptp(end.feeding_level) < 1e-12 < 1 - end.feeding_level.max()
    assert (end["count"] % 1 == 0).all()


def test_founders_of_each_stage_start_at_their_lengths():
    with coupled.run(EXAMPLES / "founders.toml", days=1) as result:
        start = result.schools.to_dataframe()[:200]
    assert list(start.stage[:150]) == [0] * 100 + [2] * 50
    assert start.length[100:150].between(4.449, 5.501).all()
    assert start.length[150:].mean() == pytest.approx(15, abs=0.9)


F_AT_AGE = {"sardine": [0.021, 0.129, 0.399, 0.781], "anchovy": [0.02, 0.252, 0.972, 1.378]}


# The expected stocks and catches (kt) are a separate program's.
@pytest.mark.slow
@pytest.mark.parametrize(
    ("species", "fished", "stock", "catch"),
    [
        ("sardine", False, 316, 0),
        ("sardine", True, 311, 65),
        ("anchovy", False, 451, 0),
        ("anchovy", True, 387, 184),
    ],
)
def test_the_adriatic_stocks_settle_where_expected(reference, species, fished, stock, catch):
    settings = {
        "forcing.files": [reference / "adriatic/climatology_daily.csv"],
        "forcing.variables": {"temperature": "thetao_mean", "food_supply": "Jtot_mean"},
        f"stocks.{species}.mortality.fishing.rates": F_AT_AGE[species] if fished else [0],
        "output": {"stock_every": "month", "schools_every": 3650},
    }
    with coupled.run(f"adriatic-{species}", settings=settings) as result:
        last = result.stock.isel(time=slice(-240, None))
        ours = float(last.biomass.sum()) / 240e3, float(last.catch.sum()) / 20e3
    assert ours == pytest.approx((stock, catch), rel=0.1)


def test_the_yearly_spawning_figures_do_not_depend_on_how_often_they_are_recorded():
    columns = ["batches_per_year", "spawning_frequency", "batch_fecundity"]
    daily, yearly = (
        coupled.run("adriatic-sardine", years=2, settings={"output.stock_every": days}).yearly
        for days in (1, 365)
    )
    np.testing.assert_allclose(daily[columns][:2], yearly[columns][:2], rtol=1e-5)


@pytest.mark.slow
@pytest.mark.parametrize("seed", [1, 2, 3])
def test_fishing_for_large_fish_makes_them_inherit_a_smaller_size(seed):
    def outcome(**settings):
        settings |= {"output.schools_every": 3650}
        years = coupled.run(
            EXAMPLES / "size-selective-fishing.toml", seed=seed, settings=settings
        ).yearly
        return years.mean_zoom.iloc[-2] - years.mean_zoom[1], years.biomass_t.iloc[-1]

    fished, unfished = outcome(), outcome(**{"stocks.sardine.mortality.fishing.rates": [0]})
    assert fished[0] < 0 < unfished[0]


def test_the_adriatic_hindcast_takes_each_days_forcing_and_each_years_fishing(reference, tmp_path):
    path = reference / "adriatic/forcing_daily_1975_2023.csv"
    daily = pd.read_csv(path, parse_dates=["date"], index_col="date")
    (tmp_path / "f.csv").write_text("year,0,1+\n1975,0,0\n1976,0.5,0.5\n")
    settings = {
        "stocks.sardine.mortality.fishing.table.file": tmp_path / "f.csv",
        "stocks.sardine.observed": None,
    }
    settings |= {"time.spin_up_years": 1, "output.fields_every": 0.5, "time.step_hours": 12}
    with coupled.run(
        EXAMPLES / "adriatic-hindcast.toml", forcing=path, years=2, settings=settings
    ) as result:
        noon = result.fields.isel(time=1, box=0)
        assert (noon.temperature, noon.food_supply) == pytest.approx(
            (daily.thetao.iloc[0], 1.44e15 * daily.JL.iloc[0])
        )
        assert result.yearly.catch_t[0] == 0 < result.yearly.catch_t[1]


def test_model_output_is_averaged_over_the_chosen_depths(tmp_path):
    path = saved(ocean_file(range(0, 400, 10), calendar="360_day")[["thetao"]], tmp_path / "a.nc")
    settings = {
        "forcing.depths": [20, 40],
        "domain.extent": dict(west=123, east=125, south=33, north=35),
        "time.spin_up_years": 0,
    }
    with coupled.run("japanese-anchovy-deb", forcing=path, days=5, settings=settings) as result:
        np.testing.assert_allclose(result.schools.temperature, 19, rtol=1e-6)
