"""Uniform grids in log time, and the convolution on them that gives total age = cooling age + delay."""

import numpy as np

from starpool.sampling.compiled import compiled

STEP = 0.02
LOG_COOLING = 5.0 + STEP * np.arange(268)
# The grid of total ages and delays. No star becomes a white dwarf before its first point.
LOG_AGES = 7.4 + STEP * np.arange(148)
EDGES = np.append(LOG_AGES, LOG_AGES[-1] + STEP) - STEP / 2
_NEGLIGIBLE = 1e-15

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


def by_total_age(by_delay: np.ndarray) -> np.ndarray:
    """As `total_ages`, but not summed over the cooling age: from (row, delay) to (row, cooling age, total age)."""
    parts = [total_ages(by_delay[:, None], slice(node, node + 1)) for node in range(len(LOG_COOLING))]
    return as_single(np.stack(parts, axis=1))


def as_single(weights: np.ndarray) -> np.ndarray:
    """In single precision, for speed, and with 0 for what is negligible, as products that underflow are very slow."""
    return np.where(np.abs(weights) > _NEGLIGIBLE, weights, 0).astype(np.float32)


def onto_ages(log_years: np.ndarray) -> np.ndarray:
    """Linear binning: weights (value, age) on the two nearest LOG_AGES. A value above the grid gets none."""
    place = np.maximum(log_years - LOG_AGES[0], 0) / STEP
    return np.maximum(1 - np.abs(place[:, None] - np.arange(len(LOG_AGES))), 0)


def within(log_ages: np.ndarray, limits: tuple[float, float]) -> np.ndarray:
    """The fraction of the grid cell around each log age that lies between the limits."""
    inside = np.minimum(log_ages + STEP / 2, limits[1]) - np.maximum(log_ages - STEP / 2, limits[0])
    return np.maximum(inside, 0) / STEP
