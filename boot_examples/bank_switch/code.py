"""CircuitPython: picks a BUF08821's bank on every VSYNC, from how dark the picture is.

VSYNC rises as the blanking begins. DARK is high for a dark picture: replace it with your own
measure. Do not alternate banks on every frame, which leaves DC across the panel.
"""

import os

import busio
from digitalio import DigitalInOut
from microcontroller import pin

from buf08821 import BUF08821

MACHINE = os.uname().machine.upper().replace("-", "")
if "WITH ESP32" in MACHINE and "WITH ESP32S" not in MACHINE:  # the original ESP32
    SCL, SDA, BKSEL, VSYNC, DARK = pin.GPIO22, pin.GPIO21, pin.GPIO18, pin.GPIO19, pin.GPIO23
else:  # RP2040, RP2350, ESP32-S2 or ESP32-S3
    SCL, SDA, BKSEL, VSYNC, DARK = pin.GPIO5, pin.GPIO4, pin.GPIO2, pin.GPIO3, pin.GPIO9

i2c = busio.I2C(SCL, SDA, frequency=400_000)
gamma = BUF08821(i2c, bank_pin=DigitalInOut(BKSEL), startup_timeout=1)
gamma.restore_banks("/gamma.bin", ("bright", "dark"))
dark = DigitalInOut(DARK)
vsync = DigitalInOut(VSYNC)

while True:
    # Watch the pin itself: on an RP2040, polling countio loses edges.
    while vsync.value:
        pass
    while not vsync.value:
        pass
    gamma.select_bank(1 if dark.value else 0)
    # The rest of your program goes here. If it outlasts the picture, a frame is skipped.
