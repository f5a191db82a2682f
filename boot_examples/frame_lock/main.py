"""MicroPython on an RP2040: the PIO switches a BUF08821's bank on the VSYNC edge itself."""

import time

from machine import I2C, Pin

from buf08821 import BUF08821
from gamma_vsync import FrameLock

SCL, SDA, BKSEL, VSYNC, DARK = 5, 4, 2, 3, 9

lock = FrameLock(Pin(BKSEL, Pin.IN), Pin(VSYNC, Pin.IN), rising=True)
gamma = BUF08821(I2C(0, scl=Pin(SCL), sda=Pin(SDA), freq=400_000), bank_pin=lock, startup_timeout=1)
gamma.restore_banks("/gamma.bin", ("bright", "dark"))
dark = Pin(DARK, Pin.IN)

while True:
    lock.request_bank(gamma, dark())
    time.sleep_ms(3)  # the rest of your program: it may be anywhere when the edge comes
