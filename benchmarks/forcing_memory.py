"""Peak memory on one year of daily files and on ten.

The files are synthetic, and are written to a temporary folder (about 1 GB).
"""

import tempfile
from collections.abc import Iterator
from pathlib import Path

import netCDF4
import numpy as np

import coupled
from benchmarks.timing import Row, at_most, in_fresh_process, peak_megabytes

AXES = {
    "depth": np.array([0.0, 10, 20, 30, 45, 60]),
    "lat": np.linspace(32, 36, 60),
    "lon": np.linspace(122, 126, 60),
}
# Few schools and long steps, so that the forcing is most of the work.
SETTINGS = {
    "time.step_hours": 24,
    "stocks.anchovy.release.wintering.schools": 100,
    "stocks.anchovy.spawning.schools_per_year": 30,
    "stocks.anchovy.swimming_step_hours": 6,
}


def write_day(path: Path, day: int) -> None:
    """A closed gyre under a seasonal thermocline."""
    depth, lat, lon = np.meshgrid(*AXES.values(), indexing="ij")
    x, y = np.pi * (lon - 122) / 4, np.pi * (lat - 32) / 4
    summer = 0.5 - 0.5 * np.cos(2 * np.pi * (day - 40) / 365)
    fields = {
        "thetao": ("degC", 10 + 14 * summer * np.exp(-((depth / 30) ** 2))),
        "uo": ("m/s", 0.05 * np.sin(x) * np.cos(y)),
        "vo": ("m/s", -0.05 * np.cos(x) * np.sin(y)),
    }
    with netCDF4.Dataset(path, "w", format="NETCDF3_CLASSIC") as file:
        for name, values in ({"time": np.array([day])} | AXES).items():
            file.createDimension(name, len(values))
            file.createVariable(name, "f8", [name])[:] = values
        file["time"].setncatts({"units": "days since 2001-01-01", "calendar": "noleap"})
        file["depth"].units = "m"
        for name, (units, values) in fields.items():
            variable = file.createVariable(name, "f4", ["time", *AXES])
            variable.units, variable[0] = units, values


def peak_of_run(pattern: str) -> float:
    coupled.run("yellow-sea", forcing=pattern, settings=SETTINGS).close()
    return peak_megabytes()


def rows() -> Iterator[Row]:
    with tempfile.TemporaryDirectory() as name:
        for day in range(3650):
            write_day(Path(name) / f"year{day // 365}-{day % 365:03d}.nc", day)
        # The first compiles, which takes more memory than running.
        _, one, ten = (
            in_fresh_process("benchmarks.forcing_memory:peak_of_run", f"{name}/{pattern}.nc")
            for pattern in ("year0-00?", "year0-*", "*")
        )
    yield at_most(
        "Peak memory on 3650 daily files, against 365",
        f"{ten:.0f} MB, {one:.0f}",
        ten / one,
        1.1,
        "x",
    )
