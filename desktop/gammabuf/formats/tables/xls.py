"""The values in an xls workbook, as Excel wrote them until 2007."""

import io
from collections.abc import Iterator
from functools import partial
from typing import IO, Any

import xlrd

from .sheet import Sheet, Value


def sheets(file: IO[bytes]) -> list[Sheet]:
    book = xlrd.open_workbook(
        file_contents=file.read(),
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
                value = xlrd.error_text_from_code.get(value, "#N/A")
            elif kind == xlrd.XL_CELL_BOOLEAN:
                value = bool(value)
            style = book.format_map.get(book.xf_list[sheet.cell_xf_index(row, column)].format_key)
            yield row + 1, column + 1, value, (style and style.format_str) or ""
    book.unload_sheet(index)
