"""A grid of distance and extinction that resolves a peak of the likelihood, however narrow it is."""

import itertools
from collections.abc import Callable, Sequence

import numpy as np

from starpool.sfh.templates import Shift

_STEP_SDS = 1.5  # Three points this far apart, weighted by a normal density, have 94% of its sd.
_MOST_ROUNDS = 4


def _quadratic(function: Callable[[np.ndarray], float], size: int) -> tuple[np.ndarray, np.ndarray]:
    """The gradient and the negative Hessian at 0, by finite differences with steps of 1."""
    steps = np.eye(size)
    middle = function(np.zeros(size))
    ahead = np.array([function(step) for step in steps])
    behind = np.array([function(-step) for step in steps])
    precision = np.diag(2 * middle - ahead - behind)
    for i, j in itertools.combinations(range(size), 2):
        precision[i, j] = precision[j, i] = ahead[i] + ahead[j] - middle - function(steps[i] + steps[j])
    return (ahead - behind) / 2, precision


def zoomed_grid(log_likelihood: Callable[[Shift], float], coarse: Sequence[Shift]) -> list[Shift]:
    """A grid of three points along each principal axis of the peak, within the limits of the `coarse` grid.

    Newton's method starts at that grid's middle, with its steps. Each round takes its steps from the last one's widths.
    """
    points = np.array(coarse)[:, :2]
    lowest = points.min(axis=0)
    highest = points.max(axis=0)
    steps = (highest - lowest) / [max(len(np.unique(axis)) - 1, 1) for axis in points.T]
    if not steps.any():
        return list(coarse)
    centre = (lowest + highest) / 2
    axes = np.diag(steps)[:, steps > 0] / 2  # (modulus and A_V, free direction)

    def place(offsets: np.ndarray) -> Shift:
        return Shift(*np.clip(centre + axes @ offsets, lowest, highest).tolist())

    for _ in range(_MOST_ROUNDS):
        slope, precision = _quadratic(lambda offsets: log_likelihood(place(offsets)), axes.shape[1])
        curvatures, directions = np.linalg.eigh(precision)
        widths = _STEP_SDS / np.sqrt(np.maximum(curvatures, 0.5))  # A flat direction grows by steps.
        move = directions @ (directions.T @ slope * (widths / _STEP_SDS) ** 2)
        centre = np.array(place(move.clip(-2, 2))[:2])
        axes = axes @ directions * widths
        if (np.abs(np.log(widths)) < np.log(2)).all() and (np.abs(move) < 1.5).all():
            break
    return [place(np.array(offsets)) for offsets in itertools.product((-1.0, 0.0, 1.0), repeat=axes.shape[1])]
