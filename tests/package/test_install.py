"""Build the package, install it outside the checkout, and use it with no Java on the PATH. No network."""

import json
import os
import shutil
import site
import subprocess
import sys
import sysconfig
import tarfile
import venv
import zipfile
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

ROOT = Path(__file__).resolve().parents[2]
OFFLINE = ("--no-index", "--no-deps", "--no-build-isolation", "--no-cache-dir")
HINTS = ("JAVA", "JDK", "_JAVA", "CLASSPATH", "GEORELAY", "NUMBA", "PYTHON")


def run(*command, **options):
    done = subprocess.run(command, capture_output=True, text=True, **options)
    assert done.returncode == 0, done.stdout + done.stderr
    return done


class Installation:
    """A new virtual environment with the package in it. It borrows the dependencies of this one."""

    def __init__(self, folder, source):
        self.folder = folder
        venv.create(folder, symlinks=os.name != "nt")
        paths = sysconfig.get_paths("venv", {"base": folder, "platbase": folder})
        self.scripts, self.packages = Path(paths["scripts"]), Path(paths["purelib"])
        # Their own .pth files are not read from here, so an editable checkout stays out of reach.
        (self.packages / "borrowed.pth").write_text("\n".join(site.getsitepackages()))
        run(self.scripts / "python", "-m", "pip", "install", *OFFLINE, "--ignore-installed", source)

    def use(self, program, *arguments, folder):
        environment = {name: value for name, value in os.environ.items() if not name.startswith(HINTS)}
        environment["PATH"] = str(self.scripts)
        return run(self.scripts / program, *arguments, cwd=folder, env=environment)

    def files(self):
        return {
            name: (self.packages / name).read_bytes() for name in files_in(self.packages, "georelay_orekit")
        }


def files_in(root, folder):
    paths = [path for path in (root / folder).rglob("*") if path.is_file()]
    return {path.relative_to(root).as_posix() for path in paths if "__pycache__" not in path.parts}


@pytest.fixture(scope="module")
def sdist(tmp_path_factory):
    folder = tmp_path_factory.mktemp("sdist")
    run(sys.executable, "-m", "hatchling", "build", "--target", "sdist", "--directory", folder, cwd=ROOT)
    return next(folder.glob("*.tar.gz"))


@pytest.fixture(scope="module")
def wheel(sdist, tmp_path_factory):
    folder = tmp_path_factory.mktemp("wheel")
    run(sys.executable, "-m", "pip", "wheel", *OFFLINE, "--wheel-dir", folder, sdist)
    return next(folder.glob("*.whl"))


@pytest.fixture(scope="module")
def from_wheel(wheel, tmp_path_factory):
    return Installation(tmp_path_factory.mktemp("from-wheel"), wheel)


@pytest.fixture(scope="module")
def from_git(tmp_path_factory):
    """From a new repository of the working tree, so that changes count before they are committed."""
    if not shutil.which("git"):
        pytest.skip("git is not installed")
    repository = tmp_path_factory.mktemp("repository")
    run("git", "init", repository)
    git = ("git", "--git-dir", repository / ".git", "--work-tree", ROOT)
    run(*git, "add", "--all", cwd=ROOT)
    author = ("-c", "user.name=test", "-c", "user.email=test@example.invalid")
    run(*git, *author, "commit", "--no-gpg-sign", "--no-verify", "--message", "The working tree")
    return Installation(tmp_path_factory.mktemp("from-git"), f"git+{repository.as_uri()}")


def test_the_wheel_holds_the_package_its_data_and_the_licence_and_nothing_else(wheel):
    with zipfile.ZipFile(wheel) as archive:
        sizes = {member.filename: member.file_size for member in archive.infolist()}
    data = {f"georelay_orekit/{name}" for name in files_in(ROOT, "orekit-data")}
    assert {name for name in sizes if ".dist-info/" not in name} == files_in(ROOT, "georelay_orekit") | data
    assert {"georelay_orekit/py.typed", "georelay_orekit/__init__.pyi"} <= set(sizes)
    assert any(name.endswith(".dist-info/licenses/LICENSE") for name in sizes)
    assert 1e6 < sum(sizes[name] for name in data) < 8e6


def test_the_sdist_holds_all_that_the_tests_need_and_no_cache(sdist):
    with tarfile.open(sdist) as archive:
        names = {name.split("/", 1)[1] for name in archive.getnames()}
    assert names >= {
        "LICENSE",
        "README.md",
        "environment.yml",
        "environment-jcc.yml",
        "requirements-lock.txt",
        "run",
    }
    for folder in ("tests", "examples", "benchmarks", "docs"):
        assert names >= files_in(ROOT, folder)
    assert [name for name in names if "__pycache__" in name or ".venv" in name] == []


def test_git_and_the_wheel_install_the_same_files(from_wheel, from_git, tmp_path):
    ours, theirs = from_wheel.files(), from_git.files()
    assert len(ours) > 100
    assert [name for name in ours | theirs if ours.get(name) != theirs.get(name)] == []
    assert "demo" in from_git.use("georelay", "--help", folder=tmp_path).stdout


@pytest.mark.parametrize("route", ["from_wheel", "from_git"])
def test_an_installation_uses_its_own_code_data_and_java(route, request, tmp_path, java_home):
    installation = request.getfixturevalue(route)
    script = """
import georelay_orekit as gr
gr.start_orekit()
from java.lang import System
from org.orekit.data import DataContext
from org.orekit.forces.gravity.potential import GravityFieldFactory
GravityFieldFactory.getNormalizedProvider(2, 0)
loaded = DataContext.getDefault().getDataProvidersManager().getLoadedDataNames()
print(gr.__file__, next(iter(loaded)), System.getProperty("java.home"), sep="\\n")
"""
    done = installation.use("python", "-c", script, folder=tmp_path)
    code, data, java = (Path(line).resolve() for line in done.stdout.splitlines())
    assert code.is_relative_to(installation.folder.resolve())
    assert data.is_relative_to(installation.folder.resolve())
    assert java == java_home
    assert done.stderr == ""


def test_the_installed_demo_runs_the_whole_chain_quietly_to_within_10_cm(from_wheel, tmp_path):
    import matplotlib.font_manager  # noqa: F401  (on a new machine it announces a slow first scan of the fonts)

    assert from_wheel.use("georelay", "demo", folder=tmp_path).stderr == ""
    out = tmp_path / "georelay-demo"
    written = {"measurements.csv", "truth.csv", "states.csv", "summary.json", "report.html"}
    assert {path.name for path in out.iterdir()} == written
    assert json.loads((out / "summary.json").read_text("utf-8"))
    assert "Doppler" in (out / "report.html").read_text("utf-8")

    states, truth = (
        pd.read_csv(out / name, parse_dates=["time_gps"]) for name in ("states.csv", "truth.csv")
    )
    half = states[len(states) // 2 :]
    both = pd.merge_asof(half, truth.assign(true_time=truth.time_gps), on="time_gps", direction="nearest")
    lag_s = (both.time_gps - both.true_time).dt.total_seconds()
    assert len(states) > 0.9 * len(truth) and lag_s.abs().max() < 0.01
    squares = sum((both[f"{k}_m_x"] - both[f"{k}_m_y"] - both[f"v{k}_mps_y"] * lag_s) ** 2 for k in "xyz")
    assert 0 < np.sqrt(squares.to_numpy().mean()) < 0.10
