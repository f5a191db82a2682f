"""Curves in nested lists and mappings, as JSON, Python and C hold them."""

import re
from dataclasses import dataclass

from ..errors import BadContent
from ..files import MOST_NESTING
from ..parts import parse_channel, parse_part
from .headings import ASIDE, read_heading
from .model import VERSION, Cell, Column, Draft, Entry
from .numbers import is_numeric

EXPRESSION = "the expression "  # opens the text of a cell that is no plain value
SHORTEST_CURVE = 6  # a list shorter than this is something else, and not a curve cut short


@dataclass
class Mapping:
    pairs: "list[tuple[Cell, Node]]"


Node = Cell | Mapping | list["Node"]


def banner(part: str) -> str:
    return f"gammabuf curves, version {VERSION}, for the {part}"


def declared_part(text: str) -> str | None:
    """The part in the banner of a C or Python file that this command wrote."""
    match = re.search(r"gammabuf curves, version (\d+), for the (\w+)", text)
    return check_declaration(match[1], match[2]) if match else None


def check_declaration(version: str, part: str) -> str:
    if version.removesuffix(".0") != str(VERSION):
        raise BadContent(f"format version {version} needs a newer gammabuf")
    try:
        return parse_part(part)[0]
    except ValueError as error:
        raise BadContent(str(error)) from None


def check_depth(depth: int, line: int | None = None) -> None:
    if depth > MOST_NESTING:
        raise too_deep(line)


def too_deep(line: int | None = None) -> BadContent:
    return BadContent(f"it nests deeper than the limit of {MOST_NESTING}", line)


def draft_of(columns: list[Column], part: str | None) -> Draft:
    draft = Draft([[]], part)
    labels = [column for column in columns if column.unit == "names"]
    columns = [column for column in columns if column.unit != "names"]
    for column in columns:
        for each in labels:  # a list of channels, beside lists of values
            if len(each.entries) == len(column.entries) and not column.entries[0].channel:
                column.entries = [
                    Entry(a.value, b.value) for a, b in zip(each.entries, column.entries)
                ]
        short = len(column.entries) < SHORTEST_CURVE and not column.entries[0].channel
        if short and any(len(other.entries) >= SHORTEST_CURVE for other in columns):
            draft.warnings.append(f"{column.name or 'a list'} is too short for a curve: left out")
        else:
            draft.layouts[0].append(column)
    return draft


def variable(name: str, node: Node) -> list[Column]:
    """The curves in a variable, or under a key, whose name may say no more than "codes"."""
    heading = read_heading(name)
    return columns_in(node, heading.name, heading.unit)


def columns_in(node: Node, name: str | None, unit: str | None) -> list[Column]:
    if isinstance(node, Cell):
        return []
    if isinstance(node, Mapping):
        return _in_mapping(node, name, unit)
    cells = [item for item in node if isinstance(item, Cell)]
    if cells:
        if all(parse_channel(cell.text) for cell in cells):
            unit = "names"
        elif not any(is_numeric(cell.text) or cell.text.startswith(EXPRESSION) for cell in cells):
            return []
        if len(cells) < len(node):
            raise BadContent("a list mixes numbers with lists or mappings", cells[0].line)
        return [Column(name, [Entry(None, cell) for cell in cells], unit)]
    if node and (records := _records(node, name, unit)):
        return records
    found = [column for item in node for column in columns_in(item, name, unit)]
    if len(found) > 1:
        for index, column in enumerate(found):
            if column.name == name:
                column.name = f"{name or 'curve'}{index}"
    return found


def _in_mapping(node: Mapping, name: str | None, unit: str | None) -> list[Column]:
    if all(parse_channel(key.text) and isinstance(value, Mapping) for key, value in node.pairs):
        rows = [
            Mapping([(key, key), *row.pairs]) for key, row in node.pairs if isinstance(row, Mapping)
        ]
        return _records([*rows], name, unit)
    if any(parse_channel(key.text) and isinstance(value, Cell) for key, value in node.pairs):
        entries = []
        for key, value in node.pairs:
            if not isinstance(value, Cell):
                raise BadContent(f"{key.text} must be a number", key.line)
            if parse_channel(key.text) or (
                is_numeric(value.text) and not ASIDE.fullmatch(key.text.lower())
            ):
                entries.append(Entry(key, value))
        return [Column(name, entries, unit)]
    columns, seen = [], set()
    for key, value in node.pairs:
        if key.text in seen:
            raise BadContent(f"{key.text!r} is given twice", key.line)
        seen.add(key.text)
        if key.text == "name" and isinstance(value, Cell):
            name = value.text
        if key.text in ("unit", "units") and isinstance(value, Cell):
            unit = read_heading(value.text).unit
    for key, value in node.pairs:
        heading = read_heading(key.text)
        columns += columns_in(value, heading.name or name, heading.unit or unit)
    return columns


def _records(items: list[Node], name: str | None, unit: str | None) -> list[Column]:
    """Columns from rows such as {"channel": "OUT1", "code": 963} or ("OUT1", 963)."""
    columns: dict[str, Column] = {}
    for item in items:
        pairs = (
            item.pairs if isinstance(item, Mapping) else [(Cell("", None), each) for each in item]
        )
        cells = [(key.text, value) for key, value in pairs if isinstance(value, Cell)]
        label = next((cell for _, cell in cells if parse_channel(cell.text)), None)
        if label is None or len(cells) != len(pairs):
            if columns:
                raise BadContent("a row names no channel", cells[0][1].line if cells else None)
            return []
        for key, cell in cells:
            heading = read_heading(key)
            if (
                cell is not label
                and heading.role == "curve"
                and (key in columns or is_numeric(cell.text))
            ):
                column = Column(heading.name or name, [], heading.unit or unit)
                columns.setdefault(key, column).entries.append(Entry(label, cell))
    return list(columns.values())
