"""Chains of several parameters, each approximated by a Gaussian mixture and checked against the sum over samples.

An object's samples are bisected recursively along their principal axis. Each cell becomes a normal with its samples'
weight, mean and covariance. The error is therefore of third order in the cells' size, and falls with each bisection.
"""

from collections.abc import Iterator, Sequence

import numpy as np

from starpool.population.likelihood.base import Mixing, Reweighted
from starpool.population.likelihood.direct import DirectLikelihood
from starpool.population.likelihood.normals import SumOfNormals
from starpool.population.models.multivariate import JointNormal
from starpool.population.objects.kinds import Samples

# An error in the log likelihood with this sd over the posterior shifts no posterior mean by more than this many sd.
TOLERANCE = 0.1
_CUTS = (0, 2, 3, 4, 5, 6, 7)
_SAMPLES_A_CELL = 16  # With fewer, the sum over samples costs no more.


def _cell_moments(x: np.ndarray, weights: np.ndarray, cells: np.ndarray, count: int) -> tuple[np.ndarray, ...]:
    """Each cell's weight, mean and covariance, with the cells along the last axis. `x` is (parameter, sample)."""
    totals = np.maximum(np.bincount(cells, weights, count), 1e-300)
    means = np.array([np.bincount(cells, weights * row, count) for row in x]) / totals
    offsets = x - means.take(cells, axis=1)
    covariances = np.empty((len(x), len(x), count))
    for a, b in zip(*np.tril_indices(len(x)), strict=True):
        covariances[a, b] = covariances[b, a] = np.bincount(cells, weights * offsets[a] * offsets[b], count) / totals
    return totals, means, covariances, offsets


def _compress(item: Samples, whiten: np.ndarray, cuts: int) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Log weights, means and covariances of the cells. Their principal axes are found after applying `whiten`."""
    x = np.ascontiguousarray(item.values.T, dtype=float)
    weights, log_scale = item.likelihood_weights()
    cells = np.zeros(len(weights), np.intp)
    totals, means, covariances, offsets = _cell_moments(x, weights, cells, 1)
    for cut in range(cuts):
        _, axes = np.linalg.eigh(whiten @ covariances.transpose(2, 0, 1) @ whiten.T)
        longest = (axes[:, :, -1] @ whiten).T
        cells = 2 * cells + ((longest.take(cells, axis=1) * offsets).sum(axis=0) > 0)
        totals, means, covariances, offsets = _cell_moments(x, weights, cells, 2 << cut)
    return np.log(totals) + log_scale, means, covariances


class CompressedLikelihood(SumOfNormals):
    """Each object as a mixture of 2^`cuts` normals, with the cells chosen for populations near `theta`.

    The objects' own posteriors are still found by re-weighting their samples.
    """

    def __init__(self, exact: DirectLikelihood, theta: np.ndarray, cuts: int) -> None:
        assert isinstance(exact.population, JointNormal)
        super().__init__(exact.objects, exact.population, exact.injections)
        self.least_injections = exact.least_injections
        self.exact = exact
        self.cuts = cuts
        self.error = np.nan  # the latest result of `CompressionCheck.error`
        _, covariances = self.population.moments(theta)
        whiten = np.linalg.inv(np.linalg.cholesky(covariances.mean(axis=0)))
        parts = zip(*(_compress(item, whiten, cuts) for item in exact.objects), strict=True)
        self.log_weights, self.centres, self.covariances = (np.stack(part, axis=-1) for part in parts)

    def inverse_sizes(self, theta: np.ndarray) -> np.ndarray:
        return self.exact.inverse_sizes(theta)

    def reweight(self, mixings: Sequence[Mixing]) -> Iterator[Reweighted]:
        return self.exact.reweight([mixing.thinned(self.mixing_size) for mixing in mixings])


class CompressionCheck:
    """Tests compressions against the sum over all samples, at some posterior draws."""

    def __init__(self, exact: DirectLikelihood, draws: np.ndarray) -> None:
        self._exact = exact
        shares, _ = exact.variance(draws)
        # An object with under ten effective samples can give the sum an error of any size, so skip such draws.
        worst = shares.max(axis=0)
        sound = worst <= max(0.1, np.median(worst))
        self._draws = draws[sound]
        self._logs = exact(self._draws)
        variance = shares.sum(axis=0)[sound]
        # Where the population is narrow, the sum is itself noisy, and the compression need not match that noise.
        # Much of that noise is the same at all draws, and cancels, so only a tenth of the typical variance counts.
        self._allowance = variance - 0.9 * np.minimum(variance, np.median(variance))

    def error(self, likelihood: CompressedLikelihood) -> float:
        """The sd of the difference in log likelihood, discounting draws where the sum itself is noisy."""
        differences = likelihood(self._draws) - self._logs
        weights = 1 / (1 + self._allowance / TOLERANCE**2)
        offsets = differences - np.average(differences, weights=weights)
        return float(np.sqrt(np.mean(weights * offsets**2)))

    def coarsest(self, least_cuts: int) -> CompressedLikelihood | None:
        """The cheapest compression within half the tolerance, or else the finest if it is within the tolerance."""
        mean_length = np.mean([len(item.values) for item in self._exact.objects])
        choices = [cuts for cuts in _CUTS if cuts >= least_cuts and 2**cuts * _SAMPLES_A_CELL <= mean_length]
        for cuts in choices:
            likelihood = CompressedLikelihood(self._exact, self._draws, cuts)
            if self.error(likelihood) < TOLERANCE * (1 if cuts == choices[-1] else 0.5):
                return likelihood
        return None
