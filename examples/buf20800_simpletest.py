"""Restore a BUF20800's curve and set one VCOM. For CircuitPython on a Raspberry Pi Pico."""

import board
import busio

from buf20800 import BUF20800

# For when there is no valid /gamma.bin. Use your own panel's codes.
UPPER = [963, 947, 0, 840, 744, 701, 0, 602, 524]
LOWER = [429, 348, 0, 260, 197, 116, 0, 67, 3]
VCOM = [391, 381]

i2c = busio.I2C(board.GP5, board.GP4, frequency=400_000)
gamma = BUF20800(i2c, ref_high=17.8, ref_low=0.2)
print("from the file:", gamma.restore("/gamma.bin", fallback=UPPER + LOWER + VCOM))

gamma["VCOM1"].voltage = 6.95
for name in gamma:
    print(name, gamma[name].raw_value, gamma[name].voltage)
