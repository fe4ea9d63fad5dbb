"""The posterior predictive distribution of a new object's true value."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from starpool.population.fitting.fit import PopulationFit
from starpool.population.likelihood.base import Mixing
from starpool.population.models.base import Population
from starpool.population.models.densities import LogNormal, Normal
from starpool.population.models.regression import Regression
from starpool.population.objects.kinds import alone

_DRAWS = 1024


def _quantiles(population: Population, mixing: Mixing, levels: np.ndarray, centre: float, scale: float) -> np.ndarray:
    """Invert the cumulative distribution on a very wide grid about `centre`, refined about each quantile."""
    x = centre + scale * np.sinh(np.linspace(-30, 30, 41))
    for _ in range(7):
        shares = mixing.weights @ population.cdf(x, mixing.theta)
        above = np.clip(np.searchsorted(shares, levels), 1, len(x) - 1)
        brackets = x[above - 1], x[above]
        x = np.unique(np.linspace(*brackets, 9))
    return np.clip(np.mean(brackets, axis=0), *population.support)


def predictive_quantiles(fit: PopulationFit, method: str, column: int, levels: Sequence[float]) -> np.ndarray | None:
    """Predictive quantiles of one pooled parameter, or None if its marginal population is not known.

    The fully Bayesian (FB) ones include the uncertainty of the population.
    """
    if fit.is_point(method):
        return np.full(len(levels), fit.population.point(fit.estimates[method]))
    theta = fit.posterior.draws[:_DRAWS] if method == "FB" else fit.mixing(method).theta
    marginal = fit.population.marginal(column, theta)
    if marginal is None:
        return None
    population, own = marginal
    mixing = Mixing(own, np.full(len(own), 1 / len(own)))
    if isinstance(population, LogNormal):  # Its quantiles may span any number of decades.
        logs = _quantiles(Normal(own[:, 0], own[:, 1], None), mixing, np.array(levels), *np.median(own, axis=0))
        return np.exp(np.clip(logs, -700, 700))
    objects = fit.likelihood.objects
    some = objects[:: len(objects) // 50 + 1]
    low, centre, high = np.median([alone(item, column).quantiles(np.array([0.1, 0.5, 0.9])) for item in some], axis=0)
    return _quantiles(population, mixing, np.array(levels), centre, max(high - low, 1e-6 * abs(centre), 1e-300))


def predictive_table(fit: PopulationFit, parameters: Sequence[str], ends: tuple[float, float]) -> pd.DataFrame:
    """The median and central interval of a new object's true value. Any covariates are set to their means."""
    rows = []
    for method in fit.estimates:
        for column, parameter in enumerate(parameters):
            found = predictive_quantiles(fit, method, column, [0.5, *ends])
            if found is not None:
                rows.append((method, parameter, *found))
    table = pd.DataFrame(rows, columns=["method", "parameter", "estimate", "lo", "hi"])
    if isinstance(fit.population, Regression):
        for name, value in zip(fit.population.covariates, fit.population.pivot, strict=True):
            table[f"at_{name}"] = value
    return table
