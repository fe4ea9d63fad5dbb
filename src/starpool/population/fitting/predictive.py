"""The posterior predictive distribution of a new object's true value."""

from collections.abc import Sequence

import numpy as np

from starpool.population.likelihood.base import Mixing
from starpool.population.models.base import Population
from starpool.population.models.densities import LogNormal, Normal
from starpool.population.objects.kinds import Object


def _quantiles(population: Population, mixing: Mixing, levels: np.ndarray, centre: float, scale: float) -> np.ndarray:
    """Invert the cumulative distribution on a very wide grid about `centre`, refined about each quantile."""
    x = centre + scale * np.sinh(np.linspace(-30, 30, 41))
    for _ in range(7):
        shares = mixing.weights @ population.cdf(x, mixing.theta)
        above = np.clip(np.searchsorted(shares, levels), 1, len(x) - 1)
        brackets = x[above - 1], x[above]
        x = np.unique(np.linspace(*brackets, 9))
    return np.clip(np.mean(brackets, axis=0), *population.support)


def mixture_quantiles(
    population: Population, mixing: Mixing, levels: np.ndarray, objects: Sequence[Object], column: int
) -> np.ndarray:
    """Quantiles of one pooled parameter's `population`, averaged over theta. The objects set the search's scale."""
    if isinstance(population, LogNormal):  # Its quantiles may span any number of decades.
        means, sds = mixing.theta.T
        logs = _quantiles(Normal(means, sds, None), mixing, levels, *np.median(mixing.theta, axis=0))
        return np.exp(np.clip(logs, -700, 700))
    some = objects[:: len(objects) // 50 + 1]
    low, centre, high = np.median([item.alone(column).quantiles(np.array([0.1, 0.5, 0.9])) for item in some], axis=0)
    return _quantiles(population, mixing, levels, centre, max(high - low, 1e-6 * abs(centre), 1e-300))
