"""Watches a per-frame boot example, frame by frame. It runs on MicroPython too.

As a script: frames.py EXAMPLE RUNTIME PORT FRAMES prints the counts as JSON.
"""

import gc
import json
import sys

from boards import wired
from rig import DRIVERS

from gammabuf_sim import Simulator

# A stale pointer keeps whatever garbage lands at its address, once. So the heap is first measured
# only after whole intervals between collections have used all the addresses that later ones will.
INTERVAL, WARM_UP = 100, 200  # frames


class Watch:
    """Changes the picture in the middle of each frame, and checks the curve that it gets."""

    def __init__(self, sim, folder, fades, fault_every=0):
        with open(folder + "/gamma.bin", "rb") as image:
            part = image.read()[7:15].decode()
        curves = DRIVERS[part].load_curves(folder + "/gamma.bin")
        self.bright, self.dark_curve = list(curves["bright"]), list(curves["dark"])
        self.sim, self.fades, self.fault_every = sim, fades, fault_every
        self.chip = sim.add(part)
        self.chip.on_change = self.changed
        self.vsync, self.dark = sim.vsync(), sim.line()
        self.vsync.listeners.append(lambda high: high and sim.clock.after(8000, self.mid_frame))
        self.lines = {"vsync": self.vsync, "dark": self.dark}
        self.lines["control"] = self.chip.ld if part == "BUF20800" else self.chip.bksel
        self.whole = [self.mix(weight) for weight in range(0, 257, 4 if fades else 256)]
        self.weight, self.random, self.heap = 0, 1, 0
        self.counts = {"frames": 0, "changes": 0, "missed": 0, "torn": 0, "outside_blanking": 0}
        self.counts["heap_growth"] = 0

    def mix(self, weight):
        pairs = zip(self.bright, self.dark_curve)
        return tuple((a * (256 - weight) + b * weight + 128) // 256 for a, b in pairs)

    def changed(self, codes):
        if self.vsync.edges:
            self.counts["changes"] += 1
            self.counts["torn"] += codes[: len(self.bright)] not in self.whole
            self.counts["outside_blanking"] += not self.vsync.level

    def mid_frame(self):
        counts, dark = self.counts, self.dark.level
        counts["frames"] += 1
        if not self.fades:
            self.weight = 256 * dark
        counts["missed"] += self.chip.outputs[: len(self.bright)] != self.mix(self.weight)
        if self.fades:  # this is staged now, and shows in the next frame
            self.weight = max(0, min(256, self.weight + (4 if dark else -4)))
        self.random = self.random * 75 % 65537
        if self.random % (40 if self.fades else 3) == 0:
            self.dark.set(not dark)
        if self.fault_every and counts["frames"] % self.fault_every == 0:
            self.sim.faults.refuse(self.random % 42)
        if hasattr(gc, "mem_alloc") and counts["frames"] % INTERVAL == 0:
            gc.collect()
            if counts["frames"] <= WARM_UP:
                self.heap = gc.mem_alloc()
            counts["heap_growth"] = gc.mem_alloc() - self.heap


if __name__ == "__main__":
    example, runtime, port, frames = sys.argv[1:5]
    folder = "boot_examples/" + example
    with Simulator(record=False) as sim:
        watch = Watch(sim, folder, example == "dynamic_gamma")
        wired(sim, runtime, port, **watch.lines).run(folder, (int(frames) + 0.9) / 60)
    print(json.dumps(watch.counts))
