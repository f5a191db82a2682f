"""What readers produce, and what comes of it."""

from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple

from ..errors import BadInput

VERSION = 1  # of the JSON, C and Python forms


class Cell(NamedTuple):
    text: str
    line: int | None


class Entry(NamedTuple):
    channel: Cell | None  # None in a bare list
    value: Cell


@dataclass
class Column:
    """One curve as a file spells it."""

    name: str | None  # None if it has none, or only a heading such as "code"
    entries: list[Entry]
    unit: str | None = None  # "code", "hex", "v" or "mv", if the file says; "names" for channels


@dataclass
class Draft:
    """A file's columns. A bare grid of numbers can have more than one layout."""

    layouts: list[list[Column]]
    part: str | None = None
    warnings: list[str] = field(default_factory=list)
    mentions_vcom: bool = False


@dataclass
class CurveSet:
    """Named curves for one part. Each is a list of codes in channel order, with or without VCOM."""

    part: str
    curves: dict[str, list[int]]
    warnings: list[str] = field(default_factory=list)
    ignored: list[str] = field(default_factory=list)  # what the file holds beside its curves
    path: Path | None = None  # the file that they were read from
    read_as: str = ""  # how that file was understood, in one line

    def pick(self, name: str | None = None) -> str:
        """The name of the curve to use: the one asked for, the only one, or `default`."""
        if name is None:
            name = next(iter(self.curves)) if len(self.curves) == 1 else "default"
        if name not in self.curves:
            names, where = ", ".join(map(repr, self.curves)), f"{self.path}: " * bool(self.path)
            raise BadInput(f"{where}no curve is named {name!r}: choose among {names} with --name")
        return name
