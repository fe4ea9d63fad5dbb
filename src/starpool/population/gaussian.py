"""Closed forms for the normal-normal hierarchical model (Si et al. 2017, Appendices A and B).

    value_i ~ N(x_i, error_i^2),    x_i ~ N(gamma, tau^2)

gamma is the population's `mean` and tau its `sd`. `values` and `errors` have the objects along their last axis.
"""

import numpy as np


def best_mean(values: np.ndarray, errors: np.ndarray, sd: np.ndarray) -> np.ndarray:
    """The maximum-likelihood mean at each `sd` (Eq. B4)."""
    precision = 1 / (sd[:, None] ** 2 + errors**2)
    return (precision * values).sum(axis=1) / precision.sum(axis=1)


def log_marginal(values: np.ndarray, errors: np.ndarray, mean: np.ndarray, sd: np.ndarray) -> np.ndarray:
    """Each object's term of Eq. B3, with the shape (point, object)."""
    variance = sd[:, None] ** 2 + errors**2
    return -0.5 * ((values - mean[:, None]) ** 2 / variance + np.log(2 * np.pi * variance))


def shrink(values: np.ndarray, errors: np.ndarray, mean: np.ndarray, sd: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The posterior mean and sd under a normal prior. The arguments broadcast, so each object may have its own."""
    kept = sd**2 / (sd**2 + errors**2)
    return mean + kept * (values - mean), errors * np.sqrt(kept)


def conditional(
    values: np.ndarray, errors: np.ndarray, mean: np.ndarray, sd: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Eq. B5: each object's posterior mean and sd given the population, with the shape (point, object)."""
    return shrink(values, errors, mean[:, None], sd[:, None])


def full_posterior(values: np.ndarray, errors: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray]:
    """The fully Bayesian posterior under flat priors, with the mean integrated out analytically.

    Returns a grid in tau, its posterior weights, and gamma's conditional mean and sd at each node.
    """
    typical_error = np.median(errors)
    reach = 14 + np.arcsinh(values.std() / typical_error)
    sd = typical_error * np.sinh((np.arange(4000) + 0.5) / 4000 * reach)
    mean = best_mean(values, errors, sd)
    precision = 1 / (sd[:, None] ** 2 + errors**2)
    mean_variance = 1 / precision.sum(axis=1)
    log_peak = log_marginal(values, errors, mean, sd).sum(axis=1)
    logs = log_peak + 0.5 * np.log(mean_variance) + np.log(np.gradient(sd))
    weights = np.exp(logs - logs.max())
    return sd, weights / weights.sum(), mean, np.sqrt(mean_variance)


def full_objects(values: np.ndarray, errors: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Each object's fully Bayesian posterior mean and sd."""
    sd, weights, mean, mean_sd = full_posterior(values, errors)
    centre, width = conditional(values, errors, mean, sd)
    error_from_mean = mean_sd[:, None] * errors**2 / (sd[:, None] ** 2 + errors**2)
    variance = width**2 + error_from_mean**2
    overall = weights @ centre
    return overall, np.sqrt(weights @ (variance + (centre - overall) ** 2))


def james_stein(values: np.ndarray, error: float) -> tuple[np.ndarray, np.ndarray]:
    """The James-Stein estimates, and the shrinkage factor B-hat."""
    centre = values.mean(axis=-1, keepdims=True)
    squares = ((values - centre) ** 2).sum(axis=-1, keepdims=True)
    factor = (values.shape[-1] - 3) * error**2 / squares
    return values - factor * (values - centre), factor[..., 0]


def empirical_bayes(values: np.ndarray, error: float, *, divisor_offset: int = 0) -> tuple[np.ndarray, np.ndarray]:
    """The empirical Bayes estimates, and tau-hat. Flat priors give the divisor n; the paper prints n + 1."""
    centre = values.mean(axis=-1, keepdims=True)
    squares = ((values - centre) ** 2).sum(axis=-1, keepdims=True)
    variance = np.maximum(squares / (values.shape[-1] + divisor_offset) - error**2, 0)
    return centre + variance / (variance + error**2) * (values - centre), np.sqrt(variance[..., 0])
