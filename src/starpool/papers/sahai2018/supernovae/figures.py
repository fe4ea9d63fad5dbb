"""Figures 3.1 to 3.10, and the Hubble diagrams."""

from collections.abc import Mapping
from pathlib import Path

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from starpool.io.sources.providers import Supply, inputs_note
from starpool.io.stored.store import load_frame
from starpool.papers.sahai2018.supernovae.bahamas import read_bahamas
from starpool.papers.sahai2018.supernovae.variants import Draws, Variant, load_variants
from starpool.plotting.draws import panels
from starpool.plotting.style import BLUE, GREY, RED, label_inputs, styled
from starpool.supernovae.plots import SYMBOLS, hubble_figure, is_of_populations

_COVARIATES = {
    "metallicity": ("metallicity", r"$\gamma_m$"),
    "formation_rate": ("star formation rate", r"$\gamma_f$"),
    "age": ("age", r"$\gamma_a$"),
}
_SUBSTITUTES_UNITS = {"formation_rate": " (mag/dex)", "age": " (mag/Gyr)"}


@styled
def _histograms(
    fits: Mapping[str, Draws], symbols: Mapping[str, str], note: str, published: pd.DataFrame | None = None
) -> Figure:
    """The first fit is blue. The second is red, or grey beside the red of `published` means.

    With a covariate, the populations of stretch and colour are left out.
    """
    names = list(next(iter(fits.values())))
    if "gamma" in names:
        names = [name for name in names if not is_of_populations(name)]
        figure, axes = panels(len(names), 3, (2.3, 1.5))
    else:
        figure, axes = panels(len(names), 5, (1.45, 1.7))
    colours = (BLUE, RED if published is None else GREY)
    for panel, name in zip(axes, names, strict=True):
        together = np.concatenate([draws[name].ravel() for draws in fits.values() if name in draws])
        low, high = np.quantile(together, [0.0005, 0.9995])
        edges = np.linspace(low, high, 31).tolist()
        for (label, draws), colour, line in zip(fits.items(), colours, ("-", "--"), strict=False):
            if name in draws:
                chains = draws[name]
                panel.hist(chains.ravel(), edges, density=True, histtype="step", color=colour, ls=line)
                panel.axvline(chains.mean(), color=colour, ls=line, lw=0.9, label=label)
        if published is not None and name in published.index:
            panel.axvline(published["mean"][name], color=RED, lw=1.5, label="BAHAMAS (Shariff et al. 2016)")
        panel.set(xlabel=symbols[name], yticks=[])
        panel.spines.left.set_visible(False)
        panel.locator_params("x", nbins=2 if name in ("c_mean", "c_sd") else 3)
        if name == "m0":  # Its labels are long.
            panel.set_xticks(np.quantile(together, [0.04, 0.96]).round(2))
    entries = {line.get_label(): line for panel in axes for line in panel.lines}
    figure.legend(handles=entries.values(), loc="outside lower center", ncols=3)
    figure.supylabel("Posterior density", fontsize="medium")
    label_inputs(figure, note)
    return figure


def posteriors(name: str, fits: list[Path], source: Supply, covariate: str, bahamas: Supply | None = None) -> Figure:
    """The figures come in pairs, a flat universe and then a curved one."""
    number = int(name.removeprefix("fig3."))
    universe = "flat" if number % 2 else "curved"
    draws = load_variants(fits)
    old = draws[Variant(universe, "old")]
    new = draws[Variant(universe, "new")]
    if number <= 2:
        removed = draws[Variant(universe, "old", scatter="removed")]
        shown = {"JLA's errors as listed": old, "Without their intrinsic scatter": removed}
        published = read_bahamas(bahamas)[universe] if bahamas else None
        return _histograms(shown, SYMBOLS, inputs_note(*filter(None, [bahamas])), published)
    if number <= 4:
        return _histograms({"New priors": new, "Old priors": old}, SYMBOLS, inputs_note(source))
    words, gamma = _COVARIATES[covariate]
    unit = "" if source.inputs == "original" else _SUBSTITUTES_UNITS[covariate]
    shown = {f"With the hosts' {words}": draws[Variant(universe, covariate=covariate)], "Without": new}
    return _histograms(shown, SYMBOLS | {"gamma": gamma + unit}, inputs_note(source))


def hubble_diagram(hubble: Path) -> Figure:
    return hubble_figure(load_frame(hubble))
