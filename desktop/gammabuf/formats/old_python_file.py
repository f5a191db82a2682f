"""Curves in Python source, which is parsed and never run."""

import ast
import re
import warnings

from .. import files
from ..errors import BadContent
from ..parts import PARTS
from .model import Cell, Column, CurveSet, Draft
from .tree import (
    EXPRESSION,
    SHORTEST_CURVE,
    Mapping,
    Node,
    banner,
    check_depth,
    columns_in,
    declared_part,
    draft_of,
    too_deep,
    variable,
)

# Calls that only wrap a list, such as array("H", [...]) or BUF20800.curve([...]).
WRAPPERS = {"array", "const", "curve", "list", "tuple"}


def render(curves: CurveSet) -> bytes:
    lines = [f"# {banner(curves.part)}", "CURVES = {"]
    for name, codes in curves.curves.items():
        lines.append(f"    {name!a}: (")
        channels = PARTS[curves.part].channels
        lines += [f"        {code},  # {channel}" for channel, code in zip(channels, codes)]
        lines.append("    ),")
    return "\n".join([*lines, "}", ""]).encode()


def read(data: bytes) -> Draft:
    text = files.as_text(data)
    part = declared_part(text.partition("\n")[0])
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            module = ast.parse(text)
    except SyntaxError as error:
        raise BadContent(f"not valid Python: {error.msg}", error.lineno) from None
    except (RecursionError, MemoryError):
        raise too_deep() from None
    source = text.encode().split(b"\n")
    columns: list[Column] = []
    targets: dict[str, ast.Name] = {}
    for statement in module.body:
        if not isinstance(statement, ast.Assign | ast.AnnAssign | ast.Expr) or not statement.value:
            continue
        target = getattr(statement, "target", None) or getattr(statement, "targets", [None])[0]
        name = target.id if isinstance(target, ast.Name) else ""
        node = _node(statement.value, source, 0)
        if part and name == "CURVES" and isinstance(node, Mapping):
            found = [c for key, each in node.pairs for c in columns_in(each, key.text, "code")]
        else:
            found = variable(name, node)
        columns += found
        if found and isinstance(target, ast.Name):
            targets.setdefault(name, target)
    _refuse_changes(module, targets)
    return draft_of(columns, part)


def _node(value: ast.expr, source: list[bytes], depth: int) -> Node:
    check_depth(depth, value.lineno)
    if isinstance(value, ast.Call) and value.args:
        called = getattr(value.func, "attr", None) or getattr(value.func, "id", None)
        if called in WRAPPERS:
            typecode = len(value.args) > 1 and isinstance(value.args[0], ast.Constant)
            return _node(value.args[typecode], source, depth + 1)
    if isinstance(value, ast.List | ast.Tuple):
        return [_node(item, source, depth + 1) for item in value.elts]
    if isinstance(value, ast.Dict):
        keys = [_cell(key or item, source) for key, item in zip(value.keys, value.values)]
        return Mapping([(k, _node(v, source, depth + 1)) for k, v in zip(keys, value.values)])
    for inner in ast.walk(value):  # such as [...][::-1], which must not pass for no curve at all
        if isinstance(inner, ast.List | ast.Tuple) and len(inner.elts) > SHORTEST_CURVE:
            raise BadContent(
                "this list is part of an expression, and the file is not run", value.lineno
            )
    return _cell(value, source)


def _cell(value: ast.expr, source: list[bytes]) -> Cell:
    if isinstance(value, ast.Constant) and isinstance(value.value, str):
        return Cell(value.value, value.lineno)
    end = value.end_col_offset if value.end_lineno == value.lineno else None
    spelling = source[value.lineno - 1][value.col_offset : end][:80].decode(errors="ignore")
    if not isinstance(value, ast.Constant):
        plain = isinstance(value, ast.UnaryOp) and end
        return Cell(spelling if plain else EXPRESSION + spelling, value.lineno)
    if isinstance(value.value, int) and re.match(r"0[box]", spelling, re.IGNORECASE):
        return Cell(f"{value.value:#x}", value.lineno)
    return Cell(spelling.replace("_", ""), value.lineno)


def _refuse_changes(module: ast.Module, targets: dict[str, ast.Name]) -> None:
    """A curve that the program goes on to change is not what its list says."""
    for node in ast.walk(module):
        changed: ast.AST | None = None
        if isinstance(getattr(node, "ctx", None), ast.Store | ast.Del):
            changed = node
        elif isinstance(node, ast.Expr) and isinstance(node.value, ast.Call):
            changed = getattr(node.value.func, "value", None)  # such as codes.reverse()
        while isinstance(changed, ast.Subscript | ast.Attribute):
            changed = changed.value
        if isinstance(changed, ast.Name) and targets.get(changed.id, changed) is not changed:
            raise BadContent(
                f"{changed.id} is changed here, and the file is not run", changed.lineno
            )
