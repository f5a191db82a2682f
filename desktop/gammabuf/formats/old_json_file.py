"""Curves in JSON."""

import json
import re
from collections.abc import Iterator
from typing import Any

from .. import files
from ..errors import BadContent
from ..parts import PARTS
from .model import VERSION, Cell, CurveSet, Draft
from .tree import Mapping, Node, check_declaration, check_depth, columns_in, draft_of, too_deep

FORMAT = "gammabuf curves"
TOKEN = re.compile(r'"(?:[^"\\]|\\.)*"|[^\s\[\]{}:,"]+|\n')


def render(curves: CurveSet) -> bytes:
    named = {name: PARTS[curves.part].by_channel(codes) for name, codes in curves.curves.items()}
    document = {"format": FORMAT, "version": VERSION, "part": curves.part, "curves": named}
    return (json.dumps(document, indent=2) + "\n").encode()


def read(data: bytes) -> Draft:
    text = files.as_text(data)
    try:
        # Numbers stay as they are spelt, and a key given twice is kept for the error.
        value = json.loads(
            text, object_pairs_hook=tuple, parse_int=str, parse_float=str, parse_constant=str
        )
    except json.JSONDecodeError as error:
        raise BadContent(f"not valid JSON: {error.msg}", error.lineno) from None
    except RecursionError:
        raise too_deep() from None
    root = _node(value, _lines(text), 0)
    top = {key.text: each for key, each in root.pairs} if isinstance(root, Mapping) else {}
    stated = {key: each.text for key, each in top.items() if isinstance(each, Cell)}
    curves, part = top.get("curves"), None
    if "part" in stated:
        version = stated.get("version", "") if stated.get("format") == FORMAT else str(VERSION)
        part = check_declaration(version, stated["part"])
    if part and isinstance(curves, Mapping):  # as written here, and as --json prints
        unit = "code" if stated.get("format") == FORMAT else None
        columns = [c for name, each in curves.pairs for c in columns_in(each, name.text, unit)]
        return draft_of(columns, part)
    return draft_of(columns_in(root, None, None), part)


def _lines(text: str) -> Iterator[int]:
    """The line of each key and each plain value, in order. The json module keeps none."""
    line = 1
    for token in TOKEN.finditer(text):
        if token[0] == "\n":
            line += 1
        else:
            yield line


def _node(value: Any, lines: Iterator[int], depth: int) -> Node:
    check_depth(depth)
    if isinstance(value, list):
        return [_node(item, lines, depth + 1) for item in value]
    if isinstance(value, tuple):
        return Mapping([(Cell(k, next(lines)), _node(v, lines, depth + 1)) for k, v in value])
    return Cell(value if isinstance(value, str) else json.dumps(value), next(lines))
