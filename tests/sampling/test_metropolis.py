"""Tuning, adaptation and checkpoints of the adaptive Metropolis sampler."""

import numpy as np
import pytest
from scipy import stats

from starpool.sampling.convergence import convergence
from starpool.sampling.metropolis import acceptance_rate, adaptive_metropolis, tune

COVARIANCE = np.array([[1.0, 0.095, -4.0], [0.095, 0.01, -0.3], [-4.0, -0.3, 25.0]])
TARGET = stats.multivariate_normal([1.0, -2.0, 30.0], COVARIANCE)
PRECISION = np.linalg.inv(COVARIANCE)


def log_density(point):
    return -0.5 * (point - TARGET.mean) @ PRECISION @ (point - TARGET.mean)


def test_tuning_gives_a_moderate_acceptance_rate():
    rng = np.random.default_rng(0)
    draws = adaptive_metropolis(log_density, *tune(log_density, TARGET.mean + 1, np.ones(3), rng), 6000, rng)
    assert 0.15 < acceptance_rate(draws[3000:]) < 0.4


def test_adaptation_fixes_a_bad_proposal():
    adapted, fixed = (
        convergence(
            np.array(
                [
                    adaptive_metropolis(
                        log_density, TARGET.mean, 1e-3 * np.eye(3), 5000, np.random.default_rng(seed), adapt=adapt
                    )[2000:]
                    for seed in range(4)
                ]
            )
        )
        for adapt in (True, False)
    )
    assert adapted.converged and not fixed.converged


def test_a_killed_chain_resumes_to_the_same_draws(tmp_path):
    def run(density, **options):
        return adaptive_metropolis(density, TARGET.mean, COVARIANCE, 2000, np.random.default_rng(1), **options)

    calls = []

    def dying(point):
        calls.append(point)
        if len(calls) == 1400:
            raise KeyboardInterrupt
        return log_density(point)

    saved = {"checkpoint": tmp_path / "chain.h5", "save_every_s": 0}
    with pytest.raises(KeyboardInterrupt):
        run(dying, **saved)
    assert np.array_equal(run(dying, **saved), run(log_density))
    assert len(calls) < 2200
    assert np.array_equal(run(lambda x: 2 * log_density(x), **saved), run(lambda x: 2 * log_density(x)))
