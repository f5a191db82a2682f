"""Testing a whole program on the simulator. Run it with `pytest examples/test_tcon.py`."""

from pathlib import Path

import pytest

from buf16821 import BUF16821
from gammabuf_sim import Board

FIRMWARE = Path(__file__).parent.parent / "boot_examples" / "tcon"  # put your own folder here
CURVES = BUF16821.load_curves(FIRMWARE / "gamma.bin")
VSYNC, DARK, SENSOR = 3, 9, 26


class Panel:
    def __init__(self, sim, runtime):
        self.sim = sim
        self.chip, self.vsync, self.dark = sim.add("BUF16821"), sim.vsync(hz=60), sim.line()
        self.board = Board(sim, runtime, i2c=(5, 4), pins={VSYNC: self.vsync, DARK: self.dark})
        self.warm_to(25)

    def warm_to(self, celsius):
        self.board.volts[SENSOR] = 0.5 + celsius / 100

    def at(self, seconds, action):
        self.sim.clock.after(seconds * 1e6, action)

    def run(self, seconds):
        assert not self.board.run(FIRMWARE, seconds), "the firmware should never end"
        return list(self.chip.outputs)


@pytest.fixture(params=["micropython", "circuitpython"])
def panel(gamma_sim, request):  # gamma_sim comes with gammabuf
    return Panel(gamma_sim, request.param)


def test_a_dark_picture_fades_to_night_in_the_blankings(panel):
    in_blanking = []
    panel.chip.on_change = lambda codes: in_blanking.append(panel.vsync.level)
    panel.at(0.2, lambda: panel.dark.set(1))
    assert panel.run(0.6) == CURVES["night_mild"]
    assert in_blanking == [1] * (1 + 16)  # the first curve, and each step of the fade


def test_gamma_follows_the_temperature(panel):
    panel.at(0.1, lambda: panel.warm_to(85))
    assert panel.run(0.2) == CURVES["day_hot"]


def test_vcom_follows_the_refresh_rate(panel):
    panel.at(0.1, lambda: setattr(panel.vsync, "hz", 144))
    assert panel.run(0.2)[-2:] == [452, 452]


def test_the_curve_shows_without_vsync(panel):
    panel.vsync.stop()
    assert panel.run(0.2) == CURVES["day_mild"]


@pytest.mark.parametrize("when", [0.11, 0.31], ids=["in a fade", "at rest"])
def test_the_curve_is_back_ten_frames_after_a_brown_out(panel, when):
    panel.dark.set(1)
    panel.at(when, panel.chip.power_off)
    panel.at(when + 0.05, panel.chip.power_on)
    assert panel.run(when + 0.05 + 10 / 60) == CURVES["night_mild"]
