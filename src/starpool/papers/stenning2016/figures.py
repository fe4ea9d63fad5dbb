"""The figures of Stenning et al. (2016), from stored results."""

import functools
import itertools
from pathlib import Path

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from starpool.clusters.model import Stars
from starpool.clusters.plots import LABELS, diagrams_figure, draw_stars, labelled
from starpool.clusters.simulate import LARGEST_ERROR, ErrorCurves
from starpool.clusters.storage import load_fit, load_stars
from starpool.io.sources.providers import Supply, inputs_note
from starpool.papers.stenning2016.catalogue import USED
from starpool.papers.stenning2016.definitions import LEVELS
from starpool.papers.stenning2016.design import REPORTED, SCENARIOS, Ngc5272Design
from starpool.papers.stenning2016.ngc5272 import after_burn_in
from starpool.papers.stenning2016.sequences import pseudo_colour
from starpool.plotting.draws import corner_figure, legend_below, panels, trace_figure
from starpool.plotting.style import BLUE, GREY, RED, draw_intervals, label_inputs, name_rows, styled
from starpool.sampling.convergence import Convergence
from starpool.sampling.metropolis import FIXED_ITERATIONS
from starpool.stellar.grid import load_grid

_CLUSTER_WORDS = {"log_age": "age", "feh": "[Fe/H]", "distance_modulus": "distance modulus", "av": "absorption $A_V$"}
_STAR_WORDS = {"mass": "initial mass", "mass_ratio": "mass ratio", "member": "membership"}


@styled
def hierarchy_figure() -> Figure:
    figure, [axes] = panels(1, 1, (7, 3.4))
    box = {"boxstyle": "round,pad=0.5", "fc": "white", "ec": BLUE}
    node = functools.partial(axes.text, ha="center", va="center", bbox=box)
    line = functools.partial(axes.plot, color=GREY, zorder=0)
    node(0.5, 0.9, "$\\bf{Cluster}$\n" + ", ".join(_CLUSTER_WORDS[name] for name in LEVELS["cluster"]))
    star = "\n".join([r"$\bf{Star}$", *(_STAR_WORDS[name] for name in LEVELS["star"])])
    for number, middle, share in ((1, 0.25, "$p_1$"), (2, 0.75, "$1 - p_1$")):
        line([0.5, middle], [0.82, 0.53])
        node(middle, 0.53, f"$\\bf{{Population\\ {number}}}$\nhelium $Y_{number}$, share {share}")
        for side in (-0.16, 0, 0.16):
            line([middle, middle + side], [0.45, 0.13])
            node(middle + side, 0.13, star)
    axes.set(xlim=(0, 1), ylim=(0, 1))
    axes.set_axis_off()
    return figure


@styled
def errors_figure(curves: ErrorCurves) -> Figure:
    figure, [axes] = panels(1, 1, (4.6, 3.2))
    magnitudes = np.linspace(14, 24.4, 200)
    axes.plot(magnitudes, curves(magnitudes[:, None]), label=list(curves.at_23))
    axes.set(xlabel="Magnitude", ylabel=r"$\sigma$ (mag)", ylim=(0, LARGEST_ERROR))
    axes.legend()
    label_inputs(figure, "A stand-in: the paper's curves are not tabulated")
    return figure


@styled
def recovery_figure(table: pd.DataFrame, note: str) -> Figure:
    figure, axes = panels(24, 4, (2.4, 1.6))
    fits = table.groupby(["scenario", "likelihood", "replicate"])
    converged = {fit: Convergence.worst(rows).converged for fit, rows in fits}
    for one, (scenario, name) in zip(axes, itertools.product(SCENARIOS, REPORTED), strict=True):
        own = table[(table.scenario == scenario) & (table.parameter == name)]
        one.axvline(own.truth.iloc[0], color="black", lw=0.8, label="Truth")
        for likelihood, colour, marker, offset in (("paper", RED, "x", -0.17), ("corrected", BLUE, "o", 0.17)):
            rows = own[own.likelihood == likelihood]
            lines = ["-" if converged[scenario, likelihood, replicate] else ":" for replicate in rows.replicate]
            draw_intervals(
                one,
                rows.replicate + offset,
                rows["mean"],
                rows.lo,
                rows.hi,
                linestyle=lines,
                color=colour,
                marker=marker,
                ms=3,
                label="The paper's likelihood" if likelihood == "paper" else "Corrected likelihood",
            )
        starts_a_row = name in REPORTED[::4]
        one.set(xlabel=LABELS[name], ylabel=f"Scenario {scenario}\nreplicate" if starts_a_row else "")
        one.locator_params("x", nbins=3)
        one.locator_params("y", integer=True)
    legend_below(figure, axes[0])
    label_inputs(figure, note)
    return figure


