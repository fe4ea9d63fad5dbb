"""The figures of Sahai (2018), Chapter 2."""

import itertools
from collections.abc import Mapping, Sequence
from pathlib import Path

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.text import Text
from matplotlib.ticker import LogLocator

from starpool.io.sources.providers import Supply
from starpool.io.stored.store import load_frame
from starpool.papers.sahai2018.ep.curves import SCATTERPLOTS, SHOWN, Groups, curves, load_groups
from starpool.papers.sahai2018.ep.design import Design
from starpool.papers.sahai2018.ep.records import Experiments, load_experiments
from starpool.plotting.draws import legend_below, panels
from starpool.plotting.style import BLUE, GREEN, GREY, ORANGE, PINK, RED, label_inputs, styled
from starpool.sampling.intervals import mean_and_sd

_COLOURS = ("black", RED, BLUE, GREEN, PINK, ORANGE)
_DASHES = ("-", "-", "--", "-.", ":")
_NOTES = {
    "original": "",
    "simulated": "Simulated from the model: no GALEX data",
    "substitute": "Simulated, with true values of our own",
}
_AXIS_LABELS = {"ultraviolet": ("ln i100", "ln FUV"), "dip": ("ln x", "y")}
_ORDERS = {"parallel": (BLUE, "o"), "serial": (RED, "s")}
_COSTS = {"thesis_s": "CPU time", "work": "Gradients", "round_work": "Gradients of one round"}
_CURVES_DRAWN = 15
_PRINTED_SITES = 10


def _node(axes: Axes, text: str, x: float, y: float, shade: str = "white") -> Text:
    circle = {"boxstyle": "circle,pad=0.5", "fc": shade, "ec": "black"}
    return axes.text(x, y, text, ha="center", va="center", size=11, bbox=circle)


def _arrow(axes: Axes, tail: Text, head: Text) -> None:
    style = {"arrowstyle": "->", "patchA": tail.get_bbox_patch(), "patchB": head.get_bbox_patch()}
    axes.annotate("", head.get_position(), tail.get_position(), arrowprops=style, zorder=4)


@styled
def structure_figure() -> Figure:
    """Figure 2.1: a graph of the shared parameters, and of each site's local parameters and data."""
    figure, (axes,) = panels(1, 1, (5.5, 2.8))
    shared = _node(axes, r"$\phi$", 2.5, 2)
    for x, site in ((1, "1"), (2, "2"), (4, "K")):
        own = _node(axes, rf"$\alpha_{site}$", x, 1)
        data = _node(axes, f"$y_{{({site})}}$", x, 0, "#DDDDDD")
        _arrow(axes, shared, own)
        _arrow(axes, own, data)
        axes.text(x, -0.6, f"Site {site}", ha="center")
    axes.text(3, 0.5, r"$\cdots$", ha="center", size=14)
    axes.set(xlim=(0.4, 4.6), ylim=(-0.7, 2.4))
    axes.set_axis_off()
    return figure


@styled
def step_figure() -> Figure:
    """Figure 2.2: one update of one site."""
    from scipy import stats  # Slow to import, and the other figures do without it.

    phi = np.linspace(-6, 8, 700)
    likelihood = stats.t.pdf(phi, 1, 2.0, 1.2) + 0.7 * stats.norm.pdf(phi, -3.5, 0.5)
    cavity = stats.norm.pdf(phi, 1, 0.9)
    tilted = likelihood * cavity / np.trapezoid(likelihood * cavity, phi)
    matched = stats.norm.pdf(phi, *mean_and_sd(phi, tilted))

    figure, (axes,) = panels(1, 1, (5.5, 3.0))
    axes.plot(phi, likelihood, color=GREY, label="The site's likelihood")
    axes.plot(phi, cavity, color=BLUE, ls="-.", label="Cavity")
    axes.plot(phi, tilted, color=RED, label="Tilted")
    axes.plot(phi, matched, color="black", ls=":", label="Matched Gaussian")
    axes.set(xlabel=r"$\phi$", ylabel="Density")
    legend_below(figure, axes)
    label_inputs(figure, "An illustration, with a made-up likelihood")
    return figure


