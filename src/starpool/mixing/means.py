"""The population's mean network size, by the Bayesian bootstrap of the respondents.

For each posterior draw of the degrees d, the mean is sum(g w d) / sum(g w), with survey weights w and independent
standard exponentials g. So its spread includes both the errors of the degrees and the sampling of respondents.
"""

import numpy as np

from starpool.mixing.fit import Mixing


def bootstrap_weights(weights: np.ndarray, shape: tuple[int, ...], rng: np.random.Generator) -> np.ndarray:
    """(*shape, respondent): the survey weights, scaled to a mean of 1, times standard exponentials."""
    return weights / weights.mean() * rng.standard_exponential((*shape, len(weights)))


def population_mean(fit: Mixing, chosen: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """(chain, draw): the mean degree of the people whom the `chosen` respondents stand for."""
    log_degrees = fit.samples.draws["log_degree"][..., chosen]
    eta = fit.samples.draws["eta"]
    weights = fit.answers.weights[chosen]
    resampled = bootstrap_weights(weights, eta.shape, rng)
    # A few respondents understate their own scatter, so one more is drawn from the model.
    unseen = rng.lognormal(np.average(log_degrees, axis=-1, weights=weights), eta)
    unseen_weight = rng.standard_exponential(eta.shape)
    total = (resampled * np.exp(log_degrees)).sum(axis=-1) + unseen_weight * unseen
    return total / (resampled.sum(axis=-1) + unseen_weight)
