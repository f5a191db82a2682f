"""A DMA channel between a buffer and a state machine's FIFO."""

from typing import Any

# A narrow write to a FIFO is repeated across all 32 bits.
REPEAT = {1: 0x01010101, 2: 0x00010001, 4: 1}


class Channel:
    def __init__(self, machine: Any, buffer: Any, count: int, to_fifo: bool) -> None:
        self._machine = machine
        self._items = memoryview(buffer)
        assert count <= len(self._items), "the transfer overruns its buffer"
        self._count, self._done = count, 0
        self._to_fifo = to_fifo

    @property
    def busy(self) -> bool:
        return self._done < self._count

    def serve(self) -> None:
        core, size = self._machine.core, self._items.itemsize
        while self.busy and not (core.tx_fifo.full if self._to_fifo else core.rx_fifo.empty):
            if self._to_fifo:
                self._machine.put(self._items[self._done] * REPEAT[size])
            else:
                word = self._machine.get()
                self._items[self._done] = word & (1 << 8 * size) - 1
            self._done += 1

    def abort(self) -> None:
        self._count = self._done
