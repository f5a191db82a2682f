"""`show` and `convert`: curve files, with no chip."""

from pathlib import Path

import click

from .. import files, formats
from ..advice import advise
from ..output import Output
from ..parts import by_channel, volts_need
from ..settings import FILE, Settings, with_settings


@click.command()
@click.argument("file", type=FILE)
@click.option("--plot", type=FILE, metavar="OUT.png", help="Draw the curves.")
@with_settings
def show(settings: Settings, out: Output, file: Path, plot: Path | None) -> None:
    """Print a file's curves, with warnings.

    \b
    Example:
      gammabuf show curves.csv --board board.toml --plot curves.png
    """
    found = formats.read_curves(file, settings.part, settings.supplies)
    scale = settings.supplies.scale(found.part)
    taps = settings.board.taps_for(found.part) if settings.board else {}
    warnings = list(found.warnings)
    for name, codes in found.curves.items():
        advice = advise(settings.variant, by_channel(found.part, codes), scale, taps)
        warnings += [f"{name}: {each}" if len(found.curves) > 1 else each for each in advice]
    if plot:
        from ..plots import plot_curves

        with files.about(file):
            files.replace(plot, plot_curves(plot, found, scale, taps))
    out.say(f"{file}: {found.part}{settings.variant}")
    out.curves(found.part, found.curves, scale)
    if not scale:
        out.say(f"For volts and a check of the outputs' swing, give {volts_need(found.part)}.")
    out.warn(*warnings)


@click.command()
@click.argument("source", metavar="IN", type=FILE)
@click.argument("target", metavar="OUT", type=FILE)
@click.option("--name", metavar="NAME", help="Convert only this curve.")
@with_settings
def convert(settings: Settings, out: Output, source: Path, target: Path, name: str | None) -> None:
    """Convert between curve files, by extension.

    It reads .csv, .txt, .xlsx, .json, .h, .py and .bin, and writes all but .txt and .xlsx.

    \b
    Examples:
      gammabuf convert curves.csv gamma.bin
      gammabuf convert volts.xlsx gamma.h --supply 15.6
    """
    found = formats.read_curves(source, settings.part, settings.supplies)
    if name is not None:
        found.curves = {name: found.curves[formats.pick(source, found, name)]}
    out.warn(*found.warnings, *formats.write_curves(target, found))
    out.result |= {"file": str(target), "part": found.part, "curves": list(found.curves)}
    out.say(f"Wrote {target}: {', '.join(found.curves)}, for a {found.part}.")
