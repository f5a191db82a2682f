"""CircuitPython on an RP2040: writes a whole BUF20800 curve in each blanking. LD is tied high."""

import board
from digitalio import DigitalInOut
from gamma_highspeed import HighSpeedI2C

from buf20800 import BUF20800

SCL, SDA, VSYNC, DARK = board.GP5, board.GP4, board.GP3, board.GP9

gamma = BUF20800(HighSpeedI2C(SCL, SDA), latch_tied_high=True, startup_timeout=1)
gamma.restore("/gamma.bin", "bright")
curves = gamma.load_curves("/gamma.bin")
dark = DigitalInOut(DARK)
vsync = DigitalInOut(VSYNC)

while True:
    while vsync.value:
        pass
    while not vsync.value:
        pass
    gamma.write(curves["dark" if dark.value else "bright"])
