"""Fit a population under each set of models that its objects share, and average the results with fixed weights.

The data do not update the weights (a cut posterior), so a systematic error does not shrink as objects are added. Where
only a subsample was evaluated under each set, it stands for all the objects, and its sampling error is removed by a
control variate: the fit of the same subsample under the mixture of the sets.
"""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from starpool.population.fitting import empirical
from starpool.population.fitting.posterior import DRAWS, PopulationPosterior, grid_posterior
from starpool.population.fitting.routes import choose_likelihood
from starpool.population.models.space import Space
from starpool.population.objects.covariates import Covariates
from starpool.population.objects.tabulated import TabulatedObjects
from starpool.sampling.ensemble import run_ensemble
from starpool.sampling.seeds import generator

# The average over many sets needs less of each than a single posterior does.
_RESOLUTION = 0.5
_STEPS_FOR_A_PARAMETER = 60
_WALKERS = 48


@dataclass(frozen=True)
class ByModel:
    """The fits under each set of models."""

    draws: np.ndarray  # (set, draw, parameter), of the fully Bayesian posterior
    maxima: dict[str, np.ndarray]  # (set, parameter): each empirical Bayes estimate, in the coordinates of `Space`
    independent: PopulationPosterior  # the posterior if each object had a set of its own

    def average(self, space: Space) -> PopulationPosterior:
        in_turn = self.draws.swapaxes(0, 1).reshape(-1, space.dimension)
        return PopulationPosterior.of_draws(space.coordinates(in_turn), space, self.independent.convergence)

    def estimate(self, space: Space, method: str) -> np.ndarray:
        """The median over the sets, or one set's estimate if its reported parameters are nearer to their medians."""
        by_set = self.maxima[method]
        candidates = empirical.estimates_at(space, np.vstack([np.median(by_set, axis=0), by_set]))
        values = np.transpose([*space.population.reported(candidates).values()])
        distances = np.abs(values - np.median(values[1:], axis=0)) / (values.std(axis=0) + 1e-300)
        return candidates[distances.sum(axis=1).argmin()]

    def resampled(self, space: Space, method: str, bootstrap: np.ndarray) -> np.ndarray:
        """Each set's estimate in turn, plus the scatter of the `bootstrap` under their mixture."""
        y = space.coordinates(bootstrap)
        in_turn = np.resize(self.maxima[method], y.shape)
        return empirical.estimates_at(space, _within(space, in_turn, y - np.median(y, axis=0)))


def _within(space: Space, y: np.ndarray, offsets: np.ndarray) -> np.ndarray:
    """`y + offsets`, clipped to each parameter's range. An offset that breaks a joint constraint is shortened."""
    moved = y.copy()
    for share in (0.25, 0.5, 0.75, 1.0):
        trial = np.clip(y + share * offsets, space.low, space.high)
        is_allowed = space.log_prior(trial) > -np.inf
        moved[is_allowed] = trial[is_allowed]
    return moved


def _posterior(space: Space, nearby: PopulationPosterior, rng: np.random.Generator) -> PopulationPosterior:
    """On a coarse grid, or by a short run of emcee that starts from a `nearby` posterior."""
    if space.dimension <= 2:
        return grid_posterior(space, resolution=_RESOLUTION)
    distinct = np.unique(nearby.nodes, axis=0)
    start = rng.choice(distinct, max(_WALKERS, 4 * space.dimension), replace=False)
    run = run_ensemble(space.log_density, start, rng, steps=_STEPS_FOR_A_PARAMETER * space.dimension, doublings=0)
    return PopulationPosterior.of_draws(rng.permutation(run.draws[len(run.draws) // 4 :]), space, None)


def fit_each_model(
    space: Space,
    independent: PopulationPosterior,
    objects: TabulatedObjects,
    covariates: Covariates | None,
    estimates: Mapping[str, np.ndarray],
    seed: int,
) -> ByModel:
    """`space`, `independent` and `estimates` are the fit of all the objects under the mixture of the sets of models."""
    assert objects.shared
    rows, versions = objects.shared
    rng = generator(seed, "shared models")
    subsample = objects.of(rows)
    methods = list(estimates)

    def space_of(some: TabulatedObjects) -> Space:
        their_covariates = covariates.of(rows) if covariates else None
        likelihood = choose_likelihood(some, space.population, None, None, their_covariates, exact=False)
        likelihood.power = objects.expected_members() / subsample.expected_members()
        return Space(likelihood)

    reference_space = space_of(subsample)
    reference = independent
    if len(rows) < len(objects):
        reference = _posterior(reference_space, independent, rng)
    correction = space.coordinates(independent.draws).mean(axis=0) - space.coordinates(reference.draws).mean(axis=0)
    reference_estimates, _ = empirical.maximise(reference_space, reference, methods)

    draws = []
    maxima: dict[str, list[np.ndarray]] = {method: [] for method in methods}
    for version in versions:
        own_space = space_of(version)
        posterior = _posterior(own_space, reference, rng)
        y = space.coordinates(rng.permutation(posterior.draws[: DRAWS // len(versions)]))
        draws.append(space.theta(_within(space, y, correction)))
        for method, theta in empirical.maximise(own_space, posterior, methods)[0].items():
            offset = space.coordinates(theta) - space.coordinates(reference_estimates[method])
            maxima[method].append(_within(space, space.coordinates(estimates[method][None]), offset))
    return ByModel(np.array(draws), {method: np.vstack(own) for method, own in maxima.items()}, independent)
