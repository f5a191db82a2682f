"""Curves in tables: the plain CSV form, and tables as people keep them."""

import csv
import io
import re
from collections.abc import Sequence
from itertools import zip_longest
from pathlib import Path

from ..errors import BadContent, BadInput
from ..parts import DRIVERS, parse_channel
from .headings import CHANNEL_HEADING, Heading, read_heading, write_heading
from .model import Cell, Column, CurveSet, Draft, Entry
from .numbers import SMALL, VOLT_UNITS, is_numeric, parse_number, tidy
from .table import Row, Table, read_table, transposed

# Rows with a figure that people keep beside the channels.
ASIDE = re.compile(
    r"(v?ref ?[hl]|ref[ _](high|low)|vs|a?vdd|supply|total|sum|mean|average|min|max|count)\b.*"
)
NEARLY_A_CHANNEL = re.compile(r"\bv.?c|com\b|\bv.?om|(out|dac|gma?)[ _]?\d")


def render(curves: CurveSet) -> bytes:
    for name in curves.curves:
        if re.search("[\0\r\ufeff]", name):
            raise BadInput(f"the name {name!r} would not survive in CSV: write JSON instead")
    # Codes so small that they could be volts go in hex.
    columns = [
        codes if max(codes) > SMALL else [f"0x{code:03X}" for code in codes]
        for codes in curves.curves.values()
    ]
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    headings = ["channel", *map(write_heading, curves.curves)]
    # A name's ; or tab must not divide cells in a spreadsheet of another locale.
    risky = any(re.search(r"[;\t|]", heading) for heading in headings)
    quoted = csv.writer(text, lineterminator="\n", quoting=csv.QUOTE_ALL)
    (quoted if risky else writer).writerow(headings)
    for channel, codes in zip(DRIVERS[curves.part].channels, zip_longest(*columns, fillvalue="")):
        writer.writerow([channel, *codes])
    # Excel takes a file for UTF-8 only if it has the mark.
    return text.getvalue().encode("utf-8" if text.getvalue().isascii() else "utf-8-sig")


def read(path: Path) -> Draft:
    return read_table(path, _draft)


def _channels_in(cells: Sequence[Cell]) -> int:
    return sum(bool(parse_channel(cell.text)) for cell in cells)


def _draft(table: Table) -> Draft:
    rows = table.rows
    down = [_channels_in(column) for column in zip(*rows)]
    across = [_channels_in(row) for row in rows]
    if not any(down):
        return _bare(rows)
    if max(across) > max(down):  # a row in place of a column
        top = across.index(max(across))
        for row in rows[top + 1 :]:
            if _channels_in(row) > 1:
                raise BadContent("a second row of channels: keep them in one row", row[0].line)
        rows = transposed([rows[top], *(row for row in rows[top + 1 :] if _figures(row) > 1)])
        return _labelled(Table(rows), 0)
    return _labelled(table, down.index(max(down)))


def _figures(row: Sequence[Cell]) -> int:
    return sum(is_numeric(cell.text) for cell in row)


def _labelled(table: Table, key: int) -> Draft:
    """A table whose column `key` names the channels."""
    above, body = _header_and_body(table.rows, key)
    draft = Draft([[]], volts_repeat_codes=True)
    width = len(body[0])
    header = above[-1] if above and _is_header(above[-1], key) else None
    for index in range(width):
        cells = [row[index] for row in body]
        if index == key or not _holds_figures(cells, [row[key] for row in body]):
            continue
        heading = _heading(above, header, key, index)
        words = sum(bool(cell.text) for cell in cells) - _figures(cells)
        if heading.role == "note" or words > _figures(cells):
            _refuse_split_numbers(table, body, index)
            if heading.role != "note":
                draft.warnings.append(f"column {index + 1} is mostly text, and was left out")
        elif not _is_numbering(heading, cells):
            if header and not any(cell.text for cell in header[index:]):
                cell = next(cell for cell in cells if cell.text)
                cause = "has no heading: if a decimal comma split it off, put the number in quotes"
                raise BadContent(f"{cell.text!r} {cause}", cell.line)
            unit = heading.unit or _unit_beside(body, index)
            entries = [Entry(row[key], cell) for row, cell in zip(body, cells)]
            draft.layouts[0].append(Column(heading.name, entries, unit))
    labels = [tidy(row[key].text) for row in above[-2:]]
    if header and labels[-1] and not any(map(CHANNEL_HEADING.fullmatch, labels)):
        _unname_a_lone_curve(draft.layouts[0])
    return draft


def _header_and_body(rows: list[Row], key: int) -> tuple[list[Row], list[Row]]:
    above: list[Row] = []
    body: list[Row] = []
    for row in rows:
        label = row[key]
        has_figures = _figures(row[:key] + row[key + 1 :]) > 0
        if label.text.isascii() and label.text.isdigit() and has_figures and len(label.text) < 3:
            row = [*row[:key], Cell(f"OUT{label.text}", label.line), *row[key + 1 :]]
        if parse_channel(row[key].text):
            body.append(row)
        elif ASIDE.fullmatch(tidy(label.text)):
            continue
        elif body and is_numeric(label.text):
            raise BadContent(f"{label.text!r} stands where a channel's name should", label.line)
        elif has_figures and (body or NEARLY_A_CHANNEL.search(tidy(label.text))):
            # Skipping it could lose a misspelt VCOM without a word.
            raise BadContent(f"{label.text!r} is not a channel's name", label.line)
        elif not body:
            above.append(row)
    return above, body


