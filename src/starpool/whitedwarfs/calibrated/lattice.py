"""Uniform grids in log time, and the convolution on them that gives total age = cooling age + delay."""

import numpy as np

from starpool.sampling.compiled import compiled
from starpool.sampling.intervals import ONE_SIGMA

STEP = 0.02
LOG_COOLING = 5.0 + STEP * np.arange(268)
# The grid of total ages and delays. No star becomes a white dwarf before its first point.
LOG_AGES = 7.4 + STEP * np.arange(148)
EDGES = np.append(LOG_AGES, LOG_AGES[-1] + STEP) - STEP / 2

# By (cooling age, delay).
LOG_TOTAL = np.log10(10 ** LOG_COOLING[:, None] + 10**LOG_AGES)
COOLING_SHARE = 10 ** (LOG_COOLING[:, None] - LOG_TOTAL)  # d log(total) / d log(cooling)
_PLACE = (LOG_TOTAL - LOG_AGES[0]) / STEP


@compiled
def _add(joint: np.ndarray, share: np.ndarray, place: np.ndarray) -> np.ndarray:
    nodes = place.shape[1]
    totals = np.zeros((len(joint), nodes))
    for variant in range(len(joint)):
        for cooling in range(len(place)):
            for delay in range(nodes):
                node = int(place[cooling, delay])
                if node >= nodes - 1:
                    break
                weight = joint[variant, cooling, delay] * share[cooling, delay]
                upper = weight * (place[cooling, delay] - node)
                totals[variant, node] += weight - upper
                totals[variant, node + 1] += upper
    return totals


def total_ages(joint: np.ndarray, cooling: slice = slice(None)) -> np.ndarray:
    """Densities in log total age (variant, age), from weights (variant, cooling age, delay) at these cooling ages."""
    return _add(joint, COOLING_SHARE[cooling], _PLACE[cooling])


def onto_ages(log_years: np.ndarray) -> np.ndarray:
    """Linear binning: weights (value, age) on the two nearest LOG_AGES. A value above the grid gets none."""
    place = np.maximum(log_years - LOG_AGES[0], 0) / STEP
    return np.maximum(1 - np.abs(place[:, None] - np.arange(len(LOG_AGES))), 0)


def within(log_ages: np.ndarray, limits: tuple[float, float]) -> np.ndarray:
    """The fraction of the grid cell around each log age that lies between the limits."""
    inside = np.minimum(log_ages + STEP / 2, limits[1]) - np.maximum(log_ages - STEP / 2, limits[0])
    return np.maximum(inside, 0) / STEP


def describe_ages(posteriors: np.ndarray) -> np.ndarray:
    """From weights (star, LOG_AGES): the mean, sd and central 68.3% of log age, and the mean in Gyr (star, 5)."""
    with np.errstate(invalid="ignore"):
        masses = posteriors / posteriors.sum(axis=1, keepdims=True)
    cumulative = np.cumsum(masses, axis=1)
    star = np.arange(len(masses))
    ends = []
    for level in ONE_SIGMA:
        node = np.argmax(cumulative >= level, axis=1)
        ends.append(EDGES[node + 1] - STEP * (cumulative[star, node] - level) / masses[star, node])
    mean = masses @ LOG_AGES
    sd = np.sqrt(np.maximum(masses @ LOG_AGES**2 - mean**2, 0))
    return np.column_stack([mean, sd, *ends, masses @ 10 ** (LOG_AGES - 9)])
