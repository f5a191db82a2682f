"""A timing controller that plays a picture to a board, on the simulator or on real firmware."""

import random

BLANKING_US = 460


class Over(BaseException):
    """Ends a board's run from outside."""


def end_run():
    raise Over


class Picture:
    """VSYNC starts a while after the chip's first curve. `dark` follows `is_dark(frame)`, and
    changes in the middle of the frame before.

    `seen` has the chip's outputs in the middle of each frame, and `delays_us` the time from the
    last rising edge to each change of them.
    """

    def __init__(self, sim, chip, frames, hz, is_dark=lambda frame: frame % 2 == 0, lead_ms=60):
        self.sim, self.chip, self.frames, self.is_dark = sim, chip, frames, is_dark
        self.period_us, self.lead_ms = 1e6 / hz, lead_ms
        self.vsync, self.dark = sim.line(), sim.line()
        self.seen, self.delays_us = [], []
        self._edge_us, self._started, self._jitter = None, False, random.Random(1)
        chip.on_change = self._changed

    @property
    def pins(self):
        control = self.chip.ld if self.chip.part == "BUF20800" else self.chip.bksel
        return {2: control, 3: self.vsync, 9: self.dark}

    def play(self, run):
        """`run` boots the board. Returns whether it was still running after the last frame."""
        try:
            run()
        except Over:
            return True
        return False

    def _changed(self, _):
        if self._edge_us is not None:
            self.delays_us.append(self.sim.clock.now_us - self._edge_us)
        elif not self._started:
            self._started = True
            self.sim.clock.after(self.lead_ms * 1000, self._prepare_frame)

    def _prepare_frame(self):
        if self._edge_us is not None:
            self.seen.append(list(self.chip.outputs))
        if len(self.seen) == self.frames:
            end_run()
        self.dark.set(self.is_dark(len(self.seen)))
        # The jitter keeps the edge from locking to one place in a polling loop.
        self.sim.clock.after(self.period_us / 2 + self._jitter.uniform(0, 20), self._edge)

    def _edge(self):
        self._edge_us = self.sim.clock.now_us
        self.sim.clock.after(BLANKING_US, lambda: self.vsync.set(0))
        self.sim.clock.after(self.period_us / 2, self._prepare_frame)
        self.vsync.set(1)
