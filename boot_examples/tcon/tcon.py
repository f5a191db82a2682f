"""Gamma that follows the panel, frame by frame. MicroPython and CircuitPython share this file."""

from buf16821 import BUF16821
from gamma_dynamic import Player, lookup
from gamma_vsync import FrameLock

try:
    from collections.abc import Callable
except ImportError:
    pass

CELSIUS_BY_READING = ((1986, -40), (34753, 125))  # 500 mV + 10 mV a degree, of 3.3 V in 16 bits
VCOM_BY_PERIOD_US = ((6944, 452), (16667, 440), (25000, 431))  # 144, 60 and 40 Hz
TEMPERATURES = ((-20, "cold"), (25, "mild"), (70, "hot"))
FADE_FRAMES = 16


def run(
    gamma: BUF16821, lock: FrameLock, read_sensor: "Callable[[], int]", is_dark: "Callable[[], int]"
) -> None:
    curves = gamma.load_curves("/gamma.bin")
    day = tuple((celsius, curves["day_" + name]) for celsius, name in TEMPERATURES)
    night = tuple((celsius, curves["night_" + name]) for celsius, name in TEMPERATURES)
    player = Player(gamma, day)
    player.prepare(night)
    while True:  # nothing in here allocates
        player.temperature = lookup(CELSIUS_BY_READING, read_sensor())
        player.vcom = lookup(VCOM_BY_PERIOD_US, lock.period_us)
        player.fade_to(night if is_dark() else day, frames=FADE_FRAMES)
        player.step(lock.frames)
        try:
            lock.request_latch(gamma)
            if not lock.wait_frame():  # with no VSYNC there is no picture to disturb
                lock.cancel()
                gamma.latch()
        except OSError:
            pass  # the chip refused its latch, so the curve stays staged for the next frame
