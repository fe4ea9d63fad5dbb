"""Corner, trace and contour plots of posterior draws, which are arrays (chain, draw) keyed by label."""

import itertools
import math
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import to_rgba
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator
from scipy.ndimage import gaussian_filter

from starpool.plotting.style import BLUE, GREY, label_inputs, styled

Draws = Mapping[str, np.ndarray]
BINS = 48  # along each axis of a smoothed histogram


def panels(
    count: int, columns: int, size: tuple[float, float] = (2.3, 1.9), **shared: Any
) -> tuple[Figure, list[Axes]]:
    """`count` panels, in rows of `columns`. `size` is a panel's, in inches, and `shared` goes to `subplots`."""
    columns = min(columns, count)
    rows = math.ceil(count / columns)
    width, height = size
    figure = Figure(figsize=(max(width * columns, 4), height * rows + 0.3))
    axes = list(figure.subplots(rows, columns, squeeze=False, **shared).ravel())
    for spare in axes[count:]:
        spare.remove()
    return figure, axes[:count]


def legend_below(figure: Figure, axes: Axes, columns: int = 4) -> None:
    figure.legend(*axes.get_legend_handles_labels(), loc="outside lower center", ncols=columns)


def draw_contours(axes: Axes, x: np.ndarray, y: np.ndarray, limits: Sequence[tuple[float, float]]) -> list[float]:
    """Draw the contours that enclose 68% and 95% of the draws, and return the fractions that were drawn.

    A contour is left out if a long tail takes it outside the `limits` of x and y.
    """
    counts, *_ = np.histogram2d(x, y, BINS, limits)
    # A narrow ridge must not be smoothed wider than it is.
    rank_correlation = np.corrcoef(x.argsort().argsort(), y.argsort().argsort())[0, 1]
    density = gaussian_filter(counts, max(2.4 * np.sqrt(1 - rank_correlation**2), 0.5))
    descending = np.sort(density.ravel())[::-1]
    enclosed = descending.cumsum() / len(x)
    shares = [share for share in (0.95, 0.68) if share < 0.995 * enclosed[-1]]
    levels = np.unique(descending[np.searchsorted(enclosed, shares)])
    if len(levels):
        grid = [np.linspace(low, high, BINS) for low, high in limits]
        fills = [to_rgba(BLUE, alpha) for alpha in (0.15, 0.4)][-len(levels) :]
        axes.contourf(*grid, density.T, [*levels, np.inf], colors=fills)
        axes.contour(*grid, density.T, levels, colors=BLUE, linewidths=0.8)
    return shares[::-1]


def _limits(values: np.ndarray) -> tuple[float, float]:
    """Axis limits. Beyond a tail they leave room for the contours to close, but next to none beyond a hard bound."""
    lowest, lower, upper, highest = np.quantile(values, [0, 0.01, 0.99, 1])
    least_margin = 1e-9  # so that they differ even for a fixed parameter
    return lowest - (lower - lowest) / 2 - least_margin, highest + (highest - upper) / 2 + least_margin


def _draw_pair(axes: Axes, x: np.ndarray, y: np.ndarray) -> None:
    every = x.size // 2000 + 1
    axes.plot(x.flat[::every], y.flat[::every], ".", ms=1, color=GREY, alpha=0.4, rasterized=True, zorder=0)
    draw_contours(axes, x.ravel(), y.ravel(), [_limits(x), _limits(y)])
    axes.yaxis.set_major_locator(MaxNLocator(3))
    axes.set_ylim(_limits(y))


@styled
def corner_figure(draws: Draws, note: str = "") -> Figure:
    """A corner plot. `note` labels the inputs."""
    labels = list(draws)
    count = len(labels)
    side = 1.15 * count + 1.2
    margin = 0.85 / side
    figure = Figure(figsize=(side, side))
    figure.set_layout_engine("none")
    grid = figure.add_gridspec(count, count, left=margin, bottom=margin, right=0.98, top=0.95, wspace=0.08, hspace=0.08)
    for row, y_label in enumerate(labels):
        for column, x_label in enumerate(labels[: row + 1]):
            axes = figure.add_subplot(grid[row, column])
            x = draws[x_label]
            if row == column:
                axes.hist(x.ravel(), 30, histtype="step", color=BLUE)
                axes.set_yticks([])
            else:
                _draw_pair(axes, x, draws[y_label])
            axes.set_xlim(_limits(x))
            axes.xaxis.set_major_locator(MaxNLocator(3, prune="both"))
            at_bottom = row == count - 1
            at_left = column == 0
            axes.tick_params(labelsize=7, labelbottom=at_bottom, labelleft=at_left)
            axes.tick_params("x", labelrotation=90)
            if at_bottom:
                axes.set_xlabel(x_label, fontsize=8)
            if at_left and row > 0:
                axes.set_ylabel(y_label, fontsize=8)
    figure.align_labels()
    label_inputs(figure, note)
    return figure


@styled
def trace_figure(columns: Mapping[str, Draws], note: str = "", marks: Sequence[int] = ()) -> Figure:
    """Trace plots: a column per title, a row per parameter. `note` labels the inputs; `marks` are iterations."""
    labels = list(next(iter(columns.values())))
    size = (7.2 / len(columns), 1.05)
    figure, all_axes = panels(len(labels) * len(columns), len(columns), size, sharex=True, sharey="row")
    for axes, (label, title) in zip(all_axes, itertools.product(labels, columns), strict=True):
        chains = columns[title][label]
        iterations = np.arange(chains.shape[1])
        every = len(iterations) // 1500 + 1
        axes.plot(iterations[::every], chains[:, ::every].T, lw=0.5, rasterized=True)
        for mark in marks:
            axes.axvline(mark, color="black", ls=":", lw=0.8)
        if label == labels[0]:
            axes.set_title(title)
        axes.set(xlabel="Iteration", ylabel=label)
        axes.label_outer()
    label_inputs(figure, note)
    return figure
