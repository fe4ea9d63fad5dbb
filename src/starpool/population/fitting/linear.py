"""The exact posterior of a linear model with normal errors and exact covariates, under flat priors on the line.

Given the spread, and any spread between groups, the coefficients follow from generalised least squares and are
integrated out analytically. The spreads' marginal posterior is computed on a fine grid.
"""

import itertools

import numpy as np
from scipy.special import ndtr

from starpool.population.fitting.posterior import DRAWS, PopulationPosterior
from starpool.population.likelihood.base import Likelihood
from starpool.population.likelihood.regression import RegressionLikelihood
from starpool.population.models.space import Space
from starpool.population.numerics import sobol_normals
from starpool.population.objects.kinds import normal_summaries

# The cells along each axis of successive grids, for one spread and for two.
_SIZES = {1: (150, 1500), 2: (20, 20, 64)}
_DEPTH = 14  # e-folds below the peak at which the grid ends


def is_linear(likelihood: Likelihood) -> bool:
    """Whether `linear_posterior` applies."""
    return (
        isinstance(likelihood, RegressionLikelihood)
        and likelihood.conjugate
        and likelihood.injections is None
        and not likelihood.population.of_covariates
        and not any(parameter.prior for parameter in likelihood.population.parameters if not parameter.is_scale)
    )


class _LeastSquares:
    def __init__(self, likelihood: RegressionLikelihood) -> None:
        covariates = likelihood.covariates
        values, self._errors, _ = normal_summaries(likelihood.objects)
        # The design matrix, with the values as its last column.
        self._table = np.column_stack([np.ones(len(values)), covariates.values - likelihood.population.pivot, values])
        self._group = covariates.groups.of_object if covariates.groups else np.empty(0, int)

    def __call__(self, within: float, between: float = 0.0) -> tuple[np.ndarray, np.ndarray, float]:
        """The best coefficients, a square root of their covariance, and the log likelihood without them."""
        weights = 1 / (self._errors**2 + within**2)
        table = self._table
        log_determinant = -np.log(weights).sum()
        if between:
            # Taking out part of each group's mean makes its rows independent (quasi-demeaning).
            totals = np.bincount(self._group, weights)
            means = np.transpose([np.bincount(self._group, weights * column) / totals for column in table.T])
            inflation = 1 + between**2 * totals
            table = table - ((1 - inflation**-0.5)[:, None] * means)[self._group]
            log_determinant += np.log(inflation).sum()
        triangle = np.asarray(np.linalg.qr(table * np.sqrt(weights)[:, None], mode="r"))
        root = np.linalg.inv(triangle[: table.shape[1] - 1, :-1])
        best = root @ triangle[: len(root), -1]
        squares = (triangle[len(root) :, -1] ** 2).sum()
        root *= np.sign(np.diag(root))
        return best, root, -0.5 * (squares + log_determinant) + np.log(np.diag(root)).sum()


def linear_posterior(space: Space) -> PopulationPosterior:
    """Quasi-random draws from the exact posterior, for a likelihood that passes `is_linear`."""
    likelihood = space.likelihood
    assert isinstance(likelihood, RegressionLikelihood)
    least_squares = _LeastSquares(likelihood)
    is_scale = space.is_scale

    # The grid is uniform in the coordinates of `space`. Each finds where the next is needed.
    low = space.low[is_scale]
    high = np.minimum(space.high, space.guess + 18)[is_scale]
    for size in _SIZES[len(low)]:
        width = (high - low) / size
        corners = low + width * np.array(list(itertools.product(range(size), repeat=len(low))))
        y = np.tile(space.guess, (len(corners), 1))
        y[:, is_scale] = corners + width / 2
        fits = itertools.starmap(least_squares, space.theta(y)[:, is_scale].tolist())
        best, roots, logs = (np.array(part) for part in zip(*fits, strict=True))
        logs += space.log_prior(y) + np.log(np.cosh(y[:, is_scale])).sum(axis=1)
        significant = corners[logs > logs.max() - _DEPTH]
        low = np.maximum(significant.min(axis=0) - width, low)
        high = np.minimum(significant.max(axis=0) + 2 * width, high)

    normals = sobol_normals(DRAWS, space.dimension)
    uniform = ndtr(normals[:, : len(low)])
    cumulative = np.r_[0, np.cumsum(np.exp(logs - logs.max()))]
    position = np.interp(uniform[:, 0] * cumulative[-1], cumulative, np.arange(len(cumulative)))
    cell = np.minimum(position.astype(int), len(corners) - 1)
    line = best[cell] + np.einsum("nij,nj->ni", roots[cell], normals[:, len(low) :])
    line[:, 0] -= line[:, 1:] @ likelihood.population.pivot
    y = np.empty((DRAWS, space.dimension))
    y[:, is_scale] = corners[cell] + width * np.column_stack([uniform[:, 1:], position - cell])
    y[:, ~is_scale] = line
    return PopulationPosterior.of_draws(y, space, None)
