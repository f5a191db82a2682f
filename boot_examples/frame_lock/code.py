"""CircuitPython on an RP2040: the PIO switches a BUF08821's bank on the VSYNC edge itself."""

import time

import board
import busio
from digitalio import DigitalInOut

from buf08821 import BUF08821
from gamma_vsync import FrameLock

SCL, SDA, BKSEL, VSYNC, DARK = board.GP5, board.GP4, board.GP2, board.GP3, board.GP9

lock = FrameLock(BKSEL, VSYNC, rising=True)
gamma = BUF08821(busio.I2C(SCL, SDA, frequency=400_000), bank_pin=lock, startup_timeout=1)
gamma.restore_banks("/gamma.bin", ("bright", "dark"))
dark = DigitalInOut(DARK)

while True:
    lock.request_bank(gamma, 1 if dark.value else 0)
    time.sleep(0.003)  # the rest of your program: it may be anywhere when the edge comes
