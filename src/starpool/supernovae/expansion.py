"""The light curves' likelihood under a systematic covariance of full rank, from a few dozen factorisations.

The parameters move the data's mean along some twenty fixed vectors, by amounts u. At a fixed covariance, exactly

    log L = log L(u = 0) + g u - u H u / 2.

Only the slopes and the three spreads change the covariance. g and H are interpolated in those by quadratics, and so is
what the correlations between supernovae add to log L(u = 0). The rest of that term, which grows with the sample, is
computed exactly.
"""

import itertools
from dataclasses import replace

import numpy as np
from scipy.linalg import orth

from starpool.supernovae.dense import split
from starpool.supernovae.distances import moduli, smooth_curves
from starpool.supernovae.model import Cosmology, Supernovae

_IN_COVARIANCE = ("sigma_res", "alpha", "beta", "log_x1_sd", "log_c_sd", "alpha_host", "beta_host")
_MAX_EXACT = 50  # modes of the magnitudes' covariance, or supernovae with a 3N by 3N one
_CURVES = 16
_STEP_SDS = 1.5
_FURTHEST_STEPS = 4  # Beyond this the quadratic is unreliable, and the posterior is negligible.


def is_costly(data: Supernovae) -> bool:
    """Whether the exact likelihood is too slow for every draw."""
    if data.shared is not None:
        return len(data.z) > _MAX_EXACT
    return data.systematics is not None and data.systematics.shape[1] > _MAX_EXACT


def uncorrelated(data: Supernovae) -> tuple[Supernovae, np.ndarray]:
    """Move each supernova's shared variance into its own errors. Also return the covariances between supernovae."""
    if data.shared is not None:
        own, between = split(data.shared)
    else:
        modes = np.asarray(data.systematics)
        between = modes @ modes.T
        own = np.multiply.outer(between.diagonal(), np.diag([1, 0, 0]))
        np.fill_diagonal(between, 0)
    return replace(data.independent(), covariances=data.covariances + own), between


def _mean_vectors(data: Supernovae) -> np.ndarray:
    """An orthonormal basis (supernova, 3, vector) of the directions in which the parameters can move the mean."""
    _, curves = smooth_curves(data.z, _CURVES)
    if data.host is not None:
        curves = np.column_stack([curves, np.isfinite(data.host), np.nan_to_num(data.host)])
    curves = orth(curves / np.linalg.norm(curves, axis=0))
    vectors = np.zeros((len(data.z), 3, curves.shape[1] + 2))
    vectors[:, 0, 2:] = curves
    vectors[:, 1, 0] = vectors[:, 2, 1] = 1 / np.sqrt(len(data.z))
    return vectors


def _stencil(size: int) -> np.ndarray:
    """Points that fix a quadratic, in opposite pairs so that cubic terms leave its curvature alone."""
    axes = np.eye(size)
    diagonals = [(one + other) / np.sqrt(2) for one, other in itertools.combinations(axes, 2)]
    half = np.vstack([axes, diagonals])
    return np.vstack([np.zeros(size), half, -half])


def _monomials(steps: np.ndarray) -> np.ndarray:
    with_one = np.column_stack([np.ones(len(steps)), steps])
    first, second = np.triu_indices(with_one.shape[1])
    return with_one[:, first] * with_one[:, second]


class Expansion(Cosmology):
    """A quadratic interpolation of the likelihood of `exact` about `peak`, over the width of this `covariance`."""

    def __init__(self, exact: Cosmology, peak: np.ndarray, covariance: np.ndarray) -> None:
        data, self._shared = uncorrelated(exact.data)
        super().__init__(data, exact.universe, exact.prior_set)
        self._vectors = _mean_vectors(data)
        self._peak = peak
        self._columns = [self.names.index(name) for name in _IN_COVARIANCE if name in self.names]

        reach = _STEP_SDS * np.sqrt(covariance.diagonal())
        low, high = self._coordinates(np.maximum([peak - reach, peak + reach], self.low))
        self._centre = (high + low) / 2
        self._step = (high - low) / 2

        stencil = _stencil(len(self._columns))
        points = self._at_peak(self._centre + stencil * self._step)
        terms = [self.dense_terms(point, self._shared, self._vectors) for point in points]
        added = [term.log_density for term in terms] - super().log_likelihood(points)
        fitting = np.linalg.pinv(_monomials(stencil))
        self._added = fitting @ added
        self._products = np.tensordot(fitting, [term.products for term in terms], axes=1)

    def _coordinates(self, points: np.ndarray) -> np.ndarray:
        """The parameters that change the covariance, with sigma_res squared, in which it is linear."""
        coordinates = points[:, self._columns]
        coordinates[:, 0] **= 2
        return coordinates

    def _at_peak(self, coordinates: np.ndarray) -> np.ndarray:
        """Points with these coordinates, and with the peak's other parameters."""
        points = np.tile(self._peak, (len(coordinates), 1))
        points[:, self._columns] = coordinates
        points[:, self._columns[0]] = np.sqrt(coordinates[:, 0].clip(0))
        return points

    def log_likelihood(self, points: np.ndarray) -> np.ndarray:
        coordinates = self._coordinates(points)
        unmoved = self._at_peak(coordinates)
        moves = np.tensordot(self.means(points) - self.means(unmoved), self._vectors, axes=2)
        steps = (coordinates - self._centre) / self._step
        monomials = _monomials(steps.clip(-_FURTHEST_STEPS, _FURTHEST_STEPS))
        products = np.tensordot(monomials, self._products, axes=1)
        linear = (products[:, 0, 1:] * moves).sum(axis=1)
        quadratic = np.einsum("pi,pij,pj->p", moves, products[:, 1:, 1:], moves)
        total = super().log_likelihood(unmoved) + monomials @ self._added + linear - quadratic / 2
        _, possible = moduli(self.rule, self.by_name(points))
        return np.where(possible, total, -np.inf)

    def error(self, points: np.ndarray) -> float:
        """The sd, over these points, of the log likelihood about the exact one."""
        exact = [self.dense_terms(point, self._shared).log_density for point in points]
        return float(np.std(self.log_likelihood(points) - exact))
