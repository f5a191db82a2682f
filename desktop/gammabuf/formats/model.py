"""What readers produce, and what comes of it."""

from dataclasses import dataclass, field
from typing import NamedTuple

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
    part: str
    curves: dict[str, list[int]]
    warnings: list[str] = field(default_factory=list)
