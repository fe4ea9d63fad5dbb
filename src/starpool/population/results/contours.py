"""Contour and corner plots of the posterior of a population's parameters."""

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import SubFigure
from scipy.ndimage import gaussian_filter

from starpool.plotting.draws import BINS, draw_contours
from starpool.plotting.style import BLUE, METHOD_COLOURS, plain

_MARKERS = {"EB": "v", "EB-log": "s", "EB-inv": "D", "FB": "*"}


def _window(draws: pd.Series, estimates: pd.Series) -> tuple[float, float]:
    """A parameter's axis limits. They cut off a long tail, and end where the draws do, as at a spread of 0."""
    lowest, lower, upper, highest = draws.quantile([0.001, 0.25, 0.75, 0.999])
    reach = 3.5 * (upper - lower)
    low = min(max(lowest, lower - reach), estimates.min())
    high = max(min(highest, upper + reach), estimates.max())
    return low, max(high, low + 1e-12)


def _mark(axes: Axes, estimates: pd.DataFrame, x: str, y: str) -> None:
    for method, row in estimates.iterrows():
        colour = "black" if method == "FB" else METHOD_COLOURS[str(method)]
        label = "FB median" if method == "FB" else method
        axes.plot(row[x], row[y], _MARKERS[str(method)], color=colour, label=label, markersize=5, clip_on=False)


def draw_pair(axes: Axes, draws: pd.DataFrame, estimates: pd.DataFrame, x: str, y: str) -> list[float]:
    """`draw_contours`, with the estimates marked."""
    windows = [_window(draws[name], estimates[name]) for name in (x, y)]
    shares = draw_contours(axes, draws[x].to_numpy(), draws[y].to_numpy(), windows)
    _mark(axes, estimates, x, y)
    axes.set(xlim=windows[0], ylim=windows[1], xlabel=plain(x), ylabel=plain(y))
    axes.locator_params(nbins=4)
    return shares


def draw_marginal(axes: Axes, draws: pd.DataFrame, estimates: pd.DataFrame, name: str) -> None:
    """Draw one parameter's marginal posterior, as a smoothed histogram."""
    window = _window(draws[name], estimates[name])
    counts, edges = np.histogram(draws[name], BINS, window)
    x = np.linspace(*window, BINS)
    density = gaussian_filter(counts / len(draws) / np.diff(edges), 1.6)
    axes.fill_between(x, density, color=BLUE, alpha=0.25, lw=0)
    axes.plot(x, density, color=BLUE)
    axes.set(xlim=window, ylim=(0, None), xlabel=plain(name), yticks=[])
    axes.locator_params("x", nbins=4)


def draw_corner(figure: SubFigure, draws: pd.DataFrame, estimates: pd.DataFrame) -> None:
    """Draw a corner plot."""
    names = list(draws.columns)
    grid = figure.add_gridspec(len(names), len(names))
    for row, y in enumerate(names):
        for column, x in enumerate(names[: row + 1]):
            axes = figure.add_subplot(grid[row, column])
            if row == column:
                draw_marginal(axes, draws, estimates, x)
                axes.spines["left"].set_visible(False)
            else:
                draw_pair(axes, draws, estimates, x, y)
            axes.tick_params(labelsize=7)
            for label in (axes.xaxis.label, axes.yaxis.label):
                label.set_fontsize(9 if len(names) < 6 else 7)
            if row < len(names) - 1:
                axes.set(xlabel="", xticklabels=[])
            if column:
                axes.set(ylabel="", yticklabels=[])
    figure.legend(*figure.axes[1].get_legend_handles_labels(), loc="upper right", title="Contours: 68% and 95%")
