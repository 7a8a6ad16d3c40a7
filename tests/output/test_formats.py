"""Runs that format 1 wrote. Every later release must open and continue them: never make them anew.

Each is the synthetic output of its own scenario.toml.
"""

import json
import shutil
import zipfile
from pathlib import Path

import netCDF4
import numpy as np
import pytest
import xarray as xr

import coupled

STORED = Path(__file__).with_name("format-1")


def copy_of(name, tmp_path):
    return Path(shutil.copytree(STORED / name, tmp_path / name))


@pytest.mark.parametrize(("name", "days"), [("grid", 8), ("route", 64)])
def test_a_stored_run_opens_and_goes_on(name, days, tmp_path, caplog):
    with (
        coupled.open_run(STORED / name) as old,
        coupled.run(copy_of(name, tmp_path), days=days, resume=True, plots=False) as longer,
    ):
        assert "Going on from" in caplog.text
        assert old.yearly.stock[0] == old.stock.stock[0]
        assert old.cohorts.born.sum() > 0
        for kept, grown in zip(
            *((r.stock, r.schools, r.fields) for r in (old, longer)), strict=True
        ):
            along = "obs" if "obs" in kept.dims else "time"
            assert grown.sizes[along] > kept.sizes[along]
            xr.testing.assert_equal(grown.isel({along: slice(kept.sizes[along])}), kept)

        # Later arithmetic may differ in its last digits, but the books must carry on unbroken.
        stock = longer.stock
        gained = stock.born - stock.deaths.sum(["age", "cause"]) - stock.emigrated.sum("age")
        fish = stock.abundance.sum("age")
        np.testing.assert_allclose(fish[0] + gained.sum("time"), fish[-1], rtol=1e-9)
        assert abs(stock.get("nitrogen_residual", 0 * fish)).max() < 1e-9
        adults = stock.biomass.sel(age=slice(1, None)).sum("age")
        np.testing.assert_allclose(adults[-1], adults[old.stock.sizes["time"] - 1], rtol=0.1)


def test_a_compressed_copy_opens_but_is_not_extended(tmp_path):
    folder = copy_of("grid", tmp_path)
    for path in folder.glob("*.nc"):
        whole = xr.load_dataset(path)
        whole.to_netcdf(path, format="NETCDF4", encoding={name: {"zlib": True} for name in whole})
    with coupled.open_run(STORED / "grid") as plain, coupled.open_run(folder) as compressed:
        for part in ("stock", "schools", "fields"):
            xr.testing.assert_equal(getattr(compressed, part), getattr(plain, part))
    with pytest.raises(coupled.InputError, match="was changed since the checkpoint"):
        coupled.run(folder, days=8, resume=True, plots=False)


def test_a_stored_run_starts_another():
    settings = {"start_from": STORED / "route", "time.start": "2010-06-11", "time.days": 1}
    with (
        coupled.open_run(STORED / "route") as old,
        coupled.run(STORED / "route/scenario.toml", settings=settings) as new,
    ):
        np.testing.assert_allclose(new.stock.biomass[0], old.stock.biomass[-1])


def test_a_newer_scenario_run_or_checkpoint_is_refused_by_name(tmp_path):
    folder = copy_of("route", tmp_path)
    newer = r"{} has format_version 2, and this release reads up to 1"
    with zipfile.ZipFile(folder / "checkpoint.npz", "w") as checkpoint:
        checkpoint.writestr("outline.json", json.dumps({"format_version": 2}))
    with pytest.raises(coupled.InputError, match=newer.format("checkpoint.npz")):
        coupled.run(folder, resume=True)

    with netCDF4.Dataset(folder / "stock.nc", "a") as stock:
        stock.format_version = 2
    with pytest.raises(coupled.InputError, match=newer.format("stock.nc")):
        coupled.open_run(folder)

    (folder / "scenario.toml").write_text("format_version = 2\nnew_key = 1")
    with pytest.raises(coupled.InputError, match=newer.format("scenario.toml")):
        coupled.run(folder / "scenario.toml")
