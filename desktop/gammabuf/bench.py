"""A live chip: finding it, and working on one of its banks without disturbing the rest."""

from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

from . import formats
from .advice import advise
from .buses import Link, open_bus
from .errors import BadInput, BusFailed, Refused
from .output import Output
from .parts import DRIVERS, by_channel, named_channel
from .settings import Settings


@contextmanager
def driver_errors() -> Iterator[None]:
    """Gives each of the drivers' errors its exit status."""
    try:
        yield
    except OSError as error:
        raise BusFailed(f"the bus failed: {error}") from None
    except RuntimeError as error:
        raise Refused(str(error)) from None
    except ValueError as error:
        raise BadInput(str(error)) from None


def identify(link: Link, address: int) -> Any:
    """A driver, with no pins, for the chip at that address."""
    for driver in DRIVERS.values():
        try:
            return driver(link.i2c, address)
        except ValueError as error:
            raise BusFailed(str(error)) from None
        except RuntimeError:
            continue
    raise Refused(f"the chip at {address:#x} is no BUF08821, BUF16821 or BUF20800")


class Bench:
    def __init__(self, link: Link, settings: Settings, out: Output) -> None:
        address = settings.address or 0x74
        self.gamma = identify(link, address)
        self.part: str = self.gamma.part
        self.name = self.part + getattr(self.gamma, "variant", "")
        if settings.part and not self.name.startswith(settings.part + settings.variant):
            raise Refused(f"the chip is a {self.name}, not a {settings.part}{settings.variant}")
        self.scale = settings.supplies.scale(self.part)
        self.has_otp = hasattr(self.gamma, "program_otp")
        pin = link.bank_pin if self.has_otp else link.latch_pin
        if pin:
            keyword = "bank_pin" if self.has_otp else "latch_pin"
            self.gamma = DRIVERS[self.part](link.i2c, address, **{keyword: pin})
        self.can_switch = bool(self.has_otp and pin)
        self.found_bank: int | None = self.gamma.bank if self.can_switch else settings.bksel
        self._taps = settings.board.taps_for(self.part) if settings.board else {}
        self._out = out
        out.result |= {"part": self.part, "variant": getattr(self.gamma, "variant", None)}

    def require_otp(self) -> None:
        if not self.has_otp:
            raise BadInput(f"a {self.part} has no OTP and no banks")

    def check_bank(self, bank: int | None) -> None:
        if bank is None:
            return
        self.require_otp()
        if self.found_bank is None:
            raise BadInput("--bank needs --bank-pin, or --bksel to state how BKSEL is strapped")
        if bank != self.found_bank and not self.can_switch:
            raise BadInput(f"BKSEL is strapped to {self.found_bank}: bank {bank} is out of reach")

    def check_bank_keeps_writes(self, bank: int | None) -> None:
        self.check_bank(bank)
        if self.part == "BUF16821" and bank not in (None, self.found_bank):
            raise BadInput(
                f"a BUF16821 has one set of registers, so a write to bank {bank} would be lost "
                f"when BKSEL goes back to {self.found_bank}: use `otp program`"
            )

    @contextmanager
    def in_bank(self, bank: int | None) -> Iterator[list[int]]:
        """Selects a bank and gives its live codes. BKSEL and the picture end as they were found."""
        self.check_bank(bank)
        gamma, switching = self.gamma, bank not in (None, self.found_bank)
        at_home = here = gamma.read()

        def put_back() -> None:
            if gamma.torn:  # the next run would not know, and might show the mix
                gamma.write(here)
            if switching:
                gamma.bank = self.found_bank
                if self.part == "BUF16821":  # its live curve went with the change of bank
                    gamma.write(at_home)

        try:
            if switching:
                gamma.bank = bank
                here = gamma.read()
            yield list(here)
        except BaseException:
            try:
                put_back()
            except OSError:
                self._out.warn("the live curve and BKSEL could not be put back")
            raise
        put_back()

    def advise(self, codes: dict[str, int]) -> None:
        self._out.warn(*advise("", codes, self.scale, self._taps))

    def write(self, codes: list[int]) -> None:
        self.gamma.write(codes)
        if not self.gamma.verify(codes):
            raise Refused("the chip does not hold what was written: is the analog supply on?")


@contextmanager
def connect(settings: Settings, out: Output, likely_part: str | None = None) -> Iterator[Bench]:
    with driver_errors(), open_bus(settings, likely_part) as link:
        yield Bench(link, settings, out)


@contextmanager
def connect_with_curve(
    settings: Settings, out: Output, file: Path, name: str | None, keep_vcom: bool, only: list[str]
) -> Iterator[tuple[Bench, dict[str, int]]]:
    """The chip, and the codes that the file and the options give to each channel."""
    draft, likely_part = formats.read_draft(file), None
    if settings.part:  # then all can be checked before the bus is touched
        formats.settle(file, draft, settings.part, settings.supplies)
    else:
        with suppress(BadInput):
            likely_part = formats.settle(file, draft, None, settings.supplies).part
    with connect(settings, out, likely_part) as bench:
        curves = formats.settle(file, draft, bench.part, settings.supplies)
        out.warn(*curves.warnings)
        codes = by_channel(bench.part, curves.curves[formats.pick(file, curves, name)])
        if only:
            names = [named_channel(bench.part, text) for each in only for text in each.split(",")]
            for channel in names:
                if channel not in codes or (keep_vcom and channel.startswith("VCOM")):
                    raise BadInput(f"--only names {channel}, which the file or --keep-vcom omits")
            codes = {channel: code for channel, code in codes.items() if channel in names}
        if keep_vcom:
            codes = {channel: code for channel, code in codes.items() if channel.startswith("OUT")}
        yield bench, codes


def merged(bench: Bench, base: list[int], codes: dict[str, int]) -> list[int]:
    """`base` with these codes in their places, and with no VCOM if they have none."""
    with_vcom = any(channel.startswith("VCOM") for channel in codes)
    pairs = zip(bench.gamma.channels, base)
    curve = [codes.get(name, code) for name, code in pairs if with_vcom or name.startswith("OUT")]
    return list(bench.gamma.curve(curve))
