"""The figure of a pooled fit."""

import math
from collections.abc import Callable
from functools import partial

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure, SubFigure
from matplotlib.ticker import LogLocator, MaxNLocator, NullFormatter

from starpool.plotting.style import BLUE, GREY, draw_intervals, label_inputs, name_rows, plain, styled
from starpool.population.results.contours import draw_corner, draw_marginal, draw_pair
from starpool.population.results.pooled import Pooled
from starpool.population.results.view import LineView, ParameterView, PoolView, view

_MOST_NAMED = 30
_MOST_IN_CORNER = 9


def _logarithmic(axes: Axes, which: str) -> None:
    """Make an axis logarithmic. Over a short range, it has plain tick labels between the decades."""
    axes.set(**{f"{which}scale": "log"})
    axis = axes.xaxis if which == "x" else axes.yaxis
    low, high = axis.get_view_interval()
    decades = np.log10(high / low)
    if decades < 2:
        axis.set_major_locator(LogLocator(subs=(1, 2, 5)) if decades > 0.7 else MaxNLocator(4))
        axis.set_major_formatter("{x:g}")
        axis.set_minor_formatter(NullFormatter())


def _span(axes: Axes, shown: ParameterView, label: str) -> None:
    x = (shown.check if len(shown.check) else shown.density)["x"]
    axes.set(xlabel=label, xlim=(x.min(), x.max()))
    if shown.log:
        _logarithmic(axes, "x")


def _population(axes: Axes, shown: ParameterView, label: str, level: str, where: str) -> None:
    curve = shown.density
    axes.fill_between(curve["x"], curve["lo"], curve["hi"], color=BLUE, alpha=0.25, lw=0, label=level)
    axes.plot(curve["x"], curve["median"], color=BLUE, label="FB median")
    if not where:  # With covariates, the objects are not from this one population.
        alone = shown.objects.query("limit == 0")["alone"]
        faint = min(1, 10 / np.sqrt(len(alone)))
        axes.plot(alone, np.zeros(len(alone)), "|", color=GREY, markersize=12, alpha=faint, label="objects alone")
    _span(axes, shown, label)
    # A density may be infinite at a limit. The rest is room for the legend.
    top = 1.3 * min(curve["hi"].max(), 1.6 * curve["hi"].quantile(0.97) or np.inf)
    axes.set(ylim=(0, top or None), ylabel=f"Population density{' per dex' * shown.log}{where}")
    axes.legend(loc="upper right")


def _check(axes: Axes, shown: ParameterView, label: str) -> None:
    check = shown.check
    axes.fill_between(check["x"], check["lo"], check["hi"], color=BLUE, alpha=0.25, lw=0, label="predicted (95%)")
    axes.plot(check["x"], check["objects"], color="black", label="objects, pooled")
    axes.plot(check["x"], check[["objects_lo", "objects_hi"]], color="black", linewidth=0.5, linestyle=":")
    _span(axes, shown, label)
    axes.set(ylim=(0, 1), ylabel="Share of objects below")
    axes.legend(loc="lower right")


def _limits(axes: Axes, x: pd.Series, y: pd.Series, sides: pd.Series, markers: str, size: float) -> None:
    for side, marker, name in zip((-1, 1), markers, ("upper limit", "lower limit"), strict=True):
        if (own := sides == side).any():
            axes.plot(x[own], y[own], marker, color=GREY, markerfacecolor="none", markersize=size, label=name)


def _many_objects(axes: Axes, shown: ParameterView, label: str) -> None:
    objects = shown.objects
    measured = objects.query("limit == 0")
    ends = [objects["mean"].min(), objects["mean"].max()]
    axes.plot(ends, ends, color=GREY, linewidth=0.8)
    axes.plot(measured["alone"], measured["mean"], ".", color=BLUE, markersize=3, rasterized=True)
    _limits(axes, objects["alone"], objects["mean"], objects["limit"], "<>", 3)
    axes.set(xlabel=f"{label}, alone", ylabel=f"{label}, pooled (FB mean)")
    if shown.log:
        _logarithmic(axes, "x")
        _logarithmic(axes, "y")
    if len(measured) < len(objects):
        axes.legend(loc="lower center", bbox_to_anchor=(0.5, 1), ncols=2)


def _named_objects(axes: Axes, shown: ParameterView, label: str) -> None:
    objects = shown.objects.assign(y=np.arange(len(shown.objects)))
    measured = objects.query("limit == 0")
    alone = (measured["alone"], measured["alone_lo"], measured["alone_hi"])
    pooled = (objects["mean"], objects["lo"], objects["hi"])
    draw_intervals(axes, measured["y"] - 0.15, *alone, color=GREY, marker="o", label="alone")
    draw_intervals(axes, objects["y"] + 0.15, *pooled, color=BLUE, marker="^", label="pooled (FB)")
    _limits(axes, objects["alone"], objects["y"] - 0.15, objects["limit"], "<>", 5)
    name_rows(axes, objects["name"])
    axes.tick_params("y", labelsize=9 if len(objects) < 12 else 7)
    axes.set_xlabel(label)
    if shown.log:
        _logarithmic(axes, "x")
    axes.legend(loc="lower center", bbox_to_anchor=(0.5, 1), ncols=2)


