"""Figures of network sizes and mixing patterns, from a fit's tables."""

from collections.abc import Mapping

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from scipy.stats import norm

from starpool.mixing.survey import ALTER_AGES, EGO_AGES, EVERYBODY, SEXES
from starpool.plotting.draws import legend_below, panels
from starpool.plotting.style import BLUE, GREY, RED, label_inputs, styled

Tables = Mapping[str, pd.DataFrame]
_COLOURS = {"female": RED, "male": BLUE}
_LINES = {"female": "--", "male": "-"}
_HATCHES = {"female": "////", "male": ""}
_PEOPLE = {"female": "Women", "male": "Men"}


def with_legend_and_note(figure: Figure, axes: Axes, note: str) -> Figure:
    """Add the legend of `axes` and a note to the figure."""
    legend_below(figure, axes)
    label_inputs(figure, note)
    return figure


def _alters(sex: str) -> str:
    return f"{sex.capitalize()} acquaintances"


@styled
def degrees_figure(tables: Tables, note: str = "") -> Figure:
    table = tables["mean_degrees"]
    is_overall = (table.sex == EVERYBODY) & (table.ages == EVERYBODY) & (len(table) > 1)
    degrees = table[~is_overall]
    classes = [ages for ages in EGO_AGES if ages in set(degrees.ages)] or list(degrees.ages.unique())
    nudges = (-0.06, 0.06) if degrees.sex.nunique() > 1 else (0,)
    figure, (axes,) = panels(1, 1, (4.8, 3.0))
    for (sex, rows), nudge, marker in zip(degrees.groupby("sex"), nudges, "os", strict=False):
        places = rows.ages.map(classes.index) + nudge
        errors = [rows["median"] - rows.lo, rows.hi - rows["median"]]
        label = _PEOPLE.get(sex, "Everybody")
        axes.errorbar(places, rows["median"], errors, fmt=marker, color=_COLOURS.get(sex, GREY), label=label)
    for overall in table[is_overall].itertuples():
        axes.axhspan(overall.lo, overall.hi, color=GREY, alpha=0.2, lw=0, label="Whole population")
    axes.set_xticks(range(len(classes)), classes)
    axes.set(xlabel="Respondent's age (years)", ylabel="Mean network size (people)")
    axes.set(xlim=(-0.5, len(classes) - 0.5), ylim=(0, 1.15 * table.hi.max()))
    return with_legend_and_note(figure, axes, note)


def _kernel_density(ages: np.ndarray, centre: float, sd: float, oldest: float) -> np.ndarray:
    """`oldest` is NaN for a kernel with no bounds."""
    if pd.isna(oldest):
        return norm.pdf(ages, centre, sd)
    return norm.pdf(ages, centre, sd) * (ages <= oldest) / norm.pdf(np.arange(oldest + 1), centre, sd).sum()


@styled
def kernels_figure(tables: Tables, note: str = "") -> Figure:
    kernels = tables["kernels"]
    egos = kernels.groupby(["ego_sex", "ego_age"])
    ages = np.linspace(0, 100, 201)
    figure, axes = panels(len(egos), kernels.ego_age.nunique(), sharex=True, sharey=True)
    for panel, ((sex, age), rows) in zip(axes, egos, strict=True):
        for row in rows.itertuples():
            per_cent = 100 * row.share * _kernel_density(ages, age, row.sd_years, row.oldest_alter)
            colour = _COLOURS[row.alter_sex]
            panel.plot(ages, per_cent, color=colour, ls=_LINES[row.alter_sex], label=_alters(row.alter_sex))
            within_sd = np.abs(ages - age) < row.sd_years
            panel.fill_between(ages, per_cent, where=within_sd, color=colour, alpha=0.2, lw=0)
        title = f"{_PEOPLE[sex]} of {age:g}: {rows.share.iloc[0]:.0%} female"
        panel.set(title=title, xlabel="Acquaintance's age (years)", ylabel="Share (% a year)", xlim=(0, 100))
        panel.label_outer()
    axes[0].set_ylim(bottom=0)
    return with_legend_and_note(figure, axes[0], note)


@styled
def bandwidths_figure(tables: Tables, note: str = "") -> Figure:
    """The kernels' sds against age, with posterior draws if the tables have them, or else the 68% band."""
    figure, axes = panels(2, 2, (3.6, 2.8), sharey=True)
    for (ego, alter), rows in tables["bandwidths"].groupby(["ego_sex", "alter_sex"]):
        panel = axes[SEXES.index(ego)]
        colour = _COLOURS[alter]
        if "curves" in tables:
            curves = tables["curves"].query("ego_sex == @ego and alter_sex == @alter")
            by_draw = curves.pivot(index="ego_age", columns="draw", values="sd_years")
            panel.plot(by_draw, color=colour, alpha=0.1, lw=0.7)
        else:
            panel.fill_between(rows.ego_age, rows.lo, rows.hi, color=colour, alpha=0.2, lw=0)
        panel.plot(rows.ego_age, rows["median"], color=colour, lw=2, ls=_LINES[alter], label=_alters(alter))
        panel.set(title=_PEOPLE[ego], xlabel="Respondent's age (years)", ylabel="The kernel's sd (years)")
        panel.set(ylim=(0, 1.3 * tables["bandwidths"].hi.max()))
        panel.label_outer()
    return with_legend_and_note(figure, axes[0], note)


@styled
def matrix_figure(tables: Tables, note: str = "") -> Figure:
    egos = tables["matrix"].groupby(["ego_sex", "ego_ages"], sort=False)
    places = np.arange(len(ALTER_AGES))
    figure, axes = panels(len(egos), 3, sharex=True, sharey=True)
    for panel, ((sex, ages), cells) in zip(axes, egos, strict=True):
        for (alter, rows), nudge in zip(cells.groupby("alter_sex"), (0.2, -0.2), strict=True):
            panel.barh(
                places + nudge,
                rows["mean"],
                height=0.38,
                xerr=rows.sd,
                color=_COLOURS[alter],
                hatch=_HATCHES[alter],
                edgecolor="white",
                lw=0,
                error_kw={"lw": 0.7},
                label=_alters(alter),
            )
        panel.set_yticks(places, ALTER_AGES)
        panel.set(title=f"{_PEOPLE[sex]}, {ages}", xlabel="Share of the network")
        panel.label_outer()
    axes[0].set_xlim(left=0)
    figure.supylabel("Acquaintance's age (years)", fontsize="medium")
    return with_legend_and_note(figure, axes[0], note)


FIGURES = {
    "mean_degrees": degrees_figure,
    "kernels": kernels_figure,
    "bandwidths": bandwidths_figure,
    "matrix": matrix_figure,
}
