"""The figures for Farr & Callister."""

from pathlib import Path

import numpy as np
from matplotlib.figure import Figure
from matplotlib.patches import Circle, FancyArrowPatch, FancyBboxPatch

from starpool.io.stored.store import load_record
from starpool.plotting.style import BLUE, GREEN, GREY, PINK, RED, label_inputs, styled
from starpool.population.results.plots import view_figure
from starpool.population.results.pooled import NO_SELECTION
from starpool.population.results.view import load_view
from starpool.sampling.intervals import midpoints

_EXAMPLE_LABELS = {"base9": r"$\log_{10}$(age / yr)", "mergers": r"Heavier mass ($M_\odot$)"}


def draw(name: str, fit: Path | None = None) -> Figure:
    """Draw the named figure. Only Figure 1 needs no `fit`."""
    if fit is None:
        return graph_figure()
    if name == "identities":
        return identities_figure(fit)
    return view_figure(load_view(fit), _EXAMPLE_LABELS[name], NO_SELECTION)


@styled
def graph_figure() -> Figure:
    """Figure 1: the hierarchical model as a directed graph."""
    figure = Figure(figsize=(5.2, 1.9))
    axes = figure.subplots()
    nodes = ((r"$\lambda$", "population", "white"), (r"$\theta_i$", "object", "white"), ("$d_i$", "data", "0.8"))
    for place, (symbol, meaning, colour) in enumerate(nodes):
        axes.add_patch(Circle((2 * place, 0), 0.4, facecolor=colour, edgecolor="black"))
        axes.text(2 * place, 0, symbol, ha="center", va="center", fontsize=14)
        axes.text(2 * place, 0.52, meaning, ha="center")
    arrows = ((0.4, 0.45, r"$p(\theta_i \mid \lambda)$"), (2.4, 0.6, r"$p(d_i \mid \theta_i)$"))
    for start, label_offset, label in arrows:
        arrow = FancyArrowPatch((start, 0), (start + 1.2, 0), arrowstyle="-|>", mutation_scale=14, color="black")
        axes.add_patch(arrow)
        axes.text(start + label_offset, 0.12, label, ha="center")
    axes.add_patch(FancyBboxPatch((1.45, -0.75), 3.2, 1.55, "round,pad=0.05", fill=False, edgecolor=GREY))
    axes.text(4.6, -0.7, r"$i = 1, \ldots, N$", ha="right", va="bottom")
    axes.set(xlim=(-0.7, 4.8), ylim=(-0.9, 0.95), aspect="equal")
    axes.set_axis_off()
    return figure


@styled
def identities_figure(fit: Path) -> Figure:
    """One object's posterior from Eqs. 14, 18 and 19, the exact result, and an estimate that counts its data twice."""
    figure = Figure(figsize=(7.4, 3.4))
    axes = figure.subplots()
    record = load_record(fit, "identities")
    densities = record["densities"]
    centres = midpoints(np.array(record["edges"]))
    axes.stairs(densities["raw"], record["edges"], fill=True, color="0.88", label="the chain as sampled")
    axes.plot(record["x"], record["closed_form"], color="black", label="closed form")
    axes.plot(centres, densities["eq14"], "s", color=PINK, markersize=3, label="joint draws (Eq. 14)")
    axes.plot(centres, densities["eq18"], "o", color=BLUE, fillstyle="none", markersize=7, label="weights (Eq. 18)")
    axes.plot(centres, densities["eq19"], "+", color=GREEN, markersize=6, label="leave one out (Eq. 19)")
    axes.plot(centres, densities["twice"], "--", color=RED, label="wrong: the object counted twice")
    axes.set(xlabel=r"The most extreme object's parameter, $\theta_i$", ylabel="Posterior density")
    figure.legend(loc="outside right center")
    label_inputs(figure, "Simulated normal objects")
    return figure
