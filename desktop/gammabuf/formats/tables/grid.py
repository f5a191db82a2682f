"""What every file becomes before it is interpreted: grids of cells that know their place."""

import csv
from collections.abc import Sequence
from dataclasses import dataclass, field

from ...errors import BadInput

ADDED = 0  # the column of a heading that is not in the file


@dataclass(eq=False, slots=True)
class Cell:
    """Two cells are the same only if they are one, so that a ledger can tell them apart."""

    text: str
    line: int | None = None
    column: int | None = None  # from 1


@dataclass
class Grid:
    """Rows may differ in length. An empty row or cell keeps its place, since gaps divide blocks."""

    rows: list[list[Cell]]
    name: str | None = None  # of the variable or key that holds it, which may name its curve
    sheet: str | None = None
    commas: bool = False  # whether commas divide the cells, and so may have split a number
    listed: bool = False  # whether it is from a program's list, which has no titles or footers


@dataclass
class Document:
    """One file. Each piece of its text that holds a digit is in a grid or in `notes`."""

    grids: list[Grid]
    notes: list[Cell] = field(default_factory=list)  # comments, and text that is no value
    part: str | None = None  # if the file states it
    warnings: list[str] = field(default_factory=list)


@dataclass(frozen=True)
class Choices:
    """What the user has said of a file, so that nothing need be guessed."""

    sheet: str | None = None
    columns: tuple[str, ...] = ()  # by heading
    encoding: str | None = None


def choices_from(
    sheet: str | None = None,
    columns: str | Sequence[str] | None = None,
    encoding: str | None = None,
) -> Choices:
    """From options or keywords. `columns` is a list of headings, or text such as "A,B"."""
    if isinstance(columns, str):
        columns = next(csv.reader([" ".join(columns.splitlines())[:10_000]], skipinitialspace=True))
    if not isinstance(columns, Sequence | None) or not all(
        isinstance(c, str) for c in columns or ()
    ):
        raise BadInput(f"columns must be headings, not {columns!r}")
    if not (isinstance(sheet, str | None) and isinstance(encoding, str | None)):
        raise BadInput("a sheet or an encoding must be given by its name")
    return Choices(sheet, tuple(name.strip() for name in columns or ()), encoding)
