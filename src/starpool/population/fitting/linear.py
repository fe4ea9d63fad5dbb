"""The exact posterior of a linear regression with normal errors and exact covariates, under flat priors.

Given the intrinsic scatter, the coefficients follow from weighted least squares and are integrated out analytically.
The scatter's marginal posterior is computed on a fine grid.
"""

import numpy as np
from scipy.special import ndtr

from starpool.population.fitting.posterior import DRAWS, PopulationPosterior
from starpool.population.likelihood.base import Likelihood, sobol_normals
from starpool.population.likelihood.regression import RegressionLikelihood
from starpool.population.models.space import Space
from starpool.population.objects.kinds import Measurement

_NODES = 1500


def is_linear(likelihood: Likelihood) -> bool:
    """Whether `linear_posterior` applies."""
    return (
        isinstance(likelihood, RegressionLikelihood)
        and likelihood.closed_form
        and not likelihood.population.of_covariates
        and all(isinstance(item, Measurement) for item in likelihood.objects)
        and not any(parameter.prior for parameter in likelihood.population.parameters)
    )


def _least_squares(
    design: np.ndarray, values: np.ndarray, variances: np.ndarray
) -> tuple[np.ndarray, np.ndarray, float]:
    """The best coefficients, a square root of their covariance, and the log likelihood with them integrated out."""
    sd = np.sqrt(variances)
    orthogonal, triangle = np.linalg.qr(design / sd[:, None])
    root = np.linalg.inv(triangle) * np.sign(np.diag(triangle))
    best = np.linalg.solve(triangle, orthogonal.T @ (values / sd))
    squares = (((values - design @ best) / sd) ** 2).sum()
    return best, root, -0.5 * squares - np.log(sd).sum() + np.log(np.diag(root)).sum()


def linear_posterior(space: Space) -> PopulationPosterior:
    """Quasi-random draws from the exact posterior, for a likelihood that passes `is_linear`."""
    likelihood = space.likelihood
    assert isinstance(likelihood, RegressionLikelihood)
    pivot = likelihood.population.pivot
    values, errors = np.array(
        [(item.value, item.error) for item in likelihood.objects if isinstance(item, Measurement)]
    ).T
    design = np.column_stack([np.ones(len(values)), likelihood.covariates.values - pivot])
    small = float(np.median(errors))

    # The grid is uniform in asinh(sd / small). A coarse one finds where the fine one is needed.
    low = 0.0
    high = 16 + np.arcsinh(values.std() / small)
    for size in (150, _NODES):
        edges = np.linspace(low, high, size + 1)
        nodes = (edges[1:] + edges[:-1]) / 2
        fits = [_least_squares(design, values, errors**2 + (small * np.sinh(node)) ** 2) for node in nodes]
        best, roots, logs = (np.array(part) for part in zip(*fits, strict=True))
        logs += np.log(np.cosh(nodes))
        significant = np.flatnonzero(logs > logs.max() - 14)
        low = edges[max(significant[0] - 1, 0)]
        high = edges[min(significant[-1] + 2, size)]

    normals = sobol_normals(DRAWS, space.dimension)
    cumulative = np.r_[0, np.cumsum(np.exp(logs - logs.max()))]
    drawn = np.interp(ndtr(normals[:, 0]) * cumulative[-1], cumulative, edges)
    node = np.searchsorted(edges[1:-1], drawn)
    line = best[node] + np.einsum("nij,nj->ni", roots[node], normals[:, 1:])
    slopes = line[:, 1:]
    draws = np.column_stack([line[:, 0] - slopes @ pivot, small * np.sinh(drawn), slopes])
    return PopulationPosterior.of_draws(space.coordinates(draws), space, None)