def _shown(wanted: Sequence[int], groups: Groups, inputs: str) -> list[int]:
    """The groups to plot: the thesis's, or the first few for simulated data, which have no longitudes."""
    present = [name for name in wanted if name in groups and inputs != "simulated"]
    return present or list(groups)[: len(wanted)]


@styled
def scatter_figure(groups: Groups, inputs: str) -> Figure:
    """Figure 2.3: ultraviolet against infrared light in a few groups, on linear axes and below on logarithmic ones."""
    shown = _shown(SCATTERPLOTS, groups, inputs)
    figure, all_axes = panels(2 * len(shown), len(shown), (1.8, 1.75), sharex="row", sharey="row")
    real = inputs == "original"
    for axes, (scale, name) in zip(all_axes, itertools.product(("linear", "log"), shown), strict=True):
        axes.plot(np.exp(groups[name]["x"]), np.exp(groups[name]["y"]), ".", ms=2, color="black", rasterized=True)
        axes.set(xscale=scale, yscale=scale, xlabel=r"i100 (MJy sr$^{-1}$)" if real else "Infrared (arbitrary)")
        axes.tick_params(which="minor", labelleft=False)
        if scale == "linear":
            axes.set_title(f"Longitude {name}°" if real else f"Simulated group {name}")
        if name == shown[0]:
            axes.set_ylabel("FUV" if real else "Ultraviolet (arbitrary)")
    label_inputs(figure, _NOTES[inputs])
    return figure


@styled
def times_figure(found: Experiments, printed: Mapping[str, float]) -> Figure:
    """EP's cost relative to full NUTS, by three measures. `printed` has the thesis's savings, by update schedule."""
    figure, all_axes = panels(3, 3, (2.4, 2.6), sharey=True)
    runs = pd.DataFrame(found.runs).query("method == 'nuts'").eval("round_work = work / rounds")
    full = runs.iloc[0]
    for axes, (column, title) in zip(all_axes, _COSTS.items(), strict=True):
        axes.axhline(1, color=GREY, ls=":", lw=1)
        for order, (colour, marker) in _ORDERS.items():
            rows = runs[(runs.updates == order) | (runs.sites == 1)]
            axes.plot(rows.sites, rows[column] / full[column], marker=marker, color=colour, label=order.capitalize())
            if order in printed:
                cost = 1 - printed[order] / 100
                label = f"{order.capitalize()}, as printed"
                axes.plot(_PRINTED_SITES, cost, marker, ms=8, mfc="none", color=colour, label=label)
        axes.set(title=title, xlabel="Sites", ylabel="Cost / cost of full NUTS", yscale="log")
        axes.set_xticks(list(found.by_sites))
        axes.yaxis.set_major_locator(LogLocator(subs=(1, 3)))
        axes.yaxis.set_major_formatter("{x:g}")
        axes.label_outer()
    legend_below(figure, all_axes[0])
    label_inputs(figure, _NOTES[found.inputs])
    return figure


def _curves(found: Experiments, group: int, sites: int, x: np.ndarray) -> np.ndarray:
    """(component, x, draw)"""
    draws = found.by_sites[sites].own_draws[list(found.groups).index(group)]
    return np.array(curves(dict(zip(found.design.parameters, draws.T, strict=True)), x[:, None]))


