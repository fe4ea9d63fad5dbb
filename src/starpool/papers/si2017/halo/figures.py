"""Figures 3 to 5. `halos` has a pooled fit for each source of ages, and `printed` the paper's values by claim."""

from collections.abc import Mapping, Sequence
from pathlib import Path

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from starpool.papers.si2017.halo.record import CENTRES_GYR, SHOWN, PooledHalo
from starpool.papers.si2017.inputs import slug
from starpool.plotting.style import BLUE, GREY, METHOD_COLOURS, draw_intervals, name_rows, styled

_AGE_LIMITS_GYR = (6, 15.1)
_INPUT = "case-by-case: the input, not a result"
_PRINTED_BAND = "0.87"
_PRINTED_LINE = "0.45"
# How Figure 4 shows each method: its colour, its marker, and its offset from the star's row.
_STYLES = {
    "case-by-case": ("black", "o", -0.27),
    "FB": (METHOD_COLOURS["FB"], "^", 0.0),
    "EB-log": (METHOD_COLOURS["EB-log"], "s", 0.27),
}


def _title_route(axes: Axes, halo: PooledHalo) -> None:
    if halo.route == "summaries":
        title = f"From the printed case-by-case ages: {len(halo.names)} stars"
    else:
        title = f"From {halo.inputs} photometry: {len(halo.names)} stars"
    axes.set_title(title, loc="left")


def _mark_rows(axes: Axes, halo: PooledHalo, names: Sequence[str]) -> None:
    """Label the rows that are empty or unreliable."""
    flags = halo.ages.groupby("name")["flags"].first()
    for row, name in enumerate(names):
        if name not in flags:
            text = "no photometry"
        elif "bad_fit" in flags[name]:
            text = "no model fits"
        else:
            continue
        where = axes.get_yaxis_transform()
        axes.text(0.02, row + 0.12, text, transform=where, va="center", color=GREY, fontsize=7, style="italic")


def _star_panels(halos: Sequence[PooledHalo], names: Sequence[str]) -> tuple[Figure, Sequence[Axes]]:
    """A panel for each route, with a row for each star."""
    figure = Figure(figsize=(1.2 + 3.5 * len(halos), 5.2))
    panels = figure.subplots(1, len(halos), squeeze=False, sharex=True, sharey=True)[0]
    for axes, halo in zip(panels, halos, strict=True):
        _title_route(axes, halo)
        _mark_rows(axes, halo, names)
        axes.set_xlim(_AGE_LIMITS_GYR)
    name_rows(panels[0], names)
    return figure, panels


def _add_legend(figure: Figure, columns: int) -> None:
    entries: dict[str, Artist] = {}
    for axes in figure.axes:
        handles, labels = axes.get_legend_handles_labels()
        entries |= dict(zip(labels, handles, strict=True))
    figure.legend(list(entries.values()), list(entries), loc="outside lower center", ncols=columns)


def _density_figure(halos: Sequence[PooledHalo], names: Sequence[str]) -> Figure:
    figure, panels = _star_panels(halos, names)
    for axes, halo in zip(panels, halos, strict=True):
        for name, densities in halo.densities.items():
            floor = names.index(name) + 0.4
            scale = 0.85 / max(np.max(densities[method]) for method in ("case-by-case", *SHOWN))
            heights = {method: floor - scale * density for method, density in densities.items()}
            axes.fill_between(CENTRES_GYR, floor, heights["case-by-case"], color="0.8", lw=0, label="case-by-case")
            for method, linestyle in zip(SHOWN, ("-", "--"), strict=True):
                axes.plot(CENTRES_GYR, heights[method], linestyle, color=METHOD_COLOURS[method], lw=1, label=method)
        axes.set_xlabel("Age (Gyr)")
    panels[0].set_ylabel("Posterior density, scaled to each row")
    _add_legend(figure, 3)
    return figure


