"""Pictures of curves and of a fit."""

import io
import warnings
from pathlib import Path

from matplotlib.figure import Figure

from .boardfile import tap_codes
from .errors import BadInput
from .formats.model import CurveSet
from .parts import DRIVERS, Scale

KINDS = (".png", ".svg", ".pdf")


def _rendered(figure: Figure, path: Path) -> bytes:
    if path.suffix.lower() not in KINDS:
        raise BadInput(f"{path}: a plot must end in {', '.join(KINDS)}")
    picture = io.BytesIO()
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # about letters in a name that the font lacks
        figure.savefig(picture, format=path.suffix.lower()[1:], dpi=100)
    return picture.getvalue()


def plot_curves(
    path: Path, found: CurveSet, scale: Scale | None, taps: dict[int, tuple[str, str]]
) -> bytes:
    figure = Figure(figsize=(12 if taps else 8, 4.5), layout="constrained")
    axes = figure.subplots(1, 2 if taps else 1, squeeze=False)[0]

    def height(code: int) -> float:
        return scale.to_volts(0) + code * scale.step if scale else code

    handles = []
    for codes in found.curves.values():
        channels = DRIVERS[found.part].channels[: len(codes)]
        handles += axes[0].plot(channels, [height(code) for code in codes], "o")
        if taps:
            for rail in zip(*tap_codes(taps, found.part, codes)):
                heights = [height(code) for code in rail]
                axes[1].plot(list(taps), heights, "o-", color=handles[-1].get_color())
            axes[1].set(xlabel="grey level", title="Upper and lower taps")
    axes[0].set(title=found.part)
    axes[0].tick_params(axis="x", rotation=90)
    axes[0].legend(handles, [name.replace("$", r"\$") for name in found.curves])
    for each in axes:
        each.set(ylabel="volts" if scale else "code")
        each.grid(alpha=0.3)
    return _rendered(figure, path)
