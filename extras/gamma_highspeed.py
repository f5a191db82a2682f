# SPDX-License-Identifier: MIT
"""A high-speed (3.4 MHz) I2C controller on the RP2040's PIO, for gammabuf's drivers.

    from gamma_highspeed import HighSpeedI2C

    gamma = BUF20800(HighSpeedI2C(scl, sda))

SCL is driven both ways, so the bus may have no other controller and nothing that stretches the
clock. The program fills one PIO block. It has run only in emulation: see docs/board/rp2040.md.
"""

import sys
from array import array
from struct import pack_into

from micropython import const

try:
    from typing import Any
except ImportError:
    pass

_EIO = const(5)
_EBUSY = const(16)
_MOST_BYTES = const(63)
_CONTROLLER_CODE = const(0x08)
_HOLD = const(2)  # ticks from SCL's fall to a change of SDA

# The PIO takes the inverted controller code, and then runs of bytes. Each run has a header: one
# of these, plus its length less 1. It replies once for the code and once for each run.
_THEN_STOP = const(0x00)
_ACKNOWLEDGE = const(0x40)  # a byte that is read, and is not the last
_THEN_MORE = const(0x80)

# SCL low, SDA low, SCL high, SDA free.
_STOP_BY_HAND = (0xA042, 0xE081, 0xB042, 0xF080)


