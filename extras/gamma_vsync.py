# SPDX-License-Identifier: MIT
"""Moves BKSEL or pulses LD on the next VSYNC edge, by the RP2040's PIO, for gammabuf's drivers.

    from gamma_vsync import FrameLock

    lock = FrameLock(pin, vsync)
    gamma = BUF08821(i2c, bank_pin=lock)
    lock.request_bank(gamma, 1)

The driver is busy until the edge, so no transfer can overlap it. This has run only in emulation:
see docs/board/rp2040.md.
"""

import sys
from array import array

from micropython import const

try:
    from typing import Any
except ImportError:
    pass

# A request to the PIO. Bit 3 keeps it from being 0, which cancels.
_AT_ONCE = const(0b0001)
_LOW = const(0b1000)
_HIGH = const(0b1110)
_PULSE = const(0b1100)
_POLLS = const(200)  # far longer than the 4 us that the PIO can take to reply

_RISING = (
    # A 0 that gets here is a cancellation that came too late.
    0x80A0,  # idle: pull
    0xA027,  # mov x, osr
    0x0020,  # jmp !x idle
    0x6041,  # out y, 1
    0x0090,  # jmp y-- move
    # Wait for VSYNC to be low, and then high. An empty FIFO gives X again, and a 0 cancels.
    0x8080,  # before: pull noblock
    0xA047,  # mov y, osr
    0x0075,  # jmp !y reply
    0x00C5,  # jmp pin before
    0xA042,  # nop
    0x8080,  # edge: pull noblock
    0xA047,  # mov y, osr
    0x0075,  # jmp !y reply
    0x00CF,  # jmp pin seen
    0x000A,  # jmp edge
    0x6061,  # seen: out null, 1
    # Two levels, 512 cycles apart: a pulse for LD, or the same one twice for BKSEL.
    0x6001,  # move: out pins, 1
    0xE05F,  # set y, 31
    0x0F92,  # hold: jmp y-- hold [15]
    0x6001,  # out pins, 1
    # Two words reply for a move, and one for a cancellation. A count can be read twice over,
    # so Ctrl-C cannot lose it.
    0x8020,  # push
    0x8020,  # reply: push
)
# What differs for a falling edge: wait for high, and then for low.
_FALLING = {8: 0x00CA, 9: 0x0005, 13: 0x00CA, 14: 0xA042}


