"""Outliers on the Hubble diagram, by a mixture of a normal and a Cauchy distribution.

A residual is normal with its own error or, for an unknown share of the sample, from a wide Cauchy distribution. Those
that are more probably from the second are left out, and the rest are fitted again. Leaving them out, and not fitting
the mixture, keeps the likelihood Gaussian, as a covariance matrix needs.
"""

from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import expit

from starpool.sampling.intervals import median_and_scatter
from starpool.supernovae.fit import find_peak
from starpool.supernovae.options import FitOptions
from starpool.supernovae.priors import Posterior

_OUTLIERS_MAG = 0.5  # their half width, at the least
_LARGEST_SHARE = 0.3
_ROUNDS = 6


def _probabilities(hubble: pd.DataFrame, scatter_is_fitted: bool) -> np.ndarray:
    count = len(hubble)
    sds = hubble.modulus_err.to_numpy()
    pulls = hubble.residual.to_numpy() / sds
    median, robust_sd = median_and_scatter(pulls)
    pulls = pulls - median
    # Outliers inflate a fitted scatter, and stated errors may all be too small. A robust sd, enlarged for
    # small samples, detects both.
    bulk = robust_sd * (1 + 2 / np.sqrt(count))
    scale = np.clip(bulk, 0.2, 1) if scatter_is_fitted else max(bulk, 1)
    width = np.hypot(_OUTLIERS_MAG / sds, 3 * scale)
    log_cauchy = -np.log(np.pi * width * (1 + (pulls / width) ** 2))
    log_normal = -0.5 * (pulls / scale) ** 2 - np.log(np.sqrt(2 * np.pi) * scale)
    share = 0.05
    for _ in range(50):
        probabilities = expit(np.log(share / (1 - share)) + log_cauchy - log_normal)
        # The prior on the share has a mean of 1%, and the weight of ten supernovae.
        share = min((probabilities.sum() + 0.1) / (count + 10), _LARGEST_SHARE)
    return probabilities


def find_outliers(model: Callable[..., Posterior], data: Any, options: FitOptions) -> np.ndarray:
    """A mask of the outliers among `data`. `model` is the class of their posterior."""
    outliers = np.zeros(len(data.z), bool)
    for _ in range(_ROUNDS):
        posterior = model(data.take(~outliers), options.universe, options.priors)
        peak, _ = find_peak(posterior)
        found = _probabilities(posterior.hubble(peak, data), "sigma_res" in posterior.names) > 0.5
        if (found == outliers).all():
            break
        outliers = found
    return outliers
