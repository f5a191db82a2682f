"""MicroPython on an RP2040: writes a whole BUF20800 curve in each blanking. LD is tied high."""

import machine
from gamma_highspeed import HighSpeedI2C
from machine import Pin

from buf20800 import BUF20800

SCL, SDA, VSYNC, DARK = 5, 4, 3, 9

gamma = BUF20800(HighSpeedI2C(Pin(SCL), Pin(SDA)), latch_tied_high=True, startup_timeout=1)
gamma.restore("/gamma.bin", "bright")
curves = gamma.load_curves("/gamma.bin")
dark = Pin(DARK, Pin.IN)


def on_vsync(_: Pin) -> None:  # scheduled, not hard: a failed transfer raises, which allocates
    gamma.write(curves["dark" if dark() else "bright"])


Pin(VSYNC, Pin.IN).irq(on_vsync, Pin.IRQ_RISING)

while True:
    machine.idle()
