"""What a command prints: text or JSON on stdout, and warnings and errors on stderr."""

import json
import sys
from collections.abc import Iterable, Sequence
from typing import Any

import click

from .errors import BadInput, Failure
from .parts import DRIVERS, Scale, by_channel

# What the extra `tools` installs, by import name.
TOOLS = ("matplotlib", "mpremote", "numpy", "openpyxl", "rich", "scipy", "serial", "smbus2")


def printable(text: str) -> str:
    """Text from a file, with nothing in it that a terminal would act on."""
    return "".join(c if c.isprintable() or c == "\n" else ascii(c)[1:-1] for c in text)


class Output:
    """A command runs inside one, which turns a `Failure` into a message and an exit status."""

    def __init__(self, as_json: bool) -> None:
        self.as_json = as_json
        self.result: dict[str, Any] = {}  # what --json prints
        self._warnings: list[str] = []

    def __enter__(self) -> "Output":
        return self

    def __exit__(self, kind: object, error: BaseException | None, trace: object) -> None:
        if isinstance(error, ImportError) and (error.name or "").partition(".")[0] in TOOLS:
            error = BadInput(
                f"this needs {error.name}, from gammabuf's extra `tools`: "
                "in a checkout, run pip install '.[tools]'"
            )
        if isinstance(error, Failure):
            click.echo(f"error: {printable(str(error))}", err=True)
            self.result |= {"error": str(error), **error.details}
        elif error is not None:
            return
        if self.as_json:
            click.echo(json.dumps({**self.result, "warnings": self._warnings}, indent=2))
        if error is not None:
            sys.exit(error.status)

    def warn(self, *messages: str) -> None:
        for message in messages:
            self._warnings.append(message)
            self.aside(f"warning: {message}")

    def say(self, text: str) -> None:
        if not self.as_json:
            click.echo(printable(text))

    def aside(self, text: str) -> None:
        click.echo(printable(text), err=True)

    def table(
        self, headings: Sequence[str], rows: Iterable[Sequence[Any]], err: bool = False
    ) -> None:
        if self.as_json and not err:
            return
        from rich.console import Console
        from rich.table import Table

        table = Table(box=None, pad_edge=False)
        for index, heading in enumerate(headings):
            table.add_column(printable(heading), justify="right" if index else "left")
        for row in rows:
            table.add_row(*map(str, row))
        # Wide enough never to cut a figure short, and with no markup read into a curve's name.
        Console(stderr=err, width=100_000, markup=False, emoji=False, highlight=False).print(table)

    def curves(self, part: str, curves: dict[str, list[int]], scale: Scale | None) -> None:
        """Prints curves as a table, and makes them the result."""
        channels = DRIVERS[part].channels
        headings, columns = ["channel"], [list(channels[: max(map(len, curves.values()))])]
        for name, codes in curves.items():
            blank = [""] * (len(channels) - len(codes))
            headings.append(name)
            columns.append([*codes, *blank])
            if scale:
                headings.append("volts")
                columns.append([f"{scale.to_volts(code):.3f}" for code in codes] + blank)
        self.table(headings, zip(*columns))
        self.result["part"] = part
        self.result["curves"] = {name: by_channel(part, codes) for name, codes in curves.items()}
        if scale:
            self.result["volts"] = {
                name: {channel: scale.to_volts(code) for channel, code in curve.items()}
                for name, curve in self.result["curves"].items()
            }
