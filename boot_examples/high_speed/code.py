"""CircuitPython on an RP2040: the PIO latches a BUF20800 on VSYNC, by the fast bus."""

import board
from digitalio import DigitalInOut

from buf20800 import BUF20800
from gamma_highspeed import HighSpeedI2C
from gamma_vsync import FrameLock

SCL, SDA, VSYNC, DARK = board.GP5, board.GP4, board.GP3, board.GP9  # LD is tied high

gamma = BUF20800(HighSpeedI2C(SCL, SDA), latch_tied_high=True, startup_timeout=1)
gamma.restore("/gamma.bin", "bright")
curves = gamma.load_curves("/gamma.bin")
lock = FrameLock(None, VSYNC)
dark = DigitalInOut(DARK)

while True:
    lock.cancel()  # frees the driver, in case VSYNC has stopped
    gamma.stage(curves["dark" if dark.value else "bright"])
    lock.request_latch(gamma)
    # The rest of your program goes here. It may be anywhere when the edge comes.
    lock.wait()
