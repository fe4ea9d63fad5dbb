"""The error budget of a star formation history: Poisson noise, distance and extinction, and the isochrones."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.special import ndtri, softmax

from starpool.sampling.intervals import ONE_SIGMA, narrowest_interval
from starpool.sfh.history import Best, Draws, Solver, pool_draws
from starpool.sfh.templates import Shift

Limits = tuple[np.ndarray, np.ndarray]  # the lower and the upper


@dataclass(frozen=True)
class Budget:
    """A history's best fit, and the fits and draws that measure its errors."""

    shift: Shift  # the most probable distance and extinction
    best: Best
    unexplained: int
    draws: Draws  # at that shift
    weights: np.ndarray  # of the grid of shifts
    grid_rates: np.ndarray  # (shift, age): the best rates at each
    systematic_rates: np.ndarray  # (isochrone shift, age)
    systematic_mh: np.ndarray  # the same shape: the mean metallicity, NaN where no star formed
    pooled: Draws | None  # over the grid, by its weights


def isochrone_shifts(count: int, sds: Sequence[float], rng: np.random.Generator) -> np.ndarray:
    """Draw systematic shifts in bolometric magnitude and log Teff (Dolphin 2012), from a Latin hypercube.

    Any further entries of `sds` are for the filters' zero points.
    """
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
    """Fit at each distance and extinction of `grid`, sample at the best, and refit with each of the `systematics`.

    The prior is uniform over `grid`. With `pooled`, the paper's exact method is added: a run at each point of the grid.
    """

    def best_at(shift: Shift) -> Best:
        advance(1)
        return solver_at(shift).best

    bests = [best_at(shift) for shift in grid]
    weights = softmax([best.log_likelihood for best in bests])
    shift = grid[weights.argmax()]
    solver = solver_at(shift)
    shifted = [best_at(shift.with_systematics(offsets)) for offsets in systematics]
    draws = solver.sample(length, rng)
    pooled_draws = None
    if pooled:
        pooled_draws = pool_draws(weights, length, lambda at, count: solver_at(grid[at]).sample(count, rng), rng)

    def by_age(fits: list[Best]) -> np.ndarray:
        return np.reshape([fit.rates.sum(axis=1) for fit in fits], (-1, draws.rates.shape[2]))

    return Budget(
        shift=shift,
        best=bests[weights.argmax()],
        unexplained=solver.unexplained,
        draws=draws,
        weights=weights,
        grid_rates=by_age(bests),
        systematic_rates=by_age(shifted),
        systematic_mh=np.reshape([mean_mh(fit.rates, solver.mh) for fit in shifted], (-1, draws.rates.shape[2])),
        pooled=pooled_draws,
    )


def mean_mh(rates: np.ndarray, mh: np.ndarray) -> np.ndarray:
    """The mean metallicity at each age, from rates (age, metallicity). It is NaN where no stars formed."""
    with np.errstate(invalid="ignore"):
        return rates / rates.sum(axis=1, keepdims=True) @ mh


def mh_limits(budget: Budget, best: np.ndarray, resolution: float) -> tuple[Limits, Limits]:
    """The 68% limits of the mean metallicity: from Poisson noise alone, and with systematics and the resolution."""
    random = narrowest_interval(budget.draws.mh.reshape(-1, len(best)))
    parts = [(best - resolution, best + resolution)] if resolution else []
    if len(budget.systematic_mh):
        low, high = pd.DataFrame(budget.systematic_mh).quantile(list(ONE_SIGMA)).fillna(pd.Series(best)).to_numpy()
        parts.append((low, high))
    return random, _in_quadrature(best, random, *parts) if parts else random


def cumulative(rates: np.ndarray, age_edges: np.ndarray) -> np.ndarray:
    """The share of all mass that was formed by the end of each bin, the youngest bin first."""
    masses = rates * np.diff(10**age_edges)
    older = np.cumsum(masses[..., ::-1], axis=-1)[..., ::-1]
    return older / np.maximum(older[..., :1], 1e-300)


def _in_quadrature(best: np.ndarray, *parts: Limits) -> Limits:
    below = np.hypot.reduce([np.maximum(best - low, 0) for low, _ in parts])
    above = np.hypot.reduce([np.maximum(high - best, 0) for _, high in parts])
    return best - below, best + above


def intervals(
    budget: Budget, of: Callable[[np.ndarray], np.ndarray] = np.asarray, most: float = np.inf
) -> dict[str, np.ndarray]:
    """The best value and each source's 68% limits, for the rates or the function `of` them, clipped to 0 and `most`.

    The total adds the other sources in quadrature to the highest-density interval, on each side of the best value.
    """
    best = of(budget.best.rates.sum(axis=1))
    draws = of(budget.draws.rates)
    grid = of(budget.grid_rates)
    spread = np.sqrt(budget.weights @ (grid - budget.weights @ grid) ** 2)
    shifted = of(budget.systematic_rates) if len(budget.systematic_rates) else best[None]
    low, high = np.quantile(shifted, ONE_SIGMA, axis=0)
    random = narrowest_interval(draws.reshape(-1, len(best)))
    distance = (best - spread, best + spread)
    systematic = (np.minimum(low, best), np.maximum(high, best))
    limits = {
        "random": random,
        "distance": distance,
        "systematic": systematic,
        "random_distance": _in_quadrature(best, random, distance),
        "total": _in_quadrature(best, random, distance, systematic),
    }
    if budget.pooled:
        limits["pooled"] = narrowest_interval(of(budget.pooled.rates).reshape(-1, len(best)))
    columns = {"best": best, "median": np.median(draws, axis=(0, 1))}
    for source, (low, high) in limits.items():
        columns[f"{source}_lo"] = np.clip(low, 0, most)
        columns[f"{source}_hi"] = np.clip(high, 0, most)
    return columns
