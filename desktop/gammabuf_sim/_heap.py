"""MicroPython's heap lock, which binds firmware but not the simulated hardware under it."""

import sys

from ._hints import Any

_micropython: Any = __import__("micropython") if sys.implementation.name == "micropython" else None


class _Scope:
    """A `with` block inside which the heap is locked, or free. It does nothing on CPython."""

    # Bit 0 says whether the heap is locked now, and the bits above hold the outer blocks' states:
    # a list would allocate.
    states = [0]

    def __init__(self, locked: int) -> None:
        self._locked = locked

    def _become(self, states: int) -> None:
        if _micropython and (states ^ self.states[0]) & 1:
            if states & 1:
                _micropython.heap_lock()
            else:
                _micropython.heap_unlock()
        self.states[0] = states

    def __enter__(self) -> None:
        self._become(self.states[0] << 1 | self._locked)

    def __exit__(self, kind: object, error: object, trace: object) -> None:
        self._become(self.states[0] >> 1)


heap_locked = _Scope(1)
heap_free = _Scope(0)
