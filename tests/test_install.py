"""The wheel, built from a clean copy and used outside the checkout."""

import os
import shutil
import subprocess
import sys
import sysconfig
import venv
import zipfile
from pathlib import Path

import pytest

CHECKOUT = Path(__file__).parent.parent
PACKAGES = ("solver", "pipeline", "flows")


def run(*command: object, cwd: Path, **environment: str) -> str:
    done = subprocess.run(
        list(map(str, command)), cwd=cwd, env={**os.environ, **environment}, capture_output=True, text=True
    )
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


@pytest.fixture(scope="module")
def wheel(tmp_path_factory: pytest.TempPathFactory) -> Path:
    copy = tmp_path_factory.mktemp("copy")
    for package in PACKAGES:
        shutil.copytree(CHECKOUT / package, copy / package, ignore=shutil.ignore_patterns("__pycache__"))
    for name in ("pyproject.toml", "README.md"):
        shutil.copy(CHECKOUT / name, copy)
    run(sys.executable, "-m", "build", "--wheel", "--no-isolation", cwd=copy)
    (wheel,) = copy.glob("dist/*.whl")
    return wheel


def test_the_wheel_holds_every_module_and_nothing_else(wheel):
    modules = [path for package in PACKAGES for path in (CHECKOUT / package).rglob("*.py")]
    modules += [path for kind in ("css", "html") for path in CHECKOUT.glob(f"flows/report/*.{kind}")]
    expected = {f"lotwise/{path.relative_to(CHECKOUT).as_posix()}" for path in modules}
    expected |= {f"lotwise/{package}/py.typed" for package in PACKAGES}
    with zipfile.ZipFile(wheel) as archive:
        assert {name for name in archive.namelist() if ".dist-info/" not in name} == expected


def test_the_installed_command_plans_the_example(wheel, tmp_path):
    home = tmp_path / "venv"
    venv.create(home, symlinks=True)
    pip = (sys.executable, "-m", "pip", "--python", home / "bin" / "python", "--disable-pip-version-check")
    run(*pip, "install", "--no-index", "--no-deps", wheel, cwd=tmp_path)
    # Borrows the dependencies. A folder that is added this way does not bring its editable installs along.
    (site_packages,) = home.glob("lib/*/site-packages")
    (site_packages / "dependencies.pth").write_text(sysconfig.get_path("purelib"))

    lotwise = home / "bin" / "lotwise"
    run(lotwise, "example", "in", cwd=tmp_path)
    flags = ("--direct", "--workers", 1)
    printed = run(lotwise, "plan", "in", "--out", "out", *flags, cwd=tmp_path, NUMBA_CACHE_DIR=str(tmp_path))
    assert "12 optimal, 1 short" in printed
    assert len(list(tmp_path.glob("out/runs/*.parquet"))) == 1
