"""C source as tokens. Headers lean on the preprocessor, which the parsers on PyPI need run."""

import re
from collections.abc import Iterator
from typing import NamedTuple

from .tree import too_long

MOST_TOKENS = 120_000
TOKEN = re.compile(
    r"(?P<comment>/\*.*?(?:\*/|\Z)|//(?:\\\n|[^\n])*+)"
    r"|(?P<directive>#(?:\\\n|[^\n/]|/(?![/*]))*+)"
    r"|\"(?:\\.|[^\"\\\n])*+\"?|'(?:\\.|[^'\\\n])*+'?|\d[\d.]*+[eE][-+]\d\w*|[\w.]+|\S",
    re.DOTALL,
)
ABSENT = re.compile(r"(?:ifndef |if ?! ?defined[ (]+)(\w+)[ )]*")
ON, UNKNOWN, OFF = range(3)  # whether code is compiled, in the order in which they override


class Token(NamedTuple):
    text: str
    line: int
    kind: str | None  # "comment", "directive", "dead" under #if 0, or None for code
    doubtful: bool  # whether an #if decides that it counts


class _Condition(NamedTuple):
    state: int  # with the conditions around it
    taken: int  # whether any of its branches so far is compiled


def tokens(text: str) -> Iterator[Token]:
    line, position = 1, 0
    conditions = [_Condition(ON, ON)]
    for count, match in enumerate(TOKEN.finditer(text)):
        if count > MOST_TOKENS:
            raise too_long()
        line += text.count("\n", position, match.start())
        position, kind = match.start(), match.lastgroup
        if kind == "directive" and _follow(
            conditions, match[0], text[match.end() : match.end() + 300]
        ):
            continue
        state = conditions[-1].state
        yield Token(match[0], line, "dead" if state == OFF else kind, state == UNKNOWN)


def _follow(conditions: list[_Condition], directive: str, after: str) -> bool:
    """Keeps track of #if and its kin, and says whether the directive is one of them."""
    words = " ".join(directive[1:].split())
    word, _, rest = words.partition(" ")
    if word.startswith("if"):
        absent = ABSENT.fullmatch(words)
        guard = absent and absent[1] in re.findall(r"#\s*define\s+(\w+)", after)
        own = ON if guard else _truth(rest) if word == "if" else UNKNOWN
        conditions.append(_Condition(max(own, conditions[-1].state), own))
    elif len(conditions) > 1 and word == "endif":
        conditions.pop()
    elif len(conditions) > 1 and word.startswith(("else", "elif")):
        taken = conditions.pop().taken
        own = ON if word == "else" else _truth(rest) if word == "elif" else UNKNOWN
        state = max(own, OFF - taken, conditions[-1].state)
        conditions.append(_Condition(state, min(taken, own)))
    else:
        return False
    return True


def _truth(condition: str) -> int:
    return {"0": OFF, "1": ON}.get(condition, UNKNOWN)
