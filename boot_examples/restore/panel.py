"""Powers a panel up and down, and restores its BUF20800 each time.

The curve comes from the panel's 24LC32 EEPROM if one answers, and otherwise from /gamma.bin.
"""

import os
import time

from buf20800 import BUF20800

try:
    from typing import Any
except ImportError:
    pass

# GPIO numbers. The two supply switches are on when high, and need 4.7 k to ground.
# PANEL_WANTED is an input: tie it high if the panel is always on.
# The bus's pull-ups go to the board's own 3.3 V, since the panel's is switched.
MACHINE = os.uname().machine.upper().replace("-", "")
if "WITH ESP32" in MACHINE and "WITH ESP32S" not in MACHINE:  # the original ESP32
    SCL, SDA, DIGITAL_ON, ANALOG_ON, PANEL_WANTED = 22, 21, 25, 26, 27
else:  # RP2040, RP2350, ESP32-S2 or ESP32-S3
    SCL, SDA, DIGITAL_ON, ANALOG_ON, PANEL_WANTED = 5, 4, 6, 7, 8

EEPROM_ADDRESS = 0x50
SUPPLY_SECONDS = 0.05  # for the analog supply to rise or fall: measure yours

# For when the stored curve is missing or damaged. Use your own panel's codes.
UPPER = [1000, 940, 0, 840, 750, 690, 0, 600, 530]
LOWER = [430, 360, 0, 270, 210, 120, 0, 60, 10]
BUILT_IN = BUF20800.curve(UPPER + LOWER + [390, 390])


class Panel:
    def __init__(self, i2c: "Any", digital: "Any", analog: "Any", find_eeprom: "Any") -> None:
        self.i2c = i2c
        self.digital = digital  # called with 0 or 1
        self.analog = analog
        self.find_eeprom = find_eeprom  # returns a byte store, or None
        self.gamma: Any = None
        self.showing: Any = None

    def power_up(self) -> None:
        self.digital(1)  # the analog supply must never be on alone
        if self.gamma is None:
            self.gamma = BUF20800(self.i2c, startup_timeout=0.5)
        else:
            self.gamma.wait_ready(0.5)
        storage = self.find_eeprom() or "/gamma.bin"
        try:
            self.gamma.restore(storage, fallback=BUILT_IN)
        except RuntimeError:
            pass  # the datasheet does not promise that a write holds while Vs is off
        self.analog(1)
        time.sleep(SUPPLY_SECONDS)
        stored = self.gamma.restore(storage, fallback=BUILT_IN)
        self.showing = self.gamma.read()
        print("panel on with the", "stored" if stored else "built-in", "curve")

    def power_down(self) -> None:
        self.showing = None
        self.analog(0)
        time.sleep(SUPPLY_SECONDS)
        self.digital(0)

    def run(self, wanted: "Any") -> None:
        self.power_down()
        try:
            while True:
                self.follow(wanted())
                time.sleep(0.05)
        finally:  # on Ctrl-C or a reload, CircuitPython would release both supplies at once
            self.power_down()

    def follow(self, wanted: bool) -> None:
        try:
            if self.showing is None:
                if wanted:
                    self.power_up()
            elif not wanted or not self.gamma.verify(self.showing):
                self.power_down()  # after a brown-out, the next turn starts it again
        except (OSError, RuntimeError, ValueError) as error:
            print("panel failed:", error)
            self.power_down()  # which also frees a stuck bus
