"""Curves in tables: the plain CSV form, and tables as people keep them."""

import csv
import io
import re
from collections.abc import Sequence
from itertools import zip_longest

from ..errors import BadContent, BadInput
from ..parts import PARTS, parse_channel
from .bare_table import bare_draft
from .headings import (
    ASIDE,
    CHANNEL_HEADING,
    Heading,
    is_numbering,
    read_heading,
    unname_a_lone_curve,
    write_heading,
)
from .model import Cell, Column, CurveSet, Draft, Entry
from .numbers import SMALL, VOLT_UNITS, figures, is_numeric, tidy
from .table import Row, Table, read_table, transposed

FAILED_FORMULA = re.compile(r"=|#[A-Z]{3}|#N/A")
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
    for channel, codes in zip(PARTS[curves.part].channels, zip_longest(*columns, fillvalue="")):
        writer.writerow([channel, *codes])
    # Excel takes a file for UTF-8 only if it has the mark.
    return text.getvalue().encode("utf-8" if text.getvalue().isascii() else "utf-8-sig")


def read(data: bytes) -> Draft:
    return read_table(data, _draft)


def _channels_in(cells: Sequence[Cell]) -> int:
    return sum(bool(parse_channel(cell.text)) for cell in cells)


def _draft(table: Table) -> Draft:
    rows = table.rows
    down = [_channels_in(column) for column in zip(*rows)]
    across = [_channels_in(row) for row in rows]
    if not any(down):
        return bare_draft(rows)
    if max(across) > max(down):  # a row in place of a column
        top = across.index(max(across))
        for row in rows[top + 1 :]:
            if _channels_in(row) > 1:
                raise BadContent("a second row of channels: keep them in one row", row[0].line)
        rows = transposed([rows[top], *(row for row in rows[top + 1 :] if figures(row) > 1)])
        return _labelled(Table(rows), 0)
    return _labelled(table, down.index(max(down)))


def _labelled(table: Table, key: int) -> Draft:
    """A table whose column `key` names the channels."""
    above, body = _header_and_body(table.rows, key)
    draft = Draft([[]])
    width = len(body[0])
    header = above[-1] if above and _is_header(above[-1], key) else None
    for index in range(width):
        cells = [row[index] for row in body]
        if index == key:
            continue
        _refuse_more_channels(cells, [row[key] for row in body])
        heading = _heading(above, header, key, index)
        # A formula that failed is a curve's cell, so that no other curve takes its place.
        values = figures(cells) + sum(bool(FAILED_FORMULA.match(cell.text)) for cell in cells)
        words = sum(bool(cell.text) for cell in cells) - values
        if heading.role == "note" or (heading.name != "default" and (words > values or not values)):
            _refuse_split_numbers(table, body, index)
            if heading.role != "note" and values:
                draft.warnings.append(f"column {index + 1} is mostly text, and was left out")
        elif not is_numbering(heading, cells):
            if header and values and not any(cell.text for cell in header[index:]):
                cell = next(cell for cell in cells if cell.text)
                cause = "has no heading: if a decimal comma split it off, put the number in quotes"
                raise BadContent(f"{cell.text!r} {cause}", cell.line)
            if heading.role == "byte":
                raise BadContent("its codes are split into bytes: join them", cells[0].line)
            unit = heading.unit or _unit_beside(body, index) or _unit_of_labels(body, key)
            entries = [Entry(row[key], cell) for row, cell in zip(body, cells)]
            draft.layouts[0].append(Column(heading.name, entries, unit))
    labels = [tidy(row[key].text) for row in above[-2:]]
    if header and labels[-1] and not any(map(CHANNEL_HEADING.fullmatch, labels)):
        unname_a_lone_curve(draft.layouts[0])
    return draft


def _header_and_body(rows: list[Row], key: int) -> tuple[list[Row], list[Row]]:
    above: list[Row] = []
    body: list[Row] = []
    for row in rows:
        label = row[key]
        has_figures = figures(row[:key] + row[key + 1 :]) > 0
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
    return any(cell.text for cell in others) and bool(known or not figures(others))


def _refuse_more_channels(cells: list[Cell], labels: list[Cell]) -> None:
    ours, theirs = ({parse_channel(cell.text) for cell in each} for each in (labels, cells))
    if len(theirs - ours - {None}) > max(2, len(labels) / 2):
        raise BadContent("a second column of channels: keep them in one column", cells[0].line)


def _heading(above: list[Row], header: Row | None, key: int, index: int) -> Heading:
    if header is None:
        return Heading()
    heading = read_heading(header[index].text)
    # The names may stand in a row of their own, over a row of units.
    if heading.name is None and len(above) > 1 and _is_header(above[-2], key):
        if CHANNEL_HEADING.fullmatch(tidy(header[key].text)) and above[-2][key].text:
            return heading  # that row is a title
        names = [cell.text for cell in above[-2][key + 1 : index + 1] if cell.text]
        upper = read_heading(names[-1] if names else "")  # a merged cell has its text on the left
        return upper._replace(unit=heading.unit or upper.unit)
    return heading


def _unit_beside(body: list[Row], index: int) -> str | None:
    units = {tidy(cell.text) for row in body for cell in row[index + 1 : index + 2]}
    return units.pop() if len(units) == 1 and units <= set(VOLT_UNITS) else None


def _unit_of_labels(body: list[Row], key: int) -> str | None:
    units = {
        match and match[1]
        for row in body
        for match in [re.search(r"[(\[](m?v)", tidy(row[key].text))]
    }
    if len(units) > 1:
        raise BadContent("the channels' names give different units", body[0][key].line)
    return units.pop()


def _refuse_split_numbers(table: Table, body: list[Row], index: int) -> None:
    # OUT1,14,758 under "channel,volts,note" is not 14 V with a note.
    if not (table.commas and index):
        return
    all_small = all(re.fullmatch(r"1?\d", row[index - 1].text) for row in body)
    for row in body:
        whole, rest = row[index - 1 : index + 1]
        if re.fullmatch(
            r"1?\d,\d+ ?m?v?" if all_small else r"1,0[0-2]\d", tidy(f"{whole.text},{rest.text}")
        ):
            joined = f"{whole.text},{rest.text}"
            raise BadContent(f"{joined} could be one number: put it in quotes", whole.line)
