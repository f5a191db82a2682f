"""From a file to a document. The bytes are read once, and their start or the extension decides."""

from dataclasses import replace
from importlib import import_module
from pathlib import Path

from ... import files
from ...errors import BadContent
from . import text
from .grid import Choices, Document

WORKBOOK_MARKS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")
# Imported only when needed, so that reading a table loads no parser or library.
FLATTENERS = {".c": "from_c", ".h": "from_c", ".json": "from_json", ".py": "from_python"}


def load(path: Path, choices: Choices) -> Document:
    """Raises BadContent, so call it inside `files.about(path)`."""
    return from_bytes(files.read_bytes(path), path.suffix.lower(), choices)


def from_bytes(data: bytes, extension: str, choices: Choices) -> Document:
    """For a caller that has looked at the bytes itself."""
    found: Document
    if data.startswith(WORKBOOK_MARKS):
        found = import_module(".workbook", __package__).document(data, choices)
        return found
    if choices.sheet is not None:
        raise BadContent("--sheet is for a workbook, and this is text")
    decoded, warnings = files.decode(data, choices.encoding)
    reader = (
        import_module(f".{FLATTENERS[extension]}", __package__) if extension in FLATTENERS else text
    )
    found = reader.document(decoded)
    for grid in found.grids:
        grid.listed = extension in FLATTENERS
    return replace(found, warnings=[*warnings, *found.warnings])