class _MicroPythonMachine:
    def __init__(self, words: list[int], pin: "Any", vsync: "Any", number: int) -> None:
        import time

        import rp2

        self.level = pin()
        start = rp2.PIO.OUT_HIGH if self.level else rp2.PIO.OUT_LOW

        @rp2.asm_pio(out_init=start, out_shiftdir=rp2.PIO.SHIFT_RIGHT)
        def program() -> None:  # it sees its closure, but no globals
            for each in words:
                word(each)  # type: ignore[name-defined]  # noqa: F821

        vsync.init(vsync.IN)
        self.program, self.block = program, rp2.PIO(number // 4)
        self.machine = machine = rp2.StateMachine(number, program, out_base=pin, jmp_pin=vsync)
        self.send, self.receive, self.replies = machine.put, machine.get, machine.rx_fifo
        self.sleep_us = time.sleep_us  # type: ignore[attr-defined]
        machine.active(1)

    def deinit(self) -> None:
        self.machine.active(0)
        self.block.remove_program(self.program)


class _CircuitPythonMachine:
    def __init__(self, words: list[int], pin: "Any", vsync: "Any", _: int) -> None:
        import digitalio
        import microcontroller
        import rp2pio

        with digitalio.DigitalInOut(pin) as probe:
            self.level = 1 if probe.value else 0
        self.program = array("H", words)  # kept, since programs are told apart by their address
        self.machine = rp2pio.StateMachine(
            self.program,
            0,  # the system clock
            first_out_pin=pin,
            initial_out_pin_state=self.level,
            jmp_pin=vsync,
            wait_for_txstall=False,  # waiting for VSYNC, the program never stalls
            user_interruptible=False,
        )
        self.word = array("I", [0])
        self.sleep_us = microcontroller.delay_us

    def send(self, word: int) -> None:
        self.word[0] = word
        self.machine.write(self.word)

    def receive(self) -> None:
        self.machine.readinto(self.word)

    def replies(self) -> int:
        return self.machine.in_waiting

    def deinit(self) -> None:
        self.machine.deinit()


class FrameLock:
    """Give it to a BUF08821 as `bank_pin`, or to a BUF20800 as `latch_pin`.

    `pin` and `vsync` are `machine.Pin`s, or CircuitPython's `board.GPn`. The pin keeps the level
    that it has. `state_machine` is MicroPython's number for a free one. No method allocates.
    """

    OUT = 1

    def __init__(
        self, pin: "Any", vsync: "Any", *, rising: bool = True, state_machine: int = 0
    ) -> None:
        words = [w if rising else _FALLING.get(at, w) for at, w in enumerate(_RISING)]
        circuitpython = sys.implementation.name == "circuitpython"
        kind = _CircuitPythonMachine if circuitpython else _MicroPythonMachine
        self._machine: Any = kind(words, pin, vsync, state_machine)
        self._level = self._machine.level
        self._chip: Any = None  # the state of the driver that was last asked for
        self._asked = 0  # the request that the PIO holds
        self._inside = False  # keeps an interrupt out of a call that is under way
        self._poll = lambda: self._alone(None)

    def request_bank(self, gamma: "Any", bank: int) -> bool:
        """Select a bank on the next edge, replacing any earlier request. False if busy or torn."""
        if type(bank) is not int or not 0 <= bank <= 1:
            raise ValueError(f"bank must be an integer from 0 to 1, not {bank!r}")
        return self._attach(gamma, "BUF08821") and self._alone(_HIGH if bank else _LOW)

    def request_latch(self, gamma: "Any") -> bool:
        """Show the staged curve on the next edge. False if there is none, or if busy or torn."""
        return self._attach(gamma, "BUF20800") and self._alone(_PULSE)

    @property
    def pending(self) -> bool:
        """Whether a request still waits for its edge."""
        self._alone(None)
        return self._asked != 0

    def wait(self, timeout_ms: int = 100) -> bool:
        """Wait for the edge. Returns False if the request is still pending after that long."""
        for _ in range(10 * timeout_ms):
            if not self.pending:
                return True
            self._machine.sleep_us(100)
        return not self.pending

    def cancel(self) -> bool:
        """Withdraw the request. Returns False if there was none, or its edge came first."""
        return self._alone(0)

    def deinit(self) -> None:
        """Cancel any request, and give the state machine back."""
        self.cancel()
        self._machine.deinit()

    # The shape of a machine.Pin, through which the driver moves the pin at once.

    def init(self, _: int, value: int) -> None:
        self(value)

    def __call__(self, value: int | None = None) -> int:
        if value is not None:
            try:
                self._move(value)
            except:  # Ctrl-C must not leave the level in doubt
                self._move(value)
                raise
        return self._level

    def _move(self, value: int) -> None:
        self._drain()
        self._machine.send(_AT_ONCE | (_HIGH if value else _LOW))
        if not self._await_reply():
            raise OSError(5, "the state machine has stopped")
        self._level = value

    def _attach(self, gamma: "Any", part: str) -> bool:
        # A BUF16821 takes longer to change bank than the blanking lasts, and has no LD.
        if gamma.part != part or gamma._chip.pin is not self:
            raise ValueError(f"this needs a {part} that was given this FrameLock as its pin")
        if self._asked and self._chip is not gamma._chip:
            return False
        self._chip = gamma._chip
        self._chip.poll = self._poll
        return True

    def _alone(self, request: int | None) -> bool:
        if self._inside:
            return False
        try:
            self._inside = True
            done = self._serve(request)
            self._inside = False
        except:
            self._inside = False
            raise
        return done

    def _serve(self, request: int | None) -> bool:
        """With None, only catch up with the PIO. With 0, cancel. Otherwise make that request."""
        if self._asked and self._machine.replies():
            self._settle()
        if request is None or request == self._asked:
            return bool(request)
        withdrawn = False
        if self._asked:
            self._machine.send(0)
            self._await_reply()
            withdrawn = not self._settle()
        return self._ask(request) if request else withdrawn

    def _ask(self, request: int) -> bool:
        chip = self._chip
        if chip.busy:
            return False
        try:
            chip.busy = True
            return self._arm(request)
        except:
            chip.busy = self._asked != 0  # then cancel() frees the driver
            raise

    def _arm(self, request: int) -> bool:
        allowed = not self._chip.torn and (request != _PULSE or self._chip.staged)
        if allowed and (request == _PULSE or request >> 2 & 1 != self._level):
            self._drain()  # only now that no handler can move the pin and leave replies
            self._asked = request
            self._machine.send(request)
        else:
            self._chip.busy = False
        return allowed

    def _settle(self) -> bool:
        """Tell the driver what became of the request, and return whether the pin moved."""
        moved = self._machine.replies() == 2
        if moved:
            self._level = self._asked >> 2 & 1
            self._chip.staged = False
            if self._asked != _PULSE:
                self._chip.bank = self._level
        self._chip.busy = False
        self._asked = 0
        return moved

    def _drain(self) -> None:
        while self._machine.replies():
            self._machine.receive()

    def _await_reply(self) -> bool:
        for _ in range(_POLLS):  # noqa: SIM110 (a generator would allocate)
            if self._machine.replies():
                return True
        return False
