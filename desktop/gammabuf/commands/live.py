"""`detect`, `read`, `write`, `verify` and `set`: the chip's registers."""

from pathlib import Path
from typing import Any

import click

from .. import files, formats
from ..bench import Bench, connect, connect_with_curve, driver_errors, identify, merged
from ..buses import open_bus
from ..errors import BadContent, BadInput, BusFailed, Refused
from ..formats.model import Cell, CurveSet
from ..formats.numbers import codes_or_volts
from ..formats.resolve import to_code
from ..output import Output
from ..parts import B_VCOM, by_channel, named_channel
from ..settings import FILE, Settings, with_settings
from .options import bank_option, channel_options


@click.command()
@with_settings
def detect(settings: Settings, out: Output) -> None:
    """Find and name the chips at 0x74 and 0x75.

    \b
    Example:
      gammabuf detect --bus serial:/dev/ttyACM0 --scl 5 --sda 4
    """
    chips, failures = [], []
    with driver_errors(), open_bus(settings) as link:
        for address in [settings.address] if settings.address else [0x74, 0x75]:
            try:
                gamma = identify(link, address)
            except (BusFailed, Refused) as failure:
                failures.append(failure)
                continue
            facts = ("part", "variant", "die_id", "die_revision")
            chips.append({"address": address} | {key: getattr(gamma, key, None) for key in facts})
    out.result["chips"] = chips
    if not chips:
        worst = min(failures, key=lambda failure: failure.status)
        raise type(worst)("; ".join(map(str, failures)))
    out.warn(*(str(failure) for failure in failures if isinstance(failure, Refused)))
    for chip in chips:
        die = ", die ID {die_id:#06x}, revision {die_revision}" if chip["variant"] else ""
        out.say(f"{chip['address']:#x}: {chip['part']}{chip['variant'] or ''}{die.format(**chip)}")


def check_output(file: Path | None, settings: Settings) -> None:
    if file:
        formats.check_output(file)
        files.check_distinct(file, Path((settings.bus or "").removeprefix("sim:")))


def report(bench: Bench, out: Output, codes: list[int], file: Path | None, what: str) -> None:
    """Prints what was read, and saves it."""
    found = by_channel(bench.part, codes).items()
    blank_vcom = B_VCOM[0] if bench.name.endswith("B") else 512
    if all(code == (512 if name.startswith("OUT") else blank_vcom) for name, code in found):
        out.warn(f"every channel is at its blank value of 512: {what}")
    if file:
        formats.write_curves(file, CurveSet(bench.part, {"default": codes}))
        out.result["file"] = str(file)
    out.curves(bench.part, {"default": codes}, bench.scale)
    if file:
        out.say(f"Wrote {file}.")


@click.command()
@click.argument("file", metavar="[OUT]", type=FILE, required=False)
@bank_option
@with_settings
def read(settings: Settings, out: Output, file: Path | None, bank: int | None) -> None:
    """Print the live curve, and save it to OUT.

    \b
    Example:
      gammabuf read good.csv --bus /dev/i2c-1
    """
    check_output(file, settings)
    with connect(settings, out) as bench, bench.in_bank(bank) as codes:
        pass
    report(bench, out, codes, file, "the chip may not have been given its curve")


@click.command()
@click.argument("file", type=FILE)
@bank_option
@channel_options
@with_settings
def write(settings: Settings, out: Output, bank: int | None, **choice: Any) -> None:
    """Show a file's curve until power-off. It burns nothing.

    \b
    Example:
      gammabuf write good.csv --keep-vcom --bus blinka
    """
    with connect_with_curve(settings, out, **choice) as (bench, codes):
        bench.check_bank_keeps_writes(bank)
        with bench.in_bank(bank) as live:
            bench.write(merged(bench, live, codes))
        bench.advise(codes)
    out.result["written"] = codes
    out.say(f"Wrote {len(codes)} channels to the {bench.name}, and read them back.")


@click.command()
@click.argument("file", type=FILE)
@bank_option
@channel_options
@with_settings
def verify(settings: Settings, out: Output, bank: int | None, **choice: Any) -> None:
    """Compare the live curve with a file's. Exits with 1 if they differ.

    \b
    Example:
      gammabuf verify good.csv --keep-vcom --bus blinka
    """
    with connect_with_curve(settings, out, **choice) as (bench, codes), bench.in_bank(bank) as live:
        found = by_channel(bench.part, live)
    rows = [(name, code, found[name]) for name, code in codes.items() if found[name] != code]
    headings = ("channel", "file", "chip")
    out.result |= {"match": not rows, "differences": [dict(zip(headings, row)) for row in rows]}
    if rows:
        out.table(headings, rows)
        raise Refused(f"the chip differs from the file at {', '.join(row[0] for row in rows)}")
    out.say(f"The {bench.name} matches on all {len(codes)} channels.")


@click.command("set")
@click.argument("channel")
@click.argument("value")
@bank_option
@with_settings
def set_channel(
    settings: Settings, out: Output, channel: str, value: str, bank: int | None
) -> None:
    """Set one channel to a code or a voltage.

    \b
    Examples:
      gammabuf set OUT3 4.5V --supply 18 --bus blinka
      gammabuf set VCOM1 0x187 --bus blinka
    """
    try:
        (number,), volts = codes_or_volts([Cell(value, None)], [channel], None)
    except BadContent as error:
        raise BadInput(str(error)) from None
    with connect(settings, out) as bench:
        name = named_channel(bench.part, channel)
        try:
            code = to_code(number, volts, bench.part, bench.scale)
        except ValueError as error:
            raise BadInput(f"{name} is {value!r}, {error}") from None
        bench.check_bank_keeps_writes(bank)
        with bench.in_bank(bank) as live:
            bench.write(merged(bench, live, {name: code}))
    out.result |= {"channel": name, "code": code}
    if bench.scale:
        out.result["volts"] = bench.scale.to_volts(code)
    bench.advise({name: code})
    out.say(
        f"{name} is now code {code}" + (f", {out.result['volts']:.3f} V." if bench.scale else ".")
    )
