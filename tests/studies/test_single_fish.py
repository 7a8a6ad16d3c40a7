import numpy as np
import pandas as pd
import pytest
from builders import COARSE

import coupled

TARGETS = {"Weight": "final_weight", "p-value": "proportion", "Consumption": "consumption"}


@pytest.mark.parametrize(("name", "tolerance"), [("Test_96_Models", 1e-6), ("Examples_1-4", 1e-3)])
def test_daily_weight_and_consumption_match_fish_bioenergetics_4(reference, name, tolerance):
    folder = reference / "fb4"
    design = pd.read_csv(folder / f"FB4_Design_{name}.csv", encoding="latin-1")
    daily = pd.read_csv(folder / f"daily_{name}.csv").groupby("Run")
    for (_, run), (_, theirs) in zip(design.iterrows(), daily, strict=True):
        if run.Species_txt == "Southern flounder":  # refused: its row gives it no respiration
            assert (theirs["Specific.Respiration.Rate.J.g.d"] == 0).all()
            continue
        ours = coupled.grow(
            folder / "Parameters_official.csv",
            run.Species_txt,
            weight=run.Initial_W,
            first_day=run.First_day,
            last_day=run.Last_day,
            temperature=folder / run.T_File,
            diet=folder / run.Diet_File,
            prey_energy=folder / run.Prey_E_File,
            indigestible=folder / run.Indigest_Prey_File,
            fish_energy=folder / run.Pred_E_File,
            **{TARGETS[run["fit.to"]]: run["fit.to.value"]},
        )
        np.testing.assert_allclose(
            ours[["weight", "consumption"]],
            theirs[["Weight.g", "Consumption.g"]],
            tolerance,
            err_msg=run.Species_txt,
        )


def test_the_row_whose_respiration_is_zero_in_the_table_is_refused(reference):
    with pytest.raises(coupled.InputError, match=r"respiration\.multiplier is impossible"):
        coupled.grow(
            reference / "fb4/Parameters_official.csv", "Southern flounder", proportion=1, **FISH
        )


@pytest.fixture
def table(tmp_path):
    """A made-up species whose budget can be worked by hand."""
    row = dict(
        Species="Test fish",
        CEQ=1,
        CA=0.1,
        CB=0,
        CQ=0,
        REQ=1,
        RA=0.001,
        RB=0,
        RQ=0,
        RTO=0,
        RTL=0,
        RK1=1,
    )
    row |= dict(
        RK4=0, RK5=0, ACT=1, BACT=0, SDA=0.1, EGEQ=1, FA=0.2, EXEQ=1, UA=0.1, PREDEDEQ=1, ED=4000
    )
    pd.DataFrame([row]).to_csv(tmp_path / "species.csv", index=False)
    return tmp_path / "species.csv"


DAILY_GROWTH = 1 + (0.5 * 0.1 * 2000 * 0.8 * 0.8 - 0.001 * 13560) / 4000
FISH = dict(weight=10, temperature=15, prey_energy=2000, last_day=30)


def test_the_fitted_proportion_is_the_one_that_gives_the_final_weight(table):
    history = coupled.grow(table, "test FISH", final_weight=10 * DAILY_GROWTH**30, **FISH)
    assert history.proportion[0] == pytest.approx(0.5)


def test_an_unknown_species_or_an_unreachable_weight_is_refused(table):
    with pytest.raises(coupled.InputError, match='Did you mean "Test fish"'):
        coupled.grow(table, "Tset fish", proportion=1, **FISH)
    with pytest.raises(coupled.InputError, match="No proportion"):
        coupled.grow(table, "Test fish", final_weight=1, **FISH)


@pytest.mark.parametrize("preset", ["yellow-sea", "yellow-sea-box"])
def test_a_tables_species_runs_in_any_domain_within_the_budget(table, preset):
    life = dict(newborn_weight=1e-3, starved_weight=1e-4, length=dict(intercept=4.5, exponent=0.33))
    settings = {
        "stocks.anchovy.physiology": dict(
            kind="fb4", file=table, species="Test fish", prey_energy=2000
        )
        | life,
        "stocks.anchovy.diet": dict(kind="fixed", satiation=0.5),
        "stocks.anchovy.release.wintering.fish": 1000,
    } | (COARSE if preset == "yellow-sea" else {})
    with coupled.run(preset, days=30, settings=settings | {"time.step_hours": 24}) as result:
        assert result.stock.mean_weight[-1, 0, 1] == pytest.approx(4 * DAILY_GROWTH**30)
        assert abs(result.stock.nitrogen_residual).max() < 1e-9
