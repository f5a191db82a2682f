"""Names used only in annotations, which boards skip."""

try:
    from typing import Any, Callable, Iterable  # noqa: UP035 (a board is slow to miss a module)
except ImportError:
    pass
