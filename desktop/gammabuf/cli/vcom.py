"""`vcom`: the VCOM code of least flicker, from readings or by eye."""

import sys
from contextlib import suppress
from dataclasses import asdict
from pathlib import Path

import click

from ..bench import Bench
from ..calibration.from_files import least_flicker
from ..calibration.trim import trim_vcom
from ..errors import BadInput, Refused
from .chip import connected
from .keys import keys as key_presses
from .options import FILE, Keys, with_settings
from .output import Output, echo, is_terminal

STEPS = {"up": 1, "right": 1, "down": -1, "left": -1, "page up": 8, "page down": -8}


@click.command()
@click.argument("measured", type=FILE, required=False)
@click.option("--live", is_flag=True, help="Step VCOM with the arrow keys. It never burns.")
@click.option("--channel", help="Which VCOM, for --live.  [default: the first]")
@click.option(
    "--span",
    type=click.IntRange(1, 1023),
    default=64,
    show_default=True,
    help="How many codes --live may move either way.",
)
@with_settings
def vcom(
    keys: Keys, out: Output, measured: Path | None, live: bool, channel: str | None, span: int
) -> None:
    """Find the VCOM of least flicker, from readings or by eye.

    \b
    Examples:
      gammabuf vcom sweep.csv --board board.toml
      gammabuf vcom --live --bus blinka
    """
    if bool(measured) == live:
        raise BadInput("give a file of readings or --live, but not both")
    if measured:
        _from_readings(keys, out, measured)
    elif not is_terminal(sys.stdin):
        raise BadInput("--live needs a terminal")
    else:
        with connected(keys, out) as bench:
            _by_eye(bench, out, channel, span)


def _from_readings(keys: Keys, out: Output, measured: Path) -> None:
    found = least_flicker(measured, **keys, **asdict(out.choices))
    out.result |= {"read_as": found.read_as, "ignored": found.ignored}
    out.say(f"{measured}: read as {found.read_as}")
    out.result |= {"code": found.code, "volts": found.volts, "estimate": found.estimate}
    out.warn(*found.warnings)
    if found.code is None:
        advice = "For the code, give the supply or a board file."
        out.say(f"Flicker is least at {found.volts:.3f} V. {advice}")
    else:
        volts = "" if found.volts is None else f" ({found.volts:.3f} V)"
        out.say(f"Flicker is least at code {found.code}{volts}.")


def _by_eye(bench: Bench, out: Output, channel: str | None, span: int) -> None:
    scale = bench._circuit.scale
    with trim_vcom(bench, channel, span) as trim:
        name, low, high = trim.channel, trim.low, trim.high
        out.aside(f"Arrow keys step {name} between {low} and {high}, and Page Up and Down by 8.")
        out.aside(f"Enter keeps the value. Escape puts {trim.start} back.")
        with suppress(KeyboardInterrupt), key_presses() as next_key:
            key = ""
            while key not in ("enter", "escape"):
                volts = f" {scale.to_volts(trim.code):.3f} V" if scale else ""
                limit = " (limit)" if trim.code in (low, high) else ""
                echo(f"\r{name} {trim.code}{volts}{limit:8}  ", nl=False, err=True)
                key = next_key()
                if key in STEPS and low <= trim.code + STEPS[key] <= high:
                    trim.set(trim.code + STEPS[key])
            if key == "enter":
                trim.keep()
    out.aside("")
    out.result |= {"channel": name, "code": trim.code, "kept": trim.kept}
    out.warn(*trim.warnings)
    if not trim.kept:
        raise Refused(f"cancelled: {name} is back at {trim.start}")
    out.say(f"{name} is {trim.code} until power-off. To keep it, save it with `gammabuf read`.")
