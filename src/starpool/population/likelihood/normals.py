"""The closed-form likelihood of a multivariate normal population, for objects that are Gaussian mixtures.

L_i(theta) = sum over object i's components k of weight_k N(centre_k; mean, covariance + covariance_k)
"""

from collections.abc import Iterator, Sequence

import numpy as np

from starpool.population.likelihood.base import Likelihood, Mixing, Reweighted
from starpool.population.likelihood.direct import DirectLikelihood
from starpool.population.models.multivariate import JointNormal
from starpool.population.numerics import HALF_LOG_2PI, blocks, log_sum_exp, sobol_normals
from starpool.population.objects.kinds import JointMeasurement, Object, Samples

_CELLS = 2**15  # of (point, component), at a time, to stay in the processor's cache
_DRAWS = 1024


class SumOfNormals(Likelihood):
    """The likelihood of objects that are Gaussian mixtures.

    The detected fraction is still summed over every injection, as its error is multiplied by the number of objects.
    """

    population: JointNormal
    # The mixture components. The last two axes of each array are (component, object).
    log_weights: np.ndarray
    centres: np.ndarray  # (parameter, ...)
    covariances: np.ndarray  # (parameter, parameter, ...)

    def __init__(self, objects: Sequence[Object], population: JointNormal, injections: Samples | None) -> None:
        super().__init__(objects, population, injections)
        if injections:
            self._found = DirectLikelihood([injections], population, None)

    def uncorrected(self, theta: np.ndarray) -> Iterator[np.ndarray]:
        means, covariances = self.population.moments(theta)
        parts = []
        for points in blocks(len(theta), max(_CELLS // self.log_weights.size, 1)):
            logs = self._log_terms(means[points], covariances[points])
            parts.append(log_sum_exp(logs, axis=1) if len(self.log_weights) > 1 else logs[:, 0])
        yield np.vstack(parts).T

    def _log_terms(self, means: np.ndarray, covariances: np.ndarray) -> np.ndarray:
        """The components' log densities, by Gaussian elimination, which for small matrices is faster than `solve`."""
        size = means.shape[1]
        offsets = [self.centres[a] - means[:, a, None, None] for a in range(size)]
        total = {
            (a, b): self.covariances[a, b] + covariances[:, a, b, None, None] for a in range(size) for b in range(a + 1)
        }
        squares = 0.0
        determinant = 1.0
        for a in range(size):
            variance = np.maximum(total[a, a], 1e-100)
            squares = squares + offsets[a] ** 2 / variance
            determinant = determinant * variance
            for b in range(a + 1, size):
                gain = total[b, a] / variance
                offsets[b] -= gain * offsets[a]
                for c in range(a + 1, b + 1):
                    total[b, c] -= gain * total[c, a]
        return self.log_weights - size * HALF_LOG_2PI - 0.5 * (squares + np.log(determinant))


class NormalErrorsLikelihood(SumOfNormals):
    """The exact likelihood of measurements with multivariate normal errors."""

    objects: Sequence[JointMeasurement]

    def __init__(
        self, objects: Sequence[JointMeasurement], population: JointNormal, injections: Samples | None
    ) -> None:
        super().__init__(objects, population, injections)
        self.log_weights = np.zeros((1, len(objects)))
        self.centres = np.stack([item.value for item in objects], axis=-1)[:, None]
        self.covariances = np.stack([item.covariance for item in objects], axis=-1)[:, :, None]

    def reweight(self, mixings: Sequence[Mixing]) -> Iterator[Reweighted]:
        """Yield each object as quasi-random draws from its posterior, with a block of draws for each mixing."""
        moments = [self.population.moments(mixing.resampled(self.mixing_size)) for mixing in mixings]
        normals = sobol_normals(_DRAWS, self.population.dimension)
        weights = np.repeat(np.eye(len(mixings)), _DRAWS, axis=1) / _DRAWS
        for item in self.objects:
            values = np.vstack([_conditional_draws(item, *population, normals) for population in moments])
            yield Reweighted(item, values, weights)


def _conditional_draws(
    item: JointMeasurement, means: np.ndarray, covariances: np.ndarray, normals: np.ndarray
) -> np.ndarray:
    """Draws from the object's conjugate posterior, divided equally among the populations."""
    gains = np.linalg.solve(covariances + item.covariance, covariances).swapaxes(1, 2)
    centres = means + np.einsum("gij,gj->gi", gains, item.value - means)
    # Standardise first: if the parameters' scales differ greatly, rounding would lose the smaller eigenvalue.
    scales = np.sqrt(np.diag(covariances.mean(axis=0) + item.covariance))
    variances, axes = np.linalg.eigh(gains @ item.covariance / np.outer(scales, scales))
    roots = scales[:, None] * (axes * np.sqrt(np.maximum(variances, 0))[:, None]) @ axes.swapaxes(1, 2)
    which = np.arange(len(normals)) * len(means) // len(normals)
    return centres[which] + np.einsum("nij,nj->ni", roots[which], normals)
