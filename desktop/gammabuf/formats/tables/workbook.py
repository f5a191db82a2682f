"""A workbook's sheets as grids, from xlsx or from the older xls."""

import datetime
import io
import re
import warnings
from collections.abc import Iterable
from functools import lru_cache

from ...errors import BadContent
from .grid import Cell, Choices, Document, Grid
from .sheet import MOST_CELLS, MOST_LETTERS, Sheet, too_large

MOST_NAMED = 20  # sheets in one sentence
WIDEST_GAP = 2  # more empty rows or columns than this say nothing more
LITERAL = re.compile(r'"[^"]*"?|[\\_*].')  # what a number format only prints


def document(data: bytes, choices: Choices) -> Document:
    """A grid for the chosen sheet, or else for each visible sheet that is not empty."""
    if data.startswith(b"PK"):
        from .xlsx import sheets
    else:
        from .xls import sheets
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # about styles and extensions, which are not read
            return _document(sheets(io.BytesIO(data)), choices.sheet)
    except BadContent:
        raise
    except Exception as error:  # a damaged workbook can raise almost anything
        raise BadContent(
            f"not a readable workbook: it is damaged, or has a password ({type(error).__name__})"
        ) from None


def _document(sheets: list[Sheet], wanted: str | None) -> Document:
    found = Document([])
    if wanted is None and (hidden := [sheet for sheet in sheets if not sheet.visible]):
        found.notes.append(Cell(f"{len(hidden)} hidden: sheet {_names(hidden)}"))
    cells = letters = 0
    for sheet in _chosen(sheets, wanted):
        filled: dict[int, dict[int, str]] = {}
        for count, (line, column, value, style) in enumerate(sheet.values()):
            text = _text(value, style)
            letters += len(text)
            if cells + count > MOST_CELLS or letters > MOST_LETTERS:
                raise too_large()
            if text := text.strip():
                filled.setdefault(line, {})[column] = text
        if rows := _rows(filled, MOST_CELLS - cells):
            cells += sum(map(len, rows))
            found.grids.append(Grid(rows, sheet=sheet.name))
    return found


def _chosen(sheets: list[Sheet], wanted: str | None) -> list[Sheet]:
    if wanted is None:
        return [sheet for sheet in sheets if sheet.visible]
    exact = [sheet for sheet in sheets if sheet.name == wanted]
    alike = [each for each in sheets if each.name.strip().lower() == wanted.strip().lower()]
    if len(exact or alike) != 1:
        raise BadContent(f"no sheet is named {wanted!r}: give --sheet one of {_names(sheets)}")
    return exact or alike


def _names(sheets: list[Sheet]) -> str:
    names = ", ".join(repr(sheet.name[:40]) for sheet in sheets[:MOST_NAMED])
    return names + ", and more" * (len(sheets) > MOST_NAMED)


def _rows(filled: dict[int, dict[int, str]], most: int) -> list[list[Cell]]:
    columns = _with_gaps({column for row in filled.values() for column in row})
    widths = {column: width for width, column in enumerate(columns, 1)}
    if sum(widths[max(row)] for row in filled.values()) > most:
        raise too_large()
    rows = []
    for line in _with_gaps(filled):
        row = filled.get(line, {})
        width = widths[max(row)] if row else 0
        rows.append([Cell(row.get(column, ""), line, column) for column in columns[:width]])
    return rows


def _with_gaps(places: Iterable[int]) -> list[int]:
    """The rows or columns in use, with wide gaps narrowed, so that a far cell costs no more."""
    kept: list[int] = []
    for place in sorted(places):
        kept += range(max(kept[-1] + 1, place - WIDEST_GAP) if kept else place, place + 1)
    return kept


def _text(value: object, style: str) -> str:
    if isinstance(value, datetime.datetime):
        return value.isoformat(" ", "seconds").removesuffix(" 00:00:00")
    if isinstance(value, bool) or not isinstance(value, int | float):
        return str(value)
    if _is_percent(style):
        return f"{100 * value:.12g}%"  # as it is shown: a share of full scale is not volts
    return f"{value:.12g}"


@lru_cache(maxsize=256)
def _is_percent(style: str) -> bool:
    return "%" in LITERAL.sub("", style[:255])
