"""emcee's ensemble sampler, run from a seed until it converges or its budget is spent."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from starpool.sampling.convergence import MIN_ESS, Convergence
from starpool.sampling.loop import sample_until_converged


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
    min_ess: float = MIN_ESS,
    max_steps: int | None = None,
) -> EnsembleRun:
    """Sample a vectorised log density with emcee. The first third of each walker's path is burn-in.

    `start` is (walker, parameter). After `steps`, the length is doubled, at most `doublings` times, until the walkers
    have converged with an effective sample size of `min_ess`. With `max_steps`, that is the limit instead, and once the
    `doublings` are spent the run stops at convergence even if it is short of `min_ess`.
    """
    import emcee

    # Differential evolution follows curved ridges; its long jumps cross between modes.
    moves = [(emcee.moves.DEMove(), 0.6), (emcee.moves.DEMove(gamma0=1.0), 0.1), (emcee.moves.StretchMove(), 0.3)]
    walkers, size = start.shape
    sampler = emcee.EnsembleSampler(walkers, size, log_density, moves=moves, vectorize=True)
    stream = np.random.RandomState(rng.integers(2**32)).get_state()
    budget = max_steps or steps * 2**doublings

    def advance(state: emcee.State | None, count: int) -> np.ndarray:
        """Take `count` more steps, and return the thinned chains after burn-in, as (walker, draw, parameter)."""
        sampler.run_mcmc(state, count, skip_initial_state_check=True)
        length = sampler.iteration
        return sampler.get_chain(discard=length // 3, thin=max(length // 1000, 1)).swapaxes(0, 1)

    def extend(chains: np.ndarray, diagnostics: Convergence) -> np.ndarray | None:
        length = sampler.iteration
        if length >= budget or (diagnostics.converged and length >= steps * 2**doublings):
            return None
        return advance(None, min(length, budget - length))

    first = advance(emcee.State(start, random_state=stream), min(steps, budget))
    chains, diagnostics = sample_until_converged(first, extend, min_ess=min_ess)
    return EnsembleRun(chains.swapaxes(0, 1).reshape(-1, size), diagnostics)
