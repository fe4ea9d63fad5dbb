"""The Poisson likelihood of a Hess diagram, whose means are linear in the rates:

    log L = sum_i n_i log(sum_j A_ij s_j) - sum_j s_j.

Each template is scaled to one star, so that s_j is the number of stars that it puts in the diagram. Empty bins then
enter through the last sum alone.
"""

from typing import NamedTuple

import numpy as np
from scipy.linalg import cho_factor, cho_solve, solve_triangular
from scipy.optimize import nnls

from starpool.io.errors import InputError

_NEW_RATES_A_STEP = 30


class Problem(NamedTuple):
    shapes: np.ndarray  # A: (occupied bin, rate)
    counts: np.ndarray

    def log_likelihood(self, stars: np.ndarray) -> float:
        with np.errstate(divide="ignore"):
            return float(self.counts @ np.log(self.shapes @ stars) - stars.sum())

    def slope_and_roots(self, stars: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The gradient, and the weights w with which the curvature is (w A)' (w A)."""
        means = self.shapes @ stars
        return (self.counts / means) @ self.shapes - 1, (np.sqrt(self.counts) / means)[:, None]


def maximise(problem: Problem, start: np.ndarray | None = None) -> np.ndarray:
    """The best non-negative `s`, by quadratic steps on the rates that are positive or would rise (Kim et al. 2020)."""
    size = problem.shapes.shape[1]
    if not len(problem.counts):
        return np.zeros(size)
    stars = np.full(size, problem.counts.sum() / size)
    stars = stars if start is None else 0.98 * start + 0.02 * stars
    for _ in range(5 if start is None else 2):  # Steps of EM, which cannot overshoot
        stars = stars * (problem.slope_and_roots(stars)[0] + 1)
    value = problem.log_likelihood(stars)
    for _ in range(300):
        slope, roots = problem.slope_and_roots(stars)
        rising = np.argsort(np.where(stars > 0, np.inf, -slope))[:_NEW_RATES_A_STEP]
        active = np.union1d(np.flatnonzero(stars), rising[slope[rising] > 0])
        weighted = problem.shapes[:, active] * roots
        curvature = weighted.T @ weighted
        curvature[np.diag_indices(len(active))] += 1e-9 * curvature.diagonal() + 1e-12
        root, step = np.linalg.cholesky(curvature), -stars
        target = solve_triangular(root, slope[active] + curvature @ stars[active], lower=True, check_finite=False)
        step[active] += nnls(root.T, target, maxiter=50 * len(active))[0]
        gain, length = float(slope @ step), 1.0
        # No bin's mean may collapse in one step: Newton's method would take many to bring it back.
        if (fall := -float((problem.shapes @ step / (problem.shapes @ stars)).min())) > 0.95:
            length = 0.95 / fall
        while (
            length > 1e-9
            and (tried := problem.log_likelihood(stars + length * step)) < value + 1e-4 * length * gain - 1e-9
        ):
            length /= 2
        stars, value = np.maximum(stars + length * step, 0), tried
        if gain < 1e-4 and (length == 1 or gain < 1e-7):
            return stars
    raise InputError(
        "The maximum likelihood was not found in 300 steps. Use fewer or wider bins of age and metallicity."
    )


def centre(problem: Problem, start: np.ndarray | None = None) -> tuple[np.ndarray, np.ndarray, int]:
    """The posterior's peak in log s, which is near its mean; the precision of s there; and the steps taken."""
    size = problem.shapes.shape[1]
    stars = np.full(size, problem.counts.sum() / size + 1) if start is None else start
    for _ in range(8):
        stars = stars * (problem.slope_and_roots(stars)[0] + 1) + 1
    for steps in range(1, 200):
        slope, roots = problem.slope_and_roots(stars)
        weighted = problem.shapes * roots
        precision = weighted.T @ weighted + np.diag(stars**-2)
        step = cho_solve(cho_factor(precision, check_finite=False), slope + 1 / stars, check_finite=False)
        if (gain := float((slope + 1 / stars) @ step)) < 0.02:
            return stars, precision, steps
        length, value = (
            min(1, 0.9 / max(-(step / stars).min(), 1e-9)),
            problem.log_likelihood(stars) + np.log(stars).sum(),
        )
        while (
            problem.log_likelihood(moved := stars + length * step) + np.log(moved).sum()
            < value + 1e-3 * length * gain - 1e-7
        ):
            length /= 2
        stars = moved
    return stars, precision, steps
