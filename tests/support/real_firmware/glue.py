"""Goes on the board, so that one test program serves both firmwares."""

import sys

CIRCUITPYTHON = sys.implementation.name == "circuitpython"

if CIRCUITPYTHON:
    import busio
    import microcontroller
    from digitalio import DigitalInOut

    def gpio(number):
        return getattr(microcontroller.pin, f"GPIO{number}")

    def pin(number):
        return DigitalInOut(gpio(number))

    def bus():
        return busio.I2C(gpio(5), gpio(4), frequency=400_000)

    def output(number):
        made = pin(number)
        made.switch_to_output()
        return made

    def pulse(made):
        made.value = True
        made.value = False

else:
    from machine import I2C, Pin

    gpio = Pin

    def pin(number):
        return Pin(number, Pin.IN)

    def bus():
        return I2C(0, scl=Pin(5), sda=Pin(4), freq=400_000)

    def output(number):
        return Pin(number, Pin.OUT, value=0)

    def pulse(made):
        made(1)
        made(0)
