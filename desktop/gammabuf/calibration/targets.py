"""The luminance that each grey level should have, between a panel's own black and white."""

import re
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from pathlib import Path

import numpy as np
from numpy.polynomial import Polynomial
from numpy.typing import NDArray
from scipy.interpolate import PchipInterpolator

from ..errors import BadInput
from ..files import FilePath
from ..formats.measurements import read_measurements

Array = NDArray[np.float64]
Shape = Callable[[float, float], Array]  # from the luminance of black and of white

# DICOM PS3.14, section 7.1.
GSDF_RANGE = (0.05, 4000)
JND_FROM_LOG10 = Polynomial(
    [
        71.498068,
        94.593053,
        41.912053,
        9.8247004,
        0.28175407,
        -1.1878455,
        -0.18014349,
        0.14710899,
        -0.017046845,
    ]
)
GSDF_NUMERATOR = Polynomial([-1.3011877, 8.0242636e-2, 1.3646699e-1, -2.5468404e-2, 1.3635334e-3])
GSDF_DENOMINATOR = Polynomial(
    [1, -2.5840191e-2, -1.0320229e-1, 2.8745620e-2, -3.1978977e-3, 1.2992634e-4]
)


@dataclass(frozen=True)
class Target:
    shape: Shape
    needs_absolute: bool = False  # whether the panel's luminance must be known in cd/m²
    warnings: tuple[str, ...] = ()  # about a table's file

    def __call__(self, black: float, white: float) -> Array:
        return self.shape(black, white)


def lightness(luminance: Array, white: float) -> Array:
    """CIE L*, with white as 100."""
    ratio = luminance / white
    return np.where(ratio > (6 / 29) ** 3, 116 * np.cbrt(ratio) - 16, ratio * (29 / 3) ** 3)


def parse_target(target: FilePath, top: int = 255) -> Target:
    """A target's name, or its file. It gives the luminance of each level from 0 to `top`."""
    text = str(target)
    signal = np.arange(top + 1) / top
    name = re.sub(r"[ _-]|(?<=bt)\.", "", text.lower())
    if name in ("gsdf", "dicom"):
        return Target(partial(_gsdf, signal), needs_absolute=True)
    if name == "bt1886":
        return Target(partial(_bt1886, signal))
    if name == "srgb":
        curved = ((signal + 0.055) / 1.055) ** 2.4
        return _scaled(np.where(signal <= 0.04045, signal / 12.92, curved))
    if match := re.fullmatch(r"gamma(\d*\.?\d+)", name):
        if not 0 < float(match[1]) <= 10:
            raise BadInput(f"the target's gamma must be above 0 and at most 10, not {match[1]}")
        return _scaled(signal ** float(match[1]))
    if Path(text).suffix[1:].isalpha():
        return _table(Path(text), top)
    raise BadInput(
        f"the target must be gammaN.N, srgb, bt1886, gsdf or a table's file, not {text!r}"
    )


def _scaled(shape: Array, warnings: tuple[str, ...] = ()) -> Target:
    return Target(lambda black, white: black + (white - black) * shape, warnings=warnings)


def _table(path: Path, top: int) -> Target:
    found = read_measurements(path, bits=top.bit_length())
    table = found.luminance
    values = np.array(list(table.values()))
    if (falls := np.flatnonzero(np.diff(values) < 0)).size:
        raise BadInput(
            f"{path}: a target must not fall, as it does after level {list(table)[falls[0]]:g}"
        )
    # Interpolated as cube roots, which lie near a straight line, so that a sparse table serves.
    roots = np.cbrt((values - values[0]) / (values[-1] - values[0]))
    warnings = tuple(f"{path}: {warning}" for warning in found.warnings)
    return _scaled(PchipInterpolator(list(table), roots)(np.arange(top + 1)) ** 3, warnings)


def _bt1886(signal: Array, black: float, white: float) -> Array:
    low, high = black ** (1 / 2.4), white ** (1 / 2.4)
    return (low + (high - low) * signal) ** 2.4


def _gsdf(signal: Array, black: float, white: float) -> Array:
    if not GSDF_RANGE[0] <= black < white <= GSDF_RANGE[1]:
        raise BadInput(
            f"gsdf is defined from 0.05 to 4000 cd/m², but the panel spans {black:g} to {white:g}"
        )
    low, high = JND_FROM_LOG10(np.log10([black, white]))
    log_jnd = np.log(low + (high - low) * signal)
    return 10 ** (GSDF_NUMERATOR(log_jnd) / GSDF_DENOMINATOR(log_jnd))
