"""The values in an xlsx workbook.

openpyxl's `load_workbook` builds every style and pads every row, which a small file can make
cost minutes. So its parts are used one by one, on only the cells that hold something.
"""

import io
import zipfile
from collections.abc import Iterator
from functools import cache, partial
from typing import IO, Any
from xml.etree import ElementTree

from openpyxl.reader.excel import ExcelReader
from openpyxl.styles.numbers import BUILTIN_FORMATS, is_date_format
from openpyxl.worksheet._reader import WorkSheetParser
from openpyxl.xml.constants import ARC_STYLE, SHEET_MAIN_NS

from ...errors import BadContent
from .sheet import Sheet, Value, too_large

MOST_UNPACKED_BYTES = 10 << 20
MOST_MARKUP = 700_000  # tags and attributes
OBJECT_COST = 6  # how much dearer markup is where openpyxl makes objects of it
MAIN = f"{{{SHEET_MAIN_NS}}}"
ASIAN_DATES = dict.fromkeys([*range(27, 37), *range(50, 59)], "yyyy-mm-dd")  # also built in


class Archive(zipfile.ZipFile):
    """A zip file that refuses to hand out more XML than can be parsed in a second."""

    unpacked = markup = 0

    def open(self, name: Any, *_: Any, **__: Any) -> IO[bytes]:
        return io.BytesIO(self._take(name, OBJECT_COST))

    def tree(self, name: str) -> ElementTree.Element:
        return ElementTree.fromstring(self._take(name, 1))

    def _take(self, name: str, cost: int) -> bytes:
        with super().open(name) as member:
            data = member.read(MOST_UNPACKED_BYTES + 1)
        self.unpacked += len(data)
        self.markup += cost * (data.count(b"<") + data.count(b"=")) + 100
        if self.unpacked > MOST_UNPACKED_BYTES or self.markup > MOST_MARKUP:
            raise too_large()
        if b"<!DOCTYPE" in data.replace(b"\0", b""):
            raise BadContent("its XML declares entities, which no spreadsheet program writes")
        return data


def sheets(file: IO[bytes]) -> list[Sheet]:
    archive = Archive(file)
    members = [each for each in archive.infolist() if each.filename.endswith(".xml")]
    if sum(member.file_size for member in members) > MOST_UNPACKED_BYTES:
        raise BadContent(f"it unpacks past the limit of {MOST_UNPACKED_BYTES >> 20} MiB")
    if any(each.compress_type > zipfile.ZIP_DEFLATED for each in archive.infolist()):
        raise BadContent("it is packed in a way that no spreadsheet program uses")
    reader = ExcelReader(file, read_only=True, keep_links=False)
    reader.archive = archive
    reader.read_manifest()
    reader.read_strings()
    reader.read_workbook()
    styles = _number_formats(archive)
    is_date = cache(is_date_format)
    dates = {index for index, style in enumerate(styles) if is_date(style)}
    parser = WorkSheetParser(None, reader.shared_strings, True, reader.wb.epoch, dates)
    # XlsxWriter stores 0 for every formula, and asks for them to be computed on opening.
    calculation = archive.tree(reader.parser.workbook_part_name).find(f"{MAIN}calcPr")
    pending = calculation is not None and calculation.get("fullCalcOnLoad") in ("1", "true")
    values = partial(_values, archive, parser, dict(enumerate(styles)), pending)
    return [
        Sheet(sheet.name, sheet.state == "visible", partial(values, link.target))
        for sheet, link in reader.parser.find_sheets()
        if link.Type.endswith("/worksheet")
    ]


def _number_formats(archive: Archive) -> list[str]:
    """Of each cell style, in order."""
    if ARC_STYLE not in archive.namelist():
        return []
    root = archive.tree(ARC_STYLE)
    formats = {**ASIAN_DATES, **BUILTIN_FORMATS}
    for each in root.iterfind(f"{MAIN}numFmts/*"):
        formats[int(each.attrib["numFmtId"])] = each.get("formatCode", "")[:255]
    styles = root.iterfind(f"{MAIN}cellXfs/*")
    return [formats.get(int(style.get("numFmtId", 0)), "") for style in styles]


def _values(
    archive: Archive, parser: Any, styles: dict[int, str], pending: bool, name: str
) -> Iterator[Value]:
    line = 0
    for row in archive.tree(name).iterfind(f"{MAIN}sheetData/{MAIN}row"):
        line = int(float(row.get("r", line + 1)))
        parser.row_counter, parser.col_counter = line, 0
        for element in row:
            if not len(element) and "r" in element.attrib:
                continue
            if element.get("t") == "inlineStr":  # openpyxl is slow to make objects of these
                runs = [*element.iterfind(f"{MAIN}is"), *element.iterfind(f"{MAIN}is/{MAIN}r")]
                element.set("t", "str")
                element[:] = [ElementTree.Element(f"{MAIN}v")]
                element[0].text = "".join(run.findtext(f"{MAIN}t", "") for run in runs)
            cell = parser.parse_cell(element)
            value, formula = cell["value"], element.findtext(f"{MAIN}f")
            if value is None or (pending and value == 0 and formula is not None):
                # A formula never computed shows as itself, so that it is refused and not skipped.
                computed = element.get("t") == "str" and element.find(f"{MAIN}v") is not None
                value = "" if formula is None or computed else f"={formula}"
            yield cell["row"], cell["column"], value, styles.get(cell["style_id"], "")
