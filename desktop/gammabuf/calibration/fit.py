"""The tap codes that bring all grey levels closest to a target.

Drive is handled as a gap: a tap's upper code less its lower one, which is always a whole number.
"""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from scipy.interpolate import PchipInterpolator
from scipy.optimize import isotonic_regression

from ..boardfile import TOP_LEVEL, Taps, tap_codes
from ..circuit import drive_faults
from ..errors import BadContent, BadInput
from ..parts import REFERENCES
from ..volts import Scale
from .targets import Array, Target, lightness

STRAY_LIGHTNESS = 3  # a reading that smoothing moves by more L* than this is a likely slip
COARSE_STEP = 5  # between the gaps that the first pass tries


@dataclass
class Fit:
    codes: list[int]
    target: Array  # L* at each level, and so are the next two
    before: Array
    after: Array
    stray_level: int | None

    def errors(self, response: Array) -> dict[str, float]:
        error = np.abs(response - self.target)
        rms = np.sqrt(np.mean(error**2))
        return {"rms": float(rms), "worst": float(error.max()), "worst_level": int(error.argmax())}


class Panel:
    """Lightness against gap, learnt from readings taken under known taps."""

    def __init__(
        self, readings: dict[int, float], levels: list[int], gaps: Array, ratios: list[float]
    ) -> None:
        self.levels = levels
        self.along = np.concatenate([[0], np.cumsum(ratios)])  # each level's place on the string
        smooth = isotonic_regression(list(readings.values())).x
        self.black, self.white = float(smooth[0]), float(smooth[-1])
        if self.white <= self.black:
            raise BadInput("the readings do not rise with the grey level")
        moved = abs(
            lightness(np.array(list(readings.values())), self.white) - lightness(smooth, self.white)
        )
        self.stray_level = list(readings)[moved.argmax()] if moved.max() > STRAY_LIGHTNESS else None
        # Levels that share a drive, between two equal taps, count as one reading.
        drives, which = np.unique(self.gaps_by_level(gaps)[list(readings)], return_inverse=True)
        mean = np.bincount(which, lightness(smooth, self.white)) / np.bincount(which)
        # Sampled once and finely, since the search looks it up millions of times.
        self._gaps = np.linspace(drives[0], drives[-1], 16 * round(drives[-1] - drives[0]) + 1)
        self._lightness = PchipInterpolator(drives, mean)(self._gaps)

    def gaps_by_level(self, gaps: Array) -> Array:
        return np.interp(self.along, self.along[self.levels], gaps)

    def lightness(self, gaps: Array) -> Array:
        return np.interp(gaps, self._gaps, self._lightness)


def fit(
    readings: dict[int, float],
    target: Target,
    codes: list[int],
    taps: Taps,
    ratios: list[float],
    scale: Scale,
) -> Fit:
    levels, pairs = list(taps), tap_codes(taps, scale.part.by_channel(codes))
    if not {0, TOP_LEVEL} < set(levels):
        raise BadContent("[taps] must have levels 0 and 255, and at least one between them")
    uppers, lowers = np.array(pairs).T
    gaps = uppers - lowers
    faults = drive_faults(levels, pairs)
    if gaps[0] == gaps[-1]:
        faults.append("black and white have the same drive")
    if faults:
        raise BadContent(f"its taps do not match the curve: {faults[0]}")
    panel = Panel(readings, levels, gaps, ratios)
    wanted = lightness(target(panel.black, panel.white), panel.white)

    # A pair's midpoint is the one that the current curve has at the new drive.
    order = np.argsort(gaps, kind="stable")

    def pair_at(gap: int) -> tuple[int, int]:
        upper = round(float(np.interp(gap, gaps[order], uppers[order])))
        return upper, upper - gap

    between = {gap: pair_at(gap) for gap in range(gaps.min() + 1, gaps.max())}
    fixed = [
        level in (0, TOP_LEVEL) or bool(REFERENCES.keys() & set(taps[level])) for level in levels
    ]
    choices = [
        np.array(
            [gap]
            if stays
            else [g for g, pair in between.items() if all(map(scale.reaches, names, pair))]
        )
        for gap, names, stays in zip(gaps, taps.values(), fixed)
    ]
    best = _search(panel, wanted, choices, direction=1 if gaps[-1] > gaps[0] else -1)

    new = scale.part.by_channel(codes)
    for gap, names, stays in zip(best, taps.values(), fixed):
        if not stays:
            new.update(zip(names, between[gap]))
    before, after = (panel.lightness(panel.gaps_by_level(each)) for each in (gaps, best))
    return Fit(list(new.values()), wanted, before, after, panel.stray_level)


def _search(panel: Panel, wanted: Array, choices: list[Array], direction: int) -> Array:
    """Coarsely over all whole gaps, then finely around the best until that stops moving."""
    best = _cheapest_path(panel, wanted, [each[::COARSE_STEP] for each in choices], direction)
    if best is None:  # there is little room between black and white
        best = _cheapest_path(panel, wanted, choices, direction)
    if best is None:
        raise BadContent("no monotonic drive lies within the swing of the taps' outputs")
    for _ in range(50):
        near = [each[abs(each - gap) <= 3 * COARSE_STEP] for each, gap in zip(choices, best)]
        previous, best = best, _cheapest_path(panel, wanted, near, direction)
        assert best is not None  # `near` holds the previous path
        if (best == previous).all():
            break
    return best


def _cheapest_path(
    panel: Panel, wanted: Array, choices: list[Array], direction: int
) -> Array | None:
    # The error between two taps depends on those two alone, so dynamic programming finds the best
    # of all combinations. A descent would stall on the plateaus of real readings.
    if not all(len(each) for each in choices):
        return None
    totals, steps_back = np.zeros(1), []
    for (first, last), (starts, ends) in zip(pairwise(panel.levels), pairwise(choices)):
        rise = ends[None, :] - starts[:, None]
        cost = np.where(rise * direction > 0, totals[:, None], np.inf)
        along = panel.along[first : last + 1]
        for level, share in zip(range(first, last), (along - along[0]) / (along[-1] - along[0])):
            cost += (panel.lightness(starts[:, None] + share * rise) - wanted[level]) ** 2
        steps_back.append(cost.argmin(axis=0))
        totals = cost.min(axis=0)
    if np.isinf(totals[0]):
        return None
    path = [0]
    for back in reversed(steps_back):
        path.insert(0, back[path[0]])
    return np.array([each[index] for each, index in zip(choices, path)])
