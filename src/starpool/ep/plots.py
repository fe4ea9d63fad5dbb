"""Figures of a fit by expectation propagation."""

from collections.abc import Mapping

import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from starpool.plotting.draws import legend_below, panels
from starpool.plotting.style import BLUE, GREY, label_inputs, plain, styled

_MOST_PANELS = 24


@styled
def shared_figure(draws: Mapping[str, np.ndarray], *, converged: bool) -> Figure:
    """A histogram of each shared parameter's `draws`, by label. It says so if the fit has not `converged`."""
    labels = list(draws)[:_MOST_PANELS]
    figure, all_axes = panels(len(labels), 4)
    for axes, label in zip(all_axes, labels, strict=True):
        axes.hist(draws[label], 30, density=True, histtype="step", color=BLUE)
        axes.set(xlabel=plain(label), ylabel="Posterior density")
    cautions = []
    if not converged:
        cautions.append("EP did not converge")
    if len(labels) < len(draws):
        cautions.append(f"The first {len(labels)} of {len(draws)} shared parameters")
    label_inputs(figure, ". ".join(cautions))
    return figure


@styled
def history_figure(history: pd.DataFrame) -> Figure:
    """How far the shared parameters moved in each round of the `history`."""
    figure, (axes,) = panels(1, 1, (4.5, 2.8))
    axes.plot(history["round"], history["change"], marker="o", color=BLUE, label="Largest move")
    if history["noise"].any():
        axes.plot(history["round"], history["noise"], marker="s", ls=":", color=GREY, label="Monte Carlo error")
    axes.set(xlabel="Round", ylabel="Change of a mean (sd) or a log sd", yscale="log")
    axes.xaxis.set_major_locator(MaxNLocator(integer=True, min_n_ticks=1))
    legend_below(figure, axes)
    return figure
