"""CircuitPython: blends and stages during the picture, and latches in the blanking.

VSYNC rises as the blanking begins. DARK is high for a dark picture.
"""

import os

import busio
from digitalio import DigitalInOut
from fader import Fader
from microcontroller import pin

from buf20800 import BUF20800

MACHINE = os.uname().machine.upper().replace("-", "")
if "WITH ESP32" in MACHINE and "WITH ESP32S" not in MACHINE:  # the original ESP32
    SCL, SDA, LD, VSYNC, DARK = pin.GPIO22, pin.GPIO21, pin.GPIO18, pin.GPIO19, pin.GPIO23
else:  # RP2040, RP2350, ESP32-S2 or ESP32-S3
    SCL, SDA, LD, VSYNC, DARK = pin.GPIO5, pin.GPIO4, pin.GPIO2, pin.GPIO3, pin.GPIO9

i2c = busio.I2C(SCL, SDA, frequency=400_000)
gamma = BUF20800(i2c, latch_pin=DigitalInOut(LD), startup_timeout=1)
fader = Fader(gamma)
dark = DigitalInOut(DARK)
vsync = DigitalInOut(VSYNC)

while True:
    # Watch the pin itself: on an RP2040, polling countio loses edges.
    while vsync.value:
        pass
    while not vsync.value:
        pass
    gamma.latch()
    fader.stage_next(dark.value)
