"""Figures 1 and 6 to 9."""

from pathlib import Path

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from starpool.papers.si2017.simulation.record import METHODS, Setting, load_settings
from starpool.plotting.style import BLUE, RED, label_inputs, styled

# Fixed, as laying out twelve panels takes seconds.
_MARGINS = {"left": 0.08, "right": 0.98, "bottom": 0.07, "top": 0.94, "wspace": 0.4, "hspace": 0.15}
_COLUMNS = (r"Fitted $\gamma$, $\log_{10}$(yr)", r"Fitted $\tau$ (dex)", r"True $\log_{10}$(age / yr)")


def _draw_estimates(axes: Axes, estimates: np.ndarray, method: int, truth: float) -> None:
    """One method's histogram, with bins common to all methods. `estimates` has shape (replicate, method)."""
    bins = np.linspace(min(estimates.min(), truth), max(estimates.max(), truth), 16)
    counts, edges = np.histogram(estimates[:, method], bins)
    axes.stairs(counts, edges, fill=True, color=BLUE, alpha=0.6)
    axes.axvline(truth, color=RED, linestyle="--", linewidth=2)
    axes.locator_params(axis="y", integer=True)


def _label(setting: Setting) -> str:
    models = "" if setting.inputs == "original" else " Substitute models."
    reduced = "" if setting.size == "paper" else " Reduced size."
    return (
        rf"Simulated stars, setting {setting.name}: $\tau$ = {setting.sd:g}, "
        rf"errors times {setting.error_scale:g}. Dashed: the truth.{models}{reduced}"
    )


@styled
def setting_figure(pooled: list[Path]) -> Figure:
    """Plot the setting's first study, which is the size of the paper's."""
    [setting] = load_settings(pooled)
    population = setting.population[0]
    log_age = setting.log_age[0].ravel()
    figure = Figure(figsize=(7.6, 7.6))
    figure.set_layout_engine("none")
    grid = figure.subplots(4, 3, sharex="col", sharey="col", gridspec_kw=_MARGINS)
    for method, (mean_axes, sd_axes, gain_axes) in enumerate(grid):
        _draw_estimates(mean_axes, population[..., 0], method, setting.mean)
        mean_axes.set_ylabel(f"{METHODS[method]}: replicates")
        _draw_estimates(sd_axes, population[..., 1], method, setting.sd)
        sd_axes.set_ylabel("Replicates")
        gain_axes.plot(log_age, setting.gains(METHODS[method])[0].ravel(), ".", color=BLUE, markersize=2.5)
        gain_axes.axhline(0, color=RED, linewidth=0.8)
        gain_axes.set_ylabel("Gain in |error| (dex)")
    for axes, label in zip(grid[-1], _COLUMNS, strict=True):
        axes.set_xlabel(label)
        axes.locator_params(nbins=4)
    label_inputs(figure, _label(setting))
    return figure
