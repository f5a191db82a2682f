"""Any JSON, as grids."""

import json
import re
from collections.abc import Iterator
from typing import Any

from ...errors import BadContent
from ..model import VERSION
from ..own import JSON_FORMAT, check_declaration
from .grid import Cell, Document
from .tree import MOST_VALUES, Mapping, Node, Stated, check_depth, flatten, too_deep, too_long

TOKEN = re.compile(r'"(?:[^"\\]|\\.)*+"|[^\s\[\]{}:,"]+|[\[{\n]')


def document(text: str) -> Document:
    try:
        # Numbers stay as they are spelt, and a key given twice is kept for the error.
        value = json.loads(
            text, object_pairs_hook=tuple, parse_int=str, parse_float=str, parse_constant=str
        )
    except json.JSONDecodeError as error:
        raise BadContent(f"not valid JSON: {error.msg}", error.lineno) from None
    except RecursionError:
        raise too_deep() from None
    root, found = _node(value, _lines(text), 0), Document([])
    if isinstance(root, Mapping):
        found.part = _take_declaration(root)
    return flatten(root, found)


def _take_declaration(root: Mapping) -> str | None:
    """The part that the file states. The keys under its `curves` are then names, as they stand."""
    stated = {key.text: each.text for key, each in root.pairs if isinstance(each, Cell)}
    if "part" not in stated:
        return None
    ours = stated.get("format") == JSON_FORMAT
    part = check_declaration(stated.get("version", "") if ours else str(VERSION), stated["part"])
    for taken in ("part", "version") if ours else ("part",):
        places = [index for index, (key, _) in enumerate(root.pairs) if key.text == taken]
        if len(places) == 1:  # otherwise it stays, to be refused as given twice
            del root.pairs[places[0]]
    for key, curves in root.pairs:
        if key.text == "curves" and isinstance(curves, Mapping):
            unit = "code" if ours else None
            curves.pairs = [(name, Stated(each, name.text, unit)) for name, each in curves.pairs]
    return part


def _lines(text: str) -> Iterator[int]:
    """The line of each key, value and opening bracket, in order. The json module keeps none."""
    line, count = 1, 0
    for token in TOKEN.finditer(text):
        if token[0] == "\n":
            line += 1
        elif (count := count + 1) > MOST_VALUES:
            raise too_long()
        else:
            yield line


def _node(value: Any, lines: Iterator[int], depth: int) -> Node:
    line = next(lines)
    check_depth(depth, line)
    if isinstance(value, list):
        return [_node(item, lines, depth + 1) for item in value]
    if isinstance(value, tuple):
        return Mapping([(Cell(k, next(lines)), _node(v, lines, depth + 1)) for k, v in value])
    return Cell(value if isinstance(value, str) else json.dumps(value), line)
