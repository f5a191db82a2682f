"""MicroPython: picks a BUF08821's bank on every VSYNC, from how dark the picture is.

VSYNC rises as the blanking begins. DARK is high for a dark picture: replace it with your own
measure. Do not alternate banks on every frame, which leaves DC across the panel.
"""

import sys

import machine
from machine import I2C, Pin

from buf08821 import BUF08821

RP2 = sys.platform == "rp2"
SCL, SDA, BKSEL, VSYNC, DARK = (5, 4, 2, 3, 9) if RP2 else (22, 21, 18, 19, 23)

i2c = I2C(0, scl=Pin(SCL), sda=Pin(SDA), freq=400_000)
gamma = BUF08821(i2c, bank_pin=Pin(BKSEL, Pin.IN), startup_timeout=1)
gamma.restore_banks("/gamma.bin", ("bright", "dark"))
dark = Pin(DARK, Pin.IN)


def on_vsync(_: Pin) -> None:
    gamma.select_bank(dark())


if RP2:
    Pin(VSYNC, Pin.IN).irq(on_vsync, Pin.IRQ_RISING, hard=True)
else:  # an ESP32 only schedules the callback, which can then miss the blanking
    Pin(VSYNC, Pin.IN).irq(on_vsync, Pin.IRQ_RISING)

while True:
    machine.idle()  # the rest of your program goes here
