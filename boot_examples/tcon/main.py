"""MicroPython on an RP2040: the wiring for tcon.py."""

import tcon
from machine import ADC, I2C, Pin

from buf16821 import BUF16821
from gamma_vsync import FrameLock

SCL, SDA, VSYNC, DARK, SENSOR = 5, 4, 3, 9, 26

gamma = BUF16821(I2C(0, scl=Pin(SCL), sda=Pin(SDA), freq=400_000), startup_timeout=1)
lock = FrameLock(None, Pin(VSYNC, Pin.IN))  # with no pin, it latches by the bus
tcon.run(gamma, lock, ADC(Pin(SENSOR)).read_u16, Pin(DARK, Pin.IN))