def _draw_printed_ages(axes: Axes, method: str, names: Sequence[str], printed: Mapping[str, float]) -> None:
    def column(end: str) -> list[float]:
        return [printed[f"age_{slug(name)}_{slug(method)}_{end}"] for name in names]

    *_, offset = _STYLES[method]
    rows = np.arange(len(names)) + offset
    label = "printed in the paper" if method == "case-by-case" else ""
    axes.hlines(rows, column("lo"), column("hi"), color=_PRINTED_BAND, linewidth=6, label=label)
    axes.plot(column("mean"), rows, "|", color=_PRINTED_LINE, markersize=6)


def _draw_ages(axes: Axes, method: str, names: Sequence[str], halo: PooledHalo) -> None:
    colour, marker, offset = _STYLES[method]
    ages = halo.ages[halo.ages.method == method]
    is_input = halo.route == "summaries" and method == "case-by-case"
    draw_intervals(
        axes,
        ages.name.map(names.index) + offset,
        ages.age_gyr,
        ages.age_gyr_lo,
        ages.age_gyr_hi,
        linestyle=":" if is_input else "-",
        marker=marker,
        color=colour,
        markerfacecolor="white" if is_input else colour,
        label=_INPUT if is_input else method,
    )


def _interval_figure(halos: Sequence[PooledHalo], names: Sequence[str], printed: Mapping[str, float]) -> Figure:
    figure, panels = _star_panels(halos, names)
    for axes, halo in zip(panels, halos, strict=True):
        for method in _STYLES:
            _draw_printed_ages(axes, method, names, printed)
            _draw_ages(axes, method, names, halo)
        axes.set_xlabel("Age (Gyr): mean and central 68.3%")
    _add_legend(figure, 5 if len(halos) > 1 else 2)
    return figure


def _draw_posterior(axes: Axes, draws: np.ndarray, label: str, limits: tuple[float, float]) -> None:
    counts, edges = np.histogram(draws, 56, limits)
    density = counts / len(draws) / np.diff(edges)
    axes.stairs(density, edges, fill=True, color=BLUE, alpha=0.6, label="FB posterior")
    beyond = 1 - counts.sum() / len(draws)
    if beyond >= 0.005:
        text = f"{beyond:.0%} beyond the axis"
        axes.text(0.98, 0.95, text, transform=axes.transAxes, ha="right", va="top", color=GREY)
    axes.set(xlabel=label, xlim=limits)


def _draw_printed_estimate(axes: Axes, claim: str, printed: Mapping[str, float]) -> None:
    low = printed[claim] - printed[f"{claim}_minus"]
    high = printed[claim] + printed[f"{claim}_plus"]
    axes.axvspan(low, high, color=_PRINTED_BAND, zorder=0, label="printed, with its 68.3% interval")
    axes.axvline(printed[claim], color=_PRINTED_LINE, linewidth=1)


def _population_figure(halos: Sequence[PooledHalo], printed: Mapping[str, float]) -> Figure:
    figure = Figure(figsize=(7.6, 0.5 + 2.4 * len(halos)))
    grid = figure.subplots(len(halos), 2, squeeze=False)
    for (mean_axes, sd_axes), halo in zip(grid, halos, strict=True):
        means, sds = halo.moments_gyr.T
        _draw_posterior(mean_axes, means, "Mean age of the population (Gyr)", (6, 20))
        _draw_printed_estimate(mean_axes, "halo_fb_mean_gyr", printed)
        _draw_posterior(sd_axes, sds, "Standard deviation of its ages (Gyr)", (0, 10))
        _draw_printed_estimate(sd_axes, "halo_fb_sd_gyr", printed)
        _title_route(mean_axes, halo)
        mean_axes.set_ylabel(r"Density (Gyr$^{-1}$)")
    _add_legend(figure, 2)
    return figure


@styled
def pooled_figure(name: str, pooled: list[Path], printed: dict[str, float], star_names: list[str]) -> Figure:
    """The figure of this name. `pooled` has a file for each route."""
    halos = [PooledHalo.load(path) for path in pooled]
    if name == "fig3":
        return _density_figure(halos, star_names)
    if name == "fig4":
        return _interval_figure(halos, star_names, printed)
    return _population_figure(halos, printed)
