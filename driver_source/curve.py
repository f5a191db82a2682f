"""A curve, checked and packed once."""

from struct import pack_into

from micropython import const

from .checks import _bad_value, _check_int, _len, _type
from .hints import Any, Iterable

_TOP_CODE = const(1023)
_FULL_WEIGHT = const(256)

# A `driver` here is a driver or its class: only the former knows a B variant's VCOM range.


def _channel_index(driver: Any, channel: str) -> int:
    if channel not in driver.channels:
        raise _bad_value("channel", f"one of {driver.channels}", channel)
    return driver.channels.index(channel)


def _check_code(driver: Any, index: int, code: int) -> int:
    if index < driver._gammas:
        return _check_int(driver.channels[index], code, 0, _TOP_CODE)
    return _check_int(driver.channels[index], code, driver._vcom_low, driver._vcom_high)


def _per_channel(driver: Any, codes: Any) -> list[Any]:
    # Each driver file has its own Curve class, so only the name tells parts apart.
    name = f"a {driver.part} curve"
    if getattr(codes, "part", driver.part) != driver.part:
        raise _bad_value("this", name, codes)
    try:
        if isinstance(codes, (str, dict, set)):
            raise TypeError
        codes = list(codes)
    except TypeError:
        raise _bad_value(name, "a sequence", codes)
    count = len(driver.channels)
    if len(codes) not in (driver._gammas, count):
        raise _bad_value(
            name + "'s length", f"{count}, or {driver._gammas} without VCOM", len(codes)
        )
    return codes


class Curve:
    """One checked code per channel, or per gamma channel. Get one from a driver's `curve()`."""

    def __init__(self, driver: Any, codes: Iterable[int]) -> None:
        codes = _per_channel(driver, codes)
        count = len(codes)
        self.part: str = driver.part
        self._driver = driver
        self._pointers = driver._pointers[:count]
        self._mask = (1 << count) - 1  # one bit for each channel covered
        # The codes are kept as the chip takes them, a word for each pointer, so sending is a copy.
        self._words = words = bytearray(2 * self._pointers[-1] + 2)
        self._vcom_apart = driver._vcom_apart and count > driver._gammas
        self._burst = f"{2 * driver._gammas if self._vcom_apart else len(words)}s"
        for index, pointer in enumerate(self._pointers):
            pack_into(">H", words, 2 * pointer, _check_code(driver, index, codes[index]))

    def __getitem__(self, index: Any) -> Any:
        if _type(index) is not int:
            if not isinstance(index, str):
                return list(self)[index]
            index = _channel_index(self._driver, index)
        at = 2 * self._pointers[index]
        return self._words[at] << 8 | self._words[at + 1]

    def __setitem__(self, index: Any, code: int) -> None:
        if _type(index) is not int and isinstance(index, str):
            index = _channel_index(self._driver, index)
        at = 2 * self._pointers[index]
        code = _check_code(self._driver, index % _len(self._pointers), code)
        pack_into(">H", self._words, at, code)

    def __len__(self) -> int:
        return len(self._pointers)

    def __iter__(self) -> Any:
        words = self._words
        return iter([words[2 * at] << 8 | words[2 * at + 1] for at in self._pointers])

    def __eq__(self, other: Any) -> bool:
        alike = isinstance(other, (list, tuple)) or getattr(other, "part", None) == self.part
        return alike and list(self) == list(other)

    def __repr__(self) -> str:
        return f"{self.part}.curve({list(self)})"

    def packed(self) -> bytearray:
        """For extras, the curve's own store. Nothing checks it, and a stray bit can burn OTP."""
        return self._words

    def blend(self, a: Any, b: Any, weight: int) -> None:
        """Fill this curve with a rounded mix of two: weight 0 is all `a`, and 256 is all `b`."""
        weight = _check_int("weight", weight, 0, _FULL_WEIGHT)
        a = _as_curve(self._driver, a)
        b = _as_curve(self._driver, b)
        if not a._mask == b._mask == self._mask:
            raise _bad_value("both lengths", str(len(self)), (len(a), len(b)))
        _mix(self._words, a._words, b._words, weight)


def _mix(out: bytearray, a: bytearray, b: bytearray, weight: int) -> None:
    # One more local, or a `for`, would put the call frame on a board's heap.
    at = _len(out)
    while at:
        at -= 2
        code = a[at] << 8 | a[at + 1]
        code += ((b[at] << 8 | b[at + 1]) - code) * weight + 128 >> 8
        out[at] = code >> 8
        out[at + 1] = code & 0xFF


def _as_curve(driver: Any, curve: Any) -> Curve:
    if _type(curve) is not Curve:
        return Curve(driver, curve)
    if driver._vcom_low and curve._driver is not driver:  # made without knowing the variant
        for index in range(driver._gammas, _len(curve)):
            _check_code(driver, index, curve[index])
    return curve
