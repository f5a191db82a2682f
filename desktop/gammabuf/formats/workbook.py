"""The visible sheets of an xlsx workbook, as rows of cells."""

import io
import warnings
import zipfile
from typing import Any

import openpyxl

from ..errors import BadContent
from .model import Cell
from .table import MOST_COLUMNS, MOST_ROWS, Row, too_large

MOST_UNPACKED_BYTES = 10 << 20


def read_sheets(data: bytes) -> dict[str, list[Row]]:
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            if sum(member.file_size for member in archive.infolist()) > MOST_UNPACKED_BYTES:
                raise BadContent(f"it unpacks past the limit of {MOST_UNPACKED_BYTES >> 20} MiB")
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # about styles and extensions, which are not read
            values, formulas = (
                openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=computed)
                for computed in (True, False)
            )
            return {
                sheet.title: _rows(sheet, formulas[sheet.title])
                for sheet in values.worksheets
                if sheet.sheet_state == "visible"
            }
    except BadContent:
        raise
    except Exception as error:  # a damaged workbook can raise almost anything
        raise BadContent(f"not a readable xlsx workbook ({type(error).__name__})") from None


def _rows(values: Any, formulas: Any) -> list[Row]:
    rows: list[Row] = []
    for sheet in (values, formulas):
        sheet.reset_dimensions()  # some programs state them wrongly
    both = zip(values.iter_rows(), formulas.iter_rows(values_only=True))
    for line, (cells, sources) in enumerate(both, 1):
        texts = [_text(cell, source) for cell, source in zip(cells, sources)]
        if line > 1 << 20 or any(texts[MOST_COLUMNS:]) or len(rows) > MOST_ROWS:
            raise too_large()
        if any(texts):
            rows.append([Cell(text, line) for text in texts[:MOST_COLUMNS]])
    return rows


def _text(cell: Any, source: Any) -> str:
    if cell.value is None:
        # A formula that was never computed shows as itself, so that it is refused and not skipped.
        return "" if source is None or cell.data_type == "str" else str(source)
    if "%" in cell.number_format and isinstance(cell.value, int | float):
        return f"{100 * cell.value:.12g}%"  # as it is shown: a share of full scale is not volts
    if isinstance(cell.value, float):
        return f"{cell.value:.12g}"
    return str(cell.value).strip()
