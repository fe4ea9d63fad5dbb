"""emcee, run from a seed until it converges or its budget is spent."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from starpool.sampling.convergence import Convergence, convergence


class EnsembleRun(NamedTuple):
    draws: np.ndarray  # (draw, parameter), thinned, past burn-in
    convergence: Convergence


def run_ensemble(
    log_density: Callable[[np.ndarray], np.ndarray],
    start: np.ndarray,
    rng: np.random.Generator,
    *,
    steps: int,
    doublings: int = 2,
    min_ess: float = 0.0,
) -> EnsembleRun:
    """Sample a density that takes all walkers at once. The first third of each walker's path is burn-in."""
    import emcee

    # Differential evolution follows curved ridges; its long jumps cross between modes.
    moves = [(emcee.moves.DEMove(), 0.6), (emcee.moves.DEMove(gamma0=1.0), 0.1), (emcee.moves.StretchMove(), 0.3)]
    sampler = emcee.EnsembleSampler(*start.shape, log_density, moves=moves, vectorize=True)
    stream = np.random.RandomState(rng.integers(2**32)).get_state()
    sampler.run_mcmc(emcee.State(start, random_state=stream), steps, skip_initial_state_check=True)
    for remaining in range(doublings, -1, -1):
        chain = sampler.get_chain(discard=sampler.iteration // 3, thin=max(sampler.iteration // 1000, 1))
        state = convergence(chain.swapaxes(0, 1))
        if not remaining or (state.converged and state.ess >= min_ess):
            break
        sampler.run_mcmc(None, sampler.iteration, skip_initial_state_check=True)
    return EnsembleRun(chain.reshape(-1, start.shape[1]), state)
