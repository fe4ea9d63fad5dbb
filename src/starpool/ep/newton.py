"""Newton's method for many small, separate densities at once."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

_MAX_STEPS = 200
_TOLERANCE = 1e-4  # the squared distance to the peak, in sds
_MIN_STEP_FRACTION = 1e-9


class Expansion(NamedTuple):
    """A log density to second order. For several densities, each array has a first axis over them."""

    value: np.ndarray
    slope: np.ndarray
    curvature: np.ndarray  # the negative Hessian


def covariance_root(curvature: np.ndarray) -> np.ndarray:
    """A square root of the inverse of `curvature`, with negative eigenvalues taken as positive.

    It is symmetric after scaling, so that it changes smoothly between rounds.
    """
    diagonal = np.abs(curvature.diagonal(axis1=-2, axis2=-1))
    scales = diagonal.clip(1e-12)[..., None] ** -0.5
    eigenvalues, axes = np.linalg.eigh(scales * curvature * scales.mT)
    sds = np.abs(eigenvalues).clip(1e-10)[..., None, :] ** -0.5
    return scales * (axes * sds) @ axes.mT


def climb_rows(
    expand: Callable[[np.ndarray, np.ndarray], Expansion], start: np.ndarray, fixed: int = 0
) -> tuple[np.ndarray, Expansion]:
    """Maximise by damped Newton steps from each row of `start`. Return the modes and the expansions there.

    `expand` takes points and their rows' numbers. Its first `fixed` parameters are not in the points, and do not move.
    """
    points = start.copy()
    fraction = np.ones(len(start))  # the share of Newton's step that each row tries
    best = expand(points, np.arange(len(points)))
    if not all(np.isfinite(part).all() for part in best):
        raise FloatingPointError
    for _ in range(_MAX_STEPS):
        roots = covariance_root(best.curvature[:, fixed:, fixed:])
        whitened = roots.mT @ best.slope[:, fixed:, None]
        far = (whitened**2).sum(axis=(1, 2)) > _TOLERANCE
        rows = np.flatnonzero(far & (fraction > _MIN_STEP_FRACTION))
        if not len(rows):
            break
        steps = (roots @ whitened)[rows, :, 0]
        tried = points[rows] + fraction[rows, None] * steps
        new = expand(tried, rows)
        better = (new.value > best.value[rows]) & np.isfinite(new.curvature).all(axis=(1, 2))
        points[rows[better]] = tried[better]
        for kept, part in zip(best, new, strict=True):
            kept[rows[better]] = part[better]
        fraction[rows] = np.where(better, np.minimum(2 * fraction[rows], 1), fraction[rows] / 4)
    return points, best
