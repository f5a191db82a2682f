"""What a file's comments and loose ends say about the curves that were read from it."""

import re

from ..errors import BadContent
from ..parts import CHANNEL, channel_order, parse_channel
from .model import Draft

LABEL = re.compile(rf"(?:#|//|/\*)\s*({CHANNEL})\b", re.IGNORECASE | re.ASCII)
VCOM_WITH_A_VALUE = re.compile(r"vcom\w{0,6}[ \t\"':=,;]{1,9}[0-9]", re.IGNORECASE)


def read_remarks(draft: Draft, text: str) -> None:
    """Refuses a bare list whose comments put its values in another order than channel order."""
    draft.mentions_vcom = bool(VCOM_WITH_A_VALUE.search(text))
    lines = text.split("\n")
    for column in draft.layouts[0] if draft.layouts else []:
        numbers = [value.line for label, value in column.entries if not label and value.line]
        if len(set(numbers)) < len(numbers):
            continue
        found = [(line, LABEL.search(lines[line - 1])) for line in numbers]
        names = [(parse_channel(match[1]) or "", line) for line, match in found if match]
        if len(names) > len(numbers) / 2:
            for (first, _), (second, line) in zip(names, names[1:]):
                if channel_order(second) < channel_order(first):
                    cause = (
                        f"the comments put {second} after {first}, but a list is in channel order"
                    )
                    raise BadContent(cause, line)
