"""The options that every command shares. They may stand before or after the command's name."""

import functools
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import click

from .boardfile import Board, read_board
from .errors import BadInput
from .output import Output
from .parts import Supplies, parse_part

FILE = click.Path(path_type=Path)

SHARED: dict[str, dict[str, Any]] = {
    "--part": {"metavar": "PART", "help": "BUF08821, BUF16821 or BUF20800. Add B for a B variant."},
    "--supply": {"type": float, "metavar": "V", "help": "The analog supply, for volts."},
    "--ref-high": {"type": float, "metavar": "V", "help": "A BUF20800's REFH, for volts."},
    "--ref-low": {"type": float, "metavar": "V", "help": "A BUF20800's REFL, for volts."},
    "--bus": {"metavar": "BUS", "help": "sim:STATE.json, blinka, /dev/i2c-N or serial:PORT."},
    "--address": {"metavar": "N", "help": "The I2C address.  [default: 0x74]"},
    "--scl": {"metavar": "PIN", "help": "The clock pin, for serial: and blinka."},
    "--sda": {"metavar": "PIN", "help": "The data pin, for serial: and blinka."},
    "--bank-pin": {"metavar": "PIN", "help": "The pin wired to BKSEL."},
    "--latch-pin": {"metavar": "PIN", "help": "The pin wired to LD."},
    "--bksel": {"type": int, "metavar": "0|1", "help": "How BKSEL is strapped, with no pin."},
    "--board": {"type": FILE, "metavar": "FILE", "help": "A board file, for any of the above."},
    "--json": {"is_flag": True, "default": None, "help": "Print the result as JSON."},
}


@dataclass
class Settings:
    part: str | None = None
    variant: str = ""
    supplies: Supplies = Supplies()
    address: int | None = None
    bus: str | None = None
    scl: str | None = None
    sda: str | None = None
    bank_pin: str | None = None
    latch_pin: str | None = None
    bksel: int | None = None
    board: Board | None = None


def _remember(context: click.Context, option: click.Parameter, value: Any) -> None:
    if value is not None:
        context.ensure_object(dict)[option.name] = value


def shared_options(function: Callable[..., Any]) -> Callable[..., Any]:
    for flag, details in reversed(SHARED.items()):
        function = click.option(flag, expose_value=False, callback=_remember, **details)(function)
    return function


def with_settings(function: Callable[..., None]) -> Callable[..., None]:
    """Gives a command the shared options, as `settings` and `out` before its own arguments."""

    @shared_options
    @functools.wraps(function)
    def command(**arguments: Any) -> None:
        given = dict(click.get_current_context().ensure_object(dict))
        with Output(given.pop("json", False)) as out:
            function(_settings(given), out, **arguments)

    return command


def _settings(given: dict[str, Any]) -> Settings:
    board = read_board(given.pop("board")) if "board" in given else None
    if board:
        given = board.settings | given
    settings = Settings(board=board, bus=given.get("bus"), bksel=given.get("bksel"))
    settings.supplies = Supplies(*map(given.get, ("supply", "ref_high", "ref_low")))
    for name in ("scl", "sda", "bank_pin", "latch_pin"):
        if name in given:
            setattr(settings, name, str(given[name]))
    if "part" in given:
        try:
            settings.part, settings.variant = parse_part(given["part"])
        except ValueError as error:
            raise BadInput(str(error)) from None
    if "address" in given:
        settings.address = _address(str(given["address"]))
    if settings.bksel not in (None, 0, 1):
        raise BadInput(f"bksel must be 0 or 1, not {settings.bksel}")
    if settings.bksel is not None and settings.bank_pin is not None:
        raise BadInput("give --bank-pin or --bksel, not both")
    if (settings.scl is None) != (settings.sda is None):
        raise BadInput("give both --scl and --sda, or neither")
    return settings


def _address(text: str) -> int:
    try:
        if 0x08 <= (address := int(text, 0)) <= 0x77:
            return address
    except ValueError:
        pass
    raise BadInput(f"the address must be 0x08 to 0x77, such as 0x74, not {text!r}")
