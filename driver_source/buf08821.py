"""Driver for TI's BUF08821 gamma buffer: 8 gamma outputs, VCOM, and two banks that switch at once.

Quick start:

    from buf08821 import BUF08821

    gamma = BUF08821(i2c, supply=18.0, bank_pin=pin)
    gamma.restore_banks("/gamma.bin", ("bright", "dark"))
    gamma.select_bank(1)
"""

from micropython import const

from .banks import _follow_pin, _pinned, _require_bank, _select
from .checks import _bad, _whole
from .chip import _exclusive
from .curve import _channel_names, _check_code, _checked
from .hints import Any, Callable, Iterable
from .otp import _Otp
from .store import _Store

_VCOM = const(8)  # its place in a curve
_BANK0 = const(0)
_BANK1 = const(1)


class BUF08821(_Otp):
    """A BUF08821A or B on a `busio.I2C` or `machine.I2C`. Constructing it changes no output.

    `supply` is Vs, for volts. `bank_pin` is the `DigitalInOut` or `machine.Pin` wired to BKSEL.
    """

    part = "BUF08821"
    channels = _channel_names(8, "VCOM")
    _gammas = 8
    _pointers = bytes(range(8)) + b"\x12"
    # The datasheet says both that a burst jumps from OUT8 to VCOM and that ten words lie between.
    _vcom_apart = True
    _variants = {0x2275: "A", 0x227D: "B"}
    _bank_us = 10
    _steady_us = 20
    _acquire_us = 310

    # These two run every frame, so each has _Chip.run in line: a shared helper adds a third.

    def select_bank(self, bank: int) -> bool:
        """Show that bank, by the pin alone. Returns False while busy or torn."""
        if bank is not _BANK0 and bank is not _BANK1:  # far quicker than the full check
            bank = _whole("bank", bank, 0, 1)
        chip = self._chip
        if (chip.busy and chip.refresh()) or chip.pin is None:
            _pinned(chip)
            return False
        try:
            chip.busy = True
            if chip.torn:
                chip.busy = False
                return False
            if bank != chip.bank:
                chip.pin(bank)
                chip.staged = False
                chip.bank = bank
            chip.busy = False
            return True
        except:
            chip.busy = False
            _follow_pin(chip)
            raise

    def toggle_bank(self) -> bool:
        """Show the other bank, by the pin alone. Returns False while busy or torn."""
        chip = self._chip
        if (chip.busy and chip.refresh()) or chip.pin is None:
            _pinned(chip)
            return False
        try:
            chip.busy = True
            if chip.torn:
                chip.busy = False
                return False
            bank = 1 - chip.bank
            chip.pin(bank)
            chip.staged = False
            chip.bank = bank
            chip.busy = False
            return True
        except:
            chip.busy = False
            _follow_pin(chip)
            raise

    @_exclusive
    def write_banks(self, curve0: Iterable[int], curve1: Iterable[int]) -> None:
        """Fill both banks, and end on the one selected. Each shows while it is written."""
        self._in_each_bank(self._chip.write, (_checked(self, curve0), _checked(self, curve1)))

    @_exclusive
    def restore_banks(
        self,
        storage: Any,
        names: tuple[str, str],
        *,
        fallback: Any = None,
        offset: int = 0,
        size: int | None = None,
    ) -> bool:
        """`restore()` for both banks: both from the store, or both from the `fallback` pair."""
        for value in (names, names if fallback is None else fallback):
            if not (isinstance(value, (list, tuple)) and len(value) == 2):
                raise _bad("names and fallback", "pairs", value)
        curves, stored = self._choose(_Store(storage, offset, size), names, fallback)
        self._in_each_bank(self._confirm, curves)
        return stored

    @_exclusive
    def write_vcom(self, code: int) -> None:
        """Set VCOM in both banks. The other bank shows briefly."""
        self._in_each_bank(self._chip.show, [_VCOM << 10 | _check_code(self, _VCOM, code)] * 2)

    def _in_each_bank(self, action: Callable[[Any], None], args: Any) -> None:
        chip, home = self._chip, self.bank
        action(args[home])  # this one first: while it is torn, BKSEL must not move
        try:
            _select(chip, 1 - home)
            _require_bank(chip)
            action(args[1 - home])
        finally:
            if not chip.torn:
                _select(chip, home)