def _draw_group(row: Sequence[Axes], found: Experiments, group: int) -> None:
    """Plot posterior curves for each number of sites, then each mean curve's difference from that of full NUTS."""
    *fits, difference = row
    data = found.groups[group]
    x = np.linspace(data["x"].min(), data["x"].max(), 120)
    full = _curves(found, group, 1, x)
    difference.axhspan(-1, 1, color="#EEEEEE", lw=0)
    styles = zip(itertools.cycle(_COLOURS), itertools.cycle(_DASHES))
    for axes, sites, (colour, dashes) in zip(fits, found.by_sites, styles, strict=False):
        drawn = _curves(found, group, sites, x)
        axes.plot(data["x"], data["y"], ".", ms=1.5, color="#999999", rasterized=True)
        for component in drawn[..., :: max(drawn.shape[-1] // _CURVES_DRAWN, 1)]:
            axes.plot(x, component, color=colour, lw=0.4, alpha=0.5)
        if sites > 1:
            shifts = (drawn.mean(axis=-1) - full.mean(axis=-1)) / full.std(axis=-1)
            lines = difference.plot(x, shifts.T, color=colour, ls=dashes, lw=0.9)
            lines[0].set_label(f"{sites} sites")
            axes.sharey(fits[0])
            axes.tick_params(labelleft=False)
    reach = max(1.5, *np.abs(difference.get_ylim()))
    difference.set(ylim=(-reach, reach), ylabel="Difference (sd)")


@styled
def fits_figure(found: Experiments) -> Figure:
    """Posterior curves over the data: a row for each group, and a column for each number of sites."""
    shown = _shown(SHOWN[found.model], found.groups, found.inputs)
    titles = [f"{sites} sites" if sites > 1 else "Full NUTS" for sites in found.by_sites] + ["EP minus full NUTS"]
    x_label, y_label = _AXIS_LABELS.get(found.model, ("x", "y"))
    figure, all_axes = panels(len(shown) * len(titles), len(titles), (1.5, 1.3), sharex=True)
    rows = [all_axes[start : start + len(titles)] for start in range(0, len(all_axes), len(titles))]
    for row, group in zip(rows, shown, strict=True):
        _draw_group(row, found, group)
        name = f"Longitude {group}°" if found.inputs == "original" else f"Group {group}"
        row[0].set_ylabel(f"{name}\n{y_label}")
    for top, bottom, title in zip(rows[0], rows[-1], titles, strict=True):
        top.set_title(title)
        bottom.set_xlabel(x_label)
    legend_below(figure, rows[0][-1])
    label_inputs(figure, _NOTES[found.inputs])
    return figure


@styled
def divergence_figure(timing: pd.DataFrame) -> Figure:
    """The Kullback-Leibler divergence of EP's Gaussian from that of full NUTS, for all models."""
    figure, (axes,) = panels(1, 1, (5.0, 3.2))
    compared = timing[(timing.sites > 1) & timing.kl.notna()]
    for (model, rows), colour, marker in zip(compared.groupby("model", sort=False), _COLOURS, "os^D", strict=False):
        nuts = rows[rows.method == "nuts"]
        laplace = rows[rows.method == "laplace"]
        axes.plot(nuts.sites, nuts.kl, marker=marker, ms=4, color=colour, label=model.capitalize())
        axes.scatter(laplace.sites, laplace.kl, marker=marker, facecolors="none", edgecolors=colour)
    axes.scatter([], [], marker="o", facecolors="none", edgecolors=GREY, label="Open: by Laplace's approximation")
    axes.set(xlabel="Sites", ylabel="KL divergence from full NUTS (nats)", yscale="log", xticks=compared.sites.unique())
    legend_below(figure, axes, 3)
    label_inputs(
        figure, "Simulated data, but for the ultraviolet" if "original" in set(timing.inputs) else "Simulated data"
    )
    return figure


def experiment_figure(
    number: int, model: str, design: Design, printed: dict[str, float], fits: list[Path], galex: Supply | None = None
) -> Figure:
    """Figure 2.`number`, from 4 to 11. An even one shows a model's times, and the next its groups' fits."""
    found = load_experiments(model, design, fits, galex)
    return fits_figure(found) if number % 2 else times_figure(found, printed)


def sketch(name: str, design: Design, galex: Supply | None = None, timing: tuple[Path, ...] = ()) -> Figure:
    """The chapter's other figures, by name."""
    if name == "fig2.1":
        return structure_figure()
    if name == "fig2.2":
        return step_figure()
    if name == "fig2.3":
        return scatter_figure(*load_groups("ultraviolet", design, galex))
    return divergence_figure(load_frame(*timing))
