# SPDX-License-Identifier: MIT
"""Owns VSYNC on an RP2040, and latches curves or switches banks on its edge, for gammabuf.

    from gamma_vsync import FrameLock

    lock = FrameLock(pin, vsync)  # with None for the pin, it latches by the bus
    gamma = BUF20800(i2c, latch_pin=lock)
    gamma.stage(curve)
    lock.request_latch(gamma)
    lock.wait_frame()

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

_CIRCUITPYTHON = sys.implementation.name == "circuitpython"
if _CIRCUITPYTHON:
    import microcontroller
    from supervisor import ticks_ms
else:
    from time import ticks_ms  # type: ignore[attr-defined]

    from machine import mem32

_TICKS = const(0x1FFFFFFF)  # a mask that suits both runtimes' ticks_ms
_HALF_TICKS = const(0x10000000)
_SMALL_INT = const(0x3FFFFFFF)  # the largest that does not allocate
_MOST_DRIVERS = const(4)
_I2C_IN_USE = const(0b1001)  # in IC_STATUS: a transfer is under way, or a byte waits to be read

# A request, as the mover takes it. Bit 3 keeps it from being 0, which cancels.
_AT_ONCE = const(0b0001)
_LOW = const(0b1000)
_HIGH = const(0b1110)
_LATCH = const(0b1100)
_CANCEL = const(-1)
_POLLS = const(200)  # far longer than the 4 us that the mover can take to reply

_COUNTER_HZ = const(500000)  # so an edge is fresh for 100 us, and the time steps by 4 us
_COUNT = const(0xFFFFF)
_SEND_COUNT = (0xA0C3, 0x4054, 0x8000)  # mov isr, null; in y, 20; push noblock
_SPIN_MS = const(6)  # before the edge: longer than a garbage collection in another task

# MicroPython finds a built-in only after a slow miss in the module's names.
_int = int
_list = list
_tuple = tuple
_type = type


def _keep_methods(instance: "Any", *names: str) -> None:
    # A board finds a method on its class only after a slow miss in the instance.
    for name in names:
        setattr(instance, name, getattr(instance, name))


def _mover(rising: bool) -> list[int]:
    # Generated from driver_source/pio/mover.pio by scripts/assemble_pio.py.
    return [
        0x80A0,  # pull
        0xA027,  # mov x, osr
        0x0020,  # jmp !x idle
        0x6041,  # out y, 1
        0x0090,  # jmp y-- move
        0x8080,  # pull noblock
        0xA047,  # mov y, osr
        0x0075,  # jmp !y reply
        0x00C5 if rising else 0x00CA,  # jmp pin before, or jmp pin edge
        0xA042 if rising else 0x0005,  # nop, or jmp before
        0x8080,  # pull noblock
        0xA047,  # mov y, osr
        0x0075,  # jmp !y reply
        0x00CF if rising else 0x00CA,  # jmp pin seen, or jmp pin edge
        0x000A if rising else 0xA042,  # jmp edge, or nop
        0x6061,  # out null, 1
        0x6001,  # out pins, 1
        0xE05F,  # set y, 31
        0x0F92,  # jmp y-- hold [15]
        0x6001,  # out pins, 1
        0x8020,  # push
        0x8020,  # push
    ]


def _counter(rising: bool) -> list[int]:
    # Generated from driver_source/pio/counter.pio by scripts/assemble_pio.py.
    return [
        0xA02B,  # mov x, ~null
        0x0042 if rising else 0x00C3,  # jmp x-- still, or jmp pin edge
        0x00C1 if rising else 0x0041,  # jmp pin before, or jmp x-- before
        0x00C5 if rising else 0x0044,  # jmp pin seen, or jmp x-- still
        0x0043 if rising else 0x00C3,  # jmp x-- edge, or jmp pin edge
        0x0086,  # jmp y-- count
        0x4054,  # in y, 20
        0x9800,  # push noblock [24]
        0x583E,  # in x, 30 [24]
        0x8000,  # push noblock
    ]


class _MicroPythonMachine:
    def __init__(self, machine: "Any") -> None:
        self.send, self.receive, self.replies = machine.put, machine.get, machine.rx_fifo
        self.execute, self.active = machine.exec, machine.active
        self.level = 0

    def deinit(self) -> None:
        self.active(0)


class _MicroPythonPio:
    """Makes the state machines, all in one block and all watching VSYNC."""

    def __init__(self, vsync: "Any", rising: bool, number: int) -> None:
        self.rp2, self.vsync, self.rising = __import__("rp2"), vsync, rising
        self.numbers = [number] + [number ^ other for other in (3, 2, 1)]
        self.block = self.rp2.PIO(number // 4)
        self.programs: dict[Any, Any] = {}
        state = repr(vsync)
        self.gpio = int(state.split("GPIO")[1].split(",")[0])
        if "mode=IN" not in state:  # an RP2350's input starts off. init() would clear a pull-up.
            vsync.init(vsync.IN, vsync.PULL_UP if "PULL_UP" in state else None)

    def mover(self, pin: "Any") -> "Any":
        # Every line shares the program, and so its first state. An input keeps its pull meanwhile.
        level = pin()
        start = self.rp2.PIO.OUT_LOW + level if "=OUT" in repr(pin) else self.rp2.PIO.IN_LOW
        machine = self.make(_mover, -1, {"out_init": start, "out_shiftdir": 1}, out_base=pin)
        # mov pins, the level; mov osr, ~null; out pindirs, 1
        for instruction in (0xA003 | level << 3, 0xA0EB, 0x6081):
            machine.execute(instruction)
        machine.level = level
        machine.active(1)
        return machine

    def counter(self) -> "Any":
        machine = self.make(_counter, _COUNTER_HZ, {})
        machine.active(1)
        return machine

    def make(self, source: "Any", hz: int, options: "Any", **pins: "Any") -> "Any":
        if source not in self.programs:
            # asm_pio empties the function's globals while it runs. Were they this module's, the
            # VSYNC interrupt would fail meanwhile.
            names: dict[str, Any] = {"words": source(self.rising)}
            exec("def program(words=words):\n for each in words: word(each)", names)
            self.programs[source] = self.rp2.asm_pio(**options)(names["program"])
        while self.numbers:
            number = self.numbers.pop(0)
            # The first is the caller's choice. Another that is running belongs to someone else.
            if len(self.numbers) == 3 or not self.rp2.StateMachine(number).active():
                return _MicroPythonMachine(
                    self.rp2.StateMachine(
                        number, self.programs[source], hz, jmp_pin=self.vsync, **pins
                    )
                )
        raise OSError(12, "no state machine is free in this FrameLock's PIO block")

    def deinit(self) -> None:
        for program in self.programs.values():
            self.block.remove_program(program)


class _CircuitPythonMachine:
    def __init__(self, program: "Any", hz: int, vsync: "Any", **options: "Any") -> None:
        self.machine = __import__("rp2pio").StateMachine(
            program,
            hz,
            jmp_pin=vsync,
            exclusive_pin_use=False,  # they all watch VSYNC
            wait_for_txstall=False,  # waiting for VSYNC, the mover never stalls
            user_interruptible=False,
            **options,
        )
        self.word, self.instruction = array("I", [0]), array("H", [0])
        self.level = options.get("initial_out_pin_state")
        self.deinit = self.machine.deinit

    def send(self, word: int) -> None:
        self.word[0] = word
        self.machine.write(self.word)

    def receive(self) -> int:
        self.machine.readinto(self.word)
        return self.word[0]

    def replies(self) -> int:
        return self.machine.in_waiting

    def execute(self, instruction: int) -> None:
        self.instruction[0] = instruction
        self.machine.run(self.instruction)


class _CircuitPythonPio:
    def __init__(self, vsync: "Any", rising: bool, _: int) -> None:
        self.vsync, self.rising = vsync, rising
        # Kept, since programs are told apart by their address.
        self.programs = array("H", _mover(rising)), array("H", _counter(rising))
        gpios = [getattr(microcontroller.pin, f"GPIO{number}", None) for number in range(48)]
        self.gpio = gpios.index(vsync)

    def mover(self, pin: "Any") -> "Any":
        with __import__("digitalio").DigitalInOut(pin) as probe:
            level = int(probe.value)
        return _CircuitPythonMachine(
            self.programs[0], 0, self.vsync, first_out_pin=pin, initial_out_pin_state=level
        )

    def counter(self) -> "Any":
        return _CircuitPythonMachine(
            self.programs[1], _COUNTER_HZ, self.vsync, in_shift_right=False
        )

    def deinit(self) -> None:
        pass  # a program goes with its last state machine


class _Frames:
    """Reads the counter. At each edge it sends the count, and 100 us later the period."""

    def __init__(self, machine: "Any") -> None:
        self.machine, self.replies, self.receive = machine, machine.replies, machine.receive
        self.period_us: int | None = None
        self.count = 0
        self.fresh_at = 1  # how many words the FIFO will hold while the next edge is fresh
        self.polled = True  # or an interrupt handler reads it, and nothing else may
        machine.execute(0xA04B)  # mov y, ~null
        self.last_word = _COUNT
        _keep_methods(self, "read")

    def catch_up(self) -> None:
        # The FIFO was full, so edges may have been dropped. The count is asked for twice, since
        # a period that is sent between these instructions takes its place.
        for _ in range(2):
            for instruction in _SEND_COUNT:
                self.machine.execute(instruction)
            while self.replies():
                self.read(1)
        self.fresh_at = 1

    def read(self, words: int) -> None:
        was_full = words > 3
        while words:
            words -= 1
            word = self.receive()
            if word > _COUNT:
                self.fresh_at = 1
                word = _SMALL_INT - word  # it counts down
                self.period_us = 4 * word + 110 if self.count > 1 and word < _COUNT else None
            elif word:  # a 0 may be what is left when catch_up() has raced an edge
                self.fresh_at = 2
                # The count wraps at 2 ** 30, by way of no larger number, which would allocate.
                edges = self.last_word - word & _COUNT
                self.count = self.count - _SMALL_INT + edges - 1 & _SMALL_INT
                self.last_word = word
        if was_full:
            self.catch_up()


class _State:
    """What changes in every frame. MicroPython stores slowly into a class that has a property."""

    def __init__(self) -> None:
        self.inside = False  # keeps an interrupt out of a call that is under way
        self.armed = False  # set before any route is asked, and cleared once none is
        self.refused = False
        self.edge_ms = ticks_ms()  # about when the last edge that was waited for came
        self.request = 0  # the one that is being made
        self.served = False  # whether any route has taken it
        self.gamma: Any = self  # the driver that was last latched, at first something that is none
        self.route: Any = None  # and its route
        self.hold: Any = None  # and its class's method, which a board is slow to find
        self.switched: Any = self  # the driver whose bank was last asked for
        self.line: Any = None  # and its line


class _Route:
    """A way to act on the edge, and the drivers that its request holds."""

    bus: "Any" = None

    def __init__(self, lock: "FrameLock") -> None:
        self.lock = lock
        self.drivers: list[Any] = [None] * _MOST_DRIVERS
        self.count = 0
        self.asked = 0  # the request that waits for the edge

    def take(self, gamma: "Any") -> bool:
        if self.count == (2 if self.bus else _MOST_DRIVERS):
            raise ValueError("a request takes at most two chips on a bus, or four on a line")
        self.drivers[self.count] = gamma  # first, so that Ctrl-C cannot leave it held for good
        self.count += 1
        return gamma.hold(self.lock)

    def finish(self, shown: int) -> None:
        # `shown` has a bit for each driver.
        slot = self.count
        while slot:
            slot -= 1
            self.drivers[slot].release(self.lock, shown >> slot & 1)
            self.count = slot
            self.drivers[slot] = None
        self.asked = 0

    def finish_messages(self, sent: int) -> None:
        if sent != (1 << self.count) - 1:
            self.lock._state.refused = True
        self.finish(sent)

    def deinit(self) -> None:
        pass


class _Line(_Route):
    """BKSEL or LD. It has the shape of a machine.Pin, through which a driver moves it at once."""

    OUT = 1

    def __init__(self, lock: "FrameLock", machine: "Any") -> None:
        super().__init__(lock)
        self.machine, self.level = machine, machine.level
        _keep_methods(self, "switch", "send", "poll", "settle", "finish")

    def init(self, _: int, value: int) -> None:
        self(value)

    def __call__(self, value: int | None = None) -> int:
        if self.asked:  # for another driver on this line
            self.lock.poll() if value is None else self.lock.cancel()
        if value is not None:
            try:
                self.move(value)
            except:  # Ctrl-C must not leave the level in doubt
                self.move(value)
                raise
        return self.level

    def move(self, value: int) -> None:
        self.send(_AT_ONCE | (_HIGH if value else _LOW))
        self.await_reply()
        self.level = 1 if value else 0

    def arm(self, request: int) -> bool:
        if request == _LATCH or request >> 2 & 1 != self.level:
            self.send(request)
        return True

    def switch(self, gamma: "Any", request: int) -> bool:
        # take() and arm() in one, for a lone driver that no other route holds.
        if self.asked:
            self.withdraw()
        self.drivers[0], self.count = gamma, 1
        held = gamma.hold(self.lock)
        if held and request >> 2 & 1 != self.level:
            self.lock._state.armed = True
            self.send(request)
        else:
            self.finish(0)
        return held

    def send(self, request: int) -> None:
        while self.machine.replies():
            self.machine.receive()
        if not request & _AT_ONCE:
            self.asked = request
        self.machine.send(request)

    def await_reply(self) -> None:
        for _ in range(_POLLS):
            if self.machine.replies():
                return
        if not self.asked:  # or Ctrl-C came before the request was sent
            raise OSError(5, "the state machine has stopped")

    def poll(self) -> None:
        if self.machine.replies():
            self.settle()

    def withdraw(self) -> bool:
        if not self.machine.replies():
            self.machine.send(0)
            self.await_reply()
        return not self.settle()

    def settle(self) -> bool:
        moved = self.machine.replies() == 2
        if moved:
            self.level = self.asked >> 2 & 1
        self.finish(-moved)
        return moved

    def deinit(self) -> None:
        self.machine.deinit()


class _FastBus(_Route):
    """A HighSpeedI2C, whose own state machine waits for the edge."""

    def arm(self, request: int) -> bool:
        for slot in range(self.count):
            self.set_message(slot, self.drivers[slot].wiring())
        self.asked = request
        if not self.bus.send_on_edge(self.count, self.lock._pio.gpio, self.lock._pio.rising):
            self.asked = 0
        return self.asked != 0

    def set_message(self, slot: int, wiring: "Any") -> None:
        self.bus.set_message(slot, wiring[1], wiring[3])

    def poll(self) -> None:
        sent = self.bus.sent()
        if sent is not None:
            self.finish_messages(sent)

    def withdraw(self) -> bool:
        sent = self.bus.sent(True)
        self.finish(0) if sent is None else self.finish_messages(sent)
        return sent is None


class _OrdinaryBus(_Route):
    """A bus on which Python sends the latch, while the edge is fresh."""

    waiting = False
    first = last = None  # the drivers whose messages are at hand
    write: "Any"

    def arm(self, request: int) -> bool:
        drivers = self.drivers
        if drivers[0] is not self.first or drivers[self.count - 1] is not self.last:
            self.find_messages(drivers[0], drivers[self.count - 1])
        self.sent: int | None = None
        self.asked, self.waiting = request, True
        return True

    def find_messages(self, first: "Any", last: "Any") -> None:
        # These are looked up beforehand, since after the edge every microsecond counts.
        self.first = None
        _, self.address0, _, self.data0 = first.wiring()
        _, self.address1, _, self.data1 = last.wiring()
        self.release = _type(first).release
        self.last, self.first = last, first

    def poll(self) -> None:
        if self.sent == 1 and self.count == 1:  # the usual case, with finish() in line
            self.release(self.first, self.lock, 1)
            self.count = self.asked = 0
            self.drivers[0] = None
        elif self.sent is not None:
            self.finish_messages(self.sent)

    def withdraw(self) -> bool:
        self.waiting = False
        self.finish(0) if self.sent is None else self.finish_messages(self.sent)
        return self.sent is None


class _BusioBus(_OrdinaryBus):
    def send(self) -> None:
        if self.waiting and self.bus.try_lock():
            try:
                self.transmit()
            finally:
                self.bus.unlock()

    def transmit(self) -> None:
        try:
            first = self.write(self.address0, self.data0)
        except:  # noqa: E722 (a name would put the call frame on the heap)
            first = 0
        try:
            second = self.count > 1 and self.write(self.address1, self.data1)
        except:  # noqa: E722
            second = 0
        self.waiting = False
        first = 1 if first is None else 0  # writeto gives None
        self.sent = first | 2 if second is None else first


class _MachineBus(_OrdinaryBus):
    # The interrupt may come in the middle of a transfer to another device. Then the latch is put
    # off. If that transfer has only set its address so far, the address is put back.

    def find_registers(self) -> None:
        name = repr(self.bus)
        if not name.startswith("I2C("):
            raise ValueError("a latch on the edge needs a hardware I2C, or a HighSpeedI2C")
        base = 0x40090000 if "RP2350" in sys.implementation._machine else 0x40044000
        base += int(name[4]) * (0x8000 if base == 0x40090000 else 0x4000)
        self.target, self.enable, self.status = base + 0x04, base + 0x6C, base + 0x70

    def send(self) -> None:
        if not self.waiting or mem32[self.status] & _I2C_IN_USE or not mem32[self.enable] & 1:
            return
        target = mem32[self.target]
        # In line, since one more call would make a second chip late.
        try:
            first = self.write(self.address0, self.data0)
        except:  # noqa: E722 (a name would put the call frame on the heap)
            first = 0
        try:
            second = self.count > 1 and self.write(self.address1, self.data1)
        except:  # noqa: E722
            second = 0
        self.waiting = False
        self.sent = (first == 3) + 2 * (second == 3)  # writeto gives the bytes acknowledged
        if target != self.address1:
            mem32[self.enable] = 0
            mem32[self.target] = target
            mem32[self.enable] = 1


class FrameLock:
    """Give it to a BUF08821 as `bank_pin`, or to a BUF20800 as `latch_pin`, or give it no pin.

    `pin` and `vsync` are `machine.Pin`s, or CircuitPython's `board.GPn`. The pin keeps the level
    that it has. `state_machine` is MicroPython's number for a free one.
    """

    OUT = 1

    def __init__(
        self, pin: "Any", vsync: "Any", *, rising: bool = True, state_machine: int = 0
    ) -> None:
        kind: Any = _CircuitPythonPio if _CIRCUITPYTHON else _MicroPythonPio
        self._pio = kind(vsync, rising, state_machine)
        self._routes: list[Any] = []
        self._buses: list[Any] = []  # those of the routes on which Python sends
        self._one: list[Any] = [None]  # stands in for a tuple of one driver, which would allocate
        self._state = _State()
        self._frames: Any = None
        _keep_methods(self, "request_bank", "request_latch", "poll")
        _keep_methods(self, "_alone", "_serve", "_catch_up", "_holding")
        self._line = None if pin is None else self.add_pin(pin)
        if pin is None:
            self._counting()

    def add_pin(self, pin: "Any") -> "Any":
        """Another BKSEL or LD line, to give to a driver as its pin."""
        self._routes.append(_Line(self, self._pio.mover(pin)))
        return self._routes[-1]

    def request_bank(self, gamma: "Any", bank: int) -> bool:
        """Select a bank on the next edge, replacing any earlier request. False if busy or torn."""
        if (_type(bank) is not _int and _type(bank) is not bool) or not 0 <= bank <= 1:
            raise ValueError(f"bank must be an integer from 0 to 1, not {bank!r}")
        return self._alone(gamma, _HIGH if bank else _LOW)

    def request_latch(self, gamma: "Any") -> bool:
        """Show the staged curve on the next edge. False if there is none, or if busy or torn."""
        state = self._state
        if state.refused:
            self._report()
        if gamma is not state.gamma or state.armed or state.inside:
            return self._alone(gamma, _LATCH)
        try:  # the same driver as last time, and every route is free: there is nothing to look up
            state.inside = True
            # An interrupt may have made a request just now, and then the lock counts as busy.
            if gamma is state.gamma and not state.armed and gamma.staged:
                state.route.drivers[0] = gamma
                state.route.count, state.armed = 1, True
                if state.hold(gamma, self) and state.route.arm(_LATCH):
                    state.inside = False
                    return True
            return self._abandon()
        except:
            self._abandon()
            raise

    @property
    def pending(self) -> bool:
        """Whether a request still waits for its edge."""
        self.poll()
        return self._state.armed

    @property
    def frames(self) -> int:
        """The edges so far. With a pin, counting begins at first use."""
        frames = self._frames
        if frames is None or (frames.polled and frames.replies()):
            frames = self._counting()
        return frames.count

    @property
    def period_us(self) -> int | None:
        """The length of a recent frame. None until one has been timed."""
        frames = self._frames
        if frames is None or (frames.polled and frames.replies()):
            frames = self._counting()
        return frames.period_us

    def poll(self) -> None:
        """Tell the drivers of requests that have been served. A busy driver calls this."""
        state = self._state
        if state.armed and not state.inside:
            try:
                state.inside = True
                state.armed = self._catch_up()
                state.inside = False
            except:
                self._abandon()
                raise

    def cancel(self) -> bool:
        """Withdraw every request. Returns False if there was none, or its edge came first."""
        return self._alone(None, _CANCEL)

    def wait(self, timeout_ms: int = 100) -> bool:
        """Wait for the edge. Returns False if a request is still pending after that long."""
        deadline = ticks_ms() + timeout_ms + 1 & _TICKS
        while self.pending and _before(deadline):
            if self._sends_in_wait():
                self._spin(deadline)
        self._report()
        return not self.pending

    def wait_frame(self, timeout_ms: int = 100) -> bool:
        """Wait for the next edge, and for what it serves. Returns False on a time-out."""
        return self._wait_frame(self.frames, ticks_ms() + timeout_ms + 1 & _TICKS)

    async def next_frame(self, timeout_ms: int = 100) -> bool:
        """As `wait_frame`, but other tasks run meanwhile."""
        asyncio = __import__("asyncio")
        frame, deadline = self.frames, ticks_ms() + timeout_ms + 1 & _TICKS
        # Where the latch goes from inside the wait, no other task may run near the edge.
        sleep_ms = (self.period_us or 0) // 1000 - _SPIN_MS
        spin_from = self._state.edge_ms + sleep_ms & _TICKS
        await asyncio.sleep_ms(0)
        while self.frames == frame and _before(deadline):
            if self._sends_in_wait() and not _before(spin_from):
                break
            await asyncio.sleep_ms(1)
        return self._wait_frame(frame, deadline)

    def deinit(self) -> None:
        """Cancel any request, and give the state machines back."""
        self.cancel()
        if self._frames:
            if not self._frames.polled:
                self._pio.vsync.irq(None)
            self._frames.machine.deinit()
        for route in self._routes:
            route.deinit()
        self._pio.deinit()

    # The shape of a machine.Pin, for the first line.

    def init(self, _: int, value: int) -> None:
        self(value)

    def __call__(self, value: int | None = None) -> int:
        if not self._line:
            raise ValueError("this FrameLock has no pin, so do not give it to a driver")
        return self._line(value)

    # Frames.

    def _counting(self) -> "Any":
        if self._frames is None:
            self._frames = _Frames(self._pio.counter())
        frames = self._frames
        if frames.polled:
            frames.read(frames.replies())
        return frames

    def _wait_frame(self, frame: int, deadline: int) -> bool:
        frames, state = self._frames, self._state
        while frames.count == frame and ticks_ms() - deadline & _TICKS >= _HALF_TICKS:
            if frames.polled:
                self._spin(deadline) if self._sends_in_wait() else frames.read(frames.replies())
        if frames.polled:
            state.edge_ms = ticks_ms()
        self.poll()
        if state.armed:
            for _ in range(3):  # the PIO takes up to 90 us to send two latches
                self.poll()
        if state.refused:
            self._report()
        return frames.count != frame

    def _sends_in_wait(self) -> bool:
        if _CIRCUITPYTHON:
            for route in self._buses:
                if route.waiting:
                    return True
        return False

    def _spin(self, deadline: int) -> None:
        frames = self._frames
        machine, fresh_at = frames.machine.machine, frames.fresh_at
        while machine.in_waiting < fresh_at:
            if ticks_ms() - deadline & _TICKS < _HALF_TICKS:
                return
        if machine.in_waiting == fresh_at:  # or the edge is stale, and the latch is put off
            self._send()
        frames.read(machine.in_waiting)

    def _on_edge(self, _: "Any") -> None:
        frames = self._frames
        if frames.replies() == frames.fresh_at:
            self._send()
        frames.read(frames.replies())

    def _send_on_each_bus(self) -> None:
        for route in self._buses:
            route.send()

    def _report(self) -> None:
        if self._state.refused:
            self._state.refused = False
            raise OSError(5, "a chip refused its latch, so its curve is still staged")

    # Requests.

    def _alone(self, gamma: "Any", request: int) -> bool:
        if self._state.inside:
            return False
        try:
            self._state.inside = True
            gamma = self._serve(gamma, request)  # one more local would go on the heap
            self._state.inside = False
        except:
            self._abandon()
            raise
        return gamma

    def _serve(self, gamma: "Any", request: int) -> bool:
        state = self._state
        if state.armed:
            state.armed = self._catch_up()
        if request == _CANCEL:
            return self._withdraw_all()
        # A loop asks for one driver again and again. That takes a third of the time this way.
        route = state.armed and self._holding(gamma)
        if route and route.asked == request:
            return True
        alone = route is state.line or not state.armed  # no other request is in its way
        if alone and gamma is state.switched and request != _LATCH:
            return state.line.switch(gamma, request)
        if _type(gamma) is not _tuple and _type(gamma) is not _list:
            self._one[0] = gamma
            gamma = self._one
        state.request = request
        return self._arm_all() if self._take_all(gamma) else self._abandon()

    def _catch_up(self) -> bool:
        # Returns whether a request still waits.
        waits = False
        for route in self._routes:
            if route.asked:
                route.poll()
                waits = waits or route.asked != 0
        return waits

    def _withdraw_all(self) -> bool:
        withdrawn = False
        for route in self._routes:
            if route.asked and route.withdraw():
                withdrawn = True
        self._state.armed = False
        return withdrawn

    def _take_all(self, drivers: "Any") -> bool:
        self._state.served = False
        for gamma in drivers:  # noqa: SIM110 (a generator would allocate)
            if not self._take(gamma):
                return False
        return True

    def _take(self, gamma: "Any") -> bool:
        route, state = self._route(gamma), self._state
        if route.asked == state.request and gamma in route.drivers:
            state.served = True
            return True
        if state.request == _LATCH:
            state.gamma = state  # so that Ctrl-C cannot pair a driver with another's route
            state.route, state.hold = route, _type(gamma).hold
            state.gamma = gamma
            if not gamma.staged:  # it needs no message
                return not gamma.torn
        else:
            state.switched = state  # as above
            state.line = route
            state.switched = gamma
            if route.asked and route.asked != _LATCH:
                route.withdraw()
        # Taking a driver twice would fail, and giving up would then free it before its edge.
        return not route.asked and not self._holding(gamma) and route.take(gamma)

    def _holding(self, gamma: "Any") -> "Any":
        # The route on which that driver waits for the edge.
        for route in self._routes:
            if route.asked and gamma in route.drivers:
                return route
        return None

    def _arm_all(self) -> bool:
        self._state.armed = True
        for route in self._routes:
            if route.count and not route.asked and route.arm(self._state.request):
                self._state.served = True
        served = self._state.served
        self._abandon()
        return served

    def _abandon(self) -> bool:
        # Frees the drivers that are held for no request.
        for route in self._routes:
            if route.count and not route.asked:
                route.finish(0)
        self._state.inside = False
        return False

    def _route(self, gamma: "Any") -> "Any":
        if not hasattr(gamma, "wiring"):
            raise ValueError("this needs a gammabuf driver of the same release: copy the new one")
        pin = gamma.wiring()[2]
        line = self._line if pin is self else pin
        if line not in self._routes:
            line = None
        if self._state.request != _LATCH:
            # A BUF16821 takes longer to change bank than the blanking lasts.
            if line is None or gamma.part != "BUF08821":
                raise ValueError("this needs a BUF08821 that has this FrameLock as its bank_pin")
            return line
        return line if line and gamma.part == "BUF20800" else self._bus_route(gamma.wiring()[0])

    def _bus_route(self, bus: "Any") -> "Any":
        for route in self._routes:
            if route.bus is bus:
                return route
        return self._add_bus(bus)

    def _add_bus(self, bus: "Any") -> "Any":
        fast = hasattr(bus, "send_on_edge")
        route: Any = (_FastBus if fast else _BusioBus if _CIRCUITPYTHON else _MachineBus)(self)
        route.bus = bus
        if not fast:
            route.write, frames = bus.writeto, self._counting()
            _keep_methods(route, "arm", "poll")
            if _CIRCUITPYTHON:
                _keep_methods(route, "transmit")
            else:
                route.find_registers()
            self._buses.append(route)
            self._send = self._send_on_each_bus if len(self._buses) > 1 else route.send  # sooner
            if not _CIRCUITPYTHON:
                self._take_interrupt(frames)
        self._routes.append(route)
        return route

    def _take_interrupt(self, frames: "Any") -> None:
        machine, vsync = __import__("machine"), self._pio.vsync
        edge = vsync.IRQ_RISING if self._pio.rising else vsync.IRQ_FALLING
        state = machine.disable_irq()
        try:
            frames.polled = False
            vsync.irq(self._on_edge, edge, hard=True)
            frames.read(frames.replies())  # an edge left unread would make the next look stale
        finally:
            machine.enable_irq(state)


def _before(deadline: int) -> bool:
    return ticks_ms() - deadline & _TICKS >= _HALF_TICKS