def _timing(system: int, frequency: int) -> tuple[int, ...]:
    """The divider, and in ticks: SCL low and high, a START's or STOP's edge, and slow low."""
    if type(frequency) is not int or not 0 < frequency <= 3400000:
        raise ValueError(f"frequency must be an integer up to 3400000 Hz, not {frequency!r}")
    # UM10204's limits in ns, for 100 pF or for 400 pF, with room for the edges.
    low_ns, high_ns, hold_ns = (190, 100, 70) if frequency > 1700000 else (380, 200, 150)
    best: Any = None
    for divider in range(1, 32):

        def ticks(ns: int, divider: int = divider) -> int:
            return -(-ns * system // (divider * 1000000000))

        period = -(-system // (divider * frequency))
        high = max(ticks(high_ns), period // 3, period - 16 - _HOLD)
        low = max(ticks(low_ns), period - high, _HOLD + 1)
        # CircuitPython's divider can add a cycle to the hold. The bus is free for 64 ticks.
        holds = (_HOLD * divider + 1) * 1000000000 <= hold_ns * system
        fits = max(high, low - _HOLD, ticks(240)) <= 16 and ticks(1300) <= 64
        if holds and fits and (best is None or (low + high) * divider < best[0]):
            slow_low = max(ticks(1400), ticks(2500) - 32, 21)
            best = ((low + high) * divider, divider, low, high, ticks(240), slow_low)
    if best is None:
        raise ValueError(f"{frequency} Hz breaks I2C's high-speed timing on a {system} Hz clock")
    return best[1:]


def _program(low: int, high: int, edge: int, slow_low: int) -> list[int]:
    def delay(ticks: int) -> int:
        return ticks - 1 << 8

    loops, rest = divmod(slow_low - 21, 16)
    # Side-set is SCL. SDA is only ever pulled low or left free, through its direction.
    return [
        # The bus is free meanwhile. Then START, and the controller code at 400 kHz.
        0x90A0 | delay(16),  # pull side 1
        0x7078 | delay(16),  # out null, 24 side 1
        0xF029 | delay(16),  # set x, 9 side 1
        0xF081 | delay(16),  # set pindirs, 1 side 1
        0x5001 | delay(16),  # slow: in pins, 1 side 1
        0xE040 | loops | delay(4),  # set y, 0 side 0
        0x6081 | delay(rest + 1),  # out pindirs, 1 side 0
        0x0087 | delay(16),  # low: jmp y-- low side 0
        0x1044 | delay(16),  # jmp x-- slow side 1
        # Repeated START. Each run opens with a reply, for what came before it.
        0xF081 | delay(max(1, edge - 6)),  # set pindirs, 1 side 1
        0x9020,  # run: push side 1
        0x90A0,  # pull side 1
        0x7042,  # out y, 2 side 1
        0x7026,  # out x, 6 side 1
        # A byte. SDA is inverted, since a direction of 1 pulls it low.
        0x90A0,  # byte: pull side 1
        0xB0EF,  # mov osr, ~osr side 1
        0x4001 | delay(_HOLD),  # bit: in pins, 1 side 0
        0x6081 | delay(low - _HOLD),  # out pindirs, 1 side 0
        0x10F0 | delay(high),  # jmp !osre bit side 1
        # The acknowledge.
        0x4001,  # in pins, 1 side 0
        0xA0F2,  # mov osr, ::y side 0
        0x6081 | delay(low - _HOLD),  # out pindirs, 1 side 0
        0x10DB | delay(max(1, high - 3)),  # jmp pin refused side 1
        0x104E,  # jmp x-- byte side 1
        0x108A,  # jmp y-- run side 1
        0x101C,  # jmp stop side 1
        # After a refusal, drop the rest: the chip could take a low byte for a high one.
        0x90A0,  # skip: pull side 1
        0x105A | delay(3),  # refused: jmp x-- skip side 1
        # STOP. Y's low bit is 1 only if nothing was refused.
        0x4041 | delay(_HOLD),  # stop: in y, 1 side 0
        0xE081 | delay(low - _HOLD),  # set pindirs, 1 side 0
        0x9020 | delay(edge),  # push side 1
        0xF080 | delay(16),  # set pindirs, 0 side 1
    ]


class _MicroPythonMachine:
    def __init__(
        self, words: list[int], frequency: int, scl: "Any", sda: "Any", number: int
    ) -> None:
        import rp2

        free = rp2.PIO.IN_LOW

        @rp2.asm_pio(out_init=free, set_init=free, sideset_init=rp2.PIO.OUT_HIGH, pull_thresh=8)
        def program() -> None:  # it sees its closure, but no globals
            for each in words:
                word(each).side(0)  # type: ignore[name-defined]  # noqa: F821

        self.program, self.block = program, rp2.PIO(number // 4)
        self.machine = rp2.StateMachine(
            number,
            program,
            frequency,
            in_base=sda,
            out_base=sda,
            set_base=sda,
            jmp_pin=sda,
            sideset_base=scl,
        )
        self.replies = array("H", [0] * _MOST_BYTES)
        self.tx, self.rx = rp2.DMA(), rp2.DMA()
        request = number // 4 * 8 + number % 4  # the DREQ of the TX FIFO
        self.tx.ctrl = self.tx.pack_ctrl(size=0, inc_write=False, treq_sel=request)
        self.rx.ctrl = self.rx.pack_ctrl(size=1, inc_read=False, treq_sel=request + 4)
        self.tx.write = self.rx.read = self.machine
        self.machine.active(1)

    def exchange(self, data: bytearray, count: int, replies: int) -> None:
        # Attributes, since config()'s keywords would put the call frame on the heap.
        self.rx.write, self.rx.count = self.replies, replies
        self.tx.read, self.tx.count = data, count
        self.rx.active(1)
        self.tx.active(1)
        while self.rx.active():  # the PIO never waits for the bus, so this ends
            pass

    def run_by_hand(self, words: tuple[int, ...]) -> None:
        for _ in range(1000):  # after Ctrl-C the DMA may still be at work
            if not self.rx.active():
                break
        self.rx.active(0)
        self.machine.active(0)
        for each in words:
            self.machine.exec(each)
        self.machine.restart()
        self.machine.active(1)

    def deinit(self) -> None:
        self.machine.active(0)
        self.block.remove_program(self.program)
        self.tx.close()
        self.rx.close()


class _CircuitPythonMachine:
    def __init__(self, words: list[int], frequency: int, scl: "Any", sda: "Any", _: int) -> None:
        import rp2pio

        self.replies = array("H", [0] * _MOST_BYTES)
        self.program = array("H", words)  # kept, since programs are told apart by their address
        self.machine = rp2pio.StateMachine(
            self.program,
            frequency,
            first_in_pin=sda,
            first_out_pin=sda,
            initial_out_pin_direction=0,
            first_set_pin=sda,
            initial_set_pin_direction=0,
            jmp_pin=sda,
            first_sideset_pin=scl,
            initial_sideset_pin_state=1,
            pull_threshold=8,
            out_shift_right=False,
            in_shift_right=False,
            user_interruptible=False,  # Ctrl-C would abort the DMA in the middle of a word
        )

    def exchange(self, data: bytearray, count: int, replies: int) -> None:
        self.count, self.wanted = count, replies
        self._exchange(data)

    def _exchange(self, data: bytearray) -> None:  # with more locals its frame would be on the heap
        self.machine.write_readinto(data, self.replies, out_end=self.count, in_end=self.wanted)

    def run_by_hand(self, words: tuple[int, ...]) -> None:
        self.machine.stop()
        for each in words:  # one at a time, or they would outrun the bus
            self.machine.run(array("H", [each]))
        self.machine.restart()

    def deinit(self) -> None:
        self.machine.deinit()


class HighSpeedI2C:
    """In the shape of `machine.I2C`, on both runtimes. A refused byte raises `OSError`.

    `scl` and `sda` are `machine.Pin`s, or CircuitPython's `board.GPn`. `frequency` is the most
    that the clock may be, and the attribute is what it came to. `state_machine` is
    MicroPython's number for one in a free PIO block.
    """

    def __init__(
        self, scl: "Any", sda: "Any", frequency: int = 3400000, *, state_machine: int = 4
    ) -> None:
        kind: Any
        if sys.implementation.name == "circuitpython":
            import microcontroller

            kind, system = _CircuitPythonMachine, microcontroller.cpu.frequency
        else:
            import machine

            kind, system = _MicroPythonMachine, machine.freq()
        divider, low, high, edge, slow_low = _timing(system, frequency)
        self.frequency = system // (divider * (low + high))
        words = _program(low, high, edge, slow_low)
        self._machine = kind(words, system // divider, scl, sda, state_machine)
        self._replies = self._machine.replies
        self._opening = bytearray(3 + _MOST_BYTES)  # the code, a header, the address, and data
        self._opening[0] = _CONTROLLER_CODE ^ 0xFF
        self._reading = bytearray([_ACKNOWLEDGE, 0xFF] * _MOST_BYTES)
        self._busy = False

    def writeto(self, address: int, data: "Any") -> int:
        """Write up to 63 bytes, and STOP."""
        self._begin(address, len(data))
        self._opening[1] = _THEN_STOP | len(data)
        self._opening[2] = address << 1
        self._transfer(data)
        return len(data)

    def readfrom_into(self, address: int, data: "Any") -> None:
        """Fill a buffer of 1 to 63 bytes, and STOP."""
        if not data:
            raise ValueError("a read needs a buffer of at least one byte")
        self._begin(address, len(data))
        self._opening[1] = _THEN_MORE
        self._opening[2] = address << 1 | 1
        self._transfer(data)

    def deinit(self) -> None:
        """Give the state machine and its DMA channels back."""
        self._machine.deinit()

    def _begin(self, address: int, count: int) -> None:
        if not (0 <= address < 0x80 and count <= _MOST_BYTES):
            raise ValueError("a transfer takes a 7-bit address, and at most 63 bytes")
        if self._busy:
            raise OSError(_EBUSY, "the bus is in the middle of a transfer")

    def _transfer(self, data: "Any") -> None:
        try:
            self._busy = True
            acknowledged = self._exchange(data)
            self._busy = False
        except:
            self._free_bus()
            raise
        if not acknowledged:
            raise OSError(_EIO, "a byte was not acknowledged")

    def _exchange(self, data: "Any") -> int:
        reading = self._opening[2] & 1
        if not reading:
            pack_into("63s", self._opening, 3, data)  # it pads, and allocates nothing
        self._machine.exchange(self._opening, 3 if reading else 3 + len(data), 2)
        if self._replies[0] != _CONTROLLER_CODE << 1 | 1:  # as SDA was seen, with its refusal
            raise OSError(_EIO, "SDA is held low")
        if reading and self._replies[1] & 1:
            self._read(data)
            return 1
        return self._replies[1] & 1

    def _read(self, data: "Any") -> None:
        last = len(data) - 1
        self._reading[2 * last] = _THEN_STOP
        self._machine.exchange(self._reading, 2 * last + 2, last + 1)
        self._reading[2 * last] = _ACKNOWLEDGE
        self._replies[last] >>= 1  # its reply ends in the refusal that ends a read
        for index in range(last + 1):
            data[index] = self._replies[index] & 0xFF

    def _free_bus(self) -> None:
        # A chip that was cut off while sending lets go of SDA within nine clocks.
        self._machine.run_by_hand(_STOP_BY_HAND * 9)
        self._reading = bytearray([_ACKNOWLEDGE, 0xFF] * _MOST_BYTES)
        self._busy = False
