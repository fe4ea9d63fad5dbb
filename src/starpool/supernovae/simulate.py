"""Supernovae drawn from the model, each with the redshift, errors and host of a given one."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from starpool.supernovae.distances import moduli, quadrature
from starpool.supernovae.model import Supernovae, coefficients


def simulate_supernovae(like: Supernovae, truth: Mapping[str, float], rng: np.random.Generator) -> Supernovae:
    count, (alpha, beta, absolute) = len(like.z), coefficients(truth, like.host)
    x1, c = (rng.normal(truth[f"{name}_mean"], np.exp(truth[f"log_{name}_sd"]), count) for name in ("x1", "c"))
    peak = moduli(quadrature(like.z, like.z_helio), truth)[0] + rng.normal(absolute, truth["sigma_res"], count)
    if like.systematics is not None:
        peak += like.systematics @ rng.standard_normal(like.systematics.shape[1])
    noise = (np.linalg.cholesky(like.covariances) @ rng.standard_normal((count, 3, 1)))[..., 0]
    return replace(like, observed=np.column_stack([peak - alpha * x1 + beta * c, x1, c]) + noise)
