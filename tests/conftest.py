import os
import subprocess

import pytest
from emulation import Pico
from hypothesis import HealthCheck, settings
from rig import IMPORT_PATH, ROOT, Rig

from gammabuf_sim import PARTS
from scripts.get_micropython import interpreter

settings.register_profile(
    "seeded",
    derandomize=True,
    database=None,
    deadline=None,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")


@pytest.fixture(params=PARTS)
def part(request):
    return request.param


@pytest.fixture(params=["busio", "machine"])
def shape(request):
    return request.param


@pytest.fixture
def make(gamma_sim, shape):
    """Makes a Rig on the test's simulator, once for each bus shape."""

    def make(part, **options):
        if shape == "high speed":
            options["i2c"] = Pico(gamma_sim, high_speed=True).high_speed_bus()
        return Rig(gamma_sim, part, shape, **options)

    return make


@pytest.fixture
def rig(make, part):
    return make(part)


@pytest.fixture(scope="session")
def micropython():
    """Runs the real interpreter, and returns what it printed."""
    program = interpreter()  # raises if it is missing: these tests are never skipped

    def run(*arguments, cwd=ROOT, path=IMPORT_PATH, stdin=""):
        done = subprocess.run(
            [program, *map(str, arguments)],
            cwd=cwd,
            env={**os.environ, "MICROPYPATH": str(path)},
            input=stdin,
            capture_output=True,
            text=True,
        )
        assert done.returncode == 0, done.stdout + done.stderr
        return done.stdout

    return run


@pytest.fixture
def here(tmp_path, monkeypatch):
    """An empty folder, which is the current one."""
    monkeypatch.chdir(tmp_path)
    return tmp_path
