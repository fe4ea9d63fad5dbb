"""The figures of `starpool ages`: the stars' ages, and their population."""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import LogLocator, NullFormatter, StrMethodFormatter
from scipy.special import ndtr

from starpool.io.stored.posteriors import Posteriors
from starpool.plotting.style import BLUE, GREY, ORANGE, RED, SKY, draw_intervals, name_rows, plain, styled
from starpool.population.fitting.fit import PopulationFit
from starpool.sampling.intervals import ONE_SIGMA, midpoints

_MOST_NAMED = 40
_MOST_PANELS = 6
_MOST_POINTS = 20_000


def plain_log_axis(axes: Axes, subs: tuple[float, ...] = (1, 3)) -> None:
    axes.set_xscale("log")
    axes.xaxis.set_major_locator(LogLocator(subs=subs))
    axes.xaxis.set_major_formatter(StrMethodFormatter("{x:g}"))
    axes.xaxis.set_minor_formatter(NullFormatter())


def draw_stars(
    axes: Axes, x: pd.Series, y: pd.Series, colour: str, size: float, marker: str = ".", **style: Any
) -> None:
    """A point for each star. They are rasterised, as there may be very many."""
    axes.plot(x, y, marker, color=colour, markersize=size, rasterized=True, **style)


def draw_history(axes: Axes, history: pd.DataFrame, colour: str = BLUE, label: str | None = None) -> None:
    """The birth rate of a table from `history.summarise`, with its 68% band."""
    edges = np.append(history.age_lo_gyr, history.age_hi_gyr.iloc[-1])
    rate, lo, hi = (history[column] / np.diff(edges) for column in ("share", "lo", "hi"))
    axes.stairs(hi, edges, baseline=lo, fill=True, color=colour, alpha=0.25, linewidth=0)
    axes.stairs(rate, edges, baseline=None, color=colour, linewidth=1.4, label=label)
    axes.set(xlabel="Age (Gyr)", ylabel="Share of the stars born, per Gyr", xlim=(0, edges[-1]))


@styled
def history_figure(history: pd.DataFrame) -> Figure:
    """A panel for each of the first few groups."""
    groups = list(history.groupby("group", sort=False))[:_MOST_PANELS] if "group" in history else [("", history)]
    figure = Figure(figsize=(5.5, 1 + 2.4 * len(groups)))
    for axes, (group, table) in zip(figure.subplots(len(groups), squeeze=False)[:, 0], groups, strict=True):
        draw_history(axes, table, label="In the sample's volume, with the 68% interval")
        axes.set(title=plain(group), ylim=(0, 1.15 * axes.get_ylim()[1]))
        axes.legend(loc="upper right")
    return figure


def _posterior_shape(axes: Axes, stored: Posteriors, row: int) -> None:
    log_edges, masses = stored.histogram(row)
    edges_gyr = 10 ** (log_edges - 9)
    middles_gyr = midpoints(edges_gyr)
    density = masses / np.diff(edges_gyr)
    cumulative = np.cumsum(masses)
    shown = (cumulative > 0.001) & (cumulative - masses < 0.999)
    heights = 0.5 * density[shown] / density.max()
    axes.fill_between(middles_gyr[shown], row, row - heights, color=SKY, alpha=0.4, lw=0)


def _age_intervals(axes: Axes, rows: np.ndarray, stars: pd.DataFrame, colour: str, marker: str, label: str) -> None:
    draw_intervals(
        axes, rows, stars.age_gyr_median, stars.age_gyr_lo, stars.age_gyr_hi, color=colour, marker=marker, label=label
    )


def _each_star(axes: Axes, stars: pd.DataFrame, stored: Posteriors, pooled: pd.DataFrame | None) -> None:
    for row in np.flatnonzero(stored.has_histogram).tolist():
        _posterior_shape(axes, stored, row)
    rows = np.arange(len(stars))
    flagged = (stars["flags"] != "").to_numpy()
    if stars.age_gyr[~flagged].notna().any():
        _age_intervals(axes, rows[~flagged], stars[~flagged], "black", "o", "alone")
    if stars.age_gyr[flagged].notna().any():
        _age_intervals(axes, rows[flagged], stars[flagged], RED, "s", "alone, flagged")
    if pooled is not None:
        in_order = stars[["name"]].merge(pooled[pooled.method == "FB"], on="name", how="left")
        in_order["age_gyr_median"] = 10 ** (in_order["mean"] - 9)  # A pooled age is near to normal in its logarithm.
        _age_intervals(axes, rows + 0.2, in_order, BLUE, "^", "pooled (FB)")
    for row in np.flatnonzero(~stored.has_histogram).tolist():
        reason = f"no age: {plain(stored.flags[row], 60)}"
        axes.text(0.01, row, reason, transform=axes.get_yaxis_transform(), color=GREY, va="center")
    name_rows(axes, stars.name)
    axes.set_xlabel("Age (Gyr): posterior, median and central 68.3%")


def _all_ages(axes: Axes, stars: pd.DataFrame) -> None:
    aged = stars[stars.age_gyr.notna()]
    parts = [aged.age_gyr_median[aged["flags"] == ""], aged.age_gyr_median[aged["flags"] != ""]]
    axes.hist(parts, 40, stacked=True, color=[BLUE, ORANGE], label=["no flag", "flagged"])
    axes.set(
        xlabel="Posterior median age (Gyr)",
        ylabel="Stars",
        title=f"{len(aged):,} of {len(stars):,} stars have a total age",
    )


