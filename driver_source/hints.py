"""Names used only in annotations, which boards skip."""

try:
    from collections.abc import Callable, Iterable, Iterator
    from typing import Any, TypeVar

    _Method = TypeVar("_Method", bound=Callable[..., Any])
except ImportError:
    pass
