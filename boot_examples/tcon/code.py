"""CircuitPython on an RP2040: the wiring for tcon.py."""

import board
import busio
import tcon
from analogio import AnalogIn
from digitalio import DigitalInOut

from buf16821 import BUF16821
from gamma_vsync import FrameLock

SCL, SDA, VSYNC, DARK, SENSOR = board.GP5, board.GP4, board.GP3, board.GP9, board.GP26

gamma = BUF16821(busio.I2C(SCL, SDA, frequency=400_000), startup_timeout=1)
lock = FrameLock(None, VSYNC)  # with no pin, it latches by the bus
sensor, dark = AnalogIn(SENSOR), DigitalInOut(DARK)
tcon.run(gamma, lock, lambda: sensor.value, lambda: dark.value)
