"""The fraction of a network in each group, when acquaintances' ages follow a normal kernel about one's own age.

The thesis's form (Eq. 4.20) lets the kernel run below birth and past any lifetime, and takes each group's ages as
normal. The bounded form renormalises the kernel to the ages 0 to 100, and sums over the group's own ages.
"""

from collections.abc import Mapping
from typing import Any

import jax.numpy as jnp
import numpy as np
from scipy.interpolate import BSpline

from starpool.mixing.survey import Groups, Moments

SPLINES = 13


def spline_basis(ages: np.ndarray, groups: Groups) -> np.ndarray:
    """(age, 13): cubic B-splines with knots at the population's deciles."""
    deciles = groups.deciles
    knots = np.pad(deciles, 3, "edge")
    return BSpline.design_matrix(np.clip(ages, deciles[0], deciles[-1]), knots, 3).toarray()


def log_bandwidths(values: Mapping[str, Any], basis: Any) -> Any:
    """(..., ego's sex, alter's sex, age): the log of the kernel's variance, lambda."""
    level = values["level"][..., None]
    if "coefficients" not in values:
        return level + 0 * basis[:, 0]
    return level + values["coefficients"] @ basis.T


def _sex_shares(female_share: Any, xp: Any) -> Any:
    """(ego's sex, alter's sex, 1)."""
    return xp.stack([female_share, 1 - female_share], axis=1)[..., None]


def kernel_shares(ages: Any, female_share: Any, bandwidths: Any, moments: Moments, xp: Any = jnp) -> Any:
    """Eq. 4.20 without the degree, as (group, ego's sex, age). `female_share` is by the ego's (respondent's) sex."""
    # The axes are the group, the ego's sex, the alter's sex and the ego's age.
    totals, means, sds = (moment[:, None, :, None] for moment in moments)
    precisions = 1 / (bandwidths + sds**2)
    overlaps = totals * xp.exp(-0.5 * (ages - means) ** 2 * precisions) * xp.sqrt(precisions / (2 * np.pi))
    return (_sex_shares(female_share, xp) * overlaps).sum(axis=2)


def bounded_shares(ages: Any, female_share: Any, bandwidths: Any, shares: Any) -> Any:
    """As `kernel_shares`, in the bounded form. `shares` is (group, sex, each year from 0 to the kernel's end)."""
    years = np.arange(shares.shape[-1])
    distances = (jnp.minimum(ages, years[-1])[:, None] - years) ** 2
    kernels = jnp.exp(distances * (-0.5 / bandwidths)[..., None])
    # A last group that contains everybody gives each kernel's sum.
    with_everybody = jnp.concatenate([shares, jnp.ones_like(shares[:1])])
    sums = jnp.einsum("easy,gay->geas", kernels, with_everybody)
    return (_sex_shares(female_share, jnp) * sums[:-1] / sums[-1]).sum(axis=2)
