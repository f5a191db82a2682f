"""The command's entry point."""

import click

from .commands.demo import demo


@click.group()
def main() -> None:
    """Bench work on TI's BUF08821, BUF16821 and BUF20800 gamma buffers."""


main.add_command(demo)
