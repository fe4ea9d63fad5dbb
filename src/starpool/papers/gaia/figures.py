"""The figures of the whole sample."""

from pathlib import Path

import pandas as pd
from matplotlib.figure import Figure

from starpool.plotting.style import BLUE, GREY, ORANGE, label_inputs, styled
from starpool.whitedwarfs.plots import draw_stars, plain_log_axis

_CAVEAT = "Not corrected for selection effects."


@styled
def colour_magnitude_figure(stars: pd.DataFrame) -> Figure:
    figure = Figure(figsize=(6, 5))
    axes = figure.subplots()
    ageless = stars[stars.age_gyr.isna()]
    draw_stars(axes, ageless.bp_rp, ageless.absolute_g, "0.6", 2.5, "x", markeredgewidth=0.5, label="no total age")
    aged = stars[stars.age_gyr.notna()]
    points = axes.scatter(
        aged.bp_rp,
        aged.absolute_g,
        s=4,
        c=aged.age_gyr_median,
        vmin=0,
        vmax=14,
        linewidths=0,
        rasterized=True,
        zorder=3,
    )
    figure.colorbar(points, label="Posterior median age (Gyr)")
    axes.invert_yaxis()
    axes.set(xlabel=r"$G_\mathrm{BP} - G_\mathrm{RP}$ (mag)", ylabel=r"$M_G$ (mag)")
    axes.legend(markerscale=2)
    label_inputs(figure, _CAVEAT)
    return figure


@styled
def database_figure(stars: pd.DataFrame) -> Figure:
    figure = Figure(figsize=(7.6, 3.6))
    left, right = figure.subplots(1, 2)
    for some, colour, label in (
        (stars[~stars.well_fitted], ORANGE, "doubtful fit"),
        (stars[stars.well_fitted], BLUE, "well fitted"),
    ):
        draw_stars(left, some.database_teff, some.teff, colour, 2, label=label)
        draw_stars(right, some.database_log_g, some.log_g, colour, 2)
    left.plot([3500, 40000], [3500, 40000], color=GREY, linewidth=0.6)
    right.plot([7, 9.4], [7, 9.4], color=GREY, linewidth=0.6)
    plain_log_axis(left)
    left.set(yscale="log", xlabel=r"Montreal database $T_\mathrm{eff}$ (K)", ylabel=r"starpool $T_\mathrm{eff}$ (K)")
    left.set_yticks([3000, 10000, 30000], ["3000", "10000", "30000"])
    left.tick_params(which="minor", labelleft=False)
    right.set(xlabel=r"Montreal database $\log g$ (cgs)", ylabel=r"starpool $\log g$ (cgs)")
    left.legend(markerscale=4)
    return figure


@styled
def speed_figure(bins: pd.DataFrame, stars: pd.DataFrame) -> Figure:
    figure = Figure(figsize=(6, 3.8))
    axes = figure.subplots()
    draw_stars(axes, stars.v_tan_km_s, stars.age_gyr_median, "0.75", 1.5, label="each star's median")
    heights = [bins.age_gyr - bins.age_gyr_lo, bins.age_gyr_hi - bins.age_gyr]
    widths = [bins.v_tan_median - bins.v_tan_from.clip(lower=3), bins.v_tan_to - bins.v_tan_median]
    axes.errorbar(
        bins.v_tan_median,
        bins.age_gyr,
        yerr=heights,
        xerr=widths,
        fmt="o",
        color=BLUE,
        label="pooled median (FB, 68.3%)",
    )
    for row in bins.itertuples():
        axes.annotate(
            f"{row.stars}",
            (row.v_tan_median, row.age_gyr_hi),
            (0, 5),
            textcoords="offset points",
            ha="center",
            color=BLUE,
        )
    plain_log_axis(axes)
    axes.set(xlabel=r"Tangential speed (km s$^{-1}$)", ylabel="Age (Gyr)", xlim=(3, None), ylim=(0, 15))
    figure.legend(loc="outside lower center", ncols=2)
    label_inputs(figure, "Pooled ages are corrected for selection. Each star's own prior depends on its speed.")
    return figure


def draw(name: str, stars: Path, bins: Path | None = None) -> Figure:
    """Workflow step: draw the named figure. Only the figure of age against speed needs `bins`."""
    frame = pd.read_csv(stars)
    if name == "colour_magnitude":
        return colour_magnitude_figure(frame)
    if name == "database":
        return database_figure(frame)
    assert bins
    return speed_figure(pd.read_csv(bins), frame)
