"""`otp status`, `otp read` and `otp program`."""

import sys
from pathlib import Path
from typing import Any

import click

from ..burn import Account, Plan, check_backup
from ..errors import BadInput
from .chip import check_output, connected, connected_with, report_read
from .options import BANK, FILE, Keys, bank_option, channel_options, shared_options, with_settings
from .output import Output, echo, is_terminal


@click.group()
@shared_options
def otp() -> None:
    """The memory that takes 16 writes. Reading it disturbs the picture briefly.

    \b
    Example:
      gammabuf otp status --bus blinka --bank-pin D17
    """


def _reading_wear(channel: str) -> None:
    if is_terminal(sys.stderr):
        echo(f"Reading wear: {channel:8}\r", err=True, nl=False)


@otp.command()
@with_settings
def status(keys: Keys, out: Output) -> None:
    """Each word's code and writes left, in every bank within reach.

    \b
    Example:
      gammabuf otp status --bus blinka --bank-pin D17
    """
    with connected(keys, out) as bench:
        banks = bench.otp_status(_reading_wear)
    headings, columns = ["channel"], [list[Any](bench.channels)]
    for each in banks:
        headings += ["selected bank" if each.bank is None else f"bank {each.bank}", "writes left"]
        columns += [list(each.codes.values()), list(each.writes_left.values())]
    out.result["banks"] = [vars(each) for each in banks]
    out.table(headings, zip(*columns))
    out.say("A word that was never written also shows 15: the chip cannot tell it from one write.")


@otp.command()
@click.argument("file", metavar="[OUT]", type=FILE, required=False)
@bank_option
@with_settings
def read(keys: Keys, out: Output, file: Path | None, bank: int | None) -> None:
    """Print what a bank holds, and save it to OUT.

    \b
    Example:
      gammabuf otp read bank1.csv --bank 1 --bus blinka --bank-pin D17
    """
    check_output(out, file)
    with connected(keys, out) as bench:
        codes = bench.read_otp(bank)
    report_read(bench, out, {"default": codes}, file)


@otp.command()
@click.argument("file", type=FILE)
@click.option("--bank", type=BANK, required=True, help="The bank to burn.")
@channel_options
@click.option("--reserve", type=click.IntRange(0, 15), default=0, help="Writes to keep in hand.")
@click.option("--backup", type=FILE, help="A new file for what the bank holds now.")
@click.option("--yes", is_flag=True, help="Do not ask.")
@with_settings
def program(
    keys: Keys,
    out: Output,
    file: Path,
    name: str | None,
    bank: int,
    backup: Path | None,
    yes: bool,
    **choice: Any,
) -> None:
    """Burn the channels that differ into a bank, for good.

    \b
    Example:
      gammabuf otp program good.csv --bank 0 --keep-vcom --bus blinka --bksel 0
    """
    if not (yes or is_terminal(sys.stdin)):
        raise BadInput("there is no terminal to ask at: give --yes to burn")
    if backup:
        check_backup(backup, out.settings.bus)
    with connected_with(keys, out, file) as (bench, found):
        curve = found.curves[found.pick(name)]
        plan = bench.plan_burn(curve, bank, progress=_reading_wear, **choice)
        where = f"bank {bank}"
        out.result |= {"bank": bank, "bank_confirmed": plan.bank_confirmed, "burned": []}
        _show_plan(out, plan)
        if not plan.changes:
            out.say(f"{where.capitalize()} already holds this curve. Nothing was burned.")
            return
        out.before_writing()

        def confirm(account: Account) -> bool:
            out.result["backup"] = str(account.backup)
            out.aside(f"What {where} holds now is saved in {account.backup}.")
            out.aside("Vs, the analog supply, must be on, and the timing controller off the bus.")
            agreed = yes or _confirmed(f"Burn {len(plan.changes)} words into {where}, for good?")
            out.check_log()  # the disk may have filled while the question waited
            return agreed

        def progress(word: str) -> None:
            out.result["burned"].append(word)
            out.aside(f"burned {word} ({len(out.result['burned'])} of {len(plan.changes)})")

        out.may_lose_output = True
        burned = bench.burn(plan, backup=backup, confirm=confirm, progress=progress).burned
    out.say(f"Burned and checked {len(burned)} words in {where}: {', '.join(burned)}.")


def _show_plan(out: Output, plan: Plan) -> None:
    rows = [(plan.label(each), each.old, each.new, each.writes_left) for each in plan.changes]
    out.result["changes"] = [dict(zip(("channel", "old", "new", "writes_left"), r)) for r in rows]
    out.result["codes"] = {
        name + f" in bank {bank.bank}" * (len(plan.banks) > 1): code
        for bank in plan.banks
        for name, code in bank.codes
    }
    if rows:
        out.table(("channel", "old", "new", "writes left"), rows, err=out.as_json)
    if not plan.bank_confirmed:
        out.aside("With no --bank-pin, the bank is as stated by --bksel, and not confirmed.")
    out.warn(*plan.warnings)


def _confirmed(question: str) -> bool:
    try:
        return click.confirm(question, err=True)
    except (click.Abort, OSError):
        return False
