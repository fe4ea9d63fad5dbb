"""Marginal likelihoods where each object has its own population mean and spread, as in a regression.

Each class is called with the means and spreads (point, object), and returns log L with that shape.
"""

from collections.abc import Sequence

import numpy as np
from scipy.special import log_ndtr, ndtr

from starpool.population.likelihood.base import inverse_size
from starpool.population.models.densities import LogNormal, Normal
from starpool.population.numerics import blocks, log_normal_density
from starpool.population.objects.kinds import Histogram, Limit, Measurement, Object, Samples, SplitMeasurement

_ROWS = 1024  # of bins, at a time
_LEVELS = ndtr(np.linspace(-3.3, 3.3, 53))
_GAUSS_NODES = 6
UNDERFLOW = 1e-290


class ClosedForms:
    """The exact likelihoods of measurements and limits under a normal population."""

    def __init__(self, items: Sequence[Object]) -> None:
        numbers = np.array([self._numbers(item) for item in items])
        self._value, self._lower, self._upper, self._share, self._side = numbers.T
        self._split = np.flatnonzero(self._lower != self._upper)
        self._limits = np.flatnonzero(self._side)

    @staticmethod
    def _numbers(item: Object) -> tuple[float, ...]:
        if isinstance(item, SplitMeasurement):
            return item.value, item.lower, item.upper, item.share_below, 0
        assert isinstance(item, Measurement | Limit)
        return item.value, item.error, item.error, 0.5, item.side if isinstance(item, Limit) else 0

    def __call__(self, mean: np.ndarray, sd: np.ndarray) -> np.ndarray:
        offsets = self._value - mean
        variances = sd**2 + self._lower**2
        logs = log_normal_density(offsets, variances)
        if len(at := self._limits):
            logs[:, at] = log_ndtr(-self._side[at] * offsets[:, at] / np.sqrt(variances[:, at]))
        if len(at := self._split):
            below = self._half(offsets[:, at], sd[:, at], self._lower[at], self._share[at])
            above = self._half(-offsets[:, at], sd[:, at], self._upper[at], 1 - self._share[at])
            logs[:, at] = np.logaddexp(below, above)
        return logs

    @staticmethod
    def _half(offsets: np.ndarray, sd: np.ndarray, error: np.ndarray, share: np.ndarray) -> np.ndarray:
        """One half of a split normal: the full normal's term, times the probability that x lies on this half."""
        variances = sd**2 + error**2
        on_this_half = log_ndtr(offsets * error / (sd * np.sqrt(variances)))
        return np.log(2 * share) + log_normal_density(offsets, variances) + on_this_half


def own_edges(item: Object) -> np.ndarray:
    """Bin edges that resolve one object's likelihood."""
    if isinstance(item, Samples):
        low, high = item.span()
        high = max(high, low + 1e-9 * (abs(low) or 1))
        return np.union1d(item.quantiles(_LEVELS), np.linspace(low, high, 25))
    edges = item.edges
    if isinstance(item, Histogram):
        return edges
    if isinstance(item, Limit):
        # Beyond the step the likelihood is flat, so that one bin is exact.
        blur = item.error * np.r_[np.linspace(-4, 4, 65), -6, -5, 5, 6]
        return np.unique(np.r_[edges[0], item.value + blur, edges[-1]])
    # Every second edge out to 5 sd, and few beyond.
    return edges[np.r_[0:96:12, 96:226:2, 236 : len(edges) : 12]]


def _gauss_rule(x: np.ndarray, weights: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """A Gaussian quadrature rule with the same low moments as the weighted points (Golub & Welsch 1969)."""
    total = weights.sum()
    centre = weights @ x / total
    width = np.sqrt(weights @ (x - centre) ** 2 / total) or 1.0
    z = (x - centre) / width
    polynomials, _ = np.linalg.qr(np.sqrt(weights / total)[:, None] * np.vander(z, _GAUSS_NODES, increasing=True))
    nodes, vectors = np.linalg.eigh(polynomials.T @ (z[:, None] * polynomials))
    return centre + width * nodes, total * vectors[0] ** 2


class OwnBins:
    """Numerical integration over each object's own bins, for any kind of object and population.

    Gaussian quadrature replaces the bins where the population's density varies slowly across the object.
    """

    def __init__(self, items: Sequence[Object], base: Normal) -> None:
        self._base = base
        each = [own_edges(item) for item in items]
        longest = max(map(len, each))
        # Shorter rows are filled with empty bins.
        self._edges = np.array([np.pad(edges, (0, longest - len(edges)), "edge") for edges in each])
        self._heights = np.zeros((2, len(items), longest - 1))  # of the weights, and of their squares
        self._log_scales = np.zeros(len(items))
        self._nodes = np.ones((len(items), _GAUSS_NODES))
        self._weights = np.zeros((len(items), _GAUSS_NODES))
        for row, (item, edges) in enumerate(zip(items, each, strict=True)):
            widths = np.diff(edges)
            masses, squares, self._log_scales[row] = item.binned(edges)
            self._heights[:, row, : len(widths)] = masses / widths, squares / widths**2
            x, weights = item.weighted_points(edges if isinstance(item, Samples) else item.edges)
            if not isinstance(item, Limit) and np.count_nonzero(weights) > 4 * _GAUSS_NODES:
                self._nodes[row], self._weights[row] = _gauss_rule(x[:, 0], weights)

        # Each rule's middle and half its length, on the scale on which the population is normal.
        usable = self._weights.any(axis=1)
        ends = self._nodes[:, [0, -1]]
        if isinstance(base, LogNormal):
            usable &= ends[:, 0] > ends[:, 1] / 8
            ends = np.log(np.maximum(ends, 1e-300))
        self._middles = ends.mean(axis=1)
        self._reaches = np.where(usable, np.ptp(ends, axis=1) / 2, np.inf)

    def _binned(self, rows: np.ndarray, theta: np.ndarray, power: int) -> np.ndarray:
        sums = np.empty(len(rows))
        for some in blocks(len(rows), _ROWS):
            masses = self._base.bin_masses(self._edges[rows[some]], theta[some])
            sums[some] = np.einsum("ib,ib->i", masses**power, self._heights[power - 1, rows[some]])
        return sums

    def inverse_sizes(self, mean: np.ndarray, sd: np.ndarray) -> np.ndarray:
        """The inverse of the effective sample size."""
        rows = np.indices(mean.shape)[1].ravel()
        theta = np.column_stack([mean.ravel(), sd.ravel()])
        return inverse_size(self._binned(rows, theta, 1), self._binned(rows, theta, 2)).reshape(mean.shape)

    def __call__(self, mean: np.ndarray, sd: np.ndarray) -> np.ndarray:
        smooth = self._reaches / sd * np.maximum(np.abs(self._middles - mean) / sd, 1.5) < 3
        sums = np.empty(mean.shape)
        rows = np.nonzero(smooth)[1]
        densities = np.exp(self._base.log_density_at(self._nodes[rows], np.column_stack([mean[smooth], sd[smooth]])))
        sums[smooth] = np.einsum("ib,ib->i", densities, self._weights[rows])
        sums[~smooth] = self._binned(np.nonzero(~smooth)[1], np.column_stack([mean[~smooth], sd[~smooth]]), 1)
        return np.log(np.maximum(sums, UNDERFLOW)) + self._log_scales
