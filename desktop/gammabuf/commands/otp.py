"""`otp status`, `otp read` and `otp program`."""

import sys
import time
from collections.abc import Iterable
from itertools import count
from pathlib import Path
from typing import Any

import click

from .. import formats
from ..bench import Bench, connect, connect_with_curve, driver_errors, merged
from ..errors import BadInput, Failure, Refused
from ..formats.model import CurveSet
from ..output import Output
from ..parts import by_channel
from ..settings import FILE, Settings, shared_options, with_settings
from .live import check_output, report
from .options import BANK, bank_option, channel_options


@click.group()
@shared_options
def otp() -> None:
    """The memory that takes 16 writes. Reading it disturbs the picture briefly.

    \b
    Example:
      gammabuf otp status --bus blinka --bank-pin D17
    """


def writes_left(bench: Bench, channels: Iterable[str]) -> dict[str, int]:
    hidden = not sys.stderr.isatty()
    with click.progressbar(
        list(channels), label="Reading wear", file=sys.stderr, hidden=hidden
    ) as names:
        return {name: bench.gamma.otp_writes_left(name) for name in names}


@otp.command()
@with_settings
def status(settings: Settings, out: Output) -> None:
    """Each word's code and writes left, in every bank within reach.

    \b
    Example:
      gammabuf otp status --bus blinka --bank-pin D17
    """
    with connect(settings, out) as bench:
        bench.require_otp()
        channels = bench.gamma.channels
        headings, columns, banks = ["channel"], [channels], []
        for bank in (0, 1) if bench.can_switch else (bench.found_bank,):
            with bench.in_bank(bank):
                codes = list(bench.gamma.read_otp())
                left = writes_left(bench, channels)
            headings += ["selected bank" if bank is None else f"bank {bank}", "writes left"]
            columns += [codes, list(left.values())]
            banks.append(
                {"bank": bank, "codes": by_channel(bench.part, codes), "writes_left": left}
            )
    out.result["banks"] = banks
    out.table(headings, zip(*columns))
    out.say("A word that was never written also shows 15: the chip cannot tell it from one write.")


@otp.command()
@click.argument("file", metavar="[OUT]", type=FILE, required=False)
@bank_option
@with_settings
def read(settings: Settings, out: Output, file: Path | None, bank: int | None) -> None:
    """Print what a bank holds, and save it to OUT.

    \b
    Example:
      gammabuf otp read bank1.csv --bank 1 --bus blinka --bank-pin D17
    """
    check_output(file, settings)
    with connect(settings, out) as bench:
        bench.require_otp()
        with bench.in_bank(bank):
            codes = list(bench.gamma.read_otp())
    report(bench, out, codes, file, "this bank may never have been programmed")


@otp.command()
@click.argument("file", type=FILE)
@click.option("--bank", type=BANK, required=True, help="The bank to burn.")
@channel_options
@click.option("--reserve", type=click.IntRange(0, 15), default=0, help="Writes to keep in hand.")
@click.option("--backup", type=FILE, help="A new file for what the bank holds now.")
@click.option("--yes", is_flag=True, help="Do not ask.")
@with_settings
def program(
    settings: Settings,
    out: Output,
    bank: int,
    reserve: int,
    backup: Path | None,
    yes: bool,
    **choice: Any,
) -> None:
    """Burn the channels that differ into a bank, for good.

    \b
    Example:
      gammabuf otp program good.csv --bank 0 --keep-vcom --bus blinka --bksel 0
    """
    if not (yes or sys.stdin.isatty()):
        raise BadInput("there is no terminal to ask at: give --yes to burn")
    if backup:
        formats.check_output(backup)
        if backup.exists():
            raise BadInput(f"{backup} exists, and a backup never replaces a file")
    with connect_with_curve(settings, out, **choice) as (bench, codes):
        with bench.in_bank(bank) as live:
            merged(bench, live, codes)  # checks the codes before the picture is disturbed
            held = list(bench.gamma.read_otp())
            old = by_channel(bench.part, held)
            curve = merged(bench, held, codes)
            planned = [name for name, code in codes.items() if code != old[name]]
            _require_plan(bench, curve, planned)
            left = writes_left(bench, planned)
        for name, code in zip(bench.gamma.channels, live):
            if name.startswith("VCOM") and name not in codes and code != old[name]:
                out.warn(f"{name} is {code} now, but bank {bank} keeps {old[name]} for power-up")
        rows = [(name, old[name], codes[name], writes) for name, writes in left.items()]
        changes = [dict(zip(("channel", "old", "new", "writes_left"), row)) for row in rows]
        out.result |= {"bank": bank, "changes": changes, "burned": []}
        if not rows:
            out.say(f"Bank {bank} already holds this curve. Nothing was burned.")
            return
        out.table(("channel", "old", "new", "writes left"), rows, err=out.as_json)
        bench.advise(codes)
        if worn := [name for name, writes in left.items() if writes <= reserve]:
            raise Refused(f"too few writes left in {', '.join(worn)}. Nothing was burned")

        backup = backup or _new_backup_name(bench, bank)
        formats.write_curves(backup, CurveSet(bench.part, {"default": held}))
        out.result["backup"] = str(backup)
        out.aside(f"What bank {bank} holds now is saved in {backup}.")
        out.aside("Vs, the analog supply, must be on, and the timing controller quiet on the bus.")
        if not (yes or _confirmed(f"Burn {len(rows)} words into bank {bank}, for good?")):
            raise Refused("nothing was burned")
        _burn(bench, out, bank, curve, codes, planned, reserve)
    out.say(f"Burned and checked {len(rows)} words in bank {bank}: {', '.join(left)}.")


def _require_plan(bench: Bench, curve: list[int], planned: list[str]) -> None:
    if bench.gamma.otp_changes(curve) != planned:
        raise Refused("the bank does not hold what was read from it a moment ago")


def _confirmed(question: str) -> bool:
    try:
        return click.confirm(question, err=True)
    except click.Abort:
        return False


def _new_backup_name(bench: Bench, bank: int) -> Path:
    stem = f"otp-backup-{bench.name}-bank{bank}-{time.strftime('%Y%m%d-%H%M%S')}"
    names = (Path(f"{stem}-{number}.csv" if number else f"{stem}.csv") for number in count())
    return next(path for path in names if not path.exists())


def _burn(
    bench: Bench,
    out: Output,
    bank: int,
    curve: list[int],
    codes: dict[str, int],
    planned: list[str],
    reserve: int,
) -> None:
    burned = out.result["burned"]

    def on_burn(name: str) -> None:
        burned.append(name)
        out.aside(f"burned {name} ({len(burned)} of {len(planned)})")

    try:
        with driver_errors(), bench.in_bank(bank) as live:
            # The bank was read before the question, and the panel may have been swapped since.
            _require_plan(bench, curve, planned)
            bench.gamma.program_otp(curve, reserve=reserve, on_burn=on_burn)
            bench.write(merged(bench, live, codes))  # channels left out keep their live codes
    except (Failure, KeyboardInterrupt) as error:
        rest = [name for name in planned if name not in burned]
        account = [
            str(error) or "interrupted",
            f"Burned and checked: {', '.join(burned) or 'none'}.",
        ]
        if rest:
            account.append(
                f"Perhaps burned: {rest[0]}. Not burned: {', '.join(rest[1:]) or 'none'}."
            )
            account.append("Run the same command again: it burns only what still differs.")
        kind = type(error) if isinstance(error, Failure) else Refused
        raise kind("\n".join(account), uncertain=rest[:1], not_burned=rest[1:]) from None
