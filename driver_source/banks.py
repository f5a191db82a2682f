"""What the BUF08821 and BUF16821 share outside OTP: identity, the B variants and BKSEL."""

from micropython import const

from .checks import _number, _whole
from .chip import _Chip
from .core import _DIE_ID, _Driver
from .curve import Curve
from .hints import Any
from .image import _encode
from .port import _EIO, _callable_pin, _then_wait
from .store import _Store

_DIE_REV = const(0x3C)
_B_VCOM_LOW = const(384)  # bits 9-7 are fixed at 011
_B_VCOM_HIGH = const(511)


def _follow_pin(chip: _Chip) -> None:
    # After a move of BKSEL that failed or was interrupted, only the pin knows the bank.
    if chip.pin() != chip.bank:
        chip.staged = False
        chip.bank ^= 1


def _select(chip: _Chip, bank: int) -> None:
    if bank != chip.bank:
        chip.require_whole()
        try:
            _then_wait(chip.pin, bank, chip.driver._bank_us)
            chip.staged = False
            chip.bank = bank
        except:
            _follow_pin(chip)
            raise


def _require_bank(chip: _Chip) -> None:
    # A line that is strapped, or driven by something else, would send writes to the wrong bank.
    if chip.pin is not None and chip.pin() != chip.bank:
        raise RuntimeError("BKSEL does not follow bank_pin")


def _pinned(chip: _Chip) -> _Chip:
    if chip.pin is None:
        raise RuntimeError("banks need bank_pin")
    return chip


class _Banked(_Driver):
    variant = ""
    _volts_need = "supply"
    _variants: dict[int | None, str]  # by die ID
    _bank_us: int  # for a change of BKSEL to take effect

    def __init__(
        self,
        i2c: Any,
        address: int = 0x74,
        *,
        supply: float | None = None,
        bank_pin: Any = None,
        startup_timeout: float = 0,
    ) -> None:
        limits = None if supply is None else (0, _number("supply", supply, 9, 20))
        pin = _callable_pin("bank_pin", bank_pin)
        super().__init__(i2c, address, limits, startup_timeout)
        if pin is not None:  # read only now: its pull resistor may hang on the panel's supply
            self._chip.pin = pin
            self._chip.bank = pin()
            pin.init(pin.OUT, value=self._chip.bank)

        # The class's own curve() and save_curves() cannot know a B variant's VCOM range.
        def save_curves(storage: Any, curves: Any, *, offset: int = 0, size: Any = None) -> None:
            _Store(storage, offset, size).save(_encode(self, curves))

        self.save_curves = save_curves  # type: ignore[method-assign]
        self.curve = lambda codes: Curve(self, codes)  # type: ignore[method-assign]

    def _identify(self) -> None:
        die_id = self._register(_DIE_ID)
        revision = self._register(_DIE_REV)
        if (die_id is None) != (revision is None):  # a chip has both or neither
            raise OSError(_EIO, "I2C transfer failed")
        variant = self._variants.get(die_id)
        # After a power cycle it must be the same variant, which curves were checked against.
        if variant is None or self.variant not in ("", variant):
            raise self._wrong_chip(die_id, self.variant)
        self.die_revision = revision
        self.die_id = die_id
        self.variant = variant
        if variant == "B":
            self._vcom_low, self._vcom_high = _B_VCOM_LOW, _B_VCOM_HIGH

    @property
    def bank(self) -> int:
        """The selected bank, 0 or 1. After a change nothing counts as staged."""
        _pinned(self._chip).refresh()
        return self._chip.bank

    @bank.setter
    def bank(self, bank: int) -> None:
        bank = _whole("bank", bank, 0, 1)
        _pinned(self._chip).run(_select, bank)
