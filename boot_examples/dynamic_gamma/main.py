"""MicroPython: blends and stages during the picture, and latches in the blanking.

VSYNC rises as the blanking begins. DARK is high for a dark picture.
"""

import sys

import machine
from fader import Fader
from machine import I2C, Pin

from buf20800 import BUF20800

RP2 = sys.platform == "rp2"
SCL, SDA, LD, VSYNC, DARK = (5, 4, 2, 3, 9) if RP2 else (22, 21, 18, 19, 23)

i2c = I2C(0, scl=Pin(SCL), sda=Pin(SDA), freq=400_000)
gamma = BUF20800(i2c, latch_pin=Pin(LD), startup_timeout=1)
fader = Fader(gamma)
dark = Pin(DARK, Pin.IN)
new_frame = False


def on_vsync(_: Pin) -> None:
    global new_frame
    gamma.latch()  # only moves the pin, and does nothing while a transfer is under way
    new_frame = True


options = {"hard": True} if RP2 else {}  # an ESP32's callback can miss the blanking
Pin(VSYNC, Pin.IN).irq(on_vsync, Pin.IRQ_RISING, **options)

while True:
    if new_frame:
        new_frame = False
        fader.stage_next(dark())
    machine.idle()
