"""`vcom`: the VCOM code of least flicker, from readings or by eye."""

import sys
from pathlib import Path

import click

from ..bench import Bench, connect
from ..errors import BadInput, Refused
from ..formats.measurements import read_sweep
from ..formats.resolve import to_code
from ..keys import keys
from ..output import Output
from ..parts import B_VCOM, named_channel
from ..settings import FILE, Settings, with_settings

STEPS = {"up": 1, "right": 1, "down": -1, "left": -1, "page up": 8, "page down": -8}


@click.command()
@click.argument("measured", type=FILE, required=False)
@click.option("--live", is_flag=True, help="Step VCOM with the arrow keys. It never burns.")
@click.option("--channel", default="VCOM1", help="Which VCOM, for --live.", show_default=True)
@click.option(
    "--span",
    type=click.IntRange(1, 1023),
    default=64,
    show_default=True,
    help="How many codes --live may move either way.",
)
@with_settings
def vcom(
    settings: Settings, out: Output, measured: Path | None, live: bool, channel: str, span: int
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
        _from_readings(settings, out, measured)
    elif not sys.stdin.isatty():
        raise BadInput("--live needs a terminal")
    else:
        with connect(settings, out) as bench:
            _by_eye(bench, out, named_channel(bench.part, channel), span)


def _from_readings(settings: Settings, out: Output, measured: Path) -> None:
    sweep = read_sweep(measured)
    from ..calibration.flicker import least_flicker

    # The two OTP parts turn codes to volts alike, so the supplies are enough to go by.
    part = settings.part or ("BUF16821" if settings.supplies.ref_high is None else "BUF20800")
    scale = settings.supplies.scale(part)
    bottom = least_flicker(sweep.vcom, sweep.flicker)
    if sweep.in_volts and not scale:
        out.result |= {"code": None, "volts": bottom}
        out.say(
            f"Flicker is least at {bottom:.3f} V. For the code, give the supply or a board file."
        )
        return
    try:
        code = to_code(bottom if sweep.in_volts else round(bottom), sweep.in_volts, part, scale)
    except ValueError as error:
        raise BadInput(f"{measured}: flicker is least at {bottom:.3f} V, {error}") from None
    if settings.variant == "B" and code not in B_VCOM:
        out.warn(f"a B variant's VCOM is {B_VCOM[0]} to {B_VCOM[-1]}, and cannot reach {code}")
    out.result |= {"code": code, "volts": scale and scale.to_volts(code), "estimate": bottom}
    volts = f" ({scale.to_volts(code):.3f} V)" if scale else ""
    out.say(f"Flicker is least at code {code}{volts}.")


def _by_eye(bench: Bench, out: Output, name: str, span: int) -> None:
    if not name.startswith("VCOM"):
        raise BadInput(f"--channel must be a VCOM, not {name}")
    channel, scale = bench.gamma[name], bench.scale
    start = code = channel.raw_value
    allowed = [
        each
        for each in (B_VCOM if bench.name.endswith("B") else range(1024))
        if abs(each - start) <= span and (not scale or scale.reaches(name, each))
    ]
    low, high = min([start, *allowed]), max([start, *allowed])
    out.aside(f"Arrow keys step {name} between {low} and {high}, and Page Up and Down by 8.")
    out.aside(f"Enter keeps the value. Escape puts {start} back.")
    kept = False
    try:
        with keys() as next_key:
            while True:
                volts = f" {scale.to_volts(code):.3f} V" if scale else ""
                limit = " (limit)" if code in (low, high) else ""
                click.echo(f"\r{name} {code}{volts}{limit:8}  ", nl=False, err=True)
                key = next_key()
                if key in ("enter", "escape"):
                    kept = key == "enter"
                    break
                if low <= code + STEPS.get(key, 0) <= high:
                    channel.raw_value = code = code + STEPS.get(key, 0)
    except KeyboardInterrupt:
        pass
    finally:
        if not kept:
            channel.raw_value = start
    out.aside("")
    out.result |= {"channel": name, "code": code if kept else start, "kept": kept}
    if not kept:
        raise Refused(f"cancelled: {name} is back at {start}")
    out.say(f"{name} is {code} until power-off. To keep it, save it with `gammabuf read`.")
