"""Runs on a MicroPython or CircuitPython board, sent there by serial_board.py.

A request is hex: an operation, a target, data, and a CRC-32. A reply's CRC covers its request too.
"""

import sys
from binascii import crc32, hexlify, unhexlify

try:
    from typing import Any
except ImportError:
    pass

WRITE, READ, PIN, CLOSE = 0, 1, 2, 3
DONE, FAILED, GARBLED = 0, 1, 2


class MicroPythonBoard:
    def __init__(self, scl: "Any", sda: "Any", pins: "Any") -> None:
        import machine

        def pin(name: str) -> "Any":
            number = name.lstrip("GPIO")
            return machine.Pin(int(number) if number.isdigit() else name)

        if scl is None:
            self.i2c = machine.I2C(0, freq=100000)
        else:  # it works on any pins, and stops at a refused byte
            self.i2c = machine.SoftI2C(scl=pin(scl), sda=pin(sda), freq=100000)
        self.pins = [name and pin(name) for name in pins]

    def write(self, address: int, data: bytes) -> None:
        if self.i2c.writeto(address, data) != len(data):
            raise OSError("a byte was refused")

    def read(self, address: int, data: bytearray) -> None:
        self.i2c.readfrom_into(address, data)

    def level(self, pin: "Any", value: bytes) -> int:
        if value:
            pin.init(pin.OUT, value=value[0])
        return pin.value()

    def close(self) -> None:
        pass


class CircuitPythonBoard:
    def __init__(self, scl: "Any", sda: "Any", pins: "Any") -> None:
        import board
        import busio
        import digitalio
        import microcontroller

        def pin(name: str) -> "Any":
            if name.isdigit():
                return getattr(microcontroller.pin, "GPIO" + name)
            return getattr(board, name)

        self.i2c = board.I2C() if scl is None else busio.I2C(pin(scl), pin(sda))
        self.pins = [name and digitalio.DigitalInOut(pin(name)) for name in pins]
        if not self.i2c.try_lock():
            raise OSError("the bus is locked")

    def write(self, address: int, data: bytes) -> None:
        self.i2c.writeto(address, data)

    def read(self, address: int, data: bytearray) -> None:
        self.i2c.readfrom_into(address, data)

    def level(self, pin: "Any", value: bytes) -> int:
        if value:
            pin.switch_to_output(value=bool(value[0]))
        return int(pin.value)

    def close(self) -> None:
        self.i2c.unlock()
        for thing in [self.i2c] + self.pins:
            if thing:
                thing.deinit()


class Agent:
    def __init__(self, scl: "Any", sda: "Any", pins: "Any") -> None:
        circuitpython = sys.implementation.name == "circuitpython"
        self.board: Any = (CircuitPythonBoard if circuitpython else MicroPythonBoard)(
            scl, sda, pins
        )

    def __call__(self, text: str) -> None:
        frame = unhexlify(text)
        request = frame[:-4]
        if crc32(request).to_bytes(4, "big") != frame[-4:]:
            reply = bytes([GARBLED])
        else:
            try:
                reply = bytes([DONE]) + self.act(request[0], request[1], request[2:])
            except (OSError, RuntimeError) as error:
                reply = bytes([FAILED]) + str(error).encode()
        print(hexlify(reply + crc32(request + reply).to_bytes(4, "big")).decode())

    def act(self, operation: int, target: int, data: bytes) -> bytes:
        if operation == WRITE:
            self.board.write(target, data)
        elif operation == READ:
            received = bytearray(data[0])
            self.board.read(target, received)
            return bytes(received)
        elif operation == PIN:
            return bytes([self.board.level(self.board.pins[target], data)])
        else:
            self.close()
        return b""

    def close(self) -> None:
        board, self.board = self.board, None
        if board:
            board.close()
