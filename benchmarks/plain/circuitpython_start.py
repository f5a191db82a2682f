"""The bank_switch boot example with no driver, on CircuitPython."""

import board
import busio
from digitalio import DigitalInOut

BURST = b"\0\3\xde\3\x20\2\xb2\2\x30\1\xd6\1\x54\0\xe6\0\x28\x81\xb8"

i2c = busio.I2C(board.GP5, board.GP4, frequency=400_000)
i2c.try_lock()
i2c.writeto(0x74, BURST)
bksel, vsync, dark = DigitalInOut(board.GP2), DigitalInOut(board.GP3), DigitalInOut(board.GP9)
bksel.switch_to_output()
while True:
    while vsync.value:
        pass
    while not vsync.value:
        pass
    bksel.value = dark.value
