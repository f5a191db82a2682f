"""Any table, as rows of cells: delimited text as people save it, or an xlsx workbook."""

import csv
import io
import re
from collections import Counter
from collections.abc import Callable
from typing import NamedTuple, TypeVar

from .. import files
from ..errors import BadContent
from ..parts import CHANNEL, parse_channel
from .model import Cell
from .numbers import UNITS, figures, is_numeric, parse_number

MOST_ROWS = 5000
MOST_COLUMNS = 1000
MOST_CELLS = 50_000
END = "\n# end"  # a comment line, which only a quote left open takes into a cell
SAMPLE_LINES = 300  # enough to tell the delimiter

# Between spaces: a channel such as "out 1", a number with its unit, or a word with its "(V)".
WORD = re.compile(
    rf"(?:{CHANNEL})(?![^\s:=])|[-+\d.,]+ (?:{UNITS})(?!\S)|[^\s:=]+(?: [(\[][^\s)\]]*[)\]])?",
    re.IGNORECASE,
)
COMMENT = re.compile(r"(?:^|\s)(?:#|//).*")

Row = list[Cell]
Result = TypeVar("Result")


class Table(NamedTuple):
    rows: list[Row]  # all of one length, and none blank
    commas: bool = False  # whether commas divide the cells


def read_table(data: bytes, interpret: Callable[[Table], Result]) -> Result:
    """Interprets the file's table. Of a workbook, that is its one sheet of data."""
    if not data.startswith(b"PK"):
        return interpret(_from_text(files.as_text(data)))
    from .workbook import read_sheets

    sheets = {name: _tidied(rows) for name, rows in read_sheets(data).items()}
    counts = {name: sum(map(figures, rows)) for name, rows in sheets.items()}
    with_data = [name for name, count in counts.items() if count >= 6]  # fewer is a cover sheet
    if len(with_data) > 1:
        names = ", ".join(map(repr, with_data))
        raise BadContent(f"sheets {names} all hold figures: hide or remove all but one")
    return interpret(Table(sheets[with_data[0]] if with_data else []))


def transposed(rows: list[Row]) -> list[Row]:
    return _tidied([list(column) for column in zip(*rows)])


def _tidied(rows: list[Row]) -> list[Row]:
    rows = [row for row in rows if any(cell.text for cell in row)]
    filled = {index for row in rows for index, cell in enumerate(row) if cell.text}
    used = range(min(filled), max(filled) + 1) if filled else range(0)
    if len(rows) > MOST_ROWS or len(used) > MOST_COLUMNS or len(rows) * len(used) > MOST_CELLS:
        raise too_large()
    return [[row[i] if i < len(row) else Cell("", row[0].line) for i in used] for row in rows]


def too_large() -> BadContent:
    return BadContent(
        f"the table is past the limit of {MOST_ROWS} rows, {MOST_COLUMNS} columns "
        f"or {MOST_CELLS} cells"
    )


def _from_text(text: str) -> Table:
    if text.strip()[:1] + text.strip().rstrip(";")[-1:] in ("[]", "{}", "()"):  # a pasted list
        text = re.sub(r"[\[\]{}();]", " ", text)
    # csv.Sniffer would take the comma in OUT1;14,758. The right split is the one that makes the
    # most cells whole channels or numbers.
    sample = "\n".join(
        [line[:5000] for line in text.split("\n") if line.strip(" \t,;")][:SAMPLE_LINES]
    )
    delimiter = max([",", ";", "\t", "|", "  ", " "], key=lambda each: _score(sample, each))
    if delimiter == "," and _is_list_with_decimal_commas(sample):
        delimiter = ";"
    return Table(_tidied(_split(text, delimiter)), delimiter == ",")


def _score(sample: str, delimiter: str) -> float:
    try:
        texts = [cell.text for row in _split(sample, delimiter) for cell in row if cell.text]
    except BadContent:  # an open quote is reported later, once the delimiter is known
        return _score(sample.replace('"', ""), delimiter) - 1 if '"' in sample else -1
    whole = [text[-1] != "," and (is_numeric(text) or parse_channel(text)) for text in texts]
    return sum(1 if each else -0.001 for each in whole)


def _is_list_with_decimal_commas(sample: str) -> bool:
    lines = [line.strip() for line in sample.split("\n") if line.strip()[:1].isdigit()]
    if not lines or not all(parse_number(line) for line in lines):
        return False
    headed = any("," in line and not line.strip()[0].isdigit() for line in sample.split("\n"))
    wholes = [int(re.split(r"\D", line)[0] or 0) for line in lines if line.isascii()]
    numbered = sorted(wholes) in (list(range(len(lines))), list(range(1, len(lines) + 1)))
    return not (headed or numbered) and max(wholes, default=0) <= 20


def _split(text: str, delimiter: str) -> list[Row]:
    if delimiter[0] == " ":
        return _split_on_spaces(text, delimiter)
    rows: list[Row] = []
    line = 1
    reader = csv.reader(io.StringIO(text + END), delimiter=delimiter, skipinitialspace=True)
    try:
        for texts in reader:
            if texts and texts[-1].endswith(END):
                raise BadContent("a quotation mark on this line is never closed", line)
            if len(texts) > 20 * MOST_COLUMNS or len(rows) > MOST_ROWS:
                raise too_large()
            if any(texts) and not _is_comment(texts):
                rows.append([Cell(_without_comment(each), line) for each in texts])
            line = reader.line_num + 1
    except csv.Error as error:
        raise BadContent(f"not a table: {error}", line) from None
    return rows


def _is_comment(texts: list[str]) -> bool:
    first = texts[0].strip()
    return bool(COMMENT.match(first)) and not (first == "#" and len(texts) > 1)


def _without_comment(text: str) -> str:
    bare = COMMENT.sub("", text).strip()
    return bare if bare and is_numeric(bare) else text.strip()


def _split_on_spaces(text: str, delimiter: str) -> list[Row]:
    rows = []
    for number, line in enumerate(text.split("\n"), 1):
        line = COMMENT.sub("", line).strip()
        if delimiter == " ":
            texts = [match[0] for match in WORD.finditer(line)]
        else:
            texts = re.split(r"\s{2,}|\t", line)
        if line:
            rows.append([Cell(each, number) for each in texts])
        if len(texts) > MOST_COLUMNS or len(rows) > MOST_ROWS:
            raise too_large()
    widths = Counter(len(row) for row in rows if row and is_numeric(row[-1].text))
    width = widths.most_common(1)[0][0] if widths else 0

    def is_prose(row: Row) -> bool:  # a title, whose words are no columns
        first = row[0].text
        return len(row) != width and not (is_numeric(first) or parse_channel(first))

    return [
        [Cell(" ".join(cell.text for cell in row), row[0].line)] if is_prose(row) else row
        for row in rows
        if row
    ]
