"""The gradient and curvature of a log posterior, and the Laplace approximation at a mode.

The likelihood's part of the curvature is the outer product of the stars' scores (the BHHH approximation; Berndt, Hall,
Hall & Hausman 1974).
"""

import itertools
from collections.abc import Callable

import numpy as np

from starpool.clusters.model import FRACTION, Y2
from starpool.clusters.posterior import Peak, Posterior

# Typical ranges of the cluster's parameters. They regularise the curvature where the data give no constraint.
SCALES = np.array([0.3, 0.7, 2.0, 1.0, 0.05, 0.05, 0.3, 3.0])
_STEP_SD = 0.4  # of the second differences, in standard deviations
_LEAST_CURVATURE = 0.4  # relative to the BHHH curvature


@np.errstate(invalid="ignore")
def gradient_and_curvature(
    posterior: Posterior, at: np.ndarray, scales: np.ndarray, as_point: Callable = np.asarray
) -> tuple[np.ndarray, np.ndarray]:
    """By forward differences, in coordinates that `as_point` converts. The priors' limits are ignored."""
    steps = posterior.difference_steps
    origin = as_point(at)
    moved = [as_point(at + step) for step in np.diag(steps)]
    by_star = np.array([posterior.by_star(point) for point in (origin, *moved)])
    residuals = np.array([posterior.prior_residuals(point, origin) for point in (origin, *moved)])
    # A certain member that is far from the isochrone has no finite score.
    scores = np.nan_to_num((by_star[1:] - by_star[0]) / steps[:, None], posinf=0, neginf=0)
    slopes = (residuals[1:] - residuals[0]) / steps[:, None]
    gradient = scores.sum(axis=1) - slopes @ residuals[0]
    if posterior.newton.centres_scores:
        scores -= scores.mean(axis=1, keepdims=True)
    return gradient, scores @ scores.T + slopes @ slopes.T + np.diag(scales**-2.0)


def _working_curvature(posterior: Posterior, point: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The point, the scales and the BHHH curvature, in working coordinates."""
    scales = SCALES.copy()
    scales[[Y2, FRACTION]] = posterior.newton.working_scales
    scales = posterior.by_parameter(scales, np.inf)
    centre = posterior.to_working(point)
    return centre, scales, gradient_and_curvature(posterior, centre, scales, posterior.from_working)[1]


def laplace(peak: Peak) -> tuple[np.ndarray, np.ndarray]:
    """The mean and covariance of the Laplace approximation, in working coordinates, from the BHHH curvature."""
    centre, _, curvature = _working_curvature(peak.posterior, peak.point)
    return centre, np.linalg.inv(curvature)


def _second_differences(function: Callable[[np.ndarray], float], centre: np.ndarray, steps: np.ndarray) -> np.ndarray:
    """The matrix of second differences along each pair of `steps` (step, parameter)."""
    middle = function(centre)
    behind = np.array([function(centre - step) for step in steps])
    ahead = np.array([function(centre + step) for step in steps])
    differences = np.diag(ahead + behind - 2 * middle)
    for i, j in itertools.combinations(range(len(steps)), 2):
        differences[i, j] = differences[j, i] = function(centre + steps[i] + steps[j]) - ahead[i] - ahead[j] + middle
    return differences


def refined_laplace(peak: Peak, is_cheap: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The same from second differences, since the BHHH curvature is poor for what depends on a few stars.

    `is_cheap` marks the free parameters that can move without a new evaluation of the likelihood.
    """
    posterior = peak.posterior
    centre, scales, curvature = _working_curvature(posterior, peak.point)

    def depth(working: np.ndarray) -> float:
        point = posterior.from_working(working)
        residuals = posterior.prior_residuals(point, peak.point)
        return (residuals @ residuals + np.sum(((working - centre) / scales) ** 2)) / 2 - posterior.by_star(point).sum()

    # The rows of the root are steps of one sd. In this order the first of them reuse the likelihood's cached values.
    order = np.argsort(~is_cheap, kind="stable")
    root = np.tril(np.linalg.inv(np.linalg.cholesky(curvature[np.ix_(order, order)])))[:, np.argsort(order)]
    curvatures, directions = np.linalg.eigh(_second_differences(depth, centre, _STEP_SD * root) / _STEP_SD**2)
    root = (directions / np.sqrt(curvatures.clip(_LEAST_CURVATURE))).T @ root
    return centre, root.T @ root
