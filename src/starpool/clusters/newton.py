"""Newton's method with bounds and a line search, which finds the posterior's modes under every likelihood.

Each step s maximises the quadratic approximation

    g's - s'Hs / 2,   within the limits of the priors,

where g is the gradient of the log posterior and H its curvature.
"""

from collections.abc import Sequence

import numpy as np
from scipy.optimize import lsq_linear

from starpool.clusters.curvature import SCALES, gradient_and_curvature
from starpool.clusters.posterior import P, Peak, Posterior


def _newton_step(posterior: Posterior, point: np.ndarray, scales: np.ndarray) -> np.ndarray:
    """Solve for the step by bounded least squares, in units of `scales`. It is zero if the curvature is not finite."""
    gradient, curvature = gradient_and_curvature(posterior, point, scales)
    if not np.isfinite(curvature).all():
        return np.zeros(len(point))
    root = np.linalg.cholesky(np.outer(scales, scales) * curvature)
    bounds = (np.array(posterior.limits(point)) - point) / scales
    return scales * lsq_linear(root.T, np.linalg.solve(root, scales * gradient), bounds, method="bvls").x


def _line_search(origin: Peak[P], step: np.ndarray) -> Peak[P]:
    """Lengthen the step while that helps. If the full step fails, take the first shorter one that does not."""
    posterior = origin.posterior

    def trial(length: float) -> Peak[P]:
        point = posterior.project(origin.point + length * step)
        return Peak(posterior, point, posterior(point))

    best = origin
    for further in map(trial, posterior.newton.longer):
        if not further.height > best.height:
            break
        best = further
    if best is not origin:
        return best
    return next((nearer for nearer in map(trial, posterior.newton.shorter) if nearer.height > origin.height), origin)


def climb(
    posterior: P, start: np.ndarray, *, max_steps: int = 0, tolerance: float = 0.0, pinned: Sequence[int] = ()
) -> Peak[P]:
    """The local maximum that is reached from the point `start`. The `pinned` parameters stay where they are.

    `max_steps` and `tolerance`, if given, replace those of the posterior's `NewtonSettings`.
    """
    scales = posterior.by_parameter(SCALES, 2.0)
    scales[np.isin(posterior.free, pinned)] *= 1e-4
    point = posterior.project(start)
    peak = Peak(posterior, point, posterior(point))
    for _ in range(max_steps or posterior.newton.max_steps):
        before = peak.height
        peak = _line_search(peak, _newton_step(posterior, peak.point, scales))
        if not peak.height - before > (tolerance or posterior.newton.tolerance):
            break
    return peak
