"""Colours, labels and file output shared by all figures."""

import textwrap
import warnings
from collections.abc import Iterable
from pathlib import Path
from typing import Any

import matplotlib.style
import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from starpool.io.atomic import PathLike, atomic_path

STYLE = Path(__file__).with_name("style.mplstyle")
BLUE = "#0072B2"
RED = "#D55E00"
GREEN = "#009E73"
PINK = "#CC79A7"
ORANGE = "#E69F00"
SKY = "#56B4E9"
GREY = "#666666"
METHOD_COLOURS = {"case-by-case": GREY, "FB": BLUE, "EB-log": RED, "EB": GREEN, "EB-inv": PINK}
_LABEL_POINTS = 6.5
_LABEL_LETTERS_PER_INCH = 19
# A decorator that applies the style while a figure is drawn, and leaves the user's own settings alone.
styled = matplotlib.style.context(STYLE)


def plain(text: object, longest: int = 32) -> str:
    """Shorten a user's text, and escape it so that Matplotlib does not read it as mathematics."""
    words = " ".join(str(text).split())
    return (words if len(words) <= longest else words[: longest - 1] + "\u2026").replace("$", r"\$")


def label_inputs(figure: Figure, text: str) -> None:
    """Say on the figure itself, in a small and plain label, that its inputs are not the original ones."""
    if not text:
        return
    letters = int(figure.get_figwidth() * _LABEL_LETTERS_PER_INCH)
    # A break could fall inside mathematics.
    lines = [line if "$" in line else textwrap.fill(line, letters) for line in text.splitlines()]
    figure.suptitle("\n".join(lines), x=0.99, ha="right", fontsize=_LABEL_POINTS, color=GREY)


def draw_intervals(axes: Axes, y: Any, middle: Any, lo: Any, hi: Any, *, linestyle: Any = "-", **style: Any) -> None:
    """Horizontal intervals. The marker may lie outside its interval, as the mean of a skewed posterior can."""
    axes.hlines(y, lo, hi, colors=style.get("color"), linestyles=linestyle, linewidth=1.2)
    axes.plot(middle, y, linestyle="none", **style)


def name_rows(axes: Axes, names: Iterable[object], longest: int = 32) -> None:
    labels = [plain(name, longest) for name in names]
    axes.set_yticks(np.arange(len(labels)), labels)
    axes.set_ylim(len(labels) - 0.4, -0.6)


def save(figure: Figure, *paths: PathLike) -> None:
    """Save the figure reproducibly: the same figure gives the same bytes."""
    with matplotlib.style.context(STYLE), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")
        for path in paths:
            with atomic_path(path) as scratch:
                figure.savefig(scratch, metadata={"CreationDate": None} if scratch.suffix == ".pdf" else None)
            figure.set_layout_engine("none")  # It is laid out now, and that is the slow part.
