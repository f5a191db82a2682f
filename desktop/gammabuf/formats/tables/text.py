"""Delimited or aligned text, as one grid. Comments go to the document's notes, with their lines."""

import csv
import io
import re

from ...errors import BadContent
from .aligned import WORD, aligned_rows, is_value
from .blocks import MOST_CELLS, MOST_COLUMNS, MOST_ROWS, too_large
from .grid import Cell, Document, Grid
from .numbers import is_numeric, parse_number

END = "\n# end"  # a last line, which only a quote left open takes into a cell
SAMPLE_LETTERS = 20_000  # enough to tell the delimiter
SAMPLE_LINES = 300
# A colour such as #0a0a0a, a failed formula and the heading "#" are no comments.
COMMENT = re.compile(r"(?<!\S)(?:#(?![0-9a-fA-F]{6}\b|[A-Z/0]{3,6}[!?]|N/A)|//)")
# Such as "day: 990, 800, ...", whose first value would otherwise be part of its name.
NAMED_LIST = re.compile(
    r"^([^\W\d][\w .]{0,60}) ?[:=] ?[\[{(]?(\d[\w.]{0,9}(?:, ?\d[\w.]{0,9}){7,19}),?[\]})]?;?$",
    re.MULTILINE,
)


def document(text: str) -> Document:
    if text.strip()[:1] + text.strip().rstrip(";")[-1:] in ("[]", "{}", "()"):  # a pasted list
        text = re.sub(r"[\[\]{}();]", " ", text)
    text = NAMED_LIST.sub(r"\1,\2", text)
    found, delimiter = Document([]), _delimiter(text)
    rows = _delimited(text, delimiter, found.notes) if delimiter else _spaced(text, found)
    if delimiter == "\t":
        rows = _without_padding(rows)
    found.grids.append(Grid(rows, commas=delimiter == ","))
    return found


def _delimiter(text: str) -> str | None:
    """None for spaces. csv.Sniffer would take the comma in OUT1;14,758."""
    lines = [line for line in text.split("\n") if line.strip(" \t,;") and not COMMENT.match(line)]
    sample = "\n".join(lines[:SAMPLE_LINES])[:SAMPLE_LETTERS]
    scores = {each: _score(sample, each) for each in "\t;,|" if each in sample}
    scores.setdefault(",", _score(sample, ","))
    best = max(scores, key=lambda each: scores[each][0] - scores[each][1])
    whole, joined = scores[best]
    by_spaces = sum(is_value(word[0]) for word in WORD.finditer(sample))
    if best not in sample and whole < by_spaces and joined + whole > by_spaces / 3:
        return None
    if whole < (1 if best == "\t" else 1.5) * joined or 4 * whole < by_spaces:
        return None
    return ";" if best == "," and _is_list_with_decimal_commas(sample) else best


def _score(sample: str, delimiter: str) -> tuple[int, int]:
    """How many cells are one value each, and how many are several that spaces would divide."""
    try:
        rows = _delimited(sample, delimiter, [])
    except BadContent:  # an open quote is reported later, once the delimiter is known
        return _score(sample.replace('"', ""), delimiter) if '"' in sample else (0, 0)
    whole = joined = 0
    for text in (cell.text for row in rows for cell in row):
        if is_value(text):
            whole += text[-1] != ","
        else:
            values = [is_value(word[0]) for word in WORD.finditer(text)]
            joined += sum(values) > max(1, len(values) / 2)
    return whole, joined


def _is_list_with_decimal_commas(sample: str) -> bool:
    lines = [line.strip() for line in sample.split("\n") if line.strip()[:1].isdigit()]
    if not lines or not all(parse_number(line) for line in lines):
        return False
    headed = any("," in line and not line.strip()[0].isdigit() for line in sample.split("\n"))
    wholes = [int(re.split(r"\D", line)[0] or 0) for line in lines if line.isascii()]
    numbered = sorted(wholes) in (list(range(len(lines))), list(range(1, len(lines) + 1)))
    return not (headed or numbered) and max(wholes, default=0) <= 20


def _delimited(text: str, delimiter: str, notes: list[Cell]) -> list[list[Cell]]:
    rows: list[list[Cell]] = []
    line, size = 1, 0
    reader = csv.reader(io.StringIO(text + END), delimiter=delimiter, skipinitialspace=True)
    try:
        for texts in reader:
            if texts and texts[-1].endswith(END):
                raise BadContent("a quotation mark on this line is never closed", line)
            while texts and not texts[-1].strip():
                texts.pop()
            size += len(texts)
            if len(texts) > MOST_COLUMNS or len(rows) > 2 * MOST_ROWS or size > MOST_CELLS:
                raise too_large()
            first = texts[0].strip() if texts else ""
            if COMMENT.match(first) and not (first == "#" and len(texts) > 1):
                if [first] != [END.strip()]:
                    notes.append(Cell(delimiter.join(texts), line))
            elif texts or (rows and rows[-1]):
                rows.append([_cell(each, line, at, notes) for at, each in enumerate(texts, 1)])
            line = reader.line_num + 1
    except csv.Error as error:
        raise BadContent(f"not a table: {error}", line) from None
    return rows


def _cell(text: str, line: int, column: int, notes: list[Cell]) -> Cell:
    if (mark := COMMENT.search(text)) and is_numeric(text[: mark.start()].strip()):
        notes.append(Cell(text[mark.start() :], line))
        text = text[: mark.start()]
    return Cell(text.strip(), line, column)


def _without_padding(rows: list[list[Cell]]) -> list[list[Cell]]:
    """Tabs that only line columns up leave rows of unequal length with equally many values."""
    if not any(cell.text for row in rows for cell in row[1::2]):  # two tabs for every one
        rows = [row[::2] for row in rows]
    data = [row for row in rows if len(row) > 1 and any(is_value(cell.text) for cell in row)]
    counts = {sum(bool(cell.text) for cell in row) for row in data}
    ends = {len("\t".join([*(cell.text for cell in row[:-1]), ""]).expandtabs()) for row in data}
    if len(counts) == 1 == len(ends) and len(set(map(len, data))) > 1:
        return [[cell for cell in row if cell.text] for row in rows]
    return rows


def _spaced(text: str, found: Document) -> list[list[Cell]]:
    lines = []
    for number, line in enumerate(text.replace("\xa0", " ").split("\n"), 1):
        mark = COMMENT.search(line)
        if mark and not re.match(r" *#  +(?i:ch|out|name)", line):  # "#" can head the row numbers
            found.notes.append(Cell(line[mark.start() :], number))
            line = line[: mark.start()]
        if line.strip(" \t-=+_"):
            lines.append((number, line.expandtabs().rstrip()))
        if len(lines) > MOST_ROWS:
            raise too_large()
    return aligned_rows(lines, found.warnings)
