"""What the readers of xlsx and xls both give, and the limits that both keep."""

from collections.abc import Callable, Iterable
from typing import NamedTuple

from ...errors import BadContent

MOST_CELLS = 100_000  # in all the sheets that are read, with the gaps between them
MOST_LETTERS = 2 << 20

Value = tuple[int, int, object, str]  # row and column from 1, value, and number format


class Sheet(NamedTuple):
    name: str
    visible: bool
    values: Callable[[], Iterable[Value]]


def too_large() -> BadContent:
    return BadContent(
        f"the workbook is past the limit of {MOST_CELLS} cells or {MOST_LETTERS >> 20} MiB of "
        "text: name one sheet with --sheet, or copy the table to a new file"
    )
