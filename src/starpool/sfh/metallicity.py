"""Age-metallicity relations (laws): the distribution of metallicity at each age."""

import itertools

import numpy as np
from scipy.special import softmax

from starpool.sampling.intervals import midpoints

METALLICITY_SPREAD = 0.1
LAW_STEP = 0.25


def mixes_about(means: np.ndarray, mh: np.ndarray) -> np.ndarray:
    """The weights (..., metallicity) of the metallicity bins, for a normal about each mean."""
    shares = softmax(-0.5 * ((mh - means[..., None]) / METALLICITY_SPREAD) ** 2, axis=-1)
    shares[shares < 1e-3] = 0
    return shares / shares.sum(axis=-1, keepdims=True)


def rising_laws(age_edges: np.ndarray, mh: np.ndarray) -> np.ndarray:
    """(law, age, metallicity), for the paper's three forms between all pairs of a first and a last [M/H].

    [M/H] is linear in age; Z is linear in age; or [M/H] falls as the fourth power of age, so that it rises early.
    """
    ages = midpoints(10**age_edges) / 10 ** age_edges[-1]
    ends = mh
    if len(mh) > 2 and np.ptp(mh) >= LAW_STEP:
        ends = np.arange(np.ceil(mh[0] / LAW_STEP - 0.3), mh[-1] / LAW_STEP + 0.3) * LAW_STEP
    means = [np.full(len(ages), end) for end in ends]
    for first, last in itertools.combinations(ends, 2):
        means += [
            last + (first - last) * ages,
            np.log10(10**last + (10**first - 10**last) * ages),
            last + (first - last) * ages**4,
        ]
    return mixes_about(np.array(means), mh)
