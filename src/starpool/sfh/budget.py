"""The three sources of uncertainty: counting, distance and extinction, and the isochrones."""

import functools
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy.special import ndtri, softmax

from starpool.sampling.convergence import convergence
from starpool.sampling.intervals import ONE_SIGMA, narrowest_interval
from starpool.sfh.history import Best, Draws, Solver, pool_draws
from starpool.sfh.templates import Shift

SOURCES = ("random", "distance", "systematic", "total")


class Budget(NamedTuple):
    shift: Shift  # the most probable distance and extinction
    best: Best
    unexplained: int
    draws: Draws  # at that shift
    weights: np.ndarray  # of the grid of shifts
    grid_rates: np.ndarray  # (shift, age): the best rates at each
    systematic_rates: np.ndarray  # (isochrone shift, age)
    pooled: Draws | None  # over the grid, by its weights


def isochrone_shifts(count: int, sds: Sequence[float], rng: np.random.Generator) -> np.ndarray:
    """Pairs of shifts in bolometric magnitude and log Teff (Dolphin 2012): a Latin hypercube, so that few suffice."""
    quantiles = ndtri((np.arange(count) + 0.5) / max(count, 1))
    return np.column_stack([rng.permutation(quantiles) * sd for sd in sds])


def measure(
    solver_at: Callable[[Shift], Solver],
    grid: Sequence[Shift],
    systematics: np.ndarray,
    length: int,
    rng: np.random.Generator,
    *,
    pooled: bool = False,
    advance: Callable[[int], None] = lambda count: None,
) -> Budget:
    """The prior is flat over `grid`. `pooled` adds the paper's exact way with it: a run at each point."""

    def best_at(shift: Shift) -> Best:
        advance(1)
        return solver_at(shift).best

    bests = [best_at(shift) for shift in grid]
    weights = softmax([best.log_likelihood for best in bests])
    solver = solver_at(shift := grid[weights.argmax()])
    shifted = [best_at(shift._replace(bolometric=dimmer, log_teff=hotter)) for dimmer, hotter in systematics]
    draws = solver.sample(length, rng)
    mixed = (
        pool_draws(weights, length, lambda at, count: solver_at(grid[at]).sample(count, rng), rng) if pooled else None
    )
    totals = [
        np.reshape([best.rates.sum(axis=1) for best in some], (-1, draws.rates.shape[2])) for some in (bests, shifted)
    ]
    return Budget(shift, bests[weights.argmax()], solver.unexplained, draws, weights, totals[0], totals[1], mixed)


def cumulative(rates: np.ndarray, age_edges: np.ndarray) -> np.ndarray:
    """The share of all mass that was formed by the end of each bin, the youngest bin first."""
    older = np.cumsum((rates * np.diff(10**age_edges))[..., ::-1], axis=-1)[..., ::-1]
    return older / np.maximum(older[..., :1], 1e-300)


def intervals(
    budget: Budget, of: Callable[[np.ndarray], np.ndarray] = np.asarray, most: float = np.inf
) -> dict[str, np.ndarray]:
    """The best value and each source's 68% limits, of the rates or a function of them.

    The total widens the narrowest interval of the draws, on each side in quadrature, about the best value.
    """
    best, draws = of(budget.best.rates.sum(axis=1)), of(budget.draws.rates)
    grid = of(budget.grid_rates)
    spread = np.sqrt(budget.weights @ (grid - budget.weights @ grid) ** 2)
    shifted = of(budget.systematic_rates) if len(budget.systematic_rates) else best[None]
    low, high = np.quantile(shifted, ONE_SIGMA, axis=0)
    limits = {"random": narrowest_interval(draws.reshape(-1, len(best))), "distance": (best - spread, best + spread)}
    limits["systematic"] = np.minimum(low, best), np.maximum(high, best)
    for name, parts in (("random_distance", SOURCES[:2]), ("total", SOURCES[:3])):
        below, above = (
            np.hypot.reduce([np.maximum(sign * (limits[part][side] - best), 0) for part in parts])
            for side, sign in enumerate((-1, 1))
        )
        limits[name] = best - below, best + above
    if budget.pooled:
        limits["pooled"] = narrowest_interval(of(budget.pooled.rates).reshape(-1, len(best)))
    sides = {
        f"{name}_{side}": np.clip(limit, 0, most)
        for name, pair in limits.items()
        for side, limit in zip(("lo", "hi"), pair, strict=True)
    }
    return {"best": best, "median": np.median(draws, axis=(0, 1)), **sides}


