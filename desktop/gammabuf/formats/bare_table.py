"""Tables of numbers in channel order: down the columns, along the rows, or wrapped over lines."""

import re

from ..errors import BadContent
from .headings import ASIDE, Heading, is_numbering, read_heading, unname_a_lone_curve
from .model import Cell, Column, Draft, Entry
from .numbers import figures, is_numeric, parse_number, tidy
from .table import Row


def bare_draft(rows: list[Row]) -> Draft:
    data = [row for row in rows if figures(row) and not ASIDE.fullmatch(tidy(row[0].text))]
    if not data:
        return Draft([])
    start = rows.index(data[0])
    for row in rows[start : rows.index(data[-1])]:
        if row not in data:
            raise BadContent(f"{row[0].text!r} is not a code or a voltage", row[0].line)
    header = rows[start - 1] if start else None
    if not any(is_numeric(next(cell.text for cell in row if cell.text)) for row in data):
        named = [_unbroken(row) for row in data]  # a name, then the numbers
        if len(named[0]) < 8 <= len(named):
            first = named[0][0]
            raise BadContent(f"{first.text!r} is not a channel's name, such as OUT1", first.line)
        _require_channel_order(header[1:] if header else [])
        return Draft([[_list(read_heading(row[0].text), row[1:]) for row in named]])

    used = [index for index, cells in enumerate(zip(*data)) if any(cell.text for cell in cells)]
    texts = [header[index].text for index in used] if header else []
    headings = [read_heading(text) for text in texts] if all(texts) else []
    first_column = [row[used[0]] for row in data]
    numbered = len(used) > 1 < len(data) and is_numbering(
        (headings or [Heading()])[0], first_column
    )
    if numbered:
        data = _in_numbered_order(data, used[0])
        used, headings = used[1:], headings[1:]
    columns = [[row[index] for row in data] for index in used]
    down = [_list(*pair) for pair in zip(headings or [Heading()] * len(used), columns)]
    unname_a_lone_curve(down)
    layouts = [down] if len(data) > 1 else []
    if len(used) > 1 and not numbered and not (headings and len(data) > 7):
        _require_channel_order(header or [])
        lists = [_unbroken(row) for row in data]
        layouts.insert(len(data) > len(used), [_list(Heading(), row) for row in lists])
        if len(lists) > 1:
            layouts.append([_list(Heading(), [cell for row in lists for cell in row])])
    return Draft(layouts)


def _in_numbered_order(data: list[Row], index: int) -> list[Row]:
    """Rows that are counted, or have pointers, may be sorted. Grey levels and pins may not."""
    numbers = [(parse_number(row[index].text) or (-1,))[0] for row in data]
    order = sorted(numbers)
    if order[0] not in (0, 1) or order[:8] != [
        order[0] + step for step in range(min(8, len(order)))
    ]:
        raise BadContent("the first column does not count the channels: name them", data[0][0].line)
    if len(set(numbers)) < len(numbers):
        raise BadContent("the first column has a number twice", data[0][0].line)
    return [row for _, row in sorted(zip(numbers, data))]


def _require_channel_order(labels: list[Cell]) -> None:
    """Labels such as V8 to V1 are not understood, but they show that position would be wrong."""
    texts = [tidy(cell.text) for cell in labels if cell.text]
    places = [("com" in text, [int(n) for n in re.findall(r"[0-9]{1,4}", text)]) for text in texts]
    if len(texts) > 7 and places != sorted(places):
        raise BadContent(
            "these headings are not in channel order: use OUT1 and so on", labels[0].line
        )


def _unbroken(row: Row) -> Row:
    """The row without empty ends. A gap would shift every value after it to another channel."""
    filled = [index for index, cell in enumerate(row) if cell.text]
    if filled[-1] - filled[0] >= len(filled):
        raise BadContent("a value is missing from the list", row[0].line)
    return row[filled[0] : filled[-1] + 1]


def _list(heading: Heading, cells: list[Cell]) -> Column:
    return Column(heading.name, [Entry(None, cell) for cell in cells], heading.unit)
