"""MicroPython's start. The wiring is in panel.py."""

import panel
from machine import I2C, Pin

i2c = I2C(0, scl=Pin(panel.SCL), sda=Pin(panel.SDA), freq=400_000)


class Eeprom:
    """As much of a 24LC32 as restoring needs: its length, and slices to read."""

    def __len__(self) -> int:
        return 4096

    def __getitem__(self, span: slice) -> bytes:
        if i2c.writeto(panel.EEPROM_ADDRESS, span.start.to_bytes(2, "big")) != 2:
            raise OSError("the EEPROM refused a byte")
        return i2c.readfrom(panel.EEPROM_ADDRESS, span.stop - span.start)


def find_eeprom() -> Eeprom | None:
    return Eeprom() if panel.EEPROM_ADDRESS in i2c.scan() else None


# After a soft reset the supplies may still be on, so take the pins as they are and then switch off.
# Pin.IN would drop both supplies at once. A pin that is not yet an output reads 0, which is off.
analog, digital = Pin(panel.ANALOG_ON), Pin(panel.DIGITAL_ON)
for pin in (analog, digital):
    pin.init(Pin.OUT, value=pin())
panel.Panel(i2c, digital, analog, find_eeprom).run(Pin(panel.PANEL_WANTED, Pin.IN))
