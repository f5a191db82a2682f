"""Where the boot examples, drivers and extras are, in an installed package or a checkout."""

import ast
from collections.abc import Iterable
from pathlib import Path

from ..errors import BadInput

_HERE = Path(__file__).resolve().parent
_BUILT_IN = _HERE / "boot_examples"  # setup.py copies them here as it builds a wheel
_CHECKOUT = _HERE.parents[2]
MODULE_FOLDERS = [_HERE.parents[1]] if _BUILT_IN.is_dir() else [_CHECKOUT, _CHECKOUT / "extras"]


def examples_folder() -> Path:
    return _BUILT_IN if _BUILT_IN.is_dir() else _CHECKOUT / "boot_examples"


def module_source(name: str) -> str:
    """Of a driver or an extra."""
    for folder in MODULE_FOLDERS:
        if (folder / f"{name}.py").is_file():
            return (folder / f"{name}.py").read_text("utf-8")
    raise BadInput(f"{name}.py is missing from this installation of gammabuf")


def imported_by(sources: Iterable[str]) -> set[str]:
    names = set()
    for node in (node for source in sources for node in ast.walk(ast.parse(source))):
        if isinstance(node, ast.Import):
            names |= {alias.name for alias in node.names}
        elif isinstance(node, ast.ImportFrom) and node.module:
            names.add(node.module)
    return names


def extras_for(sources: Iterable[str]) -> dict[str, str]:
    """The source of each extra that these import, directly or through another."""
    extras: dict[str, str] = {}
    while wanted := {name for name in imported_by(sources) if name.startswith("gamma_")}:
        new = {name: module_source(name) for name in sorted(wanted - extras.keys())}
        extras, sources = extras | new, new.values()
    return extras
