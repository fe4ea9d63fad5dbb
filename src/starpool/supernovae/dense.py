"""The Gaussian density of all magnitudes, stretches and colours together, when supernovae share errors."""

from dataclasses import dataclass

import numpy as np
from scipy.linalg import cholesky, solve_triangular


@dataclass(frozen=True)
class GaussianTerms:
    """The terms of a Gaussian density with covariance K, for vectors V. The first is the data minus their mean."""

    log_density: float  # of that first vector
    products: np.ndarray  # V' K⁻¹ V


def joined(own: np.ndarray, shared: np.ndarray) -> np.ndarray:
    """One matrix, from each supernova's own 3 by 3 covariance and the 3N by 3N one."""
    count = len(own)
    total = shared.copy()
    each = np.arange(count)
    total.reshape(count, 3, count, 3)[each, :, each, :] += own
    return total


def split(matrix: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Split a 3N by 3N matrix into each supernova's own 3 by 3 block and the rest."""
    count = len(matrix) // 3
    each = np.arange(count)
    rest = matrix.reshape(count, 3, count, 3).copy()
    own = rest[each, :, each, :]
    rest[each, :, each, :] = 0
    return own, rest.reshape(matrix.shape)


def _factored(matrix: np.ndarray, vectors: np.ndarray) -> tuple[float, np.ndarray]:
    """The log determinant of a matrix, which is overwritten, and the vectors' products under its inverse."""
    root = cholesky(matrix.T, lower=True, overwrite_a=True, check_finite=False)
    whitened = solve_triangular(root, vectors, lower=True, check_finite=False)
    return 2 * np.log(root.diagonal()).sum(), whitened.T @ whitened


def _sharing_magnitudes(own: np.ndarray, shared: np.ndarray, vectors: np.ndarray) -> tuple[float, np.ndarray]:
    """Condition on the stretches and colours, which stay independent, so that only an N by N matrix is factored."""
    shapes = own[:, 1:, 1:]
    pulls = np.linalg.solve(shapes, vectors[:, 1:])
    slopes = np.linalg.solve(shapes, own[:, 1:, :1])[..., 0]
    magnitudes = vectors[:, 0] - np.einsum("ni,nik->nk", slopes, vectors[:, 1:])
    variances = own[:, 0, 0] - (slopes * own[:, 1:, 0]).sum(axis=1)
    log_determinant, products = _factored(shared + np.diag(variances), magnitudes)
    products += np.tensordot(vectors[:, 1:], pulls, axes=([0, 1], [0, 1]))
    return log_determinant + np.log(np.linalg.det(shapes)).sum(), products


def gaussian_terms(own: np.ndarray, shared: np.ndarray, vectors: np.ndarray) -> GaussianTerms:
    """The Gaussian log density and the products of `vectors`, by Cholesky factorisation.

    `own` is (supernova, 3, 3), and `vectors` (supernova, 3, vector). `shared` is N by N or 3N by 3N.
    """
    count = len(own)
    if len(shared) == count:
        log_determinant, products = _sharing_magnitudes(own, shared, vectors)
    else:
        log_determinant, products = _factored(joined(own, shared), vectors.reshape(3 * count, -1))
    return GaussianTerms(-0.5 * (products[0, 0] + log_determinant + 3 * count * np.log(2 * np.pi)), products)
