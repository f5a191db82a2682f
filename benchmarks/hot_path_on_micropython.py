"""Times each hot call beside two baselines, and prints JSON. hot_path.py runs this."""

import json
import time

import micropython

from buf08821 import BUF08821
from buf16821 import BUF16821
from buf20800 import BUF20800

try:
    from typing import Any
except ImportError:
    pass

ROUNDS = 41
CALLS = 500


class Nothing:
    """A bus and a pin that do nothing, and the empty method that is the unit of time."""

    OUT = 1

    def __init__(self, identity: int = 0) -> None:
        self.identity = identity

    def empty(self) -> None:
        pass

    def writeto(self, address: int, data: bytes) -> int:
        return len(data)

    def readfrom_into(self, address: int, data: bytearray) -> None:
        data[0], data[1] = self.identity >> 8, self.identity & 0xFF

    def init(self, mode: int, value: int) -> None:
        pass

    def __call__(self, value: int = 0) -> int:
        return 0


class Counting(Nothing):
    count = 0

    def writeto(self, address: int, data: bytes) -> int:
        Counting.count += 1 + len(data)
        return len(data)

    def readfrom_into(self, address: int, data: bytearray) -> None:
        Counting.count += 1 + len(data)
        super().readfrom_into(address, data)


def usual_write(i2c: "Any", codes: list[int], latch: int) -> None:
    """The usual way: one transaction per channel, built as it goes."""
    for pointer, code in enumerate(codes):
        if not 0 <= code <= 1023:
            raise ValueError(code)
        top = latch if pointer == len(codes) - 1 else 0
        i2c.writeto(0x74, bytes([pointer, top | code >> 8, code & 0xFF]))


def calls_for(driver: "Any", i2c: "Any") -> list[tuple[str, "Any", int]]:
    """Each call's name, a function that makes it, and how many times that function does."""
    pin = Nothing()
    gamma = driver(i2c, **{"latch_pin" if driver is BUF20800 else "bank_pin": pin})
    codes = [400 + index for index in range(len(gamma.channels))]
    a, b, mix = gamma.curve(codes), gamma.curve(codes[::-1]), gamma.curve(codes)
    channel = gamma["OUT1"]
    burst, word = bytes(17 if driver is BUF08821 else 41), bytes(3)

    def bare_write() -> None:
        i2c.writeto(0x74, burst)

    def two_bare_writes() -> None:
        i2c.writeto(0x74, burst)
        i2c.writeto(0x74, word)

    def stage_and_latch() -> None:
        gamma.stage(a)
        gamma.latch()

    def set_channel() -> None:
        channel.raw_value = 400

    def select_each_bank() -> None:
        gamma.select_bank(1)
        gamma.select_bank(0)

    calls = [
        ("baseline: bare bus write", two_bare_writes if driver is BUF08821 else bare_write, 1),
        ("baseline: usual write", lambda: usual_write(i2c, codes, 0x80), 1),
        ("write", lambda: gamma.write(a), 1),
        ("stage", lambda: gamma.stage(a), 1),
        ("stage, then latch", stage_and_latch, 1),
        ("verify", lambda: gamma.verify(a), 1),
        ("set raw_value", set_channel, 1),
        ("blend", lambda: mix.blend(a, b, 100), 1),
    ]
    if driver is BUF08821:
        calls += [
            ("baseline: bare pin write", lambda: pin(1), 1),
            ("select_bank", select_each_bank, 2),
            ("toggle_bank", lambda: gamma.toggle_bank(), 1),
        ]
    return calls


def microseconds(call: "Any") -> int:
    start = time.ticks_us()
    for _ in range(CALLS):
        call()
    return time.ticks_diff(time.ticks_us(), start)


def in_empty_calls(call: "Any") -> float:
    # Each round times the unit anew, since a shared machine's speed drifts.
    unit, ratios = Nothing(), []
    for _ in range(ROUNDS):
        overhead = microseconds(lambda: None)
        empty = microseconds(lambda: unit.empty()) - overhead
        ratios.append((microseconds(call) - overhead) / max(empty, 1))
    return sorted(ratios)[ROUNDS // 2]


def heap_bytes(call: "Any") -> int:
    before = micropython.mem_total()
    call()
    return micropython.mem_total() - before


rows = []
for driver, identity in ((BUF08821, 0x2275), (BUF16821, 0x5927), (BUF20800, 512)):
    counted = calls_for(driver, Counting(identity))
    for (name, call, times), twin in zip(calls_for(driver, Nothing(identity)), counted):
        Counting.count = 0
        twin[1]()
        wire = Counting.count
        rows.append([driver.part, name, in_empty_calls(call) / times, heap_bytes(call), wire])
print(json.dumps(rows))
