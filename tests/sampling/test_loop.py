"""The stopping rule that all samplers share."""

import numpy as np

from starpool.sampling.convergence import MAX_RHAT, convergence
from starpool.sampling.loop import sample_until_converged


def run_loop(*, offset=0.0, max_draws=3200, **options):
    """Independent normal draws, doubled each time. The first chain is shifted by `offset`."""
    draws = np.random.default_rng(0).standard_normal((4, max_draws, 2))
    draws[0, :, 1] += offset

    def extend(chains, diagnostics):
        return draws[:, : 2 * chains.shape[1]] if chains.shape[1] < max_draws else None

    return sample_until_converged(draws[:, :25], extend, **options)


def test_the_loop_stops_at_the_first_run_with_enough_effective_samples():
    chains, diagnostics = run_loop(min_ess=1000)
    assert diagnostics.converged
    assert convergence(chains[:, : chains.shape[1] // 2]).ess < 1000 <= diagnostics.ess


def test_chains_that_disagree_spend_the_budget_whatever_their_effective_size():
    chains, diagnostics = run_loop(offset=1.5, min_ess=1)
    assert chains.shape[1] == 3200
    assert diagnostics.rhat > MAX_RHAT
    assert not diagnostics.converged


def test_only_the_diagnosed_parameters_count():
    chains, diagnostics = run_loop(offset=1.5, diagnose=lambda chains: convergence(chains[..., :1]))
    assert diagnostics.converged
    assert chains.shape[1] < 3200
