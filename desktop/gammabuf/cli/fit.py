"""`fit`: new codes from measured luminance."""

from dataclasses import asdict
from pathlib import Path

import click

from .. import files, formats
from ..calibration import from_files
from ..curves import read_curves, write_curves
from .options import FILE, Keys, name_option, with_settings
from .output import Output


@click.command()
@click.argument("measured", type=FILE)
@click.option("--curve", type=FILE, required=True, help="The curve that was showing.")
@name_option
@click.option("--target", required=True, help="gammaN.N, srgb, bt1886, gsdf, or a table's file.")
@click.option("--out", "new", type=FILE, required=True, help="The curve file to write.")
@click.option("--plot", type=FILE, metavar="OUT.png", help="Draw the response, target and error.")
@with_settings
def fit(
    keys: Keys,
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
    formats.check_output(new)
    files.check_distinct(new, measured, Path(target))
    if plot:
        files.check_writable(plot)
    found = read_curves(curve, **keys)
    out.before_writing(*found.warnings)
    keys = keys | asdict(out.choices)  # they are about the measured file, and not the curve's
    result = from_files.fit(
        measured, found, target, name=name, plot=plot, strict=out.strict, **keys
    )
    out.result |= {"read_as": result.read_as, "ignored": result.ignored}
    out.say(f"{measured}: read as {result.read_as}")
    out.warn(*result.warnings)
    out.saved(write_curves(new, result.curves, strict=out.strict))
    headings, errors = ("level", "channel", "old", "new"), result.predicted_error
    out.result |= {"target": target, "predicted_lstar_error": errors}
    out.result["taps"] = [dict(zip(headings, row)) for row in result.taps]
    out.table(headings, result.taps)
    out.say(f"\nPredicted error against {target} over all levels, in L*:")
    for when, error in errors.items():
        out.say(
            f"  {when:7}"
            + "RMS {rms:5.2f}   worst {worst:5.2f} at level {worst_level}".format(**error)
        )
    out.say(f"Wrote {new}.")
