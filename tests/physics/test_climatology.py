import numpy as np
import pytest
import xarray as xr

from coupled.physics.climatology.diagnosed import Climatology
from coupled.physics.climatology.region import load_region


def as_dataset(source):
    months = [source.read(month) for month in range(12)]
    fields = {name: (("month", "lat", "lon"), [m[name] for m in months]) for name in months[0]}
    fields["depth"] = (("lat", "lon"), source.sea_floor_depth)
    year = xr.Dataset(fields, {"month": range(1, 13), "lat": source.lat, "lon": source.lon})
    return year.where(year.depth.notnull())


@pytest.fixture(scope="module")
def year():
    return as_dataset(Climatology("yellow-sea", None))


def section(field, lat, west, east):
    return float(field.sel(lat=lat, method="nearest").sel(lon=slice(west, east)).mean())


@pytest.mark.parametrize("cells_per_degree", [6, 12, 18])
def test_january_currents_run_north_in_the_trough_and_south_along_both_coasts(cells_per_degree):
    v = as_dataset(Climatology("yellow-sea", cells_per_degree)).v.sel(month=1)
    assert section(v, 35, 123.3, 124.3) > 0.01
    assert section(v, 35, 119.5, 121) < -0.01
    assert section(v, 35, 125.3, 126.2) < -0.01


def test_the_gates_balance_in_every_month():
    gates = load_region("yellow-sea").circulation.gates.values()
    np.testing.assert_allclose(np.sum([gate.inflow for gate in gates], axis=0), 0, atol=1e-9)


def test_the_kuroshio_follows_the_shelf_break_with_no_jet_west_of_kyushu(year):
    speed = np.hypot(year.u, year.v).sel(month=7)
    assert 125 < speed.sel(lat=27.5, method="nearest").sel(lon=slice(121, 127.5)).idxmax() < 127.5
    assert speed.sel(lat=slice(31.3, 32.5), lon=slice(129, 130.2)).max() < 0.25


def test_winter_has_a_warm_tongue_between_cold_coasts(year):
    february = year.temperature.sel(month=2)
    trough = section(february, 36.5, 123.7, 124.7)
    assert trough > section(february, 36.5, 121, 122) + 2
    assert trough > section(february, 36.5, 126, 126.6) + 2


def test_temperature_agrees_with_an_independent_analysis(year, reference):
    with xr.open_dataset(reference / "ocean/cobe2_nwpac_1998_2009.nc") as cobe:
        observed = cobe.sst.groupby("time.month").mean().sortby("lat")
    observed = observed.sel(lon=slice(120, 127), lat=slice(31, 39))
    difference = year.temperature.interp(lon=observed.lon, lat=observed.lat) - observed
    assert difference.count() > 400
    assert np.sqrt((difference**2).mean()) < 1.5


def test_the_mixed_layer_stays_above_the_bed_and_tides_mix_the_shallows(year):
    layer, depth = xr.broadcast(year.mixed_layer_depth, year.depth)
    assert not (layer > depth).any()
    assert not ((depth < 22) & (layer < depth)).any()
    centre = layer.sel(lon=123.5, lat=35, method="nearest")
    assert centre.sel(month=2) > 60
    assert centre.sel(month=8) < 15
