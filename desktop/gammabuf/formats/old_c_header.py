"""Curves in C arrays, which are parsed and never compiled."""

import json
import re
from collections.abc import Iterator

from .. import files
from ..errors import BadContent
from ..parts import PARTS, parse_channel
from .model import Cell, Column, CurveSet, Draft, Entry
from .tree import (
    EXPRESSION,
    Node,
    banner,
    check_depth,
    columns_in,
    declared_part,
    draft_of,
    variable,
)

# Headers lean on the preprocessor, which the parsers on PyPI need run first.
TOKEN = re.compile(
    r"(?P<comment>/\*.*?(?:\*/|\Z)|//(?:\\\n|[^\n])*)"
    r"|(?P<directive>^[ \t]*#[ \t]*\w*(?:\\\n|[^\n/]|/(?![/*]))*)"
    r"|\"(?:\\.|[^\"\\\n])*\"?|'(?:\\.|[^'\\\n])*'?|[\w.]+|\S",
    re.DOTALL | re.MULTILINE,
)
NAME_NOTE = re.compile(r'/\* curve (".*") \*/')
DEFINE = re.compile(r"[ \t]*#[ \t]*define[ \t]+(\w+)[ \t]+(.*)")
BYTE_TYPES = {"char", "uint8_t", "int8_t", "u8", "U8", "byte", "BYTE", "UINT8", "uint8"}


def render(curves: CurveSet) -> bytes:
    lines = [f"/* {banner(curves.part)} */", "#pragma once", "#include <stdint.h>"]
    taken: set[str] = set()
    for name, codes in curves.curves.items():
        identifier = "gamma_" + re.sub(r"[^0-9A-Za-z]+", "_", name)
        while identifier in taken:
            identifier += "_"
        taken.add(identifier)
        # Escaped, so that no name can end its comment or make a trigraph.
        exact = re.sub(r"[*/?]", lambda match: f"\\u{ord(match[0]):04x}", json.dumps(name))
        lines += [
            "",
            f"/* curve {exact} */",
            f"static const uint16_t {identifier}[{len(codes)}] = {{",
        ]
        channels = PARTS[curves.part].channels
        lines += [f"    {code}, /* {channel} */" for channel, code in zip(channels, codes)]
        lines.append("};")
    return "\n".join([*lines, ""]).encode()


def read(data: bytes) -> Draft:
    text = files.as_text(data)
    tokens = _tokens(text)
    columns: list[Column] = []
    declaration: list[str] = []
    defined: list[Entry] = []  # such as #define GMA1 963
    exact_name = None
    for token in tokens:
        if define := DEFINE.match(token.text):
            value = _value([Cell(define[2].strip("() \t") or "nothing", token.line)])
            defined.append(Entry(Cell(define[1], token.line), value))
        elif note := NAME_NOTE.fullmatch(token.text):
            exact_name = _unquoted(note[1], token.line)
        elif token.text == "{" and (declaration[-1:] == ["="] or not declaration):
            columns += _array(declaration, _braces(tokens, token, 1), exact_name, token.line)
            declaration, exact_name = [], None
            if (after := next(tokens, None)) and after.text not in ";,)":
                raise BadContent(f"{after.text} follows the array, in place of a ;", after.line)
        elif token.text in ";{}":
            declaration = []
        else:
            declaration.append(token.text)
    columns += [Column(None, defined)] if defined and not columns else []
    return draft_of(columns, declared_part(text.partition("\n")[0]))


def _unquoted(text: str, line: int | None) -> str:
    try:
        return json.loads(text)
    except ValueError:
        raise BadContent(f"{text} is not a curve's name in quotes", line) from None


