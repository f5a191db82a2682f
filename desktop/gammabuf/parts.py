"""The three parts: their drivers, channel names, volts and output swing."""

import re
import unicodedata
from dataclasses import dataclass
from typing import Any

from buf08821 import BUF08821
from buf16821 import BUF16821
from buf20800 import BUF20800
from gammabuf_sim import Simulator

from .errors import BadInput

# The BUF20800 first: looking for it needs no refused byte when it is the one.
DRIVERS: dict[str, Any] = {driver.part: driver for driver in (BUF20800, BUF16821, BUF08821)}
B_VCOM = range(384, 512)

CHANNEL = (
    r"(?:OUT(?:PUT)?|DAC|V?GMA|GM|GAMMA|CH(?:ANNEL)?|[CK]ANAL)[ _-]?(\d{1,3})"
    r"|V[ _]?COM(?:[ _-]?OUT)?(?:[ _-]?(\d{1,2}))?"
)


def parse_part(text: str) -> tuple[str, str]:
    """The part and its variant, which may be "", from a name such as buf08821b."""
    match = re.fullmatch(r"(?:BUF)?(?:(08821|16821)([AB]?)|(20800)(?:-?Q1)?)", text.strip().upper())
    if not match:
        raise ValueError(f"the part must be BUF08821, BUF16821 (A or B) or BUF20800, not {text!r}")
    return "BUF" + (match[1] or match[3]), match[2] or ""


def parse_channel(text: str) -> str | None:
    """OUTn or VCOMn for any usual spelling of a channel, whether or not a part has it."""
    words = unicodedata.normalize("NFKC", text[:40]).upper().split()
    name = re.sub(r" ?[(\[]M?V[)\]]$", "", " ".join(words).strip("'\":"))
    match = re.fullmatch(CHANNEL, name, re.ASCII)
    if not match:
        return None
    return f"OUT{int(match[1])}" if match[1] else f"VCOM{int(match[2] or 1)}"


def own_name(part: str, channel: str | None) -> str | None:
    """What the part calls a parsed channel, or None if it has no such channel."""
    channels = DRIVERS[part].channels
    name = "VCOM" if channel == "VCOM1" and "VCOM" in channels else channel
    return name if name in channels else None


def named_channel(part: str, text: str) -> str:
    if name := own_name(part, parse_channel(text)):
        return name
    raise BadInput(f"a {part} has no channel {text!r}: it has {describe_channels(part)}")


def by_channel(part: str, codes: list[int]) -> dict[str, int]:
    return dict(zip(DRIVERS[part].channels, codes))


def gamma_count(part: str) -> int:
    return sum(name.startswith("OUT") for name in DRIVERS[part].channels)


def lengths(part: str) -> tuple[int, int]:
    return gamma_count(part), len(DRIVERS[part].channels)


def describe_channels(part: str) -> str:
    gammas = gamma_count(part)
    return ", ".join([f"OUT1 to OUT{gammas}", *DRIVERS[part].channels[gammas:]])


@dataclass(frozen=True)
class Supplies:
    supply: float | None = None
    ref_high: float | None = None
    ref_low: float | None = None

    def scale(self, part: str) -> "Scale | None":
        """None if what the part's volts depend on was not given."""
        if part == "BUF20800" and (self.ref_high is None) != (self.ref_low is None):
            raise BadInput("give both ref_high and ref_low, as options or in the board file")
        given = self.ref_high if part == "BUF20800" else self.supply
        return None if given is None else Scale(part, self)


def volts_need(part: str) -> str:
    return "--ref-high and --ref-low" if part == "BUF20800" else "--supply"


class Scale:
    """Codes and volts for one part, by the driver's own arithmetic."""

    def __init__(self, part: str, given: Supplies) -> None:
        self.part = part
        options = {"supply": given.supply}
        if part == "BUF20800":
            options = {"ref_high": given.ref_high, "ref_low": given.ref_low}
        with Simulator() as sim:  # a driver needs a chip to answer
            sim.add(part)
            try:
                driver = DRIVERS[part](sim.machine_i2c(), **options)
            except ValueError as error:
                raise BadInput(str(error)) from None
        self.to_code, self.to_volts = driver.to_code, driver.to_volts
        self.step: float = driver.to_volts(1) - driver.to_volts(0)
        # TI's circuit has REFH 0.2 V below Vs.
        self.supply = min((given.ref_high or 0) + 0.2, 18) if given.supply is None else given.supply
        if part == "BUF20800" and not max(7, given.ref_high or 0) <= max(self.supply, 7) <= 18:
            raise BadInput(f"supply must be from ref_high to 18 V, not {given.supply}")

    def volts_at(self, code: float) -> float:
        """As `to_volts`, for a code that may be out of range, such as REFH's 1024."""
        return self.to_volts(0) + code * self.step

    def swing(self, channel: str) -> tuple[float, float]:
        """The volts that an output is sure to reach: at 10 mA, or for VCOM at its rated load."""
        if channel.startswith("VCOM"):
            low, headroom = 2.0, 5.0
        elif self.part != "BUF20800":
            low, headroom = 0.3, 0.3
        else:
            low, headroom = (1.0, 0.4) if int(channel[3:]) <= 9 else (0.4, 1.2)
        return low, self.supply - headroom

    def reaches(self, channel: str, code: int) -> bool:
        low, high = self.swing(channel)
        return low <= self.to_volts(code) <= high