def age_columns(age_edges: np.ndarray) -> dict[str, np.ndarray]:
    return {"log_age_lo": age_edges[:-1], "log_age_hi": age_edges[1:]}


def history_table(budget: Budget, age_edges: np.ndarray, mh: np.ndarray) -> pd.DataFrame:
    """`_lo` and `_hi` hold all the sources that were measured; `_random_lo` and `_random_hi`, counting alone."""
    columns = age_columns(age_edges)
    shares = functools.partial(cumulative, age_edges=age_edges)
    for name, limits in (("rate", intervals(budget)), ("cumulative", intervals(budget, shares, 1))):
        columns |= {name: limits["best"], f"{name}_lo": limits["total_lo"], f"{name}_hi": limits["total_hi"]}
        columns |= {f"{name}_{key}": limits[key] for key in ("median", "random_lo", "random_hi")}
        if budget.pooled:
            columns |= {f"{name}_{key}": limits[key] for key in ("pooled_lo", "pooled_hi")}
    with np.errstate(invalid="ignore"):
        mixes = budget.best.rates / budget.best.rates.sum(axis=1, keepdims=True)
    low, high = narrowest_interval(budget.draws.mh.reshape(-1, len(mixes)))
    spread = np.sqrt((mixes * (mh - (mixes @ mh)[:, None]) ** 2).sum(axis=1))
    rhat, ess = np.transpose([convergence(chains[..., None]) for chains in np.moveaxis(budget.draws.rates, 2, 0)])
    return pd.DataFrame(
        columns
        | {"mh": mixes @ mh, "mh_random_lo": low, "mh_random_hi": high, "mh_spread": spread, "rhat": rhat, "ess": ess}
    )


def budget_warnings(budget: Budget, grid: Sequence[Shift], counts: np.ndarray, has_foreground: bool) -> list[str]:
    warnings = []
    if not (mixing := convergence(budget.draws.rates)).converged:
        warnings.append(f"The chains have not converged: {mixing}. Ask for more draws.")
    if budget.draws.divergences:
        warnings.append(
            f"{budget.draws.divergences} trajectories diverged. A few in a hundred do when a rate rests on a few stars."
        )
    for at, name in enumerate(("distance modulus", "extinction")):
        values = sorted({shift[at] for shift in grid})
        if len(values) > 1 and budget.shift[at] in (values[0], values[-1]) and budget.shift[at] > 0:
            warnings.append(f"The best {name}, {budget.shift[at]:g}, is at the edge of its grid.")
    if len(grid) > 1 and budget.weights.max() > 0.9:
        warnings.append(
            "One point of the grid of distance and extinction has over 90% of the weight, so their error "
            "comes out near 0. Use finer steps."
        )
    formed = budget.best.rates.sum(axis=0)
    if len(formed) > 2 and max(formed[0], formed[-1]) > 0.25 * formed.sum():
        warnings.append("Much of the star formation is at the edge of the metallicities.")
    return warnings + model_warnings(counts, budget.best.model, budget.unexplained, has_foreground)


def model_warnings(counts: np.ndarray, model: np.ndarray, unexplained: int, has_foreground: bool) -> list[str]:
    warnings = []
    if unexplained:
        fate = "The foreground takes them" if has_foreground else "They are left out of the likelihood"
        warnings.append(f"{unexplained:,} stars lie where every template is zero. {fate}.")
    if (full := model > 3).sum() > 10 and (
        chi2 := np.mean((counts - model)[full] ** 2 / model[full])
    ) > 1 + 5 * np.sqrt(2.3 / full.sum()):
        warnings.append(
            f"The model fits poorly: chi² is {chi2:.2f} a bin, where more than three stars are expected. "
            "The random errors alone are then too small."
        )
    return warnings
