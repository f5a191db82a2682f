"""The comments of a C or Python file, which may say which channel each value is for."""

import re

from ...errors import BadContent
from ...parts import CHANNEL, PARTS, channel_order, parse_channel
from .grid import Cell, Document, Grid
from .tree import ADDED

LABEL = re.compile(rf"(?:#|//|/\*)[*!</ \t]{{0,40}}({CHANNEL})\b", re.IGNORECASE | re.ASCII)
FIGURE = re.compile(r"(?<![\w.])\.?\d")  # a number, and not the digit of a name such as uint16_t


def add_comments(document: Document, comments: list[Cell]) -> Document:
    """Labels each list whose values all have a channel beside them. The rest become notes."""
    labels: dict[int | None, tuple[Cell, Cell]] = {}
    for comment in comments:
        if match := LABEL.match(comment.text):
            labels.setdefault(comment.line, (Cell(match[1], comment.line), comment))
    used = set()
    for grid in document.grids:
        if _label(grid, labels, document.warnings):
            used |= {labels[row[1].line][1] for row in grid.rows if row[1].column != ADDED}
    for comment in comments:
        rest = LABEL.sub("", comment.text, count=1) if comment in used else comment.text
        if FIGURE.search(rest) or (comment not in used and LABEL.match(rest)):
            document.notes.append(Cell(" ".join(comment.text.split()), comment.line))
    return document


def require_channel_order(labels: list[Cell]) -> None:
    """A program takes a list by position and a person by its comments, so the two must agree."""
    names = [parse_channel(label.text) or "" for label in labels]
    for first, second, label in zip(names, names[1:], labels[1:]):
        if channel_order(second) < channel_order(first):
            cause = f"the comments put {second} after {first}, but a list is in channel order"
            raise BadContent(cause, label.line)


def _label(grid: Grid, labels: dict[int | None, tuple[Cell, Cell]], warnings: list[str]) -> bool:
    values = [row[0] for row in grid.rows if row[0].column != ADDED]
    if any(len(row) > 1 for row in grid.rows) or len({v.line for v in values}) < len(values):
        return False
    found = {i: labels[value.line][0] for i, value in enumerate(values) if value.line in labels}
    if len(found) <= max(len(values) / 2, 1):
        return False
    names = {place: parse_channel(label.text) or "" for place, label in found.items()}
    require_channel_order(list(found.values()))
    parts = [part for part in PARTS.values() if len(values) in part.lengths]
    if any({*map(p.own_name, names.values())} == {*p.channels[: len(values)]} for p in parts):
        heading = [Cell("channel", column=ADDED)] * (len(grid.rows) - len(values))
        grid.rows = [[label, *row] for label, row in zip([*heading, *found.values()], grid.rows)]
        return True
    if parts and not any(all(p.own_name(names[i]) == p.channels[i] for i in names) for p in parts):
        warnings.append(
            f"the list at line {values[0].line} was read in channel order, "
            "though its comments name other channels"
        )
    return False
