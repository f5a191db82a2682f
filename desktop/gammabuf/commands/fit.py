"""`fit`: new codes from measured luminance."""

from pathlib import Path

import click

from .. import files, formats
from ..advice import advise
from ..errors import BadInput
from ..formats.measurements import read_luminance
from ..output import Output
from ..parts import DRIVERS, by_channel, volts_need
from ..settings import FILE, Settings, with_settings
from .options import name_option

ENOUGH_LEVELS = 18


@click.command()
@click.argument("measured", type=FILE)
@click.option("--curve", type=FILE, required=True, help="The curve that was showing.")
@name_option
@click.option("--target", required=True, help="gammaN.N, srgb, bt1886, gsdf, or a table's file.")
@click.option("--out", "new", type=FILE, required=True, help="The curve file to write.")
@click.option("--plot", type=FILE, metavar="OUT.png", help="Draw the response, target and error.")
@with_settings
def fit(
    settings: Settings,
    out: Output,
    measured: Path,
    curve: Path,
    name: str | None,
    target: str,
    new: Path,
    plot: Path | None,
) -> None:
    """Fit the taps' codes to a target, from level,luminance readings.

    \b
    Example:
      gammabuf fit panel.csv --board board.toml --curve now.csv --target gamma2.2 --out new.csv
    """
    board = settings.board
    if not (board and board.taps):
        raise BadInput("fit needs --board, with a [taps] table")
    formats.check_output(new)
    files.check_distinct(new, measured, Path(target))
    if plot:
        files.check_writable(plot)
    readings = read_luminance(measured)
    found = formats.read_curves(curve, settings.part, settings.supplies)
    name = formats.pick(curve, found, name)
    scale = settings.supplies.scale(found.part)
    if not scale:
        raise BadInput(f"fit needs {volts_need(found.part)}, to keep within the outputs' swing")

    from ..calibration import fit as fitting
    from ..calibration.targets import parse_target

    taps, old = board.taps_for(found.part), found.curves[name]
    wanted = parse_target(target)
    with files.about(board.path):
        result = fitting.fit(readings, wanted, old, taps, board.ratios, scale)
    if plot:
        from ..plots import plot_fit

        files.replace(plot, plot_fit(plot, result, list(taps), target))
    found.curves[name] = result.codes
    out.warn(*found.warnings, *formats.write_curves(new, found))
    if result.stray_level is not None:
        out.warn(f"the reading at level {result.stray_level} is far out of line: check it")
    if len(readings) < ENOUGH_LEVELS:
        out.warn(f"only {len(readings)} levels were measured: use {ENOUGH_LEVELS} or more")
    out.warn(*advise(settings.variant, by_channel(found.part, result.codes), scale, taps))

    codes = dict(zip(DRIVERS[found.part].channels, zip(old, result.codes)))
    rows = [
        (level, each, *codes[each])
        for level in reversed(taps)
        for each in taps[level]
        if each in codes
    ]
    headings = ("level", "channel", "old", "new")
    errors = {"before": result.errors(result.before), "after": result.errors(result.after)}
    out.result |= {"file": str(new), "target": target, "predicted_lstar_error": errors}
    out.result["taps"] = [dict(zip(headings, row)) for row in rows]
    out.table(headings, rows)
    out.say(f"\nPredicted error against {target} over all 256 levels, in L*:")
    for when, error in errors.items():
        out.say(
            f"  {when:7}"
            + "RMS {rms:5.2f}   worst {worst:5.2f} at level {worst_level}".format(**error)
        )
    out.say(f"Wrote {new}.")
