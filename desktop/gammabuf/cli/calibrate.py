"""`calibrate`: new codes, with a meter in the loop."""

from collections.abc import Sequence
from itertools import count
from pathlib import Path

import click

from .. import files
from ..calibration import loop
from ..calibration.verdict import check
from ..curves import write_curves
from ..errors import BadInput
from ..formats.model import CurveSet
from .chip import check_output, connected
from .meter_options import heeding, meter_options, opened_meter, panel_bits, target_option
from .options import FILE, Keys, with_settings
from .output import Output


@click.command()
@meter_options(required=True)
@target_option
@click.option("--out", "new", type=FILE, required=True, help="The curve file to write.")
@click.option("--prior", type=FILE, help="A model of the panel, to start from and to update.")
@click.option(
    "--prior-limit",
    type=click.FloatRange(0),
    metavar="N",
    help="Update the prior only if the result passes `check --limit N`.",
)
@with_settings
def calibrate(
    keys: Keys,
    out: Output,
    meter: str,
    pattern: str | None,
    target: str,
    new: Path,
    prior: Path | None,
    prior_limit: float | None,
) -> None:
    """Bring the live curve to a target with a meter. It measures the result, and never burns.

    \b
    Example:
      gammabuf calibrate --meter ca:/dev/ttyUSB0 --target gamma2.2 --out new.csv --board board.toml
    """
    if prior_limit is not None and not prior:
        raise BadInput("--prior-limit needs --prior")
    check_output(out, new)
    files.check_distinct(new, Path(target), *filter(None, [prior]))
    readings: list[loop.Reading] = []

    def progress(reading: loop.Reading) -> None:
        if not readings or readings[-1].round != reading.round:
            curve = f"new curve {reading.round}" if reading.round else "the old curve"
            out.aside(f"Measuring {curve}.")
        readings.append(reading)

    def passes(result: loop.Calibration) -> bool:
        if prior_limit is None:
            return True
        verdict = check(result.after, target, prior_limit, bits=panel_bits(out))
        for failure in verdict.failures:
            out.aside(f"{prior} is not updated, since {failure}.")
        return bool(verdict)

    try:
        with (
            connected(keys, out) as bench,
            opened_meter(out, meter, bench, panel_bits(out), pattern=pattern) as opened,
        ):
            measure = heeding(out, opened, opened.measure)
            result = loop.calibrate(
                bench,
                measure,
                target,
                prior=prior,
                update_if=passes,
                levels=opened.levels,
                progress=progress,
            )
    finally:
        _keep(out, readings, new)
    out.warn(*result.warnings)
    out.result |= {"target": target, "improved": result.improved}
    out.result["codes"] = dict(zip(bench.channels, result.codes))
    out.result["old_codes"] = dict(zip(bench.channels, result.old_codes))
    errors = {"before": result.error_before, "after": result.error_after}
    out.result |= {"before": result.before, "after": result.after, "measured_lstar_error": errors}
    out.saved(write_curves(new, CurveSet(bench.part, {"default": result.codes})))
    out.table(("channel", "old", "new"), zip(bench.channels, result.old_codes, result.codes))
    out.say(f"\nMeasured error against {target}, in L*:")
    for when, error in errors.items():
        out.say(
            f"  {when:7}"
            + "RMS {rms:5.2f}   worst {worst:5.2f} at level {worst_level}".format(**error)
        )
    which = "The new curve" if result.improved else "Nothing measured better, so the old curve"
    out.say(f"{which} shows until power-off. Wrote {new}.")


def _keep(out: Output, readings: Sequence[loop.Reading], new: Path) -> None:
    """Saves the readings beside the curve, and never over those of an earlier run."""
    if not readings:
        return
    out.result["readings"] = readings
    names = (new.with_name(f"{new.stem}.readings{n if n > 1 else ''}.csv") for n in count(1))
    text = "round,level,luminance\n" + "".join("{},{},{}\n".format(*each) for each in readings)
    try:
        files.replace(path := next(name for name in names if not name.exists()), text.encode())
    except (BadInput, OSError) as error:  # it must not hide the error that ended the loop
        out.warn(f"the readings could not be saved, so they are printed: {error}")
        out.aside(text)
    else:
        out.result["readings_file"] = str(path)
        out.aside(f"The {len(readings)} readings are in {path}.")
