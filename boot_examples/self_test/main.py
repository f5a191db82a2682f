"""MicroPython's start. The wiring is in selftest.py."""

import time

import selftest
from machine import I2C, Pin

i2c = I2C(0, scl=Pin(selftest.SCL), sda=Pin(selftest.SDA), freq=400_000)
gamma = selftest.find_driver(i2c, Pin(selftest.CONTROL, Pin.IN))
started = time.ticks_us()


def send(address: int, data: bytes) -> None:
    if i2c.writeto(address, data) != len(data):
        raise OSError("the chip refused a byte")


selftest.SelfTest(
    gamma, send, i2c.readfrom, lambda: time.ticks_diff(time.ticks_us(), started)
).run()
