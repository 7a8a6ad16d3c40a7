"""Peak memory on one year of daily files and on ten: of a coupled run, and of its forcing alone.

    python benchmarks/memory.py

The files are synthetic, and are written to a temporary folder (about 1 GB).
"""

import resource
import subprocess
import sys
import tempfile
from pathlib import Path

import netCDF4
import numpy as np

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
MOST_GROWTH = 0.10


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


def run_here(what: str, pattern: str) -> None:
    """Print this process's peak memory after a run, in MB."""
    import coupled
    from coupled.scenario.loading import load_scenario
    from coupled.simulation.sea import build_sea

    if what == "run":
        coupled.run("yellow-sea", forcing=pattern, settings=SETTINGS).close()
    else:
        scenario = load_scenario("yellow-sea", SETTINGS | {"forcing.files": pattern})
        clock, _, forcing = build_sea(scenario, [])
        for step in clock:
            forcing.at(step.middle)
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    print(peak / (1e6 if sys.platform == "darwin" else 1e6 / 1024))


def measure(what: str, pattern: Path) -> float:
    """MB, in a fresh process."""
    done = subprocess.run([sys.executable, __file__, what, pattern], capture_output=True, text=True)
    if done.returncode:
        sys.exit(done.stderr)
    return float(done.stdout)


def main() -> None:
    growth = {}
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        for day in range(3650):
            write_day(folder / f"year{day // 365}-{day % 365:03d}.nc", day)
        measure("run", folder / "year0-00?.nc")  # compiling takes more memory than running
        for what in ("forcing", "run"):
            one, ten = measure(what, folder / "year0-*.nc"), measure(what, folder / "*.nc")
            growth[what] = ten / one - 1
            print(f"{what:8} 1 year {one:.0f} MB, 10 years {ten:.0f} MB ({growth[what]:+.1%})")
    sys.exit(max(growth.values()) > MOST_GROWTH)


if __name__ == "__main__":
    run_here(*sys.argv[1:]) if sys.argv[1:] else main()
