"""A fitted history as tables, and the warnings that go with it."""

import functools
from collections.abc import Sequence

import numpy as np
import pandas as pd

from starpool.sampling.convergence import convergence
from starpool.sampling.intervals import ONE_SIGMA, narrowest_interval
from starpool.sfh.budget import Budget, cumulative, formation_ages, in_quadrature, intervals
from starpool.sfh.history import Solver
from starpool.sfh.templates import Shift

Warnings = dict[str, str]  # each warning, keyed by its short label for figures
_SHARES = (0.5, 0.9)


def age_columns(age_edges: np.ndarray) -> dict[str, np.ndarray]:
    """The columns of the age bins' limits."""
    return {"log_age_lo": age_edges[:-1], "log_age_hi": age_edges[1:]}


def _metallicity_columns(budget: Budget, resolution: float) -> dict[str, np.ndarray]:
    """The mean [M/H] and its 68% limits. An age that formed no stars has no metallicity."""
    mh = budget.solver.mh
    rates = budget.solver.best.rates
    with np.errstate(invalid="ignore"):
        mixes = rates / rates.sum(axis=1, keepdims=True)
        shifted = pd.DataFrame(budget.shifted_rates @ mh / budget.shifted_rates.sum(axis=2))
    mean = mixes @ mh
    spread = np.sqrt((mixes * (mh - mean[:, None]) ** 2).sum(axis=1))
    low, high = narrowest_interval(budget.draws.mh)
    systematic = shifted.quantile(list(ONE_SIGMA)).fillna(pd.Series(mean)).to_numpy()
    total_low, total_high = in_quadrature(mean, (low, high), (mean - resolution, mean + resolution), systematic)
    if resolution:
        # The prior pulls the draws toward the middle of the grid, and often wholly to one side of the best value.
        low, high = np.fmin(low, mean), np.fmax(high, mean)
    counting = {"mh": mean, "mh_random_lo": low, "mh_random_hi": high, "mh_spread": spread}
    # A value of the grid stands for all metallicities within half a step.
    lowest = np.maximum(total_low, mh[0] - resolution)
    highest = np.minimum(total_high, mh[-1] + resolution)
    return counting | {"mh_lo": lowest, "mh_hi": highest}


def history_table(budget: Budget, age_edges: np.ndarray, mh_resolution: float = 0.0) -> pd.DataFrame:
    """A row for each age. `_lo` and `_hi` include every measured source of error, and `_random_` only Poisson noise."""
    columns = age_columns(age_edges)
    shares = functools.partial(cumulative, age_edges=age_edges)
    quantities = {"rate": intervals(budget), "cumulative": intervals(budget, shares, most=1)}
    for name, limits in quantities.items():
        columns |= {name: limits["best"], f"{name}_lo": limits["total_lo"], f"{name}_hi": limits["total_hi"]}
        columns |= {f"{name}_{key}": limits[key] for key in ("median", "random_lo", "random_hi")}
        if budget.pooled:
            columns |= {f"{name}_{key}": limits[key] for key in ("pooled_lo", "pooled_hi")}
    columns |= _metallicity_columns(budget, mh_resolution)
    mixing = [convergence(chains[..., None]) for chains in np.moveaxis(budget.draws.rates, 2, 0)]
    return pd.DataFrame(columns).assign(rhat=[one.rhat for one in mixing], ess=[one.ess for one in mixing])


def times_table(budget: Budget, age_edges: np.ndarray) -> pd.DataFrame:
    """How long ago half and 90% of the mass had formed. `_lo` and `_hi` include the whole age bin of the best value."""
    limits = intervals(budget, lambda rates: formation_ages(rates, age_edges, _SHARES) / 1e9)
    edges_gyr = 10**age_edges / 1e9
    own_bin = np.searchsorted(edges_gyr[1:-1], limits["best"])
    columns = {
        "share_formed": _SHARES,
        "age_gyr": limits["best"],
        "age_gyr_lo": limits["total_lo"].clip(edges_gyr[0], edges_gyr[own_bin]),
        "age_gyr_hi": limits["total_hi"].clip(edges_gyr[own_bin + 1], edges_gyr[-1]),
        "age_gyr_random_lo": limits["random_lo"],
        "age_gyr_random_hi": limits["random_hi"],
    }
    return pd.DataFrame(columns)


def box_table(solver: Solver, age_edges: np.ndarray) -> pd.DataFrame:
    """The best rate at each age and metallicity."""
    pairs = pd.DataFrame(age_columns(age_edges)).merge(pd.DataFrame({"mh": solver.mh}), how="cross")
    return pairs.assign(rate=solver.best.rates.ravel())


def mass_formed(budget: Budget, age_edges: np.ndarray) -> list[float]:
    """The total mass formed, in solar masses: the best value, then its lower and upper limits."""
    years = np.diff(10**age_edges)
    limits = intervals(budget, lambda rates: (rates @ years)[..., None])
    return [float(limits[key][0]) for key in ("best", "total_lo", "total_hi")]


def _grid_warnings(budget: Budget, grid: Sequence[Shift]) -> Warnings:
    warnings = {}
    for field, name in (("distance_modulus", "distance modulus"), ("av", "extinction")):
        best = getattr(budget.shift, field)
        values = {getattr(shift, field) for shift in grid}
        if len(values) > 1 and best in (min(values), max(values)) and best > 0:
            warnings[f"{name} at its grid's edge"] = f"The best {name}, {best:g}, is at the edge of its grid."
    # The systematic shifts are far larger than the errors of a fitted distance and extinction.
    if len(grid) > 1 and budget.weights.max() > 0.9 and not len(budget.shifted_rates):
        warnings["distance and extinction unresolved"] = (
            "One point of the grid of distance and extinction has over 90% of the weight, so their error "
            "comes out near 0. Use finer steps."
        )
    return warnings


def budget_warnings(budget: Budget, grid: Sequence[Shift]) -> Warnings:
    """Warnings on convergence and on the limits of the grids."""
    warnings = {}
    mixing = convergence(budget.draws.rates)
    if not mixing.converged:
        warnings["not converged"] = f"The chains have not converged: {mixing}. {mixing.advice()}"
    if budget.draws.divergences:
        warnings["divergences"] = (
            f"{budget.draws.divergences} trajectories diverged. A few per cent is usual if a rate rests on few stars."
        )
    warnings |= _grid_warnings(budget, grid)
    formed = budget.solver.best.rates.sum(axis=0)
    if len(formed) > 2 and max(formed[0], formed[-1]) > 0.25 * formed.sum():
        warnings["[M/H] at its grid's edge"] = "Much of the star formation is at the edge of the metallicities."
    return warnings


def model_warnings(solver: Solver) -> Warnings:
    """Warnings on stars that no template explains, and on a high chi²."""
    warnings = {}
    if unexplained := solver.unexplained:
        fate = "left out of the likelihood" if solver.foreground is None else "fitted as foreground"
        message = f"{unexplained:,} stars lie where every template is zero. They are {fate}."
        warnings[f"{unexplained:,} stars unexplained"] = message
    model = solver.best.model
    full = model > 3
    if full.sum() > 10:
        chi2 = np.mean((solver.counts - model)[full] ** 2 / model[full])
        chi2_sd = np.sqrt(2.3 / full.sum())
        if chi2 > 1 + 5 * chi2_sd:
            warnings["poor fit"] = (
                f"The model fits poorly: chi² is {chi2:.2f} per bin, in bins that expect more than three stars. "
                "The random errors alone are then too small."
            )
    return warnings
