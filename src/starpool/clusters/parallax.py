"""A cluster's parallax, from its stars'."""

import math
from typing import NamedTuple

import numpy as np

from starpool.sampling.intervals import ONE_SIGMA, weighted_quantiles

# Gaia's zero point is about -0.02 mas (Lindegren et al. 2021), and twice that for some bright stars. Many catalogues
# have removed it, and a table does not say so. This mean and sd cover both cases.
UNKNOWN_ZERO_POINT_MAS = (-0.01, 0.02)
# It does not average out within a cluster: 0.010 mas across the sky (Maíz Apellániz et al. 2021), and about as much
# again with magnitude and colour.
SYSTEMATIC_MAS = 0.015
_LEAST_STARS = 5


class Parallax(NamedTuple):
    """In mas."""

    mean: float
    sd: float


def cluster_parallax(
    parallaxes: np.ndarray, errors: np.ndarray, membership: np.ndarray, zero_point: float | None = None
) -> Parallax | None:
    """The weighted median of the likelier members, less the zero point. None if too few stars have a parallax.

    Errors may be NaN. Without a `zero_point`, its uncertainty is added to the result's.
    """
    usable = np.isfinite(parallaxes) & (membership > membership.max() / 2)
    if usable.sum() < _LEAST_STARS:
        return None
    weights = membership[usable]
    errors = errors[usable]
    if (errors > 0).any():  # The typical error stands in for the cluster's depth, so that no few stars rule.
        typical = np.median(errors[errors > 0])
        weights = weights / (np.where(errors > 0, errors, 3 * typical) ** 2 + typical**2)
    low, median, high = weighted_quantiles(parallaxes[usable], weights, [ONE_SIGMA[0], 0.5, ONE_SIGMA[1]])
    random = np.sqrt(np.pi / 2) * (high - low) / 2 * np.linalg.norm(weights) / weights.sum()
    offset, offset_sd = UNKNOWN_ZERO_POINT_MAS if zero_point is None else (zero_point, 0.0)
    return Parallax(float(median - offset), math.hypot(random, SYSTEMATIC_MAS, offset_sd))
