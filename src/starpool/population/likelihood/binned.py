"""The marginal likelihood of one pooled parameter, with all objects histogrammed once on common bins.

    L_i(theta) = sum over bins b of mass_ib * (the mean of p(x | theta) in b)

All L_i at many theta are then one matrix product. The binned and the true L_i both lie between the sums taken with each
bin's least and greatest density, which gives `error_bounds`. The actual error is far smaller, as the samples' shifts
cancel, and `diagnostics` measures it against the unbinned sum.
"""

import tempfile
from collections.abc import Iterator, Sequence

import numpy as np

from starpool.population.likelihood.base import Likelihood, Mixing, Reweighted, inverse_size
from starpool.population.models.base import Population
from starpool.population.numerics import bin_indices, blocks, log_sum_exp
from starpool.population.objects.kinds import Object, Samples
from starpool.population.objects.sketch import Sketch
from starpool.sampling.intervals import midpoints

_BLOCK = 2048  # objects at a time
_UNDERFLOW = 1e-250
# Beyond this many objects, the bins are kept in a temporary file, in single precision.
_MANY = 50_000


def _on_disk(shape: tuple[int, int]) -> np.ndarray:
    with tempfile.TemporaryFile() as file:
        np.zeros(shape, np.float32).tofile(file)  # A full disk raises an error here. Later, it would crash.
        return np.memmap(file, np.float32, "r+", shape=shape)


class BinnedLikelihood(Likelihood):
    """The binned likelihood. `masses` (object, bin) are the objects' likelihoods in the bins, each up to a factor."""

    approximate = True

    def __init__(
        self, objects: Sequence[Object], population: Population, injections: Samples | None, sketch: Sketch
    ) -> None:
        super().__init__(objects, population, injections)
        # The error of binning adds up over objects, so more of them need finer bins.
        bins = 192 if len(objects) <= 20 and injections is None else 400
        self.edges = population.adapt_edges(sketch.common_edges(bins, injections, population.breaks))
        self.widths = np.diff(self.edges)
        self.resolution = float(self.widths[bin_indices(self.edges, sketch.centre)[0]])
        shape = (len(objects), len(self.widths))
        self._masses = _on_disk(shape) if len(objects) > _MANY else np.empty(shape)
        self._log_scale = np.empty(len(objects))
        self._squares = []  # each object's sum of squared weights in each bin
        for index, item in enumerate(objects):
            self._masses[index], squares, self._log_scale[index] = item.binned(self.edges)
            self._squares.append(squares)
        if injections:
            self._found_masses, self._found_squares, self._found_log_scale = injections.binned(self.edges)

    def _density(self, theta: np.ndarray) -> np.ndarray:
        """The population's mean density in each bin, with the shape (point, bin)."""
        density = self.population.bin_masses(self.edges, theta) / self.widths
        density[density < 1e-280] = 0  # Products that are nearly zero are very slow.
        return density

    def _far_logs(self, masses: np.ndarray, theta: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """For an object so far from the population that its likelihood underflows: its bins, and log p in each."""
        used = np.flatnonzero(masses)
        return used, self.population.log_density(midpoints(self.edges)[used, None], theta)

    def _log_products(self, masses: np.ndarray, density: np.ndarray, theta: np.ndarray) -> np.ndarray:
        products = masses @ density.T
        logs = np.log(np.maximum(products, _UNDERFLOW))
        lost = products < _UNDERFLOW
        if lost.any():
            # A value below the best point by this much is not recomputed: it stays as an upper bound.
            totals = logs.sum(axis=0)
            lost &= totals > totals.max() - 2000
            for i in np.flatnonzero(lost.any(axis=1)):
                used, far = self._far_logs(masses[i], theta[lost[i]])
                in_logs = log_sum_exp(far + np.log(masses[i, used]))
                logs[i, lost[i]] = np.minimum(in_logs, np.log(_UNDERFLOW))
        return logs

    def _blocks(self) -> Iterator[tuple[slice, np.ndarray]]:
        """The rows of each block of objects, and their masses."""
        return ((rows, np.asarray(self._masses[rows], float)) for rows in blocks(len(self.objects), _BLOCK))

    def uncorrected(self, theta: np.ndarray) -> Iterator[np.ndarray]:
        density = self._density(theta)
        for rows, masses in self._blocks():
            yield self._log_products(masses, density, theta) + self._log_scale[rows, None]

    def log_detected(self, theta: np.ndarray) -> np.ndarray:
        detected = self._density(theta) @ self._found_masses
        logs = np.log(np.maximum(detected, _UNDERFLOW))
        return np.where(detected > _UNDERFLOW, logs, -np.inf) + self._found_log_scale

    def inverse_sizes(self, theta: np.ndarray) -> np.ndarray:
        density = self._density(theta).T
        parts = (inverse_size(masses @ density, self._squares[rows] @ density**2) for rows, masses in self._blocks())
        return np.vstack(list(parts))

    def inverse_injection_size(self, theta: np.ndarray) -> np.ndarray:
        density = self._density(theta)
        return inverse_size(density @ self._found_masses, density**2 @ self._found_squares)

    def error_bounds(self, theta: np.ndarray) -> np.ndarray:
        """An upper bound on the binning error of each log L_i, valid if the density has no peak inside a bin."""
        at_edges = np.exp(self.population.log_density(self.edges[:, None], theta))
        candidates = np.stack([at_edges[:, :-1], at_edges[:, 1:], self._density(theta)])
        most = np.vstack([masses @ candidates.max(axis=0).T for _, masses in self._blocks()])
        least = np.vstack([masses @ candidates.min(axis=0).T for _, masses in self._blocks()])
        return np.log(np.maximum(most, _UNDERFLOW) / np.maximum(least, _UNDERFLOW))

    def _factors(self, masses: np.ndarray, density: np.ndarray, mixing: Mixing) -> np.ndarray:
        """The average in Eq. 18, for each object and bin."""
        products = masses @ density.T
        factors = (mixing.weights / np.maximum(products, _UNDERFLOW)) @ density
        share_lost = (products < _UNDERFLOW) @ mixing.weights
        for i in np.flatnonzero(share_lost > 1e-6):
            used, far = self._far_logs(masses[i], mixing.theta)
            marginal = log_sum_exp(far + np.log(masses[i, used]))[:, None]
            factors[i] = 0
            factors[i, used] = mixing.weights @ np.exp(far - np.where(np.isfinite(marginal), marginal, 0))
        return factors

    def reweight(self, mixings: Sequence[Mixing]) -> Iterator[Reweighted]:
        densities = [self._density(mixing.theta) for mixing in mixings]
        for rows, masses in self._blocks():
            by_mixing = [self._factors(masses, *pair) for pair in zip(densities, mixings, strict=True)]
            for item, factors in zip(self.objects[rows], np.stack(by_mixing, axis=1), strict=True):
                yield Reweighted.by_bin(item, self._finer_edges(item), self.edges, factors)

    def _finer_edges(self, item: Object) -> np.ndarray:
        """Bins that resolve both the object and the population."""
        if isinstance(item, Samples):
            return self.edges
        low, high = item.span()
        return np.union1d(item.edges, self.edges[(low < self.edges) & (self.edges < high)])
