"""MicroPython on an RP2040: the PIO latches a BUF20800 on VSYNC, by the fast bus."""

from machine import Pin

from buf20800 import BUF20800
from gamma_highspeed import HighSpeedI2C
from gamma_vsync import FrameLock

SCL, SDA, VSYNC, DARK = 5, 4, 3, 9  # LD is tied high

gamma = BUF20800(HighSpeedI2C(Pin(SCL), Pin(SDA)), latch_tied_high=True, startup_timeout=1)
gamma.restore("/gamma.bin", "bright")
curves = gamma.load_curves("/gamma.bin")
lock = FrameLock(None, Pin(VSYNC, Pin.IN))
dark = Pin(DARK, Pin.IN)

while True:
    lock.cancel()  # frees the driver, in case VSYNC has stopped
    gamma.stage(curves["dark" if dark() else "bright"])
    lock.request_latch(gamma)
    # The rest of your program goes here. It may be anywhere when the edge comes.
    lock.wait()
