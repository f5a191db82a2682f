"""`deploy`: from a curve file to a board that boots with it."""

from dataclasses import asdict
from pathlib import Path

import click

from ..curves import read_curves
from ..deploying import deployment
from .options import FILE, Keys, with_settings
from .output import Output

RUNTIME_NAMES = {"micropython": "MicroPython", "circuitpython": "CircuitPython"}


@click.command()
@click.argument("file", type=FILE)
@click.option(
    "--to", required=True, metavar="FOLDER|serial:PORT", help="A folder, a drive or a board."
)
@click.option(
    "--example", metavar="NAME", help="A boot example.  [default: only restore the curve]"
)
@click.option("--name", metavar="NAME", help="Deploy only this curve.")
@click.option("--replace", is_flag=True, help="Replace a program of your own, and keep a copy.")
@with_settings
def deploy(
    keys: Keys,
    out: Output,
    file: Path,
    to: str,
    example: str | None,
    name: str | None,
    replace: bool,
) -> None:
    """Put curves, their driver and a start file on a board.

    A folder with boot_out.txt is a CIRCUITPY drive. Any other gets files for MicroPython.

    \b
    Examples:
      gammabuf deploy curves.csv --board board.toml --to serial:/dev/ttyACM0
      gammabuf deploy curves.csv --example bank_switch --to /media/me/CIRCUITPY
    """
    found = read_curves(file, **keys, **vars(out.choices))
    out.understood(found)
    if name is not None:
        found.curves = {name: found.curves[found.pick(name)]}
    out.before_writing()
    done = deployment.deploy(found, to, example=example, replace=replace, strict=out.strict, **keys)
    out.warn(*done.warnings)
    out.result |= {"part": found.part, **asdict(done)}
    for original, copy in done.kept.items():
        out.say(f"Kept the old {original} as {copy}.")
    lists = {"Wrote": done.written, "Already right:": done.unchanged, "Removed": done.removed}
    for heading, names in lists.items():
        if names:
            out.say(f"{heading} {', '.join(names)}.")
    out.say(f"{to} is ready for {RUNTIME_NAMES[done.runtime]}, and starts at the next reset.")
