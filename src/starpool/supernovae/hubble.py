"""Cosmology from distances that a survey has standardised already, with their offset integrated out:

    chi² = r' P r - (1' P r)² / (1' P 1),   r = the distances minus mu(z),   P = the inverse of their covariance.

r differs between cosmologies by a smooth curve in z. So the covariance is factored once, and then the cost of a
cosmology does not depend on the number of supernovae.
"""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.linalg import cholesky, solve_triangular

from starpool.supernovae.distances import moduli, quadrature, smooth_curves
from starpool.supernovae.priors import Posterior, hubble_rows

_CURVES = 24
_REFERENCE = {"omega_m": 0.3}  # Any would do. One near the truth keeps the sums small.


@dataclass(frozen=True)
class Distances:
    """Standardised distance moduli, with their covariance."""

    names: np.ndarray
    z: np.ndarray  # in the frame of the microwave background
    z_helio: np.ndarray
    moduli: np.ndarray  # up to a constant
    covariance: np.ndarray  # N by N, or N variances

    @property
    def variances(self) -> np.ndarray:
        return self.covariance if self.covariance.ndim == 1 else self.covariance.diagonal()

    def take(self, rows: np.ndarray) -> "Distances":
        covariance = self.covariance[rows] if self.covariance.ndim == 1 else self.covariance[np.ix_(rows, rows)]
        return Distances(self.names[rows], self.z[rows], self.z_helio[rows], self.moduli[rows], covariance)

    def model(self, cosmology: dict[str, float]) -> np.ndarray:
        return moduli(quadrature(self.z, self.z_helio), cosmology)[0]


def _whitened(covariance: np.ndarray, vectors: np.ndarray) -> np.ndarray:
    if covariance.ndim == 1:
        return vectors / np.sqrt(covariance)[:, None]
    root = cholesky(covariance, lower=True, check_finite=False)
    return solve_triangular(root, vectors, lower=True, check_finite=False)


class DistanceCosmology(Posterior):
    """The posterior of a universe's parameters. It raises LinAlgError if the covariance is not positive definite."""

    def __init__(self, data: Distances, universe: str = "flat", priors: str = "new") -> None:
        super().__init__(universe, priors, (), _CURVES)
        self._count = len(data.z)
        nodes, curves = smooth_curves(data.z, _CURVES)
        self._rule = quadrature(nodes, nodes)
        self._reference, _ = moduli(self._rule, _REFERENCE)
        residuals = data.moduli - data.model(_REFERENCE)
        vectors = np.column_stack([np.ones(len(data.z)), residuals, curves])
        # The first row of this triangle fixes the offset, and the others are the residuals that no offset can absorb.
        self._triangle = np.asarray(np.linalg.qr(_whitened(data.covariance, vectors), mode="r"))

    def _misfits(self, points: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The whitened residuals with no offset, as (point, row of the triangle), and which points are possible."""
        at_nodes, possible = moduli(self._rule, self.by_name(points))
        return self._triangle[:, 1] - (at_nodes - self._reference) @ self._triangle[:, 2:].T, possible

    def log_likelihood(self, points: np.ndarray) -> np.ndarray:
        """-chi² / 2."""
        misfits, possible = self._misfits(points)
        return np.where(possible, -0.5 * (misfits[:, 1:] ** 2).sum(axis=1), -np.inf)

    def hubble(self, point: np.ndarray, data: Distances) -> pd.DataFrame:
        misfits, _ = self._misfits(point[None])
        best_offset = misfits[0, 0] / self._triangle[0, 0]
        model = data.model(dict(zip(self.names, point, strict=True)))
        return hubble_rows(data, model, data.moduli - best_offset - model, data.variances)

    def scales(self) -> np.ndarray:
        return np.full(len(self.names), 1 / np.sqrt(max(self._count, 1000)))
