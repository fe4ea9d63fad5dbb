"""Linear interpolation that extrapolates beyond both ends, as BASE-9's does."""

import numpy as np


def bracket(nodes: np.ndarray, x: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The segment that contains `x`, or the nearest one, and the fraction of the way along it."""
    index = np.searchsorted(nodes[1:-1], x, side="right")
    return index, (x - nodes[index]) / (nodes[index + 1] - nodes[index])


def even_bracket(nodes: np.ndarray, x: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """As `bracket`, for evenly spaced nodes, which need no search."""
    place = (x - nodes[0]) / (nodes[1] - nodes[0])
    index = np.fmin(np.fmax(place, 0), len(nodes) - 2).astype(int)
    return index, place - index


def linear_binning(even_nodes: np.ndarray, x: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The two nodes around each value, and their weights, each as (value, 2). The ends take what lies beyond them."""
    index, upper = even_bracket(even_nodes, np.clip(x, even_nodes[0], even_nodes[-1]))
    return index[:, None] + [0, 1], np.column_stack([1 - upper, upper])


def extrapolating(nodes: np.ndarray, values: np.ndarray, x: np.ndarray) -> np.ndarray:
    """Interpolate or extrapolate `values` (node, ...) linearly at `x`."""
    index, fraction = bracket(nodes, np.asarray(x))
    fraction = np.reshape(fraction, np.shape(fraction) + (1,) * (values.ndim - 1))
    return values[index] + fraction * (values[index + 1] - values[index])
