"""Testing your own firmware on the simulator. Run it with `pytest examples/test_my_firmware.py`."""

import pytest

from buf08821 import BUF08821

BRIGHT = [990, 800, 690, 560, 470, 340, 230, 40, 440]
DARK = [990, 760, 650, 550, 480, 380, 270, 40, 440]


class Panel:
    """The firmware. Yours would be imported: it need only take its bus and pin as arguments."""

    def __init__(self, i2c, bank_pin):
        self.gamma = BUF08821(i2c, bank_pin=bank_pin)

    def load(self):
        try:
            self.gamma.write_banks(BRIGHT, DARK)
        except OSError:
            self.gamma.write_banks(BRIGHT, DARK)

    def on_frame(self, mean_level):
        self.gamma.select_bank(1 if mean_level < 64 else 0)


@pytest.fixture
def chip(gamma_sim):  # gamma_sim comes with gammabuf
    return gamma_sim.add("BUF08821")


@pytest.fixture
def panel(gamma_sim, chip):
    return Panel(gamma_sim.busio_i2c(), gamma_sim.digital_pin(chip.bksel))


def test_a_dark_frame_gets_the_dark_curve(panel, chip):
    panel.load()
    panel.on_frame(mean_level=20)
    assert list(chip.outputs) == DARK


def test_a_bus_fault_never_shows_a_mix(gamma_sim, panel, chip):
    gamma_sim.faults.refuse(byte=9)
    panel.load()
    assert {change.codes for change in chip.history} == {tuple(BRIGHT), tuple(DARK), (512,) * 9}
