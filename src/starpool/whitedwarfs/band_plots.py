"""Plot stars' observed magnitudes against their best-fitting models."""

import math

import numpy as np
import pandas as pd
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from starpool.plotting.style import BLUE, GREY, RED, plain, styled
from starpool.stellar.bands import COLOURS

_COLUMNS = 3


def _one_star(upper: Axes, lower: Axes, star: pd.Series, bands: pd.DataFrame) -> None:
    places = np.arange(len(bands))
    used = bands.used.to_numpy()
    is_colour = bands.band.isin(COLOURS)  # A colour is shown only by its residual.
    bands = bands.assign(model=bands.model.mask(is_colour), observed=bands.observed.mask(is_colour))
    upper.plot(places, bands.model, "_", color=BLUE, markersize=11, markeredgewidth=1.5, label="best model")
    for rows, colour, marker, label in ((used, "black", "o", "observed"), (~used, RED, "X", "rejected as an outlier")):
        if rows.any():
            some = bands[rows]
            upper.errorbar(places[rows], some.observed, some.error, fmt=marker, color=colour, label=label)
            lower.errorbar(places[rows], some.residual, some.error, fmt=marker, color=colour)
    upper.invert_yaxis()
    upper.set_title(rf"{plain(star['name'], 22)}: $\chi^2$ = {star.chi2:.1f}", fontsize="medium")
    upper.set(ylabel="Magnitude")
    upper.tick_params(labelbottom=False)
    lower.axhline(0, color=GREY, linewidth=0.6)
    lower.invert_yaxis()
    lower.set_xticks(places, [band.replace("_", " ") for band in bands.band], rotation=90, fontsize="small")
    lower.tick_params(axis="x", which="minor", bottom=False, top=False)
    lower.set(ylabel="Residual", xlim=(-0.6, len(bands) - 0.4))


@styled
def bands_figure(stars: pd.DataFrame, residuals: pd.DataFrame) -> Figure:
    """A panel for each row of `stars`. The index of `residuals` is that of its star."""
    columns = min(len(stars), _COLUMNS)
    rows = math.ceil(len(stars) / columns)
    figure = Figure(figsize=(max(3.3 * columns, 4.5), 3.4 * rows + 0.3))
    grid = figure.add_gridspec(2 * rows, columns, height_ratios=(2, 1) * rows)
    legend: dict[str, Artist] = {}
    for panel, (index, star) in enumerate(stars.iterrows()):
        row, column = divmod(panel, columns)
        upper = figure.add_subplot(grid[2 * row, column])
        lower = figure.add_subplot(grid[2 * row + 1, column], sharex=upper)
        _one_star(upper, lower, star, residuals.loc[[index]])
        handles, labels = upper.get_legend_handles_labels()
        legend |= dict(zip(labels, handles, strict=True))
    figure.legend(list(legend.values()), list(legend), loc="outside upper left", ncols=3)
    return figure
