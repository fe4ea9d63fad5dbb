"""Leave-one-out cross-validation by importance sampling (Farr & Callister, Eq. 19), and each object's influence.

    p(theta | the others) is proportional to p(theta | all) / L_i(theta),   score_i = log p(object i | the others).

Each object's score includes an arbitrary constant, so only differences between models are meaningful.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from starpool.population.fitting.fit import PopulationFit
from starpool.population.fitting.posterior import DEPTH, MANY_OBJECTS, PopulationPosterior, grid_posterior
from starpool.population.likelihood.base import Likelihood
from starpool.population.models.space import Space
from starpool.population.numerics import log_sum_exp
from starpool.population.objects.kinds import Limit
from starpool.sampling.convergence import pareto_k

_MOST_REFITS = 12


@dataclass(frozen=True)
class LeaveOneOut:
    """Each object's log predictive score, its influence on the posterior, and whether these are reliable."""

    scores: np.ndarray
    pulls: np.ndarray  # (object, parameter): how far the object moves the posterior, in its standard deviations
    reliable: np.ndarray


class _Without(Likelihood):
    """The likelihood of all objects but one."""

    def __init__(self, whole: Likelihood, index: int) -> None:
        super().__init__(whole.objects, whole.population, None)
        self._whole = whole
        self._index = index

    def uncorrected(self, theta: np.ndarray) -> Iterator[np.ndarray]:
        yield np.delete(self._whole.all_terms(theta), self._index, axis=0)


def posterior_without(fit: PopulationFit, index: int) -> PopulationPosterior:
    """The posterior without one object, refitted on a new grid."""
    return grid_posterior(Space(_Without(fit.likelihood, index)))


def leave_one_out(fit: PopulationFit) -> LeaveOneOut | None:
    """Cross-validate a fit. Returns None if leaving one object out leaves too few for a posterior."""
    if sum(not isinstance(item, Limit) for item in fit.likelihood.objects) <= fit.population.fewest_objects:
        return None
    are_many = len(fit.likelihood.objects) > MANY_OBJECTS
    on_grid = fit.space.dimension <= 2 and not are_many
    # An average over sets of models is not the posterior of any one likelihood.
    posterior = fit.by_model.independent if fit.by_model else fit.posterior
    if are_many:
        posterior = posterior.coarse(fit.space)
    kept = posterior.weights > 0
    nodes = posterior.nodes[kept]
    weights = posterior.weights[kept]
    mean = weights @ nodes
    sd = np.sqrt(weights @ (nodes - mean) ** 2)
    at_edge = weights < weights.max() * np.exp(1.5 - DEPTH)

    def summarise(terms: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        logs = np.log(weights) - terms
        total = log_sum_exp(logs)
        without = np.exp(logs - total[:, None])
        # The limit is 1: 1% of the posterior at the grid's edge, half the draws lost, or a Pareto k of 0.7.
        if on_grid:
            diagnostic = without @ at_edge / 0.01
        elif are_many:
            diagnostic = (without**2).sum(axis=1) * len(nodes) / 2
        else:
            diagnostic = np.array([pareto_k(row) / 0.7 for row in without])
        return -total, (mean - without @ nodes) / sd, np.nan_to_num(diagnostic)

    by_block = map(summarise, fit.likelihood.terms(fit.space.theta(nodes)))
    scores, pulls, diagnostic = map(np.concatenate, zip(*by_block, strict=True))

    if on_grid:
        # Without an outlier, the posterior may lie outside the grid of the full fit.
        least_reliable = np.argsort(-diagnostic)[:_MOST_REFITS]
        for index in least_reliable[diagnostic[least_reliable] > 1]:
            others = posterior_without(fit, index)
            mixing = others.mixing(fit.space)
            own_terms = fit.likelihood.all_terms(mixing.theta)[index]
            scores[index] = log_sum_exp(own_terms + np.log(mixing.weights))
            pulls[index] = (mean - others.weights @ others.nodes) / sd
            diagnostic[index] = 0
    return LeaveOneOut(scores, pulls, reliable=diagnostic <= 1)
