"""A cluster's colour-magnitude diagrams, and its corner plot."""

import itertools
import math

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from starpool.clusters.diagram import Colour, Diagram, short_name
from starpool.clusters.fit import Fit
from starpool.clusters.model import PARAMETERS, Y1, Y2, Stars, isochrone
from starpool.plotting.draws import corner_figure, legend_below, panels
from starpool.plotting.style import GREEN, GREY, ORANGE, PINK, SKY, label_inputs, styled
from starpool.stellar.extinction import relative_extinction
from starpool.stellar.grid import IsochroneGrid

LABELS = {
    "log_age": "log(age / yr)",
    "feh": "[Fe/H]",
    "distance_modulus": r"$(m-M)_V$ (mag)",
    "av": r"$A_V$ (mag)",
    "y1": "$Y_1$",
    "y2": "$Y_2$",
    "delta_y": "$Y_2 - Y_1$",
    "fraction1": "Pop. 1 fraction",
    "mass_slope": "Mass slope",
}
_MOST_POINTS = 20_000
_PAGE_WIDTH_INCHES = 7.2  # of a journal's text, so that the letters are printed at their own size


def labelled(fit: Fit) -> dict[str, np.ndarray]:
    """The draws of the cluster's parameters, by their axis labels."""
    return {LABELS[name]: chains for name, chains in fit.draws().items() if name in PARAMETERS}


@styled
def posterior_figure(fit: Fit, note: str = "") -> Figure:
    """A corner plot with each parameter's mean and sd. It shows the difference in helium, which is best measured."""
    named = fit.draws()
    draws = {label: named[name] for name, label in LABELS.items() if name in named and name != "y2"}
    figure = corner_figure(draws, note)
    # A plot that is wider than the page will be reduced.
    points = 7 * max(figure.get_figwidth() / _PAGE_WIDTH_INCHES, 1) ** 0.75
    for axes in figure.axes:
        axes.tick_params(labelsize=points)
        axes.xaxis.label.set_fontsize(points + 1)
        axes.yaxis.label.set_fontsize(points + 1)
    histograms = (axes for axes in figure.axes if axes.patches)
    for axes, values in zip(histograms, draws.values(), strict=True):
        decimals = max(1 - math.floor(math.log10(values.std() or 1)), 0)  # for two digits of the sd
        axes.set_title(rf"${values.mean():.{decimals}f} \pm {values.std():.{decimals}f}$", fontsize=points, pad=3)
    if len(draws) > 1:
        key = "Titles: mean and standard deviation\nContours: 68% and 95% of the draws"
        figure.text(0.98, 0.9, key, ha="right", va="top", fontsize=points)
    return figure


def draw_stars(axes: Axes, colour: np.ndarray, magnitude: np.ndarray, dark: np.ndarray) -> None:
    """Draw a colour-magnitude diagram, with the `dark` stars in black and the others in grey."""
    for rows, shade in ((~dark, "#BBBBBB"), (dark, "black")):
        every = rows.sum() // _MOST_POINTS + 1
        axes.plot(colour[rows][::every], magnitude[rows][::every], ".", ms=1.5, mew=0, color=shade, rasterized=True)
    seen = dark & np.isfinite(colour)
    if seen.any():
        left, right = np.quantile(colour[seen], [0.002, 0.998])
        margin = 0.15 * (right - left)
        axes.set_xlim(left - margin - 0.01, right + margin + 0.01)
        axes.set_ylim(np.nanmax(magnitude) + 0.2, magnitude[seen].min() - 0.3)


def _points(axes: Axes, x: np.ndarray, y: np.ndarray, diagram: Diagram) -> None:
    binary = diagram.p_binary > 0.5
    member = diagram.p_member > 0.5
    size = float(np.clip(60 / np.sqrt(len(x)), 1.2, 3.5))
    every = len(x) // _MOST_POINTS + 1
    kinds = {
        "Field": (~member, "#BBBBBB", "o", size),
        "Members": (member & ~binary, "black", "o", size),
        "Binaries": (binary, ORANGE, "^", 1.3 * size),
    }
    for label, (rows, shade, marker, points) in kinds.items():
        if rows.any():
            axes.plot(x[rows][::every], y[rows][::every], marker, ms=points, mew=0, c=shade, label=label)


