"""Tables of nodes along one axis: interpolation, the integral, and refinement by bisection."""

import math

import numpy as np

from starpool.sampling.compiled import kernel

compiled = kernel(error_model="numpy")
# For functions that allocate nothing: counting references to their arrays would make a fit a quarter slower.
leaf = kernel(error_model="numpy", _nrt=False)
# For such functions whose loops meet only finite numbers.
vectorised = kernel(error_model="numpy", _nrt=False, fastmath=True)

# The first columns of every table of nodes: the place, and the log of the integrand there.
# X is t^(1/4) within a row, which spaces young and old stars alike, and m across rows.
X, LOG_F = range(2)
# What lies this many e-folds below the peak is left out.
DEPTH = 21.0


@leaf
def segment(nodes: np.ndarray, first: int, last: int, x: float) -> tuple[int, float]:
    """The segment of nodes[first : last + 1] that contains x, or the nearest, and the fraction of the way along it."""
    span = last - first
    while span > 1:  # Arithmetic in place of a branch, which the processor could not predict.
        half = span >> 1
        first += half * (nodes[np.uint64(first + half)] <= x)
        span -= half
    return first, (x - nodes[first]) / (nodes[first + 1] - nodes[first])


@leaf
def line(nodes: np.ndarray, values: np.ndarray, first: int, last: int, x: float) -> float:
    i, fraction = segment(nodes, first, last, x)
    return values[i] + fraction * (values[i + 1] - values[i])


@compiled
def even_nodes(low: float, high: float, intervals: int) -> np.ndarray:
    """Evenly spaced nodes. NaN in LOG_F marks them as not yet evaluated."""
    nodes = np.empty((intervals + 1, 7))
    for i in range(intervals + 1):
        nodes[i, X], nodes[i, LOG_F] = low + (high - low) * i / intervals, np.nan
    return nodes


@leaf
def cell_width(nodes: np.ndarray, i: int) -> float:
    return 0.5 * (nodes[min(i + 1, len(nodes) - 1), X] - nodes[max(i - 1, 0), X])


@leaf
def log_integral(nodes: np.ndarray) -> float:
    top, total = -np.inf, 0.0
    for i in range(len(nodes)):
        top = max(top, nodes[i, LOG_F])
    for i in range(len(nodes)):
        if nodes[i, LOG_F] > top - DEPTH:
            total += math.exp(nodes[i, LOG_F] - top) * cell_width(nodes, i)
    return top + math.log(total)


@compiled
def bisect(nodes: np.ndarray, fineness: float, depth: float) -> np.ndarray:
    """Halve each interval that contains over 1 / fineness of the integral, or is steep relative to its share.

    What lies `depth` e-folds below the integral is not refined.
    """
    n, log_total = len(nodes), log_integral(nodes)
    finer, size = np.empty((2 * n - 1, nodes.shape[1])), 0
    for i in range(n):
        for column in range(nodes.shape[1]):
            finer[size, column] = nodes[i, column]
        size += 1
        if i == n - 1:
            break
        left, right, width = nodes[i, LOG_F], nodes[i + 1, LOG_F], nodes[i + 1, X] - nodes[i, X]
        before = nodes[i - 1, LOG_F] if i > 0 else -np.inf
        after = nodes[i + 2, LOG_F] if i + 2 < n else -np.inf
        top = max(left, right)
        if top >= max(before, after):
            # Beside a local maximum a narrow peak may hide between nodes: the neighbours' slopes bound it.
            if before > -np.inf:
                top = max(top, left + (left - before) * width / (nodes[i, X] - nodes[i - 1, X]))
            if after > -np.inf:
                top = max(top, right + (right - after) * width / (nodes[i + 2, X] - nodes[i + 1, X]))
        if top > log_total - depth - 3 and width > 1e-9 * nodes[i, X]:
            share = min(math.exp(min(top - log_total, 50.0)) * width, 1.0)
            steepness = min(top - min(left, right), 10.0) * fineness / 4
            if share > math.exp(-depth) and share * max(fineness, steepness**6) > 1:
                finer[size, X], finer[size, LOG_F] = nodes[i, X] + 0.5 * width, np.nan
                size += 1
    return finer[:size]
