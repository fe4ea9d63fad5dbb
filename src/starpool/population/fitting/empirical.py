"""Empirical Bayes (EB): the maximum of p(theta | data) tau^k, with k = 0, 1, 2 for EB, EB-log and EB-inv.

See Si et al. (2017), Eqs. 4, 6 and 15. Intervals come from a bootstrap over the objects. Each resample is a set of
counts that weight the objects' terms, so no object is fitted again. `y` is theta in the coordinates of `Space`.
"""

import itertools
from collections.abc import Mapping, Sequence

import numpy as np

from starpool.population.fitting.posterior import PopulationPosterior
from starpool.population.likelihood.compressed import CompressedLikelihood
from starpool.population.models.space import Space
from starpool.population.objects.kinds import Samples

POWERS = {"EB": 0, "EB-log": 1, "EB-inv": 2}
# With more objects than this, the posterior's own grid is wide and fine enough for the resamples' maxima.
_MOST_TO_REFINE = 200
# In place of a log likelihood of -inf, which a count of 0 would turn into NaN.
_LEAST_LOG = -1e200


def _log_scales(space: Space, y: np.ndarray) -> np.ndarray:
    return np.log(space.theta(y)[:, space.is_scale]).sum(axis=1)


def _lowest(space: Space) -> np.ndarray:
    """The lower bounds of the search. A spread below the likelihood's resolution is indistinguishable from 0."""
    if not space.is_scale.any():
        return space.low
    narrowest = np.clip(space.coordinates(space.likelihood.narrowest()), space.low, space.high)
    return np.where(space.is_scale, narrowest, space.low)


