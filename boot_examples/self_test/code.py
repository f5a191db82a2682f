"""CircuitPython's start. The wiring is in selftest.py."""

import time

import busio
import microcontroller
import selftest
from adafruit_bus_device.i2c_device import I2CDevice
from digitalio import DigitalInOut

numbers = (selftest.SCL, selftest.SDA, selftest.CONTROL)
scl, sda, control = (getattr(microcontroller.pin, f"GPIO{number}") for number in numbers)
i2c = busio.I2C(scl, sda, frequency=400_000)
gamma = selftest.find_driver(i2c, DigitalInOut(control))


def send(address: int, data: bytes) -> None:
    with I2CDevice(i2c, address, probe=False) as device:
        device.write(data)


def receive(address: int, count: int) -> bytearray:
    data = bytearray(count)
    with I2CDevice(i2c, address, probe=False) as device:
        device.readinto(data)
    return data


selftest.SelfTest(gamma, send, receive, lambda: time.monotonic_ns() // 1000).run()
