"""Nested sampling weights from each point's birth and death likelihood contours.

The live points n_i at each death shrink the prior volume X by n_i / (n_i + 1) on average, and a point weighs
L_i (X_{i-1} - X_{i+1}) / 2 (Skilling 2006; Higson et al. 2019).
"""

from dataclasses import replace

import numpy as np

from starpool.io.chains.chain import Chain
from starpool.io.errors import InputError

_LAST_POINTS = 0.02


def weigh_by_contours(chain: Chain, deaths: np.ndarray, births: np.ndarray) -> Chain:
    """`deaths` are the points' log likelihoods, and `births` the contours that they were drawn within."""
    accepted = np.flatnonzero(deaths > births)
    if not len(accepted):
        raise InputError(f"{chain.source}: the run has no points. Run it for longer.")
    order = accepted[np.argsort(deaths[accepted], kind="stable")]
    log_likelihood = deaths[order]
    live = np.searchsorted(np.sort(births[order]), log_likelihood) - np.arange(len(order))
    log_volume = np.r_[0, np.cumsum(np.log(live / (live + 1))), -np.inf]
    log_width = log_volume[:-2] + np.log1p(-np.exp(log_volume[2:] - log_volume[:-2]))
    logs = log_likelihood + log_width
    weights = np.exp(logs - logs.max())

    weighted = chain.select(order, weights=weights)
    last = weights[-int(np.ceil(_LAST_POINTS * len(weights))) :]
    if last.sum() < 0.2 * weights.sum():
        return weighted
    caution = (
        f"{chain.source}: the last few points carry {last.sum() / weights.sum():.0%} of the weight, so the nested "
        "sampler stopped before it reached the posterior's peak. Let it finish."
    )
    return replace(weighted, cautions=(*chain.cautions, caution))
