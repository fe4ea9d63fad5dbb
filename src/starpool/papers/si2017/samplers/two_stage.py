"""The two-stage sampler of Si et al. (2017, Appendix C): fully Bayesian (FB) inference from per-object samples."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from starpool.population.models.catalogue import require_objects
from starpool.population.objects.kinds import Object
from starpool.sampling.convergence import Convergence, convergence

_CHAINS = 8
_POOL_SIZE = 20_000


class TwoStageRun(NamedTuple):
    theta: np.ndarray  # (draw, 2): gamma and tau
    values: np.ndarray  # (draw, object)
    convergence: Convergence


def two_stage(objects: Sequence[Object], rng: np.random.Generator, *, iterations: int = 20_000) -> TwoStageRun:
    """Metropolis-within-Gibbs, with flat priors on gamma and tau. It discards the first fifth and thins by ten."""
    n = len(objects)
    require_objects(n, 3, "FB")
    # Step 0. Each object has a pool of draws from its own posterior, and the chains start at the first of them.
    pool, pool_log_prior = np.array([item.draw(_POOL_SIZE, rng) for item in objects]).swapaxes(0, 1)
    values = pool[:, :_CHAINS].T
    log_prior = pool_log_prior[:, :_CHAINS].T
    each = np.arange(n)
    kept = []
    for iteration in range(iterations):
        # Step 1. With a flat prior on tau, the sum of squares over tau^2 is chi-squared with n - 2 degrees of freedom.
        centre = values.sum(axis=1, keepdims=True) / n
        squares = ((values - centre) ** 2).sum(axis=1, keepdims=True)
        tau = np.sqrt(squares / rng.chisquare(n - 2, (_CHAINS, 1)))
        gamma = centre + tau / np.sqrt(n) * rng.standard_normal((_CHAINS, 1))
        if iteration >= iterations // 5 and iteration % 10 == 0:
            kept.append(np.hstack([gamma, tau, values]))
        # Step 2. The likelihood cancels, as the proposal is the object's own posterior.
        chosen = rng.integers(_POOL_SIZE, size=(_CHAINS, n))
        proposed = pool[each, chosen]
        proposed_log_prior = pool_log_prior[each, chosen]
        population_gain = ((values - gamma) ** 2 - (proposed - gamma) ** 2) / (2 * tau**2)
        log_ratio = population_gain + log_prior - proposed_log_prior
        accepted = -rng.standard_exponential((_CHAINS, n)) < log_ratio
        values = np.where(accepted, proposed, values)
        log_prior = np.where(accepted, proposed_log_prior, log_prior)
    draws = np.array(kept)  # (iteration, chain, parameter)
    flat = draws.reshape(-1, n + 2)
    theta_chains = draws[:, :, :2].swapaxes(0, 1)
    return TwoStageRun(flat[:, :2], flat[:, 2:], convergence(theta_chains))
