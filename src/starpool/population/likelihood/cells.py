"""The binned marginal likelihood of several pooled parameters with independent populations.

Each parameter has its own bins, and an object is a weighted histogram on their product grid. Few cells are occupied, so
the sum over the last parameter is a sparse matrix product, and the rest is a short sum over the rows of that matrix.
"""

from collections.abc import Iterator, Sequence

import numpy as np
from scipy import sparse

from starpool.population.likelihood.base import Likelihood, Mixing, Reweighted, inverse_size
from starpool.population.likelihood.direct import as_samples
from starpool.population.models.independent import Independent
from starpool.population.numerics import bin_indices, blocks
from starpool.population.objects.kinds import Object, Samples
from starpool.population.objects.sketch import Sketch

_BINS = 160
_POINTS_AT_ONCE = 32
_UNDERFLOW = 1e-280


def _cells_of(item: Samples, edges: Sequence[np.ndarray]) -> tuple[np.ndarray, np.ndarray]:
    """The occupied cells (parameter, cell), in order, and each sample's index into them."""
    bins = [bin_indices(own, x) for own, x in zip(edges, item.values.T, strict=True)]
    shape = [len(own) - 1 for own in edges]
    occupied, index = np.unique(np.ravel_multi_index(bins, shape), return_inverse=True)
    return np.array(np.unravel_index(occupied, shape)), index


class _Sums:
    """Each object's sum of (weight * density)^power, for powers of 1 and 2."""

    def __init__(self, items: Sequence[Samples], edges: Sequence[np.ndarray]) -> None:
        parts = []
        self.log_scales = np.empty(len(items))
        for owner, item in enumerate(items):
            weights, self.log_scales[owner] = item.likelihood_weights()
            cells, index = _cells_of(item, edges)
            owners = np.full(cells.shape[1], owner)
            parts.append((np.vstack([owners, cells]), np.bincount(index, weights), np.bincount(index, weights**2)))
        cells, *sums = (np.concatenate(part, axis=-1) for part in zip(*parts, strict=True))
        # A row is an object and a bin of each parameter but the last.
        row_starts = np.flatnonzero(np.diff(cells[:-1], prepend=-1).any(axis=0))
        owners, *self._row_bins = cells[:-1, row_starts]
        layout = (cells[-1], np.r_[row_starts, cells.shape[1]])
        shape = (len(row_starts), len(edges[-1]) - 1)
        self._matrices = [sparse.csr_array((values, *layout), shape) for values in sums]
        self._by_object = sparse.csr_array((np.ones(len(owners)), (owners, np.arange(len(owners)))))

    def __call__(self, densities: Sequence[np.ndarray], power: int = 1) -> np.ndarray:
        """`densities` have the shape (bin, point), and the result (object, point)."""
        parts = []
        for points in blocks(densities[0].shape[1], _POINTS_AT_ONCE):
            *firsts, last = (density[:, points] ** power for density in densities)
            rows = self._matrices[power - 1] @ last
            for density, bins in zip(firsts, self._row_bins, strict=True):
                rows *= density.take(bins, axis=0)
            parts.append(self._by_object @ rows)
        return np.hstack(parts)


class CellLikelihood(Likelihood):
    """The likelihood of an `Independent` population, from a sparse histogram of each object."""

    population: Independent
    objects: Sequence[Samples]
    approximate = True

    def __init__(self, objects: Sequence[Object], population: Independent, injections: Samples | None) -> None:
        super().__init__([as_samples(item) for item in objects], population, injections)
        self.edges = []
        self._narrowest = []
        self._scales = []  # Each density is in units of its objects' spread, so that products do not overflow.
        for column, part in enumerate(population.parts):
            sketch = Sketch.of([item.alone(column) for item in self.objects])
            found = injections.alone(column) if injections else None
            edges = part.adapt_edges(sketch.common_edges(_BINS, found, part.breaks))
            central_width = np.diff(edges)[np.searchsorted(edges[1:-1], sketch.centre[0])]
            self.edges.append(edges)
            self._narrowest += [part.narrowest(central_width)] * len(part.parameters)
            self._scales.append(sketch.spread[0])
        self._log_volume = np.log(self._scales).sum()
        self._sums = _Sums(self.objects, self.edges)
        if injections:
            self._found_sums = _Sums([injections], self.edges)

    def narrowest(self) -> np.ndarray:
        return np.array(self._narrowest)

    def _densities(self, theta: np.ndarray) -> list[np.ndarray]:
        densities = []
        for (part, own), edges, scale in zip(self.population.split(theta), self.edges, self._scales, strict=True):
            density = part.bin_masses(edges, own) * (scale / np.diff(edges))
            density[density < 1e-140] = 0  # Products that are nearly zero are very slow.
            densities.append(np.ascontiguousarray(density.T))
        return densities

    def uncorrected(self, theta: np.ndarray) -> Iterator[np.ndarray]:
        sums = self._sums(self._densities(theta))
        yield np.log(np.maximum(sums, _UNDERFLOW)) + self._sums.log_scales[:, None] - self._log_volume

    def log_detected(self, theta: np.ndarray) -> np.ndarray:
        found = self._found_sums
        with np.errstate(divide="ignore"):
            return np.log(found(self._densities(theta))[0]) + found.log_scales[0] - self._log_volume

    def inverse_sizes(self, theta: np.ndarray) -> np.ndarray:
        densities = self._densities(theta)
        return inverse_size(self._sums(densities), self._sums(densities, 2))

    def inverse_injection_size(self, theta: np.ndarray) -> np.ndarray:
        densities = self._densities(theta)
        return inverse_size(self._found_sums(densities), self._found_sums(densities, 2))[0]

    def reweight(self, mixings: Sequence[Mixing]) -> Iterator[Reweighted]:
        mixings = [mixing.thinned(self.mixing_size) for mixing in mixings]
        by_mixing = [self._densities(mixing.theta) for mixing in mixings]
        for item in self.objects:
            own, _ = item.likelihood_weights()
            cells, index = _cells_of(item, self.edges)
            masses = np.bincount(index, own)
            weightings = []
            for mixing, densities in zip(mixings, by_mixing, strict=True):
                density = np.prod([one[bins] for one, bins in zip(densities, cells, strict=True)], axis=0) + _UNDERFLOW
                weights = own * (density @ (mixing.weights / (masses @ density)))[index]
                weightings.append(weights / weights.sum())
            yield Reweighted(item, item.values, np.array(weightings))
