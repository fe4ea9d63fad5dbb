"""The figures of Appendices A and B. `printed` maps claim ids to the paper's values."""

from collections.abc import Mapping
from pathlib import Path

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from starpool.papers.si2017.appendices.record import LmcFit
from starpool.plotting.style import BLUE, GREY, RED, label_inputs, styled

_MARKERS = {"individual": "o", "pooled": "s", "James-Stein": "^", "EB": "v"}
_MODULUS_LIMITS = (18, 19.2)


@styled
def risk_figure(risks: Path) -> Figure:
    """Each estimator's risk, against the spread of the true values."""
    import pandas as pd

    table = pd.read_csv(risks)
    figure = Figure(figsize=(5, 3.4))
    axes = figure.subplots()
    for estimator, marker in _MARKERS.items():
        rows = table[table.estimator == estimator]
        axes.plot(rows.spread, rows.risk, marker=marker, label=estimator)
    axes.set_xlabel(r"Spread of the true values, in $\sigma$")
    axes.set(ylabel=r"Mean squared error / $n\sigma^2$", ylim=(0, 1.3))
    axes.legend(loc="lower right")
    label_inputs(figure, "Simulated measurements")
    return figure


def _profile_figure(lmc: LmcFit, printed: Mapping[str, float]) -> Figure:
    figure = Figure(figsize=(7, 2.9))
    left, right = figure.subplots(1, 2, sharey=True)
    left.plot(lmc.taus, lmc.profile)
    left.set(xlabel=r"$\tau$ (mag)", ylabel="Profile posterior / its maximum", xlim=(0, 0.2), ylim=(0, 1.05))
    log_profile = lmc.profile * lmc.taus  # the density of ln tau
    right.plot(np.log(lmc.taus), log_profile / log_profile.max())
    right.axvline(np.log(lmc.sd), color=RED, linestyle="--", label=rf"mode: $\tau$ = {lmc.sd:.3f}")
    right.axvline(np.log(printed["lmc_sd"]), color=GREY, linestyle=":", label=f"printed: {printed['lmc_sd']:g}")
    right.set(xlabel=r"$\xi = \ln(\tau$ / mag)", xlim=(-8, -1))
    right.legend(loc="upper left")
    return figure


def _draw_normals(axes: Axes, means: np.ndarray, sds: np.ndarray, *, colour: str, linestyle: str, label: str) -> None:
    moduli = np.linspace(*_MODULUS_LIMITS, 500)[:, None]
    z = (moduli - means) / sds
    densities = np.exp(-0.5 * z**2) / (np.sqrt(2 * np.pi) * sds)
    lines = axes.plot(moduli, densities, color=colour, linestyle=linestyle, linewidth=0.9)
    lines[0].set_label(label)


def _density_figure(lmc: LmcFit, printed: Mapping[str, float]) -> Figure:
    figure = Figure(figsize=(5.6, 3.4))
    axes = figure.subplots()
    pooled_means, pooled_sds = lmc.shrunken.T
    _draw_normals(axes, lmc.values, lmc.errors, colour=BLUE, linestyle="-", label="case-by-case")
    _draw_normals(axes, pooled_means, pooled_sds, colour=RED, linestyle="--", label="hierarchical")
    axes.axvline(printed["lmc_mean"], color=GREY, linestyle=":", label=r"printed $\hat\gamma$")
    axes.set(xlabel="Distance modulus of the LMC (mag)", xlim=_MODULUS_LIMITS)
    axes.set(ylabel=r"Posterior density (mag$^{-1}$)", ylim=(0, None))
    axes.legend()
    return figure


def _shrinkage_figure(lmc: LmcFit, printed: Mapping[str, float]) -> Figure:
    figure = Figure(figsize=(5.6, 3.8))
    axes = figure.subplots()
    shown = lmc.taus <= 0.5
    taus = lmc.taus[shown]
    axes.plot(taus, lmc.conditional[shown], color=BLUE, linewidth=0.9)
    axes.plot(np.full_like(lmc.values, lmc.sd), lmc.shrunken[:, 0], "o", color=BLUE, markersize=3)
    axes.plot(taus, lmc.gammas[shown], color="black", linewidth=2.2, label=r"$\hat\gamma(\tau)$")
    axes.axvline(lmc.sd, color=RED, linestyle="--", label=rf"$\hat\tau$ = {lmc.sd:.3f}")
    axes.axvline(printed["lmc_sd"], color=GREY, linestyle=":", label=f"printed: {printed['lmc_sd']:g}")
    axes.plot(np.full_like(lmc.values, 0.52), lmc.values, "+", color=BLUE, markersize=7, label="case-by-case")
    axes.set(xlabel=r"$\tau$ (mag)", ylabel=r"$E(\mu_i \mid \tau, D)$ (mag)", xlim=(0, 0.54))
    figure.legend(loc="outside upper center", ncols=4)
    return figure


@styled
def lmc_figure(name: str, fit: Path, printed: dict[str, float]) -> Figure:
    """The figure of this name."""
    draw = {"figB1": _profile_figure, "figB2": _density_figure, "figB3": _shrinkage_figure}[name]
    return draw(LmcFit.load(fit), printed)