@styled
def reduction_figure(stars: Stars, used: np.ndarray, turnoff: float, note: str) -> Figure:
    figure, axes = panels(2, 2, (3.5, 4.2))
    near = stars.band("F336W")
    colours = {
        "F336W $-$ F814W": near - stars.band("F814W"),
        "(F275W $-$ F336W) $-$ (F336W $-$ F438W)": pseudo_colour(stars),
    }
    for one, (label, colour) in zip(axes, colours.items(), strict=True):
        draw_stars(one, colour, near, used)
        one.axhline(turnoff, color=RED, ls=":")
        one.set(xlabel=f"{label} (mag)", ylabel="F336W (mag)")
    label_inputs(figure, note)
    return figure


@styled
def interval_panels(table: pd.DataFrame, by: str, title: str, note: str, *, zero: bool = False) -> Figure:
    """A panel for each parameter, and a row for each value of the column `by`."""
    groups = table.groupby("parameter", sort=False)
    figure, axes = panels(groups.ngroups, 4, (2.4, 1.9), sharey=True)
    for one, (name, rows) in zip(axes, groups, strict=True):
        draw_intervals(one, np.arange(len(rows)), rows["mean"], rows.lo, rows.hi, color=BLUE, marker="x")
        name_rows(one, rows[by])
        label = LABELS[str(name)]
        starts_a_row = one in axes[::4]
        one.set(xlabel=f"Bias of {label}" if zero else label, ylabel=title if starts_a_row else "")
        one.locator_params("x", nbins=3)
        if zero:
            one.axvline(0, color="black", lw=0.8)
    label_inputs(figure, note)
    return figure


def bias_figure(table: pd.DataFrame, note: str) -> Figure:
    reach = 2 * table.standard_error
    intervals = table.assign(mean=table.bias, lo=table.bias - reach, hi=table.bias + reach)
    return interval_panels(intervals, "variant", "", note, zero=True)


def draw(
    name: str,
    design: Ngc5272Design,
    isochrones: Supply | None = None,
    catalogue: Supply | None = None,
    grid_file: Path | None = None,
    stars_file: Path | None = None,
    chain_files: list[Path] | None = None,
    fixed_file: Path | None = None,
    table_file: Path | None = None,
) -> Figure:
    """The figure of this name. `plan.figure_inputs` says which of the files each one gets."""
    note = inputs_note(*(supply for supply in (catalogue, isochrones) if supply))
    match name:
        case "fig1":
            return hierarchy_figure()
        case "fig2" if chain_files:
            fit = after_burn_in(load_fit(*chain_files), design)
            return corner_figure(labelled(fit), note)
        case "fig3" if chain_files and fixed_file:
            fixed = labelled(load_fit(fixed_file))
            adaptive = labelled(load_fit(*chain_files))
            return trace_figure({"Metropolis": fixed, "Adaptive Metropolis": adaptive}, note, [FIXED_ITERATIONS])
        case "fig4":
            return errors_figure(ErrorCurves(design.errors_at_23))
        case "fig5" if table_file:
            return recovery_figure(pd.read_csv(table_file), note)
        case "fig6" if stars_file:
            stars, columns = load_stars(stars_file)
            return reduction_figure(stars, columns["steps"] == USED, design.turnoff.magnitude, note)
        case "fig7" if table_file:
            return interval_panels(pd.read_csv(table_file), "alpha", r"Prior of membership, $\alpha$", note)
        case "fig8" if chain_files:
            return trace_figure({"": labelled(load_fit(*chain_files))}, note, [design.burn_in])
        case "fig9" if grid_file and stars_file and chain_files:
            stars, columns = load_stars(stars_file)
            fit = after_burn_in(load_fit(*chain_files), design)
            return diagrams_figure(load_grid(grid_file), stars, columns["steps"] == USED, fit, note)
        case "bias" if table_file:
            return bias_figure(pd.read_csv(table_file), note)
        case "ngc2808" if grid_file and stars_file and chain_files:
            stars, columns = load_stars(stars_file)
            return diagrams_figure(load_grid(grid_file), stars, columns["p_member"] > 0.5, load_fit(*chain_files), note)
    raise ValueError(f"There is no figure {name!r} that is drawn from these files.")
