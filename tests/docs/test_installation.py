"""Getting the files on to a board, and the package on to a desktop."""

import json
import shutil
import subprocess
import sys
import tomllib
import zipfile

import pytest
from rig import DRIVERS, ROOT
from serial_board import SerialBoard

from scripts.build_mpy import build


@pytest.fixture(scope="module")
def mpy_files(tmp_path_factory):
    return build(tmp_path_factory.mktemp("mpy"))


def test_every_mpy_file_is_at_most_16_kib(mpy_files):
    assert max(path.stat().st_size for path in mpy_files) <= 16 * 1024


@pytest.mark.parametrize("name", DRIVERS)
def test_an_mpy_file_imports_in_56k(micropython, mpy_files, name):
    folder = mpy_files[0].parent
    script = f"from {name.lower()} import {name}; print({name}.part)"
    assert micropython("-X", "heapsize=56K", "-c", script, cwd=folder, path=folder) == f"{name}\n"


def test_mpremote_installs_the_package(tmp_path):
    with SerialBoard(tmp_path).wait_for(b">>> ") as board:
        command = [sys.executable, "-m", "mpremote", "connect", board.port, "resume"]
        subprocess.run([*command, "mip", "install", ROOT / "package.json"], check=True, timeout=60)
    for name in DRIVERS:
        file = f"{name.lower()}.py"
        assert (tmp_path / "lib" / file).read_bytes() == (ROOT / file).read_bytes()


def test_the_two_package_files_agree_on_the_version():
    project = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]
    assert json.loads((ROOT / "package.json").read_text())["version"] == project["version"]


def test_the_wheel_runs_the_demo_outside_the_checkout(tmp_path):
    junk = shutil.ignore_patterns(".*", "build", "*.egg-info", "__pycache__")
    shutil.copytree(ROOT, tmp_path / "source", ignore=junk)
    command = [sys.executable, "-m", "build", "--wheel", "-o", tmp_path, tmp_path / "source"]
    subprocess.run(command, check=True, capture_output=True)
    with zipfile.ZipFile(next(tmp_path.glob("*.whl"))) as wheel:
        wheel.extractall(tmp_path / "site")
    installed = {path.stem for path in (tmp_path / "site").iterdir() if "-" not in path.name}
    assert installed == {"buf08821", "buf16821", "buf20800", "gammabuf", "gammabuf_sim"}
    demo = [sys.executable, "-m", "gammabuf", "demo"]
    assert "16.752" in subprocess.check_output(demo, cwd=tmp_path / "site", text=True)
