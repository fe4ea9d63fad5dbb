"""Supernovae drawn from the model, each with the redshift, errors and host of a given one."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from starpool.supernovae.dense import joined
from starpool.supernovae.distances import moduli, quadrature
from starpool.supernovae.model import Supernovae, coefficients


def simulate_supernovae(like: Supernovae, truth: Mapping[str, float], rng: np.random.Generator) -> Supernovae:
    """Simulate light-curve fits at the parameters `truth`, with the redshifts, errors and hosts of `like`."""
    count = len(like.z)
    alpha, beta, absolute = coefficients(truth, like.host)
    x1 = rng.normal(truth["x1_mean"], np.exp(truth["log_x1_sd"]), count)
    c = rng.normal(truth["c_mean"], np.exp(truth["log_c_sd"]), count)
    distances, _ = moduli(quadrature(like.z, like.z_helio), truth)
    peak = distances + rng.normal(absolute, truth["sigma_res"], count)
    if like.systematics is not None:
        peak += like.systematics @ rng.standard_normal(like.systematics.shape[1])
    true_values = np.column_stack([peak - alpha * x1 + beta * c, x1, c])
    if like.shared is None:
        noise = np.linalg.cholesky(like.covariances) @ rng.standard_normal((count, 3, 1))
    else:
        noise = np.linalg.cholesky(joined(like.covariances, like.shared)) @ rng.standard_normal(3 * count)
    return replace(like, observed=true_values + noise.reshape(count, 3))
