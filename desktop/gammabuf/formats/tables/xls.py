"""The values in an xls workbook, as Excel wrote them until 2007."""

import io
import struct
from collections.abc import Iterator
from functools import partial
from typing import IO, Any

import xlrd
from xlrd.compdoc import CompDoc

from ...errors import BadContent
from .sheet import Sheet, Value

MOST_COST = 200_000  # in cells that xlrd reads, which is about a second
CELL_RECORDS = {0x06, 0xBD, 0xBE, 0xD6, 0xFD, 0x201, 0x203, 0x204, 0x205, 0x27E}
# A name, a font, a sheet, a style, a row's layout and a number format, as so many cells.
DEAR_RECORDS = {0x18: 8, 0x31: 8, 0x85: 50, 0xE0: 8, 0x208: 2, 0x41E: 20}
FORMULA, END_OF_SHEET = 0x06, 0x0A
EMPTY_RESULT = bytes.fromhex("03 00 00 00 00 00 ff ff")
UNKNOWN_ERROR = bytes.fromhex("02 00 ff 00 00 00 ff ff")  # a result that Excel never gives


def sheets(file: IO[bytes]) -> list[Sheet]:
    container = CompDoc(file.read(), logfile=io.StringIO())
    stream = container.get_named_stream("Workbook") or container.get_named_stream("Book")
    book = xlrd.open_workbook(
        file_contents=_marking_uncomputed(stream, _formulas(stream)),
        logfile=io.StringIO(),
        formatting_info=True,
        on_demand=True,
        ragged_rows=True,
    )
    # xlrd's public `visibility` needs the sheet loaded, and a hidden one may be large.
    return [
        Sheet(name, not hidden, partial(_values, book, index))
        for index, (name, hidden) in enumerate(zip(book.sheet_names(), book._sheet_visibility))
    ]


def _marking_uncomputed(stream: bytes, results: list[slice]) -> bytes:
    """Libraries store nothing or 0 for every formula, which xlrd would give as its result."""
    if any(any(stream[each]) and stream[each] != EMPTY_RESULT for each in results):
        return stream
    marked = bytearray(stream)
    for each in results:
        marked[each] = UNKNOWN_ERROR
    return bytes(marked)


def _formulas(stream: bytes) -> list[slice]:
    """Where their results are. It also checks the cost, since xlrd has no limits of its own."""
    position, cost, results = 0, 0.0, []
    widths: dict[int, int] = {}
    while position + 8 <= len(stream) and cost <= MOST_COST:
        kind, size, row, column = struct.unpack_from("<4H", stream, position)
        if kind == FORMULA:
            results.append(slice(position + 10, position + 18))
        position += 4 + size
        cost += DEAR_RECORDS.get(kind, 1) + size // 20
        if kind in CELL_RECORDS:  # xlrd pads each row and sheet up to its last cell
            cost += max(column - widths.get(row, 0), 0) / 50 + size // 12
            widths[row] = max(column, widths.get(row, 0))
        if kind == END_OF_SHEET or position + 8 > len(stream):
            cost += max(widths, default=0) / 2
            widths = {}
    if cost > MOST_COST:
        raise BadContent("the workbook is past the limit for xls: copy the table to a new file")
    return results


def _values(book: Any, index: int) -> Iterator[Value]:
    sheet = book.sheet_by_index(index)
    for row in range(sheet.nrows):
        for column, kind in enumerate(sheet.row_types(row)):
            if kind in (xlrd.XL_CELL_EMPTY, xlrd.XL_CELL_BLANK):
                continue
            value = sheet.cell_value(row, column)
            if kind == xlrd.XL_CELL_DATE:
                value = xlrd.xldate_as_datetime(value, book.datemode)
            elif kind == xlrd.XL_CELL_ERROR:
                value = xlrd.error_text_from_code.get(value, "=a formula never computed")
            elif kind == xlrd.XL_CELL_BOOLEAN:
                value = bool(value)
            style = book.format_map.get(book.xf_list[sheet.cell_xf_index(row, column)].format_key)
            yield row + 1, column + 1, value, (style and style.format_str) or ""
    book.unload_sheet(index)
