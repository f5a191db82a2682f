"""All that depends on the runtime: microsecond waits, the two bus shapes and the two pin shapes."""

import sys
import time

from micropython import const

from .checks import _bad, _len
from .hints import Any, Callable

_EIO = const(5)
_LOCK_PATIENCE_MS = const(250)
_RUNTIME = sys.implementation.name

if _RUNTIME == "circuitpython":
    from microcontroller import delay_us


def _wait_us(us: int) -> None:
    us += (us >> 3) + 10  # a margin: ESP32 returns up to 5 us early, and clocks drift
    # A board's time.sleep rounds to milliseconds, which would turn 250 us into none.
    if hasattr(time, "sleep_us"):
        time.sleep_us(us)
    elif _RUNTIME == "circuitpython":
        delay_us(us)
    else:
        time.sleep(us / 1000000)


def _then_wait(action: Callable[[Any], None], value: Any, us: int) -> None:
    try:
        action(value)
        _wait_us(us)
    except:
        # A command that failed may still have arrived, and Ctrl-C may have cut the wait short.
        _wait_us(us)
        raise


class _MachinePort:
    def __init__(self, i2c: Any, address: int) -> None:
        self.i2c = i2c
        self.address = address
        self.pointer = bytearray(1)  # where fetch() reads from

    def send(self, data: bytes | bytearray) -> None:
        # On rp2 and SoftI2C a refused data byte raises nothing: it only shortens the count.
        count = self.i2c.writeto(self.address, data)
        if count != _len(data) and count is not None:
            raise OSError(_EIO, "I2C transfer failed")

    def fetch(self, data: bytearray) -> None:
        self.send(self.pointer)  # with its STOP: several ports mishandle stop=False
        self.i2c.readfrom_into(self.address, data)

    def command(self, data: bytes, us: int) -> None:
        _then_wait(self.send, data, us)


class _BusioPort(_MachinePort):
    # A `with` and a `try` in one method would put its call frame on a board's heap.

    def __init__(self, i2c: Any, address: int) -> None:
        from adafruit_bus_device.i2c_device import I2CDevice

        super().__init__(i2c, address)
        # Its probe needs an empty write or i2c.probe(), and some buses have neither.
        self.device = I2CDevice(i2c, address, probe=False)

    def send(self, data: bytes | bytearray) -> None:
        with self.device:
            self.write(data)

    def fetch(self, data: bytearray) -> None:
        with self.device:
            self.read(data)

    def command(self, data: bytes, us: int) -> None:
        with self.device:  # the lock keeps the bus silent through the wait
            _then_wait(self.write, data, us)

    def write(self, data: bytes | bytearray) -> None:
        try:
            self.device.write(data)
        except RuntimeError:  # how some of Blinka's USB adapters report a refused byte
            raise OSError(_EIO, "I2C transfer failed")

    def read(self, data: bytearray) -> None:
        try:
            self.device.write_then_readinto(self.pointer, data)
        except RuntimeError:
            raise OSError(_EIO, "I2C transfer failed")


def _open_port(i2c: Any, address: int) -> _MachinePort:
    if not hasattr(i2c, "writeto"):
        raise _bad("i2c", "a busio.I2C or machine.I2C", i2c)
    return (_BusioPort if hasattr(i2c, "try_lock") else _MachinePort)(i2c, address)


def _require_unlocked(i2c: Any) -> None:
    # I2CDevice would spin for ever on a lock that an earlier program left behind.
    if hasattr(i2c, "try_lock"):
        for _ in range(_LOCK_PATIENCE_MS):
            if i2c.try_lock():
                i2c.unlock()
                return
            _wait_us(1000)
        raise OSError(_EIO, "the I2C bus is locked")


class _DigitalPin:
    # Gives a DigitalInOut the shape of a machine.Pin.
    OUT = None

    def __init__(self, pin: Any) -> None:
        self.pin = pin
        self.driven = "OUTPUT" in str(getattr(pin, "direction", "")).upper()

    def init(self, _: None, value: int) -> None:
        self(value)

    def __call__(self, value: int | None = None) -> int:
        if value is None:
            return 1 if self.pin.value else 0
        if self.driven:
            self.pin.value = value == 1
        elif not (value and self.pin.value):
            # Blinka drives a pin low as it becomes an output, so a high input stays an input.
            self.pin.switch_to_output(value=value == 1)
            self.driven = True
        return value


def _callable_pin(name: str, pin: Any) -> Any:
    if hasattr(pin, "switch_to_output"):
        return _DigitalPin(pin)
    if pin is None or callable(pin):
        return pin
    raise _bad(name, "a DigitalInOut or machine.Pin", pin)
