"""Names used only in annotations, which MicroPython skips."""

try:
    from collections.abc import Callable, Iterable
    from typing import Any
except ImportError:
    Any = Callable = Iterable = None  # type: ignore[assignment,misc]
