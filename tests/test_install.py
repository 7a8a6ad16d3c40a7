import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
UV = Path(sys.executable).with_name("uv")


def installed_files(folder):
    """Without Python's byte code, which it writes only where it may."""
    paths = folder.glob("env/lib/*/site-packages/coupled/**/*.*")
    return {path: path.stat().st_mtime_ns for path in paths if path.suffix != ".pyc"}


@pytest.mark.slow
@pytest.mark.skipif(not UV.exists(), reason="uv is not installed beside this Python")
@pytest.mark.parametrize("route", ["wheel", "git"])
def test_an_installed_package_runs_from_another_folder(tmp_path, route):
    def call(*command):
        subprocess.run(command, cwd=tmp_path, check=True)

    package = f"git+{ROOT.as_uri()}"
    if route == "wheel":
        call(UV, "build", "--quiet", "--out-dir", "dist", ROOT)
        package = next(tmp_path.glob("dist/*.whl"))
    call(UV, "venv", "--quiet", "--python", sys.executable, "env")
    call(
        UV, "pip", "install", "--quiet", "--python", "env", "-c", ROOT / "constraints.txt", package
    )
    installed = installed_files(tmp_path)
    call(tmp_path / "env/bin/coupled", "run", "yellow-sea", "--days", "3")
    assert installed and installed_files(tmp_path) == installed, "the install may be read-only"
    assert (tmp_path / "runs/yellow-sea/summary.png").exists()
    assert list(tmp_path.glob("runs/yellow-sea/migration.*"))