def _line(axes: Axes, shown: LineView, label: str, level: str, log: bool) -> None:
    line = shown.line
    objects = shown.objects
    measured = objects.query("limit == 0")
    style = {"color": GREY, "alpha": min(1, 6 / np.sqrt(len(objects))), "rasterized": len(objects) > 300}
    axes.vlines(measured["x"], measured["lo"], measured["hi"], linewidth=0.6, **style)
    left = measured["x"] - measured["x_error"]
    axes.hlines(measured["y"], left, left + 2 * measured["x_error"], linewidth=0.6, **style)
    axes.plot(measured["x"], measured["y"], "o", markersize=2.5, **style)
    _limits(axes, objects["x"], objects["y"], objects["limit"], "v^", 4)
    axes.fill_between(line["x"], line["lo"], line["hi"], color=BLUE, alpha=0.3, lw=0, zorder=3, label=f"line ({level})")
    axes.plot(line["x"], line["median"], color=BLUE)
    further, _ = axes.plot(line["x"], line[["further_lo", "further_hi"]], color=BLUE, linewidth=0.8, linestyle="--")
    further.set_label("a new object")
    axes.set(xlabel=plain(shown.name), ylabel=label, xlim=(line["x"].min(), line["x"].max()))
    if log:
        _logarithmic(axes, "y")
    axes.legend(loc="lower center", bbox_to_anchor=(0.5, 1), ncols=2)


def _one_or_two(axes: Axes, shown: PoolView) -> None:
    names = list(shown.draws.columns)
    if len(names) == 1:
        draw_marginal(axes, shown.draws, shown.estimates, names[0])
        axes.set_ylabel("Posterior density")
    else:
        shares = draw_pair(axes, shown.draws, shown.estimates, *names)
        title = "Contours: " + " and ".join(f"{share:.0%}" for share in shares)
        axes.legend(title=title, title_fontsize=8, ncols=2, loc="lower center", bbox_to_anchor=(0.5, 1))


def _panels(shown: PoolView, label: str | None) -> list[Callable[[Axes], None]]:
    level = f"{100 * shown.level:.3g}%"
    where = ",\nat the covariates' mean" if shown.has_covariates else ""
    panels: list[Callable[[Axes], None]] = []
    for own in shown.parameters:
        name = label or plain(own.name)
        panels += [partial(_line, shown=line, label=name, level=level, log=own.log) for line in shown.lines]
        if len(own.density):
            panels.append(partial(_population, shown=own, label=name, level=level, where=where))
        if len(own.check):
            panels.append(partial(_check, shown=own, label=name))
        named = len(own.objects) <= _MOST_NAMED
        panels.append(partial(_named_objects if named else _many_objects, shown=own, label=name))
    if len(shown.draws.columns) <= 2:
        panels.insert(1, partial(_one_or_two, shown=shown))
    return panels


@styled
def view_figure(shown: PoolView, label: str | None = None, inputs: str = "") -> Figure:
    """Plot the population, its posterior predictive check, the objects before and after pooling, and the posterior."""
    panels = _panels(shown, label)
    columns = 2 if len(panels) in (2, 4) else 3
    rows = math.ceil(len(panels) / columns)
    count = len(shown.parameters[0].objects)
    height = rows * max(2.9, 1 + 0.11 * count * (count <= _MOST_NAMED))
    # The density of a histogram shows its fractions better than dozens of panels would.
    names = [name for name in shown.draws.columns if not name.startswith("fraction") or "mean2" in shown.draws]
    names = names[:_MOST_IN_CORNER]
    corner = min(1.5 * len(names), 9) if len(shown.draws.columns) > 2 and len(names) > 1 else 0

    figure = Figure(figsize=(7.2 if columns == 2 else 9.6, height + corner))
    top: Figure | SubFigure = figure
    if corner:
        halves = figure.add_gridspec(2, height_ratios=[height, corner])
        top = figure.add_subfigure(halves[0])
        draw_corner(figure.add_subfigure(halves[1]), shown.draws[names], shown.estimates)
    grid = top.add_gridspec(rows, columns)
    for place, draw in enumerate(panels):
        draw(top.add_subplot(grid[place]))
    label_inputs(figure, inputs)
    return figure


def pool_figure(pooled: Pooled, label: str | None = None) -> Figure:
    return view_figure(view(pooled), label)
