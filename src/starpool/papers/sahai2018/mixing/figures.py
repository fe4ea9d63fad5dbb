"""Figures 4.1 to 4.12."""

from pathlib import Path

import pandas as pd
from matplotlib.figure import Figure

from starpool.io.sources.providers import Supply, inputs_note
from starpool.io.stored.store import load_frame, load_record
from starpool.mixing.plots import FIGURES, with_legend_and_note
from starpool.mixing.survey import ALTER_AGES, EGO_AGES
from starpool.plotting.draws import panels
from starpool.plotting.style import RED, styled
from starpool.sampling.convergence import Convergence

_AREA = 900  # of the circle for an error of 1, in square points


def _label(summary: pd.DataFrame, *notes: str) -> str:
    failure = "" if Convergence.worst(summary).converged else "Not converged"
    return ". ".join(filter(None, [*notes, failure]))


def survey_figure(fit: Path, source: Supply, shown: str) -> Figure:
    """Plot one table of a survey's fit."""
    tables = {name: pd.DataFrame(columns) for name, columns in load_record(fit, "frames").items()}
    is_bounded = tables["posterior"].parameter.str.startswith("offset_").any()
    note = _label(tables["posterior"], inputs_note(source), "Bounded kernels" if is_bounded else "")
    figure = FIGURES[shown](tables | {"mean_degrees": tables["median_degrees"]}, note)
    if shown == "mean_degrees":  # The thesis plots medians.
        figure.axes[0].set_ylabel("Median network size (people)")
    return figure


@styled
def matrix_errors_figure(errors: Path) -> Figure:
    """A row of panels for each model. A circle's area is in proportion to the error."""
    table = load_frame(errors)
    counts = sorted(table.names.unique())
    fits = [(model, count) for model in ("matrix", "kernel") for count in counts]
    alters = [f"{sex} {ages}" for sex in "FM" for ages in ALTER_AGES]
    egos = [f"{sex} {ages}" for sex in "FM" for ages in EGO_AGES]
    figure, axes = panels(len(fits), len(counts), (1.45, 2.0), sharex=True, sharey=True)
    for panel, (model, count) in zip(axes, fits, strict=True):
        rows = table[(table.model == model) & (table.names == count)]
        panel.scatter(rows.alter_class, rows.ego_class, _AREA * rows.bias.abs(), "black", lw=0)
        panel.scatter(rows.alter_class, rows.ego_class, _AREA * rows.sd, facecolors="none", edgecolors=RED, lw=0.6)
        panel.set_xticks(range(len(alters)), alters, rotation=90)
        panel.set_yticks(range(len(egos)), egos)
        panel.set(title=f"{model.capitalize()}, {count} names", xlabel="Acquaintance", ylabel="Respondent")
        panel.set(xlim=(-0.7, 7.7), ylim=(5.7, -0.7))
        panel.label_outer()
    axes[0].scatter([], [], 0.05 * _AREA, "black", lw=0, label="A bias of 0.05")
    axes[0].scatter([], [], 0.05 * _AREA, facecolors="none", edgecolors=RED, lw=0.6, label="A posterior sd of 0.05")
    return with_legend_and_note(figure, axes[0], _label(table, "Substitute input: a true matrix of our own"))
