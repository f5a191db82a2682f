"""CircuitPython's start. The wiring is in panel.py. An EEPROM needs adafruit_24lc32 in /lib."""

import busio
import microcontroller
import panel
from digitalio import DigitalInOut


def gpio(number: int) -> microcontroller.Pin:
    return getattr(microcontroller.pin, f"GPIO{number}")


def switch(number: int) -> object:
    pin = DigitalInOut(gpio(number))
    pin.switch_to_output(value=False)
    return lambda on: setattr(pin, "value", bool(on))


def find_eeprom() -> object:
    i2c.try_lock()
    try:
        if panel.EEPROM_ADDRESS not in i2c.scan():
            return None
    finally:
        i2c.unlock()
    import adafruit_24lc32

    return adafruit_24lc32.EEPROM_I2C(i2c, panel.EEPROM_ADDRESS)


i2c = busio.I2C(gpio(panel.SCL), gpio(panel.SDA), frequency=400_000)
analog, digital = switch(panel.ANALOG_ON), switch(panel.DIGITAL_ON)
wanted = DigitalInOut(gpio(panel.PANEL_WANTED))
panel.Panel(i2c, digital, analog, find_eeprom).run(lambda: wanted.value)
