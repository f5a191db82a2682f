"""The memory that takes 16 writes: acquiring, inspecting and programming it."""

from struct import pack

from micropython import const

from .banks import _Banked, _require_bank
from .checks import _whole
from .chip import _exclusive
from .curve import Curve, _channel_index
from .hints import Any, Callable, Iterable
from .port import _wait_us

_GENERAL_ACQUIRE = const(0x80)
_SINGLE_ACQUIRE = const(0x40)
_SINGLE_ACQUIRE_US = const(40)
_MAX_BANK = const(0x3F)
_MOST_LEFT = const(15)  # MaxBank reads 0 after no write and after one
_BURN = const(0x4000)  # bits 15-14 = 01
_BURN_US = const(250)


class _Otp(_Banked):
    _steady_us: int  # of BKSEL, before an acquire
    _acquire_us: int  # for a general acquire

    @_exclusive
    def acquire(self, channel: str | None = None) -> None:
        """Load one named channel, or all, from the selected OTP bank."""
        _wait_us(self._steady_us)
        self._acquire(channel)

    @_exclusive
    def read_otp(self) -> Curve:
        """The selected OTP bank. It shows briefly: that is the only way to read it."""
        return self._inspect(self._read_otp)

    @_exclusive
    def otp_writes_left(self, channel: str | None = None) -> int:
        """The writes certainly left, 0 to 15, for that channel or the most worn one."""
        if channel is not None:
            _channel_index(self, channel)
        return self._inspect(self._left, channel)

    @_exclusive
    def otp_changes(self, curve: Iterable[int]) -> list[str]:
        """The names of the channels that `program_otp(curve)` would burn."""
        return self._inspect(self._changes, Curve(self, curve))

    @_exclusive
    def program_otp(
        self,
        curve: Iterable[int],
        *,
        reserve: int = 0,
        on_burn: Callable[[str], Any] | None = None,
    ) -> list[str]:
        """Burn the channels that differ into the selected bank, for good, and return their names.

        Refuses before the first burn if one would keep fewer than `reserve` writes.
        `on_burn(name)` is called after each word is checked. The analog supply must be on.
        """
        codes = Curve(self, curve)  # a copy, which nothing can change under way
        names = self._inspect(self._changes, codes, _whole("reserve", reserve, 0, _MOST_LEFT))
        chip = self._chip
        # An FT232H sends a refused write three times, which could burn a word three times.
        i2c = chip.port.i2c
        for _ in range(3):  # Blinka wraps pyftdi's controller twice
            if hasattr(i2c, "set_retry_count"):
                i2c.set_retry_count(1)
            i2c = getattr(i2c, "_i2c", None)
        self._confirm(codes)  # a bus that garbles this must not be trusted with a burn
        for name in names:
            index = _channel_index(self, name)
            code = codes[index]
            chip.port.command(pack(">BH", self._pointers[index], _BURN | code), _BURN_US)
            self._acquire(name)
            found = chip.code(index)
            if found != code:
                chip.write(codes)
                raise RuntimeError(f"{name} burned as {found}, not {code}: is Vs on?")
            if on_burn:
                on_burn(name)
        return names

    def _acquire(self, channel: str | None) -> None:
        command, us, covered = _GENERAL_ACQUIRE, self._acquire_us, -1
        if channel is not None:
            index = _channel_index(self, channel)
            command = _SINGLE_ACQUIRE | self._pointers[index]
            us, covered = _SINGLE_ACQUIRE_US, 1 << index
        chip = self._chip
        chip.staged = False
        chip.port.command(bytes([command]), us)
        chip.torn &= ~covered

    def _inspect(self, action: Callable[..., Any], *args: Any) -> Any:
        _require_bank(self._chip)
        codes = Curve(self, self._chip.read())
        _wait_us(self._steady_us)
        try:
            return action(*args)
        finally:
            self._chip.write(codes)

    def _read_otp(self) -> Curve:
        self._acquire(None)
        return Curve(self, self._chip.read())

    def _left(self, channel: str | None) -> int:
        self._acquire(channel)
        return _MOST_LEFT - (self._chip.word(_MAX_BANK) & 0xF)

    def _changes(self, curve: Curve, reserve: int | None = None) -> list[str]:
        held = self._read_otp()
        if held != self._read_otp():  # one garbled bit must not decide what is burned
            raise RuntimeError("two reads of OTP differ")
        names = []
        for name, code, found in zip(self.channels, curve, held):
            if found != code:
                names.append(name)
                if reserve is not None and (count := self._left(name)) <= reserve:
                    raise RuntimeError(f"{name} is worn: {count} writes left, reserve {reserve}")
        return names
