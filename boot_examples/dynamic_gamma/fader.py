"""Fades a BUF20800 between two stored curves, a step each frame.

For a BUF16821, or with LD tied high, latch() uses the bus: call it from the main loop, never
from a hard interrupt.
"""

from buf20800 import BUF20800

STEP = 4  # of 256: a whole fade takes 64 frames


class Fader:
    def __init__(self, gamma: BUF20800) -> None:
        curves = gamma.load_curves("/gamma.bin")
        self.gamma = gamma
        self.bright, self.dark = curves["bright"], curves["dark"]
        self.mix = gamma.curve(self.bright)
        self.weight = 0
        gamma.write(self.mix)

    def stage_next(self, dark: int) -> None:
        """Call during the picture. Nothing here allocates, or changes an output."""
        self.weight = min(self.weight + STEP, 256) if dark else max(self.weight - STEP, 0)
        self.mix.blend(self.bright, self.dark, self.weight)
        try:
            self.gamma.stage(self.mix)
        except OSError:
            pass  # the driver is torn, so latch() keeps the last curve until a stage succeeds
