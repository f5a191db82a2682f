"""The command's failures, each with its exit status."""

from typing import Any


class Failure(Exception):
    status: int

    def __init__(self, message: str, **details: Any) -> None:
        super().__init__(message)
        self.details = details  # more keys for --json


class Refused(Failure):
    """A mismatch, or a refusal because of the chip's state."""

    status = 1


class BadInput(Failure):
    status = 2


class BusFailed(Failure):
    status = 3


class BadContent(Exception):
    """A fault in a file's contents. `files.about` adds the file's name."""

    def __init__(self, cause: str, line: int | None = None) -> None:
        super().__init__(cause)
        self.line = line
