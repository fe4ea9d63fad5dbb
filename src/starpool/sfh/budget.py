"""The error budget of a star formation history: Poisson noise, distance and extinction, and the isochrones."""

import itertools
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
from scipy.special import ndtri, softmax

from starpool.sampling.intervals import ONE_SIGMA, narrowest_interval
from starpool.sfh.history import Best, Draws, Solver, pool_draws
from starpool.sfh.search import explore
from starpool.sfh.templates import Shift

Limits = tuple[np.ndarray, np.ndarray]  # the lower and the upper
SolverAt = Callable[[Shift], Solver]  # the fit with one set of isochrones


@dataclass(frozen=True)
class Budget:
    """A history's best fit, and the fits and draws that measure its errors."""

    best_set: int  # the set of isochrones that fits best
    shift: Shift  # its most probable distance and extinction
    solver: Solver  # at that shift
    draws: Draws  # of that solver
    weights: np.ndarray  # of the shifts that were searched
    grid_rates: np.ndarray  # (shift, age): the best rates at each
    shifted_rates: np.ndarray  # (isochrone shift, age, metallicity)
    pooled: Draws | None  # over those shifts, by their weights


def isochrone_shifts(count: int, sds: Sequence[float], rng: np.random.Generator) -> np.ndarray:
    """Draw systematic shifts in bolometric magnitude and log Teff (Dolphin 2012), from a Latin hypercube.

    Any further entries of `sds` are for the filters' zero points.
    """
    quantiles = ndtri((np.arange(count) + 0.5) / max(count, 1))
    return np.column_stack([rng.permutation(quantiles) * sd for sd in sds])


def measure(
    sets: Sequence[SolverAt],
    grid: Sequence[Shift],
    systematics: np.ndarray,
    length: int,
    rng: np.random.Generator,
    *,
    rival_laws: np.ndarray | None = None,
    starts: Sequence[int] | None = None,
    pooled: bool = False,
    advance: Callable[[int], None] = lambda count: None,
) -> Budget:
    """Fit the distance and extinction on `grid`, sample at the best, and refit with each of the `systematics`.

    The prior is uniform over `grid`, which is searched from `starts`, by default all its points. Each of the `sets` of
    isochrones has its own best distance and extinction, and they share the `systematics` equally. Half of those fits
    take the `rival_laws` of metallicity, if there are any. With `pooled`, the paper's exact method is added: a run at
    each point of the grid.
    """

    def search(solver_at: SolverAt, starts: Sequence[int]) -> dict[int, Best]:
        fits = explore(lambda shift: solver_at(shift).best, lambda best: best.log_likelihood, grid, starts)
        advance(1)
        return fits

    searches = [search(sets[0], starts or range(len(grid)))]
    searches += [search(other, [next(iter(searches[0]))]) for other in sets[1:]]
    peaks = [grid[next(iter(fits))] for fits in searches]
    best_set = int(np.argmax([max(fit.log_likelihood for fit in fits.values()) for fits in searches]))
    solver = sets[best_set](peaks[best_set])
    solver.refuse_unconstrained_rates()
    points, fits = zip(*sorted(searches[best_set].items()), strict=True)
    weights = softmax([fit.log_likelihood for fit in fits])

    shifted = []
    variants = itertools.product((None, rival_laws), zip(sets, peaks, strict=True))
    for offsets, (laws, (solver_at, peak)) in zip(systematics, itertools.cycle(variants)):
        rival = solver_at(peak.with_systematics(offsets))
        rival.laws = solver.laws if laws is None else laws
        shifted.append(rival.best.rates)
        advance(1)

    def sample_at(point: int, count: int) -> Draws:
        return sets[best_set](grid[points[point]]).sample(count, rng)

    return Budget(
        best_set=best_set,
        shift=peaks[best_set],
        solver=solver,
        draws=solver.sample(length, rng),
        weights=weights,
        grid_rates=np.array([fit.rates.sum(axis=1) for fit in fits]),
        shifted_rates=np.reshape(shifted, (-1, *solver.templates.shape[1:])),
        pooled=pool_draws(weights, length, sample_at, rng) if pooled else None,
    )


def cumulative(rates: np.ndarray, age_edges: np.ndarray) -> np.ndarray:
    """The share of all mass that was formed by the end of each bin, the youngest bin first."""
    masses = rates * np.diff(10**age_edges)
    older = np.cumsum(masses[..., ::-1], axis=-1)[..., ::-1]
    return older / np.maximum(older[..., :1], 1e-300)


def formation_ages(rates: np.ndarray, age_edges: np.ndarray, shares: Sequence[float]) -> np.ndarray:
    """(..., share): how many years ago these shares of all mass had formed. The rate is constant within a bin."""
    by_end = cumulative(rates, age_edges)[..., None, :]
    in_bin = -np.diff(by_end, append=0, axis=-1)
    formed_later = np.clip(by_end - np.array(shares)[:, None], 0, in_bin)
    is_later = (by_end > np.array(shares)[:, None]).astype(float)  # which decides for an empty bin
    part_of_bin = np.divide(formed_later, in_bin, out=is_later, where=in_bin > 0)
    return 10 ** age_edges[0] + part_of_bin @ np.diff(10**age_edges)


def in_quadrature(best: np.ndarray, *parts: Limits) -> Limits:
    below = np.hypot.reduce([np.maximum(best - low, 0) for low, _ in parts])
    above = np.hypot.reduce([np.maximum(high - best, 0) for _, high in parts])
    return best - below, best + above


def intervals(
    budget: Budget, of: Callable[[np.ndarray], np.ndarray] = np.asarray, most: float = np.inf
) -> dict[str, np.ndarray]:
    """The best value and each source's 68% limits, for the rates or the function `of` them, clipped to 0 and `most`.

    The total adds the other sources in quadrature to the highest-density interval, on each side of the best value.
    """
    best = of(budget.solver.best.rates.sum(axis=1))
    draws = of(budget.draws.rates)
    grid = of(budget.grid_rates)
    spread = np.sqrt(budget.weights @ (grid - budget.weights @ grid) ** 2)
    shifted = of(budget.shifted_rates.sum(axis=2)) if len(budget.shifted_rates) else best[None]
    low, high = np.quantile(shifted, ONE_SIGMA, axis=0)
    random = narrowest_interval(draws)
    distance = (best - spread, best + spread)
    systematic = (np.minimum(low, best), np.maximum(high, best))
    limits = {
        "random": random,
        "distance": distance,
        "systematic": systematic,
        "random_distance": in_quadrature(best, random, distance),
        "total": in_quadrature(best, random, distance, systematic),
    }
    if budget.pooled:
        limits["pooled"] = narrowest_interval(of(budget.pooled.rates))
    columns = {"best": best, "median": np.median(draws, axis=(0, 1))}
    for source, (low, high) in limits.items():
        columns[f"{source}_lo"] = np.clip(low, 0, most)
        columns[f"{source}_hi"] = np.clip(high, 0, most)
    return columns
