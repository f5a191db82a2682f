"""Options that several commands take."""

from collections.abc import Callable
from typing import Any

import click

BANK = click.IntRange(0, 1)

name_option = click.option(
    "--name", metavar="NAME", help="Which curve of the file.  [default: its only one, or `default`]"
)
bank_option = click.option("--bank", type=BANK, help="The bank.  [default: the one selected]")


def channel_options(function: Callable[..., Any]) -> Callable[..., Any]:
    only = click.option(
        "--only", multiple=True, metavar="CHANNELS", help="Only these channels, as OUT1,OUT2."
    )
    keep = click.option("--keep-vcom", is_flag=True, help="Leave this panel's VCOM as it is.")
    return name_option(keep(only(function)))
