"""Linear interpolation that extrapolates beyond both ends, as BASE-9's does."""

import numpy as np


def bracket(nodes: np.ndarray, x: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The segment that contains `x`, or the nearest one, and the fraction of the way along it."""
    index = np.searchsorted(nodes[1:-1], x, side="right")
    return index, (x - nodes[index]) / (nodes[index + 1] - nodes[index])


def extrapolating(nodes: np.ndarray, values: np.ndarray, x: np.ndarray) -> np.ndarray:
    """Interpolate or extrapolate `values` (node, ...) linearly at `x`."""
    index, fraction = bracket(nodes, np.asarray(x))
    fraction = np.reshape(fraction, np.shape(fraction) + (1,) * (values.ndim - 1))
    return values[index] + fraction * (values[index + 1] - values[index])