def _noise_penalty(space: Space, nodes: np.ndarray) -> np.ndarray:
    """Four times the log likelihood's Monte Carlo error. A search that began on a spike of noise would stay there."""
    likelihood = space.likelihood
    if isinstance(likelihood, CompressedLikelihood) or not isinstance(likelihood.objects[0], Samples):
        return np.zeros(len(nodes))
    variances = []
    for some in np.array_split(nodes, len(nodes) // 300 + 1):
        shares, selection = likelihood.variance(space.theta(some))
        variances.append(shares.sum(axis=0) + selection)
    return 4 * np.sqrt(np.concatenate(variances))


def _stencil(dimension: int) -> np.ndarray:
    """The pattern search's moves: none, and then one each way along every axis and diagonal."""
    axes = np.eye(dimension)
    diagonals = [a + sign * b for a, b in itertools.combinations(axes, 2) for sign in (1, -1)]
    moves = np.array([*axes, *diagonals])
    return np.vstack([np.zeros(dimension), moves, -moves])


def _objective(space: Space, y: np.ndarray, powers: np.ndarray, counts: np.ndarray | None) -> np.ndarray:
    """The log objective at points (problem, point, parameter). Each problem has its own power and counts."""
    problems, points_each, dimension = y.shape
    points = y.reshape(-1, dimension)
    logs = space.log_prior(points) + np.repeat(powers, points_each) * _log_scales(space, points)
    allowed = logs > -np.inf
    theta = space.theta(points[allowed])
    if counts is None:
        logs[allowed] += space.likelihood(theta)
    else:
        terms = np.maximum(space.likelihood.all_terms(theta), _LEAST_LOG)
        own_counts = np.repeat(counts, points_each, axis=0)[allowed]
        logs[allowed] += (terms.T * own_counts).sum(axis=1)
    return logs.reshape(problems, points_each)


def _pattern_search(
    space: Space,
    posterior: PopulationPosterior,
    y: np.ndarray,
    powers: np.ndarray,
    counts: np.ndarray | None,
    tolerance: float,
) -> tuple[np.ndarray, np.ndarray]:
    """Pattern search, for all problems at once, in units of the posterior's width. Also returns which converged."""
    straightened = space.coordinates(posterior.draws) @ np.linalg.inv(space.shear)
    width = np.ptp(np.quantile(straightened, [0.25, 0.75], axis=0), axis=0) / 1.35
    stencil = (_stencil(y.shape[1]) * width) @ space.shear

    lowest = _lowest(space)
    y = np.maximum(y, lowest)
    step = np.full(len(y), 0.2)
    # Noise grows as a spread shrinks. So a spread may fall below half its start only if the maximum is not above that.
    floor = np.where(space.is_scale, np.maximum(y / 2, lowest), lowest)
    for _ in range(400):
        pending = np.flatnonzero(step > tolerance)
        if not len(pending):
            break
        trials = y[pending, None] + step[pending, None, None] * stencil
        trials = np.clip(trials, floor[pending, None], space.high)
        logs = _objective(space, trials, powers[pending], None if counts is None else counts[pending])
        improved = logs.max(axis=1) > logs[:, 0] + 1e-10
        best = np.where(improved, logs.argmax(axis=1), 0)
        y[pending] = trials[np.arange(len(pending)), best]
        step[pending] *= np.where(improved, 1.15, 0.3)

        on_raised_floor = ((y <= floor) & (floor > lowest)).any(axis=1)
        stopped = (step <= 0.02) & on_raised_floor
        floor[stopped] = lowest
        step[stopped] = 0.2
    return y, step <= tolerance


def estimates_at(space: Space, y: np.ndarray) -> np.ndarray:
    """Convert to theta. A spread at its lower bound is reported as 0, if its prior includes 0."""
    return np.where(space.is_scale & (space.low == 0) & (y <= _lowest(space) + 1e-9), 0.0, space.theta(y))


def maximise(
    space: Space, posterior: PopulationPosterior, methods: Sequence[str]
) -> tuple[dict[str, np.ndarray], list[str]]:
    """Each method's estimate of theta, by pattern search, and the methods whose search did not converge."""
    powers = np.array([POWERS[method] for method in methods])
    candidates = posterior.nodes[posterior.weights > 1e-12]
    logs = space.log_posterior(candidates) - _noise_penalty(space, candidates)
    logs = logs + powers[:, None] * _log_scales(space, candidates)
    starts = candidates[logs.argmax(axis=1)]
    y, finished = _pattern_search(space, posterior, starts, powers, counts=None, tolerance=1e-3)
    unfinished = [method for method, done in zip(methods, finished, strict=True) if not done]
    return dict(zip(methods, estimates_at(space, y), strict=True)), unfinished


def jackknife(
    space: Space,
    posterior: PopulationPosterior,
    estimates: Mapping[str, np.ndarray],
    size: int,
    rng: np.random.Generator,
) -> dict[str, np.ndarray]:
    """In place of the bootstrap of very many objects: normal draws, with the infinitesimal jackknife's covariance.

    An object's influence is the posterior covariance of its term with theta.
    """
    nodes = posterior.coarse(space).nodes
    centred = (nodes - nodes.mean(axis=0)) / len(nodes)
    # So few nodes miss a little of the posterior's variance.
    centred *= space.coordinates(posterior.draws).var(axis=0) / nodes.var(axis=0)
    influences = np.vstack([block @ centred for block in space.likelihood.terms(space.theta(nodes))])
    covariance = len(influences) * np.atleast_2d(np.cov(influences.T))
    errors = rng.multivariate_normal(np.zeros(space.dimension), covariance, size)
    return {
        method: estimates_at(space, np.clip(space.coordinates(theta) + errors, space.low, space.high))
        for method, theta in estimates.items()
    }


def bootstrap(
    space: Space, posterior: PopulationPosterior, methods: Sequence[str], resamples: int, rng: np.random.Generator
) -> dict[str, np.ndarray]:
    """Each method's bootstrap estimates of theta (resample, parameter), all from the same resamples."""
    size = len(space.likelihood.objects)
    nodes = posterior.nodes[space.log_prior(posterior.nodes) > -np.inf]
    counts = np.empty((resamples, size), np.uint8)
    for row in counts:
        row[:] = np.bincount(rng.integers(size, size=size), minlength=size)

    # Each resample's log posterior at each node.
    totals = np.tile(space.log_prior(nodes) - _noise_penalty(space, nodes), (resamples, 1))
    done = 0
    for block in space.likelihood.terms(space.theta(nodes)):
        own_counts = counts[:, done : done + len(block)].astype(float)
        totals += own_counts @ np.maximum(block, _LEAST_LOG)
        done += len(block)

    estimates = {}
    for method in methods:
        logs = totals + POWERS[method] * _log_scales(space, nodes)
        y = nodes[logs.argmax(axis=1)]
        if size <= _MOST_TO_REFINE:
            y, _ = _pattern_search(space, posterior, y, np.full(resamples, POWERS[method]), counts, tolerance=0.02)
        estimates[method] = estimates_at(space, y)
    return estimates