def _is_header(row: Row, key: int) -> bool:
    others = row[:key] + row[key + 1 :]
    known = CHANNEL_HEADING.fullmatch(tidy(row[key].text))
    return any(cell.text for cell in others) and bool(known or not _figures(others))


def _holds_figures(cells: list[Cell], labels: list[Cell]) -> bool:
    ours, theirs = ({parse_channel(cell.text) for cell in each} for each in (labels, cells))
    if len(theirs - ours - {None}) > max(2, len(labels) / 2):
        raise BadContent("a second column of channels: keep them in one column", cells[0].line)
    return _figures(cells) > 0


def _heading(above: list[Row], header: Row | None, key: int, index: int) -> Heading:
    if header is None:
        return Heading()
    heading = read_heading(header[index].text)
    # The names may stand in a row of their own, over a row of units.
    if heading.name is None and len(above) > 1 and _is_header(above[-2], key):
        if CHANNEL_HEADING.fullmatch(tidy(header[key].text)) and above[-2][key].text:
            return heading  # that row is a title
        upper = read_heading(above[-2][index].text)
        return upper._replace(unit=heading.unit or upper.unit)
    return heading


def _is_numbering(heading: Heading, cells: list[Cell]) -> bool:
    """Whether a column counts rows, or gives pointers, pins or grey levels."""
    values = [number.value for cell in cells if (number := parse_number(cell.text))]
    if heading.role == "numbering":
        return max(values, default=0) <= 255 and not any(value % 1 for value in values)
    if heading.literal or heading.unit or len(values) < len(cells):
        return False
    in_hex = all(tidy(cell.text).startswith("0x") for cell in cells)
    return not in_hex and sorted(values) in (
        list(range(len(values))),
        list(range(1, len(values) + 1)),
    )


def _unit_beside(body: list[Row], index: int) -> str | None:
    units = {tidy(cell.text) for row in body for cell in row[index + 1 : index + 2]}
    return units.pop() if len(units) == 1 and units <= set(VOLT_UNITS) else None


def _refuse_split_numbers(table: Table, body: list[Row], index: int) -> None:
    # OUT1,14,758 under "channel,volts,note" is not 14 V with a note.
    for row in body if table.commas and index else []:
        whole, rest = row[index - 1 : index + 1]
        if re.fullmatch(r"1?\d,\d+ ?m?v?", tidy(f"{whole.text},{rest.text}")):
            joined = f"{whole.text},{rest.text}"
            raise BadContent(f"{joined} could be one number: put it in quotes", whole.line)


def _unname_a_lone_curve(columns: list[Column]) -> None:
    # Under a header in another language, there is no telling a name from the word for "value".
    curves = [column for column in columns if column.unit not in VOLT_UNITS] or columns
    if len(curves) == 1:
        curves[0].name = None


def _bare(rows: list[Row]) -> Draft:
    """Numbers in channel order: down the columns, along the rows, or wrapped over lines."""
    data = [row for row in rows if _figures(row) and not ASIDE.fullmatch(tidy(row[0].text))]
    if not data:
        return Draft([])
    start = rows.index(data[0])
    for row in rows[start : rows.index(data[-1])]:
        if row not in data:
            raise BadContent(f"{row[0].text!r} is not a code or a voltage", row[0].line)
    header = rows[start - 1] if start else None
    if not any(is_numeric(next(cell.text for cell in row if cell.text)) for row in data):
        named = [_unbroken(row) for row in data]  # a name, then the numbers
        return Draft([[_list(read_heading(row[0].text), row[1:]) for row in named]])

    used = [index for index, cells in enumerate(zip(*data)) if any(cell.text for cell in cells)]
    texts = [header[index].text for index in used] if header else []
    headings = [read_heading(text) for text in texts] if all(texts) else []
    numbered = len(used) > 1 < len(data) and _is_numbering(Heading(), [r[used[0]] for r in data])
    if numbered:
        data = sorted(data, key=lambda row: parse_number(row[used[0]].text) or ())
        used, headings = used[1:], headings[1:]
    columns = [[row[index] for row in data] for index in used]
    down = [_list(*pair) for pair in zip(headings or [Heading()] * len(used), columns)]
    _unname_a_lone_curve(down)
    layouts = [down] if len(data) > 1 else []
    if len(used) > 1 and not numbered and not (headings and layouts):
        lists = [_unbroken(row) for row in data]
        layouts.insert(len(data) > len(used), [_list(Heading(), row) for row in lists])
        if len(lists) > 1:
            layouts.append([_list(Heading(), [cell for row in lists for cell in row])])
    return Draft(layouts, volts_repeat_codes=True)


def _unbroken(row: Row) -> Row:
    """The row without empty ends. A gap would shift every value after it to another channel."""
    filled = [index for index, cell in enumerate(row) if cell.text]
    if filled[-1] - filled[0] >= len(filled):
        raise BadContent("a value is missing from the list", row[0].line)
    return row[filled[0] : filled[-1] + 1]


def _list(heading: Heading, cells: list[Cell]) -> Column:
    return Column(heading.name, [Entry(None, cell) for cell in cells], heading.unit)
