"""Changing pieces of Python source, and leaving its comments and layout as they are."""

import ast
from collections.abc import Iterator


class Source:
    def __init__(self, text: str) -> None:
        self.tree = ast.parse(text)
        self._data = text.encode()  # the parser counts columns in bytes
        self._edits: list[tuple[int, int, str]] = []

    def assignments(self, name: str) -> list[tuple[ast.Assign, dict[str, ast.expr]]]:
        """Each statement that sets this name, in order, with all the values that it sets."""
        found = []
        for node in ast.walk(self.tree):
            if isinstance(node, ast.Assign):
                names = map(ast.unparse, getattr(node.targets[0], "elts", node.targets))
                values = dict(zip(names, getattr(node.value, "elts", [node.value])))
                if name in values:
                    found.append((node, values))
        return sorted(found, key=lambda each: each[0].lineno)

    def calls(self, name: str) -> Iterator[ast.Call]:
        for node in ast.walk(self.tree):
            if isinstance(node, ast.Call) and ast.unparse(node.func) == name:
                yield node

    def replace(self, node: ast.expr | ast.stmt, text: str) -> None:
        start = self._offset(node.lineno, node.col_offset)
        self._edits.append((start, self._end(node), text))

    def add_after(self, node: ast.expr, text: str) -> None:
        self._edits.append((self._end(node), self._end(node), text))

    def add_import(self, name: str) -> None:
        imports = [node for node in self.tree.body if isinstance(node, ast.Import | ast.ImportFrom)]
        if f"import {name}" not in map(ast.unparse, imports):
            start = self._offset(imports[0].lineno, 0)
            self._edits.append((start, start, f"import {name}\n"))

    def edited(self) -> str:
        data = self._data
        for start, end, text in sorted(set(self._edits), reverse=True):
            data = data[:start] + text.encode() + data[end:]
        return data.decode()

    def _end(self, node: ast.expr | ast.stmt) -> int:
        return self._offset(node.end_lineno or 0, node.end_col_offset or 0)

    def _offset(self, line: int, column: int) -> int:
        return sum(map(len, self._data.splitlines(keepends=True)[: line - 1])) + column
