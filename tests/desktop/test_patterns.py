"""The pattern window, judged by the pixels of an Xvfb screen that the tests start."""

import ctypes
import os
import shutil
import subprocess
from contextlib import contextmanager

import numpy as np
import pytest
from PIL import ImageGrab

from gammabuf.errors import BadInput, MeterFailed
from gammabuf.meters import open_meter

WIDTH, HEIGHT = 322, 243  # not multiples of a pattern's tile
ESCAPE = 0xFF1B


@contextmanager
def xvfb():
    pytest.importorskip("tkinter", reason="this Python has no tkinter")
    if not shutil.which("Xvfb"):
        pytest.skip("Xvfb is not installed")
    screen = ["-screen", "0", f"{WIDTH}x{HEIGHT}x24"]
    command = ["Xvfb", "-displayfd", "1", "-nolisten", "tcp", "-noreset", *screen]
    with (
        subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as server,
        pytest.MonkeyPatch.context() as patch,
    ):
        try:
            number = server.stdout.readline().strip()
            assert number, "Xvfb did not start"
            patch.setenv("DISPLAY", f":{number}")
            yield server
        finally:
            server.terminate()


@pytest.fixture
def display():
    with xvfb() as server:
        yield server


@contextmanager
def watched(**options):
    """A meter, and the screens that were showing when it was read."""
    screens = []

    def look(prompt):
        screens.append(np.array(ImageGrab.grab(xdisplay=os.environ["DISPLAY"])))
        return "1"

    with open_meter("ask", pattern="window", ask=look, **options) as meter:
        meter.settle = 0
        yield meter, screens


def greys(screens):
    assert all(screen.shape == (HEIGHT, WIDTH, 3) for screen in screens)
    return [np.unique(screen).item() for screen in screens]


def test_a_grey_fills_the_screen_even_after_a_flicker_pattern(display):
    with watched(inversion="dot") as (meter, screens):
        meter.flicker()
        for level in (255, 0, 1, 128, 254):
            meter.measure(level)
    assert greys(screens[1:]) == [255, 0, 1, 128, 254]
    assert (meter.levels, meter.warnings) == (None, ())


def test_each_6_bit_level_is_the_top_bits_of_its_grey(display):
    with watched(bits=6) as (meter, screens):
        for level in range(64):
            meter.measure(level)
    shown = greys(screens)
    assert [grey >> 2 for grey in shown] == list(range(64))
    assert (shown[0], shown[-1], meter.levels) == (0, 255, None)


def test_a_10_bit_level_is_shown_or_refused_but_never_rounded(display):
    with watched(bits=10, inversion="row") as (meter, screens):
        for level in (0, 514, 1023):
            meter.measure(level)
        with pytest.raises(BadInput, match="nearest is 514"):
            meter.measure(513)
        assert greys(screens) == [0, 128, 255] and meter.flicker() == 1
    assert len(meter.levels) == 256 and 513 not in meter.levels and "256" in meter.warnings[0]


@pytest.mark.parametrize(
    ("inversion", "rows"),
    [
        ("dot", ["x.", ".x"]),
        ("two-dot", ["x.", "x.", ".x", ".x"]),
        ("column", ["x."]),
        ("row", ["x", "."]),
    ],
)
def test_a_flicker_pattern_lights_the_sub_pixels_of_one_polarity(display, inversion, rows):
    with watched(inversion=inversion) as (meter, screens):
        meter.flicker()
    tile = [[128 * (mark == "x") for mark in row] for row in rows]
    wanted = np.tile(tile, (HEIGHT, 3 * WIDTH))[:HEIGHT, : 3 * WIDTH]
    assert np.array_equal(screens[0].reshape(HEIGHT, -1), wanted)


def press_escape(prompt):
    try:
        x11, xtest = ctypes.CDLL("libX11.so.6"), ctypes.CDLL("libXtst.so.6")
    except OSError:
        pytest.skip("libXtst, which presses the key, is not installed")
    x11.XOpenDisplay.restype = ctypes.c_void_p
    display = ctypes.c_void_p(x11.XOpenDisplay(os.environ["DISPLAY"].encode()))
    key = x11.XKeysymToKeycode(display, ctypes.c_ulong(ESCAPE)) & 0xFF
    for down in (1, 0):
        xtest.XTestFakeKeyEvent(display, key, down, ctypes.c_ulong(0))
    x11.XCloseDisplay(display)
    return "1"


def test_escape_cancels_and_the_reading_under_way_is_not_used(display):
    with open_meter("ask", pattern="window", ask=press_escape) as meter:
        for _ in range(2):
            with pytest.raises(MeterFailed, match="Escape"):
                meter.measure(9)


def test_a_lost_display_is_an_error_and_not_an_exit(display):
    with watched() as (meter, _):
        display.terminate()
        display.wait()
        with pytest.raises(MeterFailed, match="window"):
            meter.measure(9)


def test_no_display_is_a_clear_error(display, monkeypatch):
    monkeypatch.delenv("DISPLAY")
    with pytest.raises(MeterFailed, match="no display"), watched():
        pass
