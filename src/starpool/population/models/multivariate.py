"""Multivariate normal populations."""

import itertools
from collections.abc import Sequence

import numpy as np

from starpool.population.models.base import Parameter, Population
from starpool.population.models.densities import Normal, location_and_scale
from starpool.population.numerics import HALF_LOG_2PI


class JointNormal(Population):
    """The base class of normal densities in `dimension` pooled parameters, however theta parametrises them."""

    binned = False
    dimension: int

    def moments(self, theta: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The means (point, dimension) and the covariance matrices."""
        raise NotImplementedError

    def whitening(self, theta: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Means, lower-triangular matrices that standardise x - mean, and the log normalisation."""
        means, covariances = self.moments(theta)
        whiten = np.linalg.inv(np.linalg.cholesky(covariances))
        log_determinant = np.log(np.einsum("gii->gi", whiten)).sum(axis=1)
        return means, whiten, log_determinant - self.dimension * HALF_LOG_2PI

    def log_density(self, x: np.ndarray, theta: np.ndarray) -> np.ndarray:
        means, whiten, constant = self.whitening(theta)
        standardised = whiten @ (x.T - means[:, :, None])
        return constant[:, None] - 0.5 * (standardised**2).sum(axis=1)

    def marginal(self, column: int, theta: np.ndarray) -> tuple[Population, np.ndarray] | None:
        return self.joint_marginal(column, theta)

    def joint_marginal(self, column: int, theta: np.ndarray) -> tuple[Population, np.ndarray]:
        means, covariances = self.moments(theta)
        own = np.column_stack([means[:, column], np.sqrt(covariances[:, column, column])])
        return Normal(own[:, 0], own[:, 1], None), own


class MultivariateNormal(JointNormal):
    """A multivariate normal. theta is the means, the sds, and then the correlations.

    The prior is flat over positive-definite correlation matrices. `centres` and `widths` (object, parameter) set the
    starting values, and `bounds` the ranges of the means.
    """

    name = "normal"

    def __init__(
        self,
        names: Sequence[str],
        centres: np.ndarray,
        widths: np.ndarray,
        bounds: Sequence[tuple[float, float] | None] = (),
    ) -> None:
        self.dimension = len(names)
        self.fewest_objects = len(names) + 3
        self._pairs = np.triu_indices(len(names), 1)
        means = []
        sds = []
        for k, name in enumerate(names):
            labels = (f"mean_{name}", f"sd_{name}")
            own_widths = np.maximum(widths[:, k], 1e-6 * centres[:, k].std())
            mean, sd = location_and_scale(centres[:, k], own_widths, bounds[k] if bounds else None, labels)
            means.append(mean)
            sds.append(sd)
        correlations = [
            Parameter(f"correlation_{first}_{second}", -1.0, 1.0, guess=0.0, step=0.2)
            for first, second in itertools.combinations(names, 2)
        ]
        self.parameters = (*means, *sds, *correlations)

    def _correlations(self, theta: np.ndarray) -> np.ndarray:
        rows, columns = self._pairs
        correlations = theta[:, 2 * self.dimension :]
        matrices = np.tile(np.eye(self.dimension), (len(theta), 1, 1))
        matrices[:, rows, columns] = correlations
        matrices[:, columns, rows] = correlations
        return matrices

    def moments(self, theta: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        sds = theta[:, self.dimension : 2 * self.dimension]
        return theta[:, : self.dimension], self._correlations(theta) * sds[:, :, None] * sds[:, None, :]

    def log_prior(self, theta: np.ndarray) -> np.ndarray:
        least_eigenvalue = np.linalg.eigvalsh(self._correlations(theta))[:, 0]
        return np.where(least_eigenvalue > 1e-9, 0.0, -np.inf)
