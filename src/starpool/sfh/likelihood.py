"""The Poisson likelihood of a Hess diagram, whose means are linear in the rates:

    log L = sum_i n_i log(sum_j A_ij s_j) - sum_j s_j.

Each template is scaled to one star, so that s_j is the number of stars that it puts in the diagram. Empty bins then
enter through the last sum alone.
"""

from typing import NamedTuple

import numpy as np
from scipy.linalg import cho_factor, cho_solve, solve_triangular
from scipy.optimize import nnls
from scipy.special import kl_div

from starpool.io.errors import InputError

_NEW_RATES_A_STEP = 30


class Problem(NamedTuple):
    """The counts in a diagram's occupied bins, and the templates in those bins."""

    shapes: np.ndarray  # A: (occupied bin, rate)
    counts: np.ndarray

    def log_likelihood(self, stars: np.ndarray) -> float:
        with np.errstate(divide="ignore"):
            return float(self.counts @ np.log(self.shapes @ stars) - stars.sum())

    def slope_and_roots(self, stars: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The gradient, and the weights w with which the curvature is (w A)' (w A)."""
        means = self.shapes @ stars
        return (self.counts / means) @ self.shapes - 1, (np.sqrt(self.counts) / means)[:, None]


def deviances(counts: np.ndarray, model: np.ndarray) -> np.ndarray:
    """Each bin's Poisson deviance. It is 0 where the model is 0, since such bins are left out of the fit."""
    return np.where(model > 0, 2 * kl_div(counts, np.maximum(model, 1e-300)), 0)


def _quadratic_step(problem: Problem, stars: np.ndarray) -> tuple[np.ndarray, float]:
    """The step to the non-negative maximum of the quadratic approximation, and the gain that the gradient predicts."""
    slope, roots = problem.slope_and_roots(stars)
    rising = np.argsort(np.where(stars > 0, np.inf, -slope))[:_NEW_RATES_A_STEP]
    active = np.union1d(np.flatnonzero(stars), rising[slope[rising] > 0])
    weighted = problem.shapes[:, active] * roots
    curvature = weighted.T @ weighted
    curvature[np.diag_indices(len(active))] += 1e-9 * curvature.diagonal() + 1e-12
    root = np.linalg.cholesky(curvature)
    target = solve_triangular(root, slope[active] + curvature @ stars[active], lower=True, check_finite=False)
    step = -stars
    step[active] += nnls(root.T, target, maxiter=50 * len(active))[0]
    return step, float(slope @ step)


def maximise(problem: Problem, start: np.ndarray | None = None) -> np.ndarray:
    """The maximum-likelihood `s` >= 0, by sequential quadratic programming with an active set (Kim et al. 2020)."""
    size = problem.shapes.shape[1]
    if not len(problem.counts):
        return np.zeros(size)
    stars = np.full(size, problem.counts.sum() / size)
    if start is not None:
        stars = 0.98 * start + 0.02 * stars
    for _ in range(5 if start is None else 2):  # Steps of EM, which cannot overshoot
        slope, _roots = problem.slope_and_roots(stars)
        stars = stars * (slope + 1)
    value = problem.log_likelihood(stars)
    for _ in range(300):
        step, gain = _quadratic_step(problem, stars)
        # No bin's mean may collapse in one step: Newton's method would take many to bring it back.
        fall = -float((problem.shapes @ step / (problem.shapes @ stars)).min())
        length = 0.95 / fall if fall > 0.95 else 1.0
        before = value
        while length > 1e-9:
            value = problem.log_likelihood(stars + length * step)
            if not value < before + 1e-4 * length * gain - 1e-9:
                break
            length /= 2
        stars = np.maximum(stars + length * step, 0)
        if gain < 1e-4 and (length == 1 or gain < 1e-7):
            return stars
    raise InputError(
        "The maximum likelihood was not found in 300 steps. Use fewer or wider bins of age and metallicity."
    )


def centre(problem: Problem, start: np.ndarray | None = None) -> tuple[np.ndarray, np.ndarray, int]:
    """The posterior's mode in log s, which is near its mean; the precision of s there; and the number of steps."""

    def log_density(stars: np.ndarray) -> float:
        return problem.log_likelihood(stars) + np.log(stars).sum()

    size = problem.shapes.shape[1]
    stars = np.full(size, problem.counts.sum() / size + 1) if start is None else start
    for _ in range(8):  # Steps of EM
        slope, roots = problem.slope_and_roots(stars)
        stars = stars * (slope + 1) + 1
    for steps in range(1, 200):
        slope, roots = problem.slope_and_roots(stars)
        slope = slope + 1 / stars
        weighted = problem.shapes * roots
        precision = weighted.T @ weighted + np.diag(stars**-2)
        step = cho_solve(cho_factor(precision, check_finite=False), slope, check_finite=False)
        gain = float(slope @ step)
        if gain < 0.02:
            return stars, precision, steps
        fall = max(-(step / stars).min(), 1e-9)
        length = min(1, 0.9 / fall)
        value = log_density(stars)
        while log_density(stars + length * step) < value + 1e-3 * length * gain - 1e-7:
            length /= 2
        stars = stars + length * step
    return stars, precision, steps
