"""A curve, checked and packed once."""

from struct import pack_into

from micropython import const

from .checks import _bad, _int, _len, _type, _whole
from .hints import Any, Iterable, Iterator

_TOP_CODE = const(1023)
_FULL_WEIGHT = const(256)

# A `driver` here is a driver or its class: only the former knows a B variant's VCOM range.


def _channel_names(gammas: int, *vcoms: str) -> tuple[str, ...]:
    return tuple([f"OUT{index + 1}" for index in range(gammas)]) + vcoms


def _channel_index(driver: Any, channel: str) -> int:
    if channel not in driver.channels:
        raise _bad("channel", f"one of {driver.channels}", channel)
    return driver.channels.index(channel)


def _check_code(driver: Any, index: int, code: int) -> int:
    if index < driver._gammas:
        return _whole(driver.channels[index], code, 0, _TOP_CODE)
    return _whole(driver.channels[index], code, driver._vcom_low, driver._vcom_high)


def _per_channel(driver: Any, codes: Any) -> list[Any]:
    # Each driver file has its own Curve class, so only the name tells parts apart.
    name = f"a {driver.part} curve"
    if getattr(codes, "part", driver.part) != driver.part:
        raise _bad("this", name, codes)
    try:
        if isinstance(codes, (str, dict, set)):
            raise TypeError
        codes = list(codes)
    except TypeError:
        raise _bad(name, "a sequence", codes)
    count = len(driver.channels)
    if len(codes) not in (driver._gammas, count):
        raise _bad(name + "'s length", f"{count}, or {driver._gammas} without VCOM", len(codes))
    return codes


class Curve:
    """One checked code per channel, or per gamma channel. Get one from a driver's `curve()`."""

    def __init__(self, driver: Any, codes: Iterable[int]) -> None:
        self._codes = _per_channel(driver, codes)
        count = len(self._codes)
        self.part: str = driver.part
        self._driver = driver
        self._pointers = driver._pointers
        self._mask = (1 << count) - 1  # one bit for each channel covered
        # The same codes as the chip takes them, a word for each pointer, so sending is one copy.
        self._words = bytearray(2 * self._pointers[count - 1] + 2)
        self._vcom_apart = driver._vcom_apart and count > driver._gammas
        self._burst = f"{2 * driver._gammas if self._vcom_apart else len(self._words)}s"
        for index in range(count):
            self[index] = self._codes[index]

    def __getitem__(self, index: int | str) -> int:
        if _type(index) is not _int and isinstance(index, str):
            index = _channel_index(self._driver, index)
        return self._codes[index]

    def __setitem__(self, index: int | str, code: int) -> None:
        if _type(index) is not _int and isinstance(index, str):
            index = _channel_index(self._driver, index)
        self._codes[index]  # noqa: B018 (raises IndexError)
        index %= _len(self._codes)
        self._codes[index] = code = _check_code(self._driver, index, code)
        pack_into(">H", self._words, 2 * self._pointers[index], code)

    def __len__(self) -> int:
        return len(self._codes)

    def __iter__(self) -> Iterator[int]:
        return iter(self._codes)

    def __eq__(self, other: Any) -> bool:
        alike = isinstance(other, (list, tuple)) or getattr(other, "part", None) == self.part
        return alike and self._codes == list(other)

    def __repr__(self) -> str:
        return f"{self.part}.curve({self._codes})"

    def blend(self, a: Any, b: Any, weight: int) -> None:
        """Fill this curve with a rounded mix of two: weight 0 is all `a`, and 256 is all `b`."""
        weight = _whole("weight", weight, 0, _FULL_WEIGHT)
        a = _checked(self._driver, a)._codes
        b = _checked(self._driver, b)._codes
        if not _len(a) == _len(b) == _len(self._codes):
            raise _bad("both lengths", str(len(self)), (len(a), len(b)))
        self._mix(a, b, weight)

    def _mix(self, a: list[int], b: list[int], weight: int) -> None:
        # One more local, or a `for`, would put the call frame on a board's heap.
        index = _len(a)
        while index:
            index -= 1
            self._codes[index] = a[index] + ((b[index] - a[index]) * weight + 128 >> 8)
            pack_into(">H", self._words, 2 * self._pointers[index], self._codes[index])


def _checked(driver: Any, curve: Any) -> Curve:
    if _type(curve) is not Curve:
        return Curve(driver, curve)
    if driver._vcom_low and curve._driver is not driver:  # made without knowing the variant
        for index in range(driver._gammas, len(curve._codes)):
            _check_code(driver, index, curve._codes[index])
    return curve
