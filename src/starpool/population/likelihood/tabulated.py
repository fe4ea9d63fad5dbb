"""The marginal likelihood of `TabulatedObjects`, whose module has the equation."""

from collections.abc import Iterator, Sequence

import numpy as np

from starpool.population.likelihood.base import Likelihood, Mixing, Reweighted
from starpool.population.models.base import Population
from starpool.population.numerics import blocks, locate
from starpool.population.objects.tabulated import TabulatedObjects
from starpool.sampling.intervals import midpoints

_BLOCK = 2048  # objects at a time
_TINY = 1e-300
# A population that could hardly have made an object would otherwise divide one rounding error by another.
_LEAST_SELECTED = 1e-100
_MEAN_NODES = 200
_SD_NODES = 40


class TabulatedLikelihood(Likelihood):
    objects: TabulatedObjects

    def __init__(self, objects: TabulatedObjects, population: Population) -> None:
        super().__init__(objects, population, None)
        self.edges = objects.edges
        self.resolution = float(np.median(np.diff(self.edges)))

    def _masses(self, theta: np.ndarray) -> np.ndarray:
        """The populations' probabilities (bin, point)."""
        masses = self.population.bin_masses(self.edges, theta)
        masses[masses < 1e-200] = 0  # Products that are nearly zero are very slow.
        return masses.T

    def _factors(self, rows: slice, masses: np.ndarray) -> np.ndarray:
        """What multiplies each object's sum over bins, by (object, point)."""
        return self.objects.membership[rows, None] / (self.objects.selection[rows] @ masses + _LEAST_SELECTED)

    def _with_others(self, rows: slice, member_terms: np.ndarray) -> np.ndarray:
        return member_terms + (self.objects.others[rows, None] + _TINY)

    def member_terms(self, theta: np.ndarray) -> np.ndarray:
        """The terms (object, point) without `others`."""
        masses = self._masses(theta)
        return (self.objects.likelihood @ masses) * self._factors(slice(None), masses)

    def uncorrected(self, theta: np.ndarray) -> Iterator[np.ndarray]:
        """These terms are already divided by each object's own selection."""
        masses = self._masses(theta)
        for rows in blocks(len(self.objects), _BLOCK):
            terms = (self.objects.likelihood[rows] @ masses) * self._factors(rows, masses)
            yield np.log(self._with_others(rows, terms))

    def reweight(self, mixings: Sequence[Mixing]) -> Iterator[Reweighted]:
        """Each object's posterior, if it is a member."""
        by_mixing = [self._masses(mixing.theta) for mixing in mixings]
        centres = midpoints(self.edges)[:, None]
        for rows in blocks(len(self.objects), _BLOCK):
            likelihood = self.objects.likelihood[rows]
            posteriors = []
            for mixing, masses in zip(mixings, by_mixing, strict=True):
                factors = np.maximum(self._factors(rows, masses), _LEAST_SELECTED)
                shares = mixing.weights * factors / self._with_others(rows, (likelihood @ masses) * factors)
                # An object that lies beyond all these populations keeps its own likelihood.
                weights = likelihood * ((shares / shares.sum(axis=1, keepdims=True)) @ masses.T + 1e-250) + _TINY
                posteriors.append(weights / weights.sum(axis=1, keepdims=True))
            for index, weights in enumerate(np.stack(posteriors, axis=1), rows.start):
                yield Reweighted(self.objects[index], centres, weights, self.edges)


class InterpolatedTerms:
    """The log terms where each object has its own population mean and spread, as in a regression.

    They are tabulated once over the mean and the log of the spread, and interpolated. All objects share their
    spread, so along that the interpolation is cubic (Catmull-Rom): kinks would add up, and trap the posterior.
    """

    def __init__(self, objects: TabulatedObjects, base: Population) -> None:
        likelihood = TabulatedLikelihood(objects, base)
        mean, spread = base.parameters
        self._means = np.linspace(mean.low, mean.high, _MEAN_NODES)
        self._log_sds = np.linspace(np.log(1e-3 * spread.high), np.log(1.5 * spread.high), _SD_NODES)
        theta = np.column_stack([np.repeat(self._means, _SD_NODES), np.tile(np.exp(self._log_sds), _MEAN_NODES)])
        self._table = likelihood.all_terms(theta).astype(np.float32).ravel()
        self._starts = len(theta) * np.arange(len(objects))

    def __call__(self, mean: np.ndarray, sd: np.ndarray) -> np.ndarray:
        """The log terms (point, object), at means and spreads of that shape."""
        row, across = locate(self._means, mean)
        column, t = locate(self._log_sds[1:-1], np.log(sd))
        corner = self._starts + row * _SD_NODES + column
        weights = (-t * (1 - t) ** 2, 2 + t * t * (3 * t - 5), t * (1 + t * (4 - 3 * t)), t * t * (t - 1))
        lower, upper = (
            sum(weight * self._table[start + step] for step, weight in enumerate(weights)) / 2
            for start in (corner, corner + _SD_NODES)
        )
        return lower + across * (upper - lower)