def _draw_colour(sequence_axes: Axes, residual_axes: Axes, diagram: Diagram, colour: Colour) -> None:
    stars = diagram.stars
    band = stars.bands.index(diagram.magnitude_band)
    magnitudes = stars.magnitudes[:, band]
    colours = colour.of(stars.magnitudes)
    _points(sequence_axes, colours, magnitudes, diagram)
    for (label, line), shade, dashes in zip(diagram.isochrones.items(), (SKY, PINK), ("-", "-."), strict=False):
        sequence_axes.plot(colour.of(line), line[:, band], dashes, color=shade, lw=1.2, label=label)
    for (label, line), dashes in zip(diagram.guides.items(), (":", "--"), strict=False):
        sequence_axes.plot(colour.of(line), line[:, band], dashes, color=GREY, lw=0.8, label=label)
    residuals = colour.of(diagram.residuals)
    _points(residual_axes, residuals, magnitudes, diagram)
    residual_axes.axvline(0, color=GREY, lw=0.8)
    if bins := list(diagram.bins(colour)):
        middles, medians, errors = np.transpose(bins)
        residual_axes.errorbar(medians, middles, xerr=errors, fmt="o-", ms=3, lw=1, color=GREEN)
        sequence_axes.plot([], [], "o-", ms=3, lw=1, color=GREEN, label="Median residual")

    shown = np.isfinite(colours + magnitudes) & (stars.membership >= np.median(stars.membership) / 2)
    if shown.any():
        left, right = np.quantile(colours[shown], [0.002, 0.998])
        margin = 0.1 * (right - left) + 0.02
        sequence_axes.set(
            xlim=(left - margin, right + margin), ylim=(magnitudes[shown].max() + 0.2, magnitudes[shown].min() - 0.5)
        )
        reach = max(1.5 * np.quantile(np.abs(residuals[shown]), 0.9), 0.05)
        residual_axes.set_xlim(-reach, reach)
    name = colour.name.replace("-", " $-$ ")
    sequence_axes.set_xlabel(f"{name} (mag)")
    residual_axes.locator_params("x", nbins=3)
    residual_axes.xaxis.set_major_formatter("{x:g}")
    residual_axes.set_xlabel("Residual (mag)")


@styled
def fit_figure(diagram: Diagram, note: str = "") -> Figure:
    """A colour-magnitude diagram for each colour, with the residuals from the nearest isochrone."""
    colours = diagram.colours()
    columns = min(len(colours), 2)
    rows = math.ceil(len(colours) / columns)
    figure = Figure(figsize=(_PAGE_WIDTH_INCHES, 2.2 * rows + 3))
    grid = figure.subplots(rows, 2 * columns, sharey=True, squeeze=False, width_ratios=(5, 3) * columns)
    for (stars, residuals), colour in itertools.zip_longest(grid.reshape(-1, 2), colours):
        if colour:
            _draw_colour(stars, residuals, diagram, colour)
        else:
            stars.remove()
            residuals.remove()
    for axes in grid[:, 0]:
        axes.set_ylabel(f"{short_name(diagram.magnitude_band)} (mag)")
    legend_below(figure, grid[0, 0])
    for handle in figure.legends[0].get_lines():
        handle.set_markersize(4)
    label_inputs(figure, note)
    return figure


@styled
def diagrams_figure(grid: IsochroneGrid, stars: Stars, dark: np.ndarray, fit: Fit, note: str = "") -> Figure:
    """A diagram for each pair of bands, the bluer first. With over five bands, only neighbours are paired."""
    bands = [stars.bands[at] for at in np.argsort(-relative_extinction(stars.bands), kind="stable")]
    pairs = list(itertools.combinations(bands, 2) if len(bands) <= 5 else itertools.pairwise(bands))
    figure, axes = panels(len(pairs), 5, (2.2, 2.9) if len(pairs) > 1 else (4.5, 4.5))
    colours = {Y1: SKY, Y2: PINK} if Y2 in fit.free else {Y1: SKY}
    mean = fit.mean
    for one, (blue_band, red_band) in zip(axes, pairs, strict=True):
        draw_stars(one, stars.band(blue_band) - stars.band(red_band), stars.band(blue_band), dark)
        two_bands = grid.select([blue_band, red_band])
        for number, (index, colour) in enumerate(colours.items(), 1):
            _, blue, red = isochrone(two_bands, mean, mean[index]).T
            one.plot(blue - red, blue, color=colour, lw=1, label=f"Population {number}: Y = {mean[index]:.3f}")
        one.set(xlabel=f"{blue_band} $-$ {red_band} (mag)", ylabel=f"{blue_band} (mag)")
    legend_below(figure, axes[0])
    label_inputs(figure, note)
    return figure
