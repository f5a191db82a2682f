"""Warnings about a curve that would harm a panel, or that a chip cannot reach."""

from itertools import pairwise

from .boardfile import REFERENCES, Taps, tap_codes
from .parts import B_VCOM, Scale

# 3% of full scale, which is about 0.5 V. The bundled real curve strays by up to 24 codes.
FAR_MIDPOINT_CODES = 30


def advise(variant: str, curve: dict[str, int], scale: Scale | None, taps: Taps) -> list[str]:
    """For some channels or all. The taps are judged only if all of theirs are there."""
    warnings = _swing(curve, scale, taps) if scale else []
    if variant == "B":
        warnings += [
            f"{name} is {code}, but a B variant's VCOM is {B_VCOM[0]} to {B_VCOM[-1]}"
            for name, code in curve.items()
            if name.startswith("VCOM") and code not in B_VCOM
        ]
    if taps and {name for pair in taps.values() for name in pair} <= {*curve, *REFERENCES}:
        pairs = tap_codes(taps, curve)
        warnings += drive_faults(list(taps), pairs) + _midpoints(list(taps), pairs, scale)
    return warnings


def _swing(curve: dict[str, int], scale: Scale, taps: Taps) -> list[str]:
    wired = {name for pair in taps.values() for name in pair}
    warnings, perhaps_unused = [], []
    for name, code in curve.items():
        gamma = name.startswith("OUT")
        if scale.reaches(name, code) or (gamma and taps and name not in wired):
            continue
        if gamma and code == 0 and not taps:
            perhaps_unused.append(name)
        else:
            low, high = scale.swing(name)
            warnings.append(
                f"{name} is {scale.to_volts(code):.3f} V (code {code}), "
                f"beyond its swing of {low:.1f} to {high:.1f} V under load"
            )
    if perhaps_unused:
        names = ", ".join(perhaps_unused)
        warnings.append(f"{names}: code 0 is below the swing, which is harmless only if unused")
    return warnings


def drive_faults(levels: list[int], pairs: list[list[int]]) -> list[str]:
    gaps = [upper - lower for upper, lower in pairs]
    faults = [
        f"at level {level} the upper output is below the lower one"
        for level, gap in zip(levels, gaps)
        if gap < 0
    ]
    direction = 1 if gaps[-1] > gaps[0] else -1
    return faults + [
        f"the drive is not monotonic between levels {first} and {second}"
        for (first, a), (second, b) in pairwise(zip(levels, gaps))
        if (b - a) * direction < 0
    ]


def _midpoints(levels: list[int], pairs: list[list[int]], scale: Scale | None) -> list[str]:
    midpoints = [sum(pair) / 2 for pair in pairs]
    warnings = []
    for index, midpoint in enumerate(midpoints):
        # An end tap is judged by the next two, so that a stray neighbour is not blamed on it.
        start = max(0, min(index - 1, len(midpoints) - 3))
        others = [m for i, m in enumerate(midpoints[start : start + 3], start) if i != index]
        distance = max(midpoint - max(others), min(others) - midpoint) if others else 0
        if distance > FAR_MIDPOINT_CODES:
            amount = f"{distance * scale.step:.2f} V" if scale else f"{distance:.0f} codes"
            warnings.append(
                f"the midpoint at level {levels[index]} is {amount} from its neighbours', "
                "which puts DC on the panel"
            )
    return warnings
