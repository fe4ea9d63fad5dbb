"""A chain's effective size, against the scatter of its mean between repeats."""

import numpy as np
import pytest
from scipy.signal import lfilter

from starpool.sampling.efficiency import sampling_efficiency
from starpool.sampling.intervals import effective_size


def wandering(rng, shape):
    """Standard normal, and correlated along the first axis."""
    noise = rng.normal(size=shape)
    noise[1:] *= np.sqrt(1 - 0.9**2)
    return lfilter([1], [1, -0.9], noise, axis=0)


def nested(rng):
    """Exact nested sampling of a standard normal, under a wide flat prior."""
    volume = np.exp(-np.cumsum(rng.exponential(size=1200)) / 100)
    x = 50 * volume * rng.choice([-1, 1], 1200)
    return x, np.exp(-np.arange(1200) / 100 - x**2 / 2)


CHAINS = {
    "independent": lambda rng: (rng.normal(size=2000), None),
    "rounded": lambda rng: (rng.normal(size=2000).round(1), None),
    "multiplicities": lambda rng: (wandering(rng, 2000), rng.geometric(0.3, 2000).astype(float)),
    "reweighted": lambda rng: (wandering(rng, 2000), rng.lognormal(size=2000)),
    "resampled": lambda rng: (rng.choice(rng.normal(size=30), 2000), None),
    "walkers in turn": lambda rng: (wandering(rng, (250, 16)).ravel(), None),
    "nested": nested,
}


@pytest.mark.parametrize("kind", CHAINS)
def test_the_effective_size_predicts_the_error_of_the_mean(kind):
    rng = np.random.default_rng(0)
    chains = [CHAINS[kind](rng) for _ in range(300)]
    true_size = 1 / np.mean([np.average(x, weights=weights) ** 2 for x, weights in chains])
    kish = [len(x) if weights is None else effective_size(weights) for x, weights in chains[:20]]
    efficiencies = [sampling_efficiency([x], weights).efficiency for x, weights in chains[:20]]
    assert np.mean(np.multiply(kish, efficiencies)) == pytest.approx(true_size, rel=0.3)
    assert (np.mean(kish) > 3 * true_size) == (kind not in ("independent", "rounded", "nested"))