def _masses_and_temperatures(axes: Axes, stars: pd.DataFrame) -> None:
    shown = stars.iloc[:: len(stars) // _MOST_POINTS + 1]
    flagged = shown[shown["flags"] != ""]
    clean = shown[shown["flags"] == ""]
    if len(stars) <= _MOST_NAMED:
        for some, colour in ((flagged, RED), (clean, "black")):
            axes.errorbar(some.teff, some.wd_mass, some.wd_mass_sd, some.teff_sd, fmt="o", color=colour, linewidth=0.8)
    else:
        for some, colour in ((flagged, ORANGE), (clean, BLUE)):
            draw_stars(axes, some.teff, some.wd_mass, colour, 1.5)
    if stars.teff.max() > 4 * stars.teff.min():
        plain_log_axis(axes, subs=(1, 2, 5))
    axes.invert_xaxis()
    axes.set(xlabel="Effective temperature (K)", ylabel=r"White-dwarf mass ($M_\odot$)")


@styled
def ages_figure(stars: pd.DataFrame, stored: Posteriors, pooled: pd.DataFrame | None = None) -> Figure:
    """Each star's age, or a histogram if there are many. `pooled` is the pool's table of objects."""
    are_few = len(stars) <= _MOST_NAMED
    height = max(3.4, 1.2 + 0.32 * len(stars)) if are_few else 3.8
    figure = Figure(figsize=(8.5, height))
    left, right = figure.subplots(1, 2, width_ratios=(3, 2))
    if are_few:
        _each_star(left, stars, stored, pooled)
    else:
        _all_ages(left, stars)
    handles, _ = left.get_legend_handles_labels()
    if handles:
        figure.legend(loc="outside upper left", ncols=3)
    _masses_and_temperatures(right, stars)
    return figure


def _population_density(axes: Axes, draws: np.ndarray, stars: pd.DataFrame, log_limits: tuple[float, float]) -> None:
    log_medians = np.log10(stars.age_gyr_median.dropna().to_numpy()) + 9
    mean, sd = draws[:, :50].reshape(-1, 2).T
    youngest = max(min(log_medians.min(), np.quantile(mean - 2 * sd, 0.2)) - 0.1, log_limits[0])
    oldest = min(max(log_medians.max(), np.quantile(mean + 2 * sd, 0.8)) + 0.1, log_limits[1])
    log_ages = np.linspace(youngest, oldest, 200)
    sd = np.maximum(sd, 2 * (log_ages[1] - log_ages[0]))  # A narrower peak would fall between the points.
    densities = np.exp(-0.5 * ((log_ages[:, None] - mean) / sd) ** 2) / (sd * np.sqrt(2 * np.pi))
    densities /= ndtr((log_limits[1] - mean) / sd) - ndtr((log_limits[0] - mean) / sd)
    edges = np.linspace(youngest, oldest, int(np.clip(2 * np.sqrt(len(log_medians)), 8, 50)))
    heights, _ = np.histogram(log_medians, edges, density=True)
    axes.stairs(heights, 10 ** (edges - 9), fill=True, color="0.85", label="each star's own median")
    ages_gyr = 10 ** (log_ages - 9)
    axes.fill_between(ages_gyr, *np.quantile(densities, ONE_SIGMA, axis=1), color=SKY, alpha=0.4, lw=0, label="68.3%")
    axes.plot(ages_gyr, densities.mean(axis=1), color=BLUE, label="all stars born (FB)")
    plain_log_axis(axes, subs=(1, 3) if oldest - youngest > 1.2 else (1, 1.5, 2, 3, 5, 7))
    axes.set(xlabel="Age (Gyr)", ylabel="Density (per dex)", ylim=(0, None))
    axes.legend()


def _by_model(axes: Axes, log_means: np.ndarray) -> None:
    ages_gyr = 10 ** (log_means - 9)
    levels = (0.5, *ONE_SIGMA)
    medians, los, his = np.quantile(ages_gyr, levels, axis=1)
    rank = np.argsort(np.argsort(medians))
    draw_intervals(axes, rank, medians, los, his, color=GREY, marker="o", markersize=2)
    median, lo, hi = np.quantile(ages_gyr, levels)
    axes.axvspan(lo, hi, color=SKY, alpha=0.4, lw=0)
    axes.axvline(median, color=BLUE)
    axes.set(xlabel="The population's geometric mean age (Gyr)", ylabel="Each set of models", yticks=[])


@styled
def population_figure(fit: PopulationFit, stars: pd.DataFrame, log_limits: tuple[float, float]) -> Figure:
    """The age distribution, and its mean under each set of stellar models."""
    assert fit.by_model
    draws = fit.by_model.draws
    figure = Figure(figsize=(8.5, 3.6))
    left, right = figure.subplots(1, 2, width_ratios=(3, 2))
    _population_density(left, draws, stars, log_limits)
    _by_model(right, np.array([fit.population.reported(one)["mean"] for one in draws]))
    return figure
