"""Two curves in a BUF08821, switched by its BKSEL pin. For CircuitPython on a Raspberry Pi Pico."""

import time

import board
import busio
import digitalio

from buf08821 import BUF08821

i2c = busio.I2C(board.GP5, board.GP4, frequency=400_000)
gamma = BUF08821(i2c, supply=18.0, bank_pin=digitalio.DigitalInOut(board.GP2))

# Eight codes leave VCOM alone. Use your own panel's.
gamma.write_banks(
    [990, 800, 690, 560, 470, 340, 230, 40],
    [990, 760, 650, 550, 480, 380, 270, 40],
)
for bank in (0, 1):
    gamma.select_bank(bank)
    print("bank", bank, "OUT2", gamma["OUT2"].voltage, "V")
    time.sleep(1)
