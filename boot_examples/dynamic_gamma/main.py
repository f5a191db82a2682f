"""MicroPython: blends and stages during the picture, and latches in the blanking.

VSYNC rises as the blanking begins. DARK is high for a dark picture.
"""

import os
import sys

import machine
from fader import Fader
from machine import I2C, Pin

from buf20800 import BUF20800

MACHINE = os.uname().machine.upper().replace("-", "")
if "WITH ESP32" in MACHINE and "WITH ESP32S" not in MACHINE:  # the original ESP32
    SCL, SDA, LD, VSYNC, DARK = 22, 21, 18, 19, 23
else:  # RP2040, RP2350, ESP32-S2 or ESP32-S3
    SCL, SDA, LD, VSYNC, DARK = 5, 4, 2, 3, 9

i2c = I2C(0, scl=Pin(SCL), sda=Pin(SDA), freq=400_000)
gamma = BUF20800(i2c, latch_pin=Pin(LD, Pin.IN), startup_timeout=1)
fader = Fader(gamma)
dark = Pin(DARK, Pin.IN)
new_frame = False


def on_vsync(_: Pin) -> None:
    global new_frame
    gamma.latch()  # only moves the pin, and does nothing while a transfer is under way
    new_frame = True


# An ESP32 only schedules the callback, which can then miss the blanking.
options = {"hard": True} if sys.platform == "rp2" else {}
Pin(VSYNC, Pin.IN).irq(on_vsync, Pin.IRQ_RISING, **options)

while True:
    if new_frame:
        new_frame = False
        fader.stage_next(dark())
    machine.idle()
