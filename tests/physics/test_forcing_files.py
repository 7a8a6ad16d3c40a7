from datetime import timedelta

import numpy as np
import pytest
import xarray as xr
from builders import ocean_file, saved

import coupled
from coupled.scenario.loading import load_scenario
from coupled.simulation.sea import build_sea


def sea_of(files, **settings):
    return build_sea(load_scenario("yellow-sea", {"forcing.files": files} | settings), [])


def test_the_mixed_layer_and_sea_floor_are_derived_from_profiles(tmp_path):
    clock, grid, forcing = sea_of([saved(ocean_file(), tmp_path / "a.nc")])
    ocean = forcing.at(clock.start + timedelta(days=1.5))
    deep, shallow, land = grid.locate(np.array([124, 122.5, 122]), np.full(3, 34.0))
    assert (clock.days, land) == (4, -1)
    assert list(grid.sea_floor_depth[[deep, shallow]]) == [60, 30]
    # 0.2 °C colder at 22 m; the last 2 m average 0.1 °C colder; u is 0.01 x depth.
    assert ocean.mixed_layer_depth[[deep, shallow]] == pytest.approx([22, 30])
    assert ocean.temperature[deep] == pytest.approx(20.15 - 0.2 / 22)
    assert (ocean.u[deep], ocean.v[deep]) == pytest.approx((0.11, 0.05))


def in_other_units(data):
    kelvin = (data.thetao + 273.15).assign_attrs(data.thetao.attrs | {"units": "K"})
    return [
        data.assign(
            thetao=kelvin, uo=(data.uo * 100).assign_attrs(data.uo.attrs | {"units": "cm/s"})
        )
    ]


@pytest.mark.parametrize(
    "rewrite",
    [
        lambda data: [data.isel(time=[3, 4]), data.isel(time=[0]), data.isel(time=[1, 2])],
        lambda data: [data[["thetao"]], data[["uo", "vo"]]],
        lambda data: [data.isel(lat=slice(None, None, -1), depth=slice(None, None, -1))],
        lambda data: [data.transpose("time", "lon", "lat", "depth")],
        in_other_units,
    ],
)
def test_the_same_ocean_written_another_way_reads_the_same(tmp_path, rewrite):
    clock, _, plain = sea_of([saved(ocean_file(), tmp_path / "plain.nc")])
    for index, part in enumerate(rewrite(ocean_file())):
        saved(part, tmp_path / f"part{index}.nc")
    _, _, other = sea_of([tmp_path / "part*.nc"])
    date = clock.start + timedelta(days=2.25)
    for name, values in vars(plain.at(date)).items():
        np.testing.assert_allclose(getattr(other.at(date), name), values, atol=1e-10)


def test_a_looped_year_repeats_and_joins_its_end_to_its_start(tmp_path):
    year = saved(ocean_file(range(0, 365, 7), "2021-01-01"), tmp_path / "year.nc")
    clock, _, forcing = sea_of([year], **{"forcing.loop": True, "time.years": 3})
    at = [
        forcing.at(clock.start + timedelta(days=day)).temperature[-1]
        for day in (0, 100, 830, 364.5)
    ]
    assert clock.days == 3 * 365
    assert at[1] == at[2]
    assert at[3] == pytest.approx(at[0] + 0.2)  # midway from day 364 (+0.4 °C) to day 0


def with_hole(data):
    data.thetao[2, :, 4, 4] = np.nan
    return data


@pytest.mark.parametrize(
    ("data", "settings", "message"),
    [
        (ocean_file(), {"time.years": 1}, "covers 2020-06-01 to 2020-06-05"),
        (ocean_file(), {"time.start": "2019-01-01"}, "covers 2020-06-01 to 2020-06-05"),
        (ocean_file(), {"forcing.loop": True}, "needs a whole year"),
        (ocean_file([0]), {}, "one time"),
        (ocean_file([0, 1, 1, 2]), {}, "2020-06-02 occurs twice"),
        (ocean_file([0, 1, 2, 9, 10]), {}, "no data between 2020-06-03 and 2020-06-10"),
        (ocean_file().drop_vars("vo"), {}, "has no v"),
        (
            ocean_file().assign(thetao=lambda d: d.thetao.copy(data=d.thetao + 273)),
            {},
            "thetao is 293",
        ),
        (
            ocean_file(),
            {"domain.extent": dict(west=100, east=125, south=33, north=35)},
            "reaches beyond",
        ),
        (with_hole(ocean_file()), {}, "temperature is NaN at 124.00 E, 34.00 N on 2020-06-03"),
    ],
)
def test_unusable_forcing_is_refused_with_the_cause(tmp_path, data, settings, message):
    with pytest.raises(coupled.InputError, match=message):
        coupled.run("yellow-sea", forcing=saved(data, tmp_path / "a.nc"), settings=settings)


def test_a_missing_or_damaged_file_is_named(tmp_path):
    with pytest.raises(coupled.InputError, match=r"not found.*absent\.nc"):
        sea_of([tmp_path / "absent.nc"])
    cut = saved(ocean_file(), tmp_path / "cut.nc")
    cut.write_bytes(cut.read_bytes()[:5000])
    with pytest.raises(coupled.InputError, match=r"cut\.nc is not NetCDF"):
        sea_of([cut])


def test_hycom_drives_plankton_and_fish_for_its_nine_days(reference):
    path = reference / "ocean/hycom-yellow-sea-2020-06.nc"
    with coupled.run("yellow-sea", forcing=path) as result, xr.open_dataset(path) as raw:
        assert [str(time)[:10] for time in result.stock.time.values[[0, -1]]] == [
            "2020-06-01",
            "2020-06-10",
        ]
        assert abs(result.stock.nitrogen_residual).max() < 1e-9
        weight = result.stock.mean_weight.sel(stock="anchovy", age=1)
        assert weight[-1] > weight[0]

        ours = result.fields.isel(time=4).sel(lon=123.5, lat=35, method="nearest")
        theirs = raw.isel(time=4).sel(lon=ours.lon, lat=ours.lat, method="nearest").dropna("depth")
        layer = theirs.interp(depth=np.linspace(0, float(ours.mixed_layer_depth), 2001))
        assert ours.temperature == pytest.approx(float(layer.water_temp.mean()), abs=0.01)
        assert ours.u == pytest.approx(float(layer.water_u.mean()), abs=0.001)
        assert theirs.water_temp.sel(depth=10) - layer.water_temp[-1] == pytest.approx(
            0.2, abs=0.01
        )