def _tokens(text: str) -> Iterator[Cell]:
    """Tokens outside `#if 0`. One that another condition governs says so in its text."""
    line, position = 1, 0
    conditions: list[str] = []  # each "on", "off" or "unknown"
    for match in TOKEN.finditer(text):
        line += text.count("\n", position, match.start())
        position = match.start()
        if match["directive"]:
            _follow(conditions, match[0], text[match.end() : match.end() + 300])
            define = DEFINE.match(match[0])
            if define and parse_channel(define[1]) and "off" not in conditions:
                yield Cell(match[0] + " under an #if" * ("unknown" in conditions), line)
        elif "off" in conditions or (match["comment"] and not NAME_NOTE.fullmatch(match[0])):
            continue
        elif "unknown" in conditions and match[0][0].isdigit():
            yield Cell(f"{match[0]} under an #if", line)
        else:
            yield Cell(match[0], line)


def _follow(conditions: list[str], directive: str, after: str) -> None:
    word, _, rest = " ".join(directive.strip()[1:].split()).partition(" ")
    if word.startswith("if"):
        absent = re.fullmatch(r"(?:ifndef |if ?! ?defined[ (]+)(\w+)[ )]*", f"{word} {rest}")
        guard = absent and re.search(rf"#\s*define\s+{absent[1]}\b", after)
        state = {"0": "off", "1": "on"}.get(rest, "unknown") if word == "if" else "unknown"
        conditions.append("on" if guard else state)
    elif conditions and word == "endif":
        conditions.pop()
    elif conditions and word.startswith("el"):
        flipped = {"on": "off", "off": "on"} if word == "else" else {}
        conditions[-1] = flipped.get(conditions[-1], "unknown")


def _braces(tokens: Iterator[Cell], opening: Cell, depth: int) -> list[Node]:
    check_depth(depth, opening.line)
    items: list[Node] = []
    words: list[Cell] = []
    for token in tokens:
        if token.text == "{":
            items.append(_braces(tokens, token, depth + 1))
            words = []
        elif token.text in ",}":
            if words:
                items.append(_value(words))
            elif token.text == "," and not (items and isinstance(items[-1], list)):
                raise BadContent("a value is missing before this comma", token.line)
            if token.text == "}":
                return items
            words = []
        else:
            words.append(token)
    raise BadContent("this { is never closed", opening.line)


def _value(words: list[Cell]) -> Cell:
    text, line = " ".join(word.text for word in words), words[0].line
    if text[0] == '"':
        return Cell(text.strip('"'), line)
    if " under an #if" in text:
        raise BadContent("an #if decides whether these values count: remove it", line)
    if re.fullmatch(r"0\d+[uUlL]*", text) and int(text.rstrip("uUlL")[:20]) > 7:
        raise BadContent(f"{text} is octal in C: remove the leading zero, or use hex", line)
    if re.fullmatch(r"0[bB][01]{1,32}", text):
        return Cell(hex(int(text, 2)), line)
    number = re.fullmatch(r"(0[xX][0-9a-fA-F]+|\d+)[uUlL]*|(\d*\.\d*)[fF]?", text)
    return Cell(number[1] or number[2] if number else EXPRESSION + text[:80], line)


def _array(
    declaration: list[str], items: list[Node], name: str | None, line: int | None
) -> list[Column]:
    identifier = declaration[declaration.index("[") - 1] if "[" in declaration else ""
    columns = columns_in(items, name, "code") if name is not None else variable(identifier, items)
    sizes = re.findall(r"\[ (\d{1,9}) \]", " ".join(declaration))
    whole = not {"float", "double"} & set(declaration)
    for column in columns:
        count = len(column.entries)
        if count > 7 and BYTE_TYPES & set(declaration) and column.unit != "names":
            raise BadContent(f"{identifier} is an array of bytes, which cannot hold codes", line)
        if sizes and declaration[-3:-1] == [sizes[-1], "]"] and count != int(sizes[-1]):
            raise BadContent(
                f"{identifier} is declared with {sizes[-1]} values, but has {count}", line
            )
        if declaration and whole and not column.unit:
            column.unit = "code"
    return columns
