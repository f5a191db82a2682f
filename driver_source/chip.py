"""The chip's registers: the transfers that reach them, and what is known of their state.

All of the hot path is here, on a class with no property and no base: MicroPython stores slowly
into the one, and looks methods up slowly through the other.
"""

from struct import pack_into

from micropython import const

from .checks import _len, _type
from .curve import _TOP_CODE, Curve, _checked
from .hints import Any, Callable, _Method
from .port import _RUNTIME, _MachinePort

_LATCH = const(0x80)  # bit 15 of a word: every register moves to its output
_VCOM_POINTER = const(0x12)
_BUSY = "the driver is busy with another call"


class _Chip:
    def __init__(self, driver: Any, port: _MachinePort) -> None:
        self.driver = driver
        self.port = port
        self.send = port.send
        self.pin: Any = None  # BKSEL or LD
        self.bank = 0
        self.busy = self.staged = False
        self.poll: Any = None  # set by a FrameLock, whose request keeps the driver busy
        self.torn = 0  # one bit for each channel whose register is in doubt
        # Every buffer that the hot path needs is made here.
        size = 2 * driver._gammas
        self.bursts = {f"{size}s": bytearray(1 + size), "40s": bytearray(41)}  # pointer 0, words
        self.word_out = bytearray(3)
        self.latch_word = bytearray(3)  # the staged word of OUT1, with bit 15 set
        self.word_in = bytearray(2)
        self.data = bytearray(size)
        self.codes = [0] * len(driver.channels)

    def refresh(self) -> bool:
        # Learns whether a frame-locked request has been served, and returns `busy`.
        if self.poll:
            self.poll()
        return self.busy

    def run(self, action: Callable[[Any, Any], Any], value: Any) -> Any:
        # Takes a plain function and one argument: a bound method or *args would allocate.
        if self.busy and self.refresh():
            raise RuntimeError(_BUSY)
        try:
            self.busy = True
            value = action(self, value)
            self.busy = False
        except:  # not `finally`, which Ctrl-C could itself interrupt
            self.busy = False
            raise
        return value

    def require_whole(self, covered: int = 0) -> None:
        if self.torn & ~covered:
            raise RuntimeError("the curve is torn: write a whole one")

    def write(self, curve: Any, latch: int = _LATCH) -> None:
        if _type(curve) is not Curve or self.driver._vcom_low:
            curve = _checked(self.driver, curve)
        if self.torn and latch:
            self.require_whole(curve._mask)
        data = self.bursts[curve._burst]
        pack_into(curve._burst, data, 1, curve._words)  # the one copy that no runtime allocates for
        # Torn first and whole after, so that any way out of the transfer leaves the truth.
        self.torn |= curve._mask
        self.staged = False
        if not latch:
            self.latch_word[1] = data[1] | _LATCH
            self.latch_word[2] = data[2]
        if curve._vcom_apart:
            self.send(data)
            data = self.word_out
            pack_into(">BH", data, 0, _VCOM_POINTER, curve._codes[-1])
        if latch:
            data[-2] |= latch
        self.send(data)
        self.staged = not latch
        self.torn &= ~curve._mask

    def latch(self, _: None) -> bool:
        if self.torn or not self.staged:
            return False
        self.send(self.latch_word)
        self.staged = False
        return True

    def show(self, value: int) -> None:
        # Shows one code. It comes as index << 10 | code, since a pair would allocate.
        if self.torn:
            self.require_whole(1 << (value >> 10))
        self.word_out[0] = self.driver._pointers[value >> 10]
        self.word_out[1] = _LATCH | value >> 8 & 3
        self.word_out[2] = value & 0xFF
        self.send(self.word_out)
        self.staged = False
        self.torn = 0

    def word(self, pointer: int) -> int:
        self.port.pointer[0] = pointer
        self.port.fetch(self.word_in)
        return self.word_in[0] << 8 | self.word_in[1]

    def require_shown(self) -> None:
        # The datasheets leave open whether a read gives the register or the output.
        self.require_whole()
        if self.staged:
            raise RuntimeError("a curve is staged: latch it first")

    def code(self, index: int) -> int:
        self.require_shown()
        driver = self.driver
        code = self.word(driver._pointers[index]) & _TOP_CODE  # bits 15-10 mean nothing
        # A B variant's VCOM has bits 9-7 fixed, whatever is stored.
        return code if index < driver._gammas else code & driver._vcom_high | driver._vcom_low

    def read(self) -> list[int]:
        # The gammas in a burst and each VCOM alone, which is right however the pointer steps.
        self.require_shown()
        self.port.pointer[0] = 0
        data = self.data
        self.port.fetch(data)
        for index in range(_len(self.codes)):
            if index < self.driver._gammas:
                self.codes[index] = (data[2 * index] & 3) << 8 | data[2 * index + 1]
            else:
                self.codes[index] = self.code(index)
        return self.codes

    def verify(self, curve: Any) -> bool:
        codes = _checked(self.driver, curve)._codes
        self.read()
        for index in range(_len(codes)):  # noqa: SIM110 (a generator would allocate)
            if self.codes[index] != codes[index]:
                return False
        return True


def _exclusive(action: _Method) -> _Method:
    # Keeps the driver busy through a method that is off the hot path.
    def guarded(self: Any, *args: Any, **kwargs: Any) -> Any:
        return self._chip.run(lambda *_: action(self, *args, **kwargs), None)

    if _RUNTIME == "cpython":  # for help()
        __import__("functools").wraps(action)(guarded)
    return guarded  # type: ignore[return-value]
