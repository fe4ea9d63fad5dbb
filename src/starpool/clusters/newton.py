"""Newton's method with bounds and a line search, which finds the posterior's mode under every likelihood.

Each step s maximises the quadratic approximation

    g's - s'Hs / 2,   within the limits of the priors,

where g is the gradient of the log posterior. The likelihood's part of H is the outer product of the stars' scores
(the BHHH approximation; Berndt, Hall, Hall & Hausman 1974).
"""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np
from scipy.optimize import lsq_linear

# Typical ranges of the cluster's parameters. They regularise H in directions that the data do not constrain.
SCALES = np.array([0.3, 0.7, 2.0, 1.0, 0.05, 0.05, 0.3, 3.0])


class Quadratic(NamedTuple):
    """The quadratic approximation at one point. Each axis runs over the free parameters."""

    gradient: np.ndarray
    curvature: np.ndarray  # H
    scales: np.ndarray  # the units in which the step is solved for
    lower: np.ndarray
    upper: np.ndarray


class StepLengths(NamedTuple):
    """The multiples of the Newton step that the line search tries, in order."""

    longer: Sequence[float]  # from 1 upward: far from the mode, the outer product overstates the curvature
    shorter: Sequence[float]


def _newton_step(quadratic: Quadratic, point: np.ndarray) -> np.ndarray:
    """Solve for the step by bounded least squares. It is zero where the curvature is not finite."""
    gradient, curvature, scales, lower, upper = quadratic
    if not np.isfinite(curvature).all():
        return np.zeros(len(point))
    root = np.linalg.cholesky(np.outer(scales, scales) * curvature)
    bounds = ((lower - point) / scales, (upper - point) / scales)
    return scales * lsq_linear(root.T, np.linalg.solve(root, scales * gradient), bounds, method="bvls").x


def maximise(
    log_density: Callable[[np.ndarray], float],
    quadratic_at: Callable[[np.ndarray], Quadratic],
    project: Callable[[np.ndarray], np.ndarray],
    start: np.ndarray,
    *,
    lengths: StepLengths,
    max_steps: int,
    tolerance: float,
) -> tuple[np.ndarray, float]:
    """Return a local maximum and the log density there.

    `project` maps any point to the nearest one within the priors' limits. The search stops after `max_steps`, or once
    a step raises the log density by no more than `tolerance`.
    """

    def line_search(origin: np.ndarray, value: float) -> tuple[np.ndarray, float]:
        """Lengthen the step while that helps. If the full step fails, take the first shorter one that does not."""
        step = _newton_step(quadratic_at(origin), origin)
        best = origin
        for length in lengths.longer:
            trial = project(origin + length * step)
            trial_value = log_density(trial)
            if not trial_value > value:
                break
            best, value = trial, trial_value
        if best is not origin:
            return best, value
        for length in lengths.shorter:
            trial = project(origin + length * step)
            trial_value = log_density(trial)
            if trial_value > value:
                return trial, trial_value
        return origin, value

    point = project(start)
    value = log_density(point)
    for _ in range(max_steps):
        before = value
        point, value = line_search(point, value)
        if not value - before > tolerance:
            break
    return point, value
