"""Small numerical routines that the objects, the models and the likelihoods share."""

import numpy as np
from scipy.special import ndtri

HALF_LOG_2PI = 0.5 * np.log(2 * np.pi)


def blocks(count: int, size: int) -> list[slice]:
    """Consecutive slices of at most `size`, which together cover `count` items."""
    return [slice(start, start + size) for start in range(0, count, size)]


def bin_indices(edges: np.ndarray, x: np.ndarray) -> np.ndarray:
    """The bin of each `x`. The first and last bins take what lies beyond the edges."""
    return np.searchsorted(edges[1:-1], x, side="right")


def locate(even_nodes: np.ndarray, x: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The index of the node below each x, and the fraction of the way to the next node."""
    place = np.clip((x - even_nodes[0]) / (even_nodes[1] - even_nodes[0]), 0, len(even_nodes) - 1.000001)
    below = place.astype(int)
    return below, place - below


def choose_columns(weights: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """Draw a column index for each row, in proportion to that row's weights."""
    cumulative = np.cumsum(weights, axis=1)
    levels = cumulative[:, -1:] * rng.uniform(size=(len(weights), 1))
    return (cumulative < levels).sum(axis=1)


def sobol_normals(count: int, dimension: int) -> np.ndarray:
    """Quasi-random standard normal points, from a scrambled Sobol sequence. `count` is a power of 2."""
    from scipy.stats import qmc

    return ndtri(qmc.Sobol(dimension, rng=np.random.default_rng(0)).random(count) + 2.0**-31)


def log_normal_density(offsets: np.ndarray, variances: np.ndarray) -> np.ndarray:
    return -0.5 * (offsets**2 / variances + np.log(variances)) - HALF_LOG_2PI


def log_sum_exp(logs: np.ndarray, axis: int = -1) -> np.ndarray:
    """As SciPy's `logsumexp`, which is two to five times slower."""
    top = np.max(logs, axis=axis, keepdims=True)
    top[~np.isfinite(top)] = 0
    with np.errstate(divide="ignore"):
        return np.log(np.exp(logs - top).sum(axis=axis)) + top.squeeze(axis)
