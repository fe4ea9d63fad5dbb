"""Figures of the calibration: coverage on wide pairs, and mass against temperature."""

from pathlib import Path

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from starpool.io.stored.store import load_frame
from starpool.plotting.style import BLUE, GREY, RED, name_rows, styled
from starpool.whitedwarfs.plots import draw_stars, plain_log_axis

_COLOURS = {"before": RED, "after": BLUE}
_MODELS = {"before": "uncalibrated", "after": "calibrated"}
_BANDS = {"all": "all bands", "Gaia": "Gaia alone"}
_TEFF_EDGES = (3800, 4400, 4700, 5000, 5400, 5900, 6500, 7200, 8000, 9000, 10_500, 13_000, 25_000)
_FEWEST_IN_BIN = 8


@styled
def coverage_figure(table: Path) -> Figure:
    scores = pd.read_csv(table)
    panels = {
        "within_68": ("Share within 68%", 0.683),
        "within_95": ("Share within 95%", 0.95),
        "half_width_dex": ("Half-width (dex)", None),
        "log_score": ("Log score", 0),
    }
    counts = scores[scores.model.eq("after") & scores.bands.eq("all")].set_index("kind").pairs
    figure = Figure(figsize=(9, 3.7))
    all_axes = figure.subplots(1, len(panels), sharey=True)
    for axes, (column, (label, expected)) in zip(all_axes, panels.items(), strict=True):
        for (model, bands), some in scores.groupby(["model", "bands"]):
            rows = counts.index.get_indexer(some.kind) + (0.12 if bands == "Gaia" else -0.12)
            marker = "o" if model == "after" else "s"
            face = "white" if bands == "Gaia" else _COLOURS[model]
            name = f"{_MODELS[model]}, {_BANDS[bands]}"
            axes.plot(some[column], rows, marker, color=_COLOURS[model], markerfacecolor=face, label=name)
        if expected is not None:
            axes.axvline(expected, color=GREY, linewidth=0.7, linestyle="--", zorder=0)
        axes.set(xlabel=label, xlim=(0, 1.04) if column.startswith("within") else None)
        axes.tick_params(axis="y", which="minor", left=False, right=False)
    name_rows(all_axes[0], [kind if kind == "shuffled" else f"{kind} ({count})" for kind, count in counts.items()], 40)
    figure.legend(*all_axes[0].get_legend_handles_labels(), loc="outside upper center", ncols=4)
    return figure


@styled
def masses_figure(stars: Path) -> Figure:
    masses = load_frame(stars)
    panels = {"Hydrogen lines": ["H"], "Helium atmosphere, or no lines": ["He", "DC"]}
    figure = Figure(figsize=(8, 3.5))
    all_axes = figure.subplots(1, 2, sharey=True)
    for axes, (title, kinds) in zip(all_axes, panels.items(), strict=True):
        chosen = masses[masses.kind.isin(kinds)]
        points = chosen[chosen.model.eq("before") & chosen.bands.eq("all")]
        draw_stars(axes, points.teff, points.wd_mass, "0.8", 2, label="each star, uncalibrated")
        for (model, bands), some in chosen.groupby(["model", "bands"]):
            bins = some.groupby(np.digitize(some.teff, _TEFF_EDGES))[["teff", "wd_mass"]]
            medians = bins.median()[bins.size() >= _FEWEST_IN_BIN]
            line = "--" if bands == "Gaia" else "-"
            axes.plot(
                medians.teff, medians.wd_mass, line, color=_COLOURS[model], label=f"{_MODELS[model]}, {_BANDS[bands]}"
            )
        plain_log_axis(axes, subs=(1, 2, 4, 6))
        axes.set(title=title, xlabel="Effective temperature (K)", xlim=(25_000, 3500), ylim=(0.25, 1.0))
    all_axes[0].set(ylabel=r"Mass ($M_\odot$)")
    figure.legend(*all_axes[0].get_legend_handles_labels(), loc="outside lower center", ncols=3, markerscale=3)
    return figure
