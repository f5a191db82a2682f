"""`vcom`, from readings and by eye."""

import fcntl
import json
import os
import select
import signal
import subprocess
import sys
import termios

import numpy as np
import pytest
from command import result_of, run
from rig import IMPORT_PATH

pytestmark = pytest.mark.usefixtures("here")

SHAPES = {
    "sharp": lambda d: 0.5 + 0.2 * abs(d),
    "rounded": lambda d: np.hypot(1.5, 0.2 * d),
    "lopsided": lambda d: 0.5 + np.where(d > 0, 0.3, -0.15) * d,
}


def sweep(here, settings, flicker, head="vcom,flicker"):
    rows = "".join(f"{setting:g},{reading:.5f}\n" for setting, reading in zip(settings, flicker))
    (here / "s.csv").write_text(f"{head}\n{rows}")
    return "s.csv"


@pytest.mark.parametrize("shape", SHAPES)
@pytest.mark.parametrize("bottom", [372, 393, 400, 407, 431])
def test_the_bottom_is_found_between_the_samples(here, shape, bottom):
    codes = np.arange(340, 461, 20)
    assert result_of("vcom", sweep(here, codes, SHAPES[shape](codes - bottom)))["code"] == bottom


@pytest.mark.parametrize("seed", range(10))
def test_noise_moves_the_bottom_by_little(here, seed):
    codes = np.arange(340, 461, 5)
    flicker = SHAPES["sharp"](codes - 397) + np.random.default_rng(seed).normal(0, 0.1, len(codes))
    assert result_of("vcom", sweep(here, codes, flicker))["estimate"] == pytest.approx(397, abs=1)


def test_three_samples_are_enough(here):
    assert result_of("vcom", sweep(here, [380, 400, 420], [2.7, 0.7, 1.3]))["code"] == 407


def test_volts_and_decibels_are_read(here):
    volts = np.arange(6, 8.01, 0.25)
    file = sweep(here, volts, 20 * np.log10(0.002 + 0.1 * abs(volts - 6.92)), "VCOM (V),JEITA (dB)")
    assert result_of("vcom", file)["volts"] == pytest.approx(6.92, abs=0.001)
    assert "code 391 (6.920 V)" in run("vcom", file, "--ref-high", 17.8, "--ref-low", 0.2).stdout


@pytest.mark.parametrize("noise", [0, 0.1])
@pytest.mark.parametrize(("bottom", "way"), [(300, "lower"), (500, "higher")])
def test_a_sweep_that_does_not_bracket_the_bottom_says_which_way_to_go(here, bottom, way, noise):
    codes = np.arange(380, 421)
    for seed in range(5):
        flicker = 0.05 * abs(codes - bottom) + np.random.default_rng(seed).normal(0, noise, 41)
        error = run("vcom", sweep(here, codes, flicker), status=1).stderr
        assert f"does not bracket the least flicker: sweep VCOM {way}" in error


def test_pure_noise_gives_no_code(here):
    for seed in range(10):
        flicker = np.random.default_rng(seed).normal(5, 0.1, 21)
        run("vcom", sweep(here, range(380, 401), flicker), status=1)


@pytest.mark.parametrize(
    ("settings", "flicker", "cause"),
    [
        ([5, 6, 7], [2, 1, 2], "could be a code or volts"),
        ([380, 390], [2, 1], "at least three"),
        ([380, 390, 2000], [2, 1, 2], "line 4: VCOM is '2000'"),
        ([380, 390, 400], [-20, -40, -20], "if it is in dB, say so"),
    ],
)
def test_a_bad_sweep_is_refused(here, settings, flicker, cause):
    assert cause in run("vcom", sweep(here, settings, flicker), status=2).stderr


def test_live_needs_a_terminal():
    assert "needs a terminal" in run("vcom", "--live", status=2).stderr


UP, DOWN, RIGHT, LEFT, PAGE_UP = b"\x1b[A", b"\x1b[B", b"\x1bOC", b"\x1b[D", b"\x1b[5~"


@pytest.mark.parametrize(
    ("typed", "ending", "status", "code"),
    [
        (UP * 5 + DOWN + RIGHT + b"x\x1b[15~" + LEFT + PAGE_UP, b"\r", 0, 402),
        (DOWN * 40, b"\r", 0, 384),  # a B variant goes no lower
        (UP * 99, b"\r", 0, 454),
        (UP * 3, b"\x1b", 1, 390),
        (UP * 3, b"\x03", 1, 390),
        (UP * 3, signal.SIGTERM, 1, 390),
    ],
)
def test_live_steps_within_limits_keeps_or_puts_back_and_never_burns(
    here, typed, ending, status, code
):
    bus = ["--bus", "sim:s.json"]
    run("set", "VCOM", 390, "--part", "BUF08821B", *bus)
    keyboard, terminal = os.openpty()
    modes = termios.tcgetattr(terminal)

    def as_a_script_may_start_it():
        fcntl.ioctl(0, termios.TIOCSCTTY, 0)
        signal.signal(signal.SIGINT, signal.SIG_IGN)

    process = subprocess.Popen(
        [sys.executable, "-m", "gammabuf", "vcom", "--live", *bus],
        stdin=terminal,
        stdout=terminal,
        stderr=terminal,
        env={**os.environ, "PYTHONPATH": IMPORT_PATH},
        start_new_session=True,
        preexec_fn=as_a_script_may_start_it,
    )

    def wait_for(text):
        screen = b""
        while text not in screen:
            assert select.select([keyboard], [], [], 30)[0], screen
            screen += os.read(keyboard, 4096)

    try:
        wait_for(b"\rVCOM 390")
        os.write(keyboard, typed)
        wait_for(b"VCOM %d" % (393 if status else code))
        if isinstance(ending, bytes):
            os.write(keyboard, ending)
        else:
            process.send_signal(ending)
        wait_for(b"back at 390" if status else b"until power-off")
        assert process.wait(30) == status
        assert termios.tcgetattr(keyboard) == modes
    finally:
        process.kill()
    state = json.loads((here / "s.json").read_text())
    assert (state["outputs"][-1], state["otp"][0]["VCOM"]["writes"]) == (code, 0)
