"""The marginal likelihood of a population (Farr & Callister, Eq. 9), and each object's importance weights (Eq. 18):

    L_i(theta) = mean over object i's samples x of p(x | theta) / prior(x)
    w_i(x)     = mean over the posterior of theta of p(x | theta) / (L_i(theta) prior(x))

With selection effects, each L_i is divided by the detected fraction, which is the same mean over the found injections.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from starpool.population.models.base import Population
from starpool.population.numerics import bin_indices
from starpool.population.objects.kinds import Object, Samples


class Mixing(NamedTuple):
    """A mixing distribution: weighted values of theta. It is a posterior, or a single point for empirical Bayes."""

    theta: np.ndarray
    weights: np.ndarray

    def resampled(self, size: int) -> np.ndarray:
        """Equally weighted values of theta, by systematic resampling. A single point is not repeated."""
        size = 1 if len(self.weights) == 1 else size
        cumulative = np.cumsum(self.weights)
        return self.theta[np.searchsorted(cumulative, (np.arange(size) + 0.5) / size * cumulative[-1])]

    def thinned(self, most: int) -> "Mixing":
        """The same distribution, resampled if it has more than `most` points."""
        return self if len(self.weights) <= most else Mixing(self.resampled(most), np.full(most, 1 / most))


@dataclass(frozen=True)
class Reweighted:
    """An object's posterior under each of several mixing distributions, as `weights` (mixing, point) of `values`."""

    item: Object
    values: np.ndarray  # (point, parameter): its samples, draws from its posterior, or the centres of bins
    weights: np.ndarray
    edges: np.ndarray | None = None  # of those bins

    @classmethod
    def by_bin(cls, item: Object, own_edges: np.ndarray, edges: np.ndarray, factors: np.ndarray) -> "Reweighted":
        """The object's likelihood, on `own_edges` unless it is samples, times `factors` (mixing, bin) on `edges`."""
        values, own = item.weighted_points(own_edges)
        weights = own * factors[:, bin_indices(edges, values[:, 0])]
        weights /= weights.sum(axis=1, keepdims=True)
        return cls(item, values, weights, None if isinstance(item, Samples) else own_edges)

    @property
    def points(self) -> np.ndarray:
        """The first column of `values`."""
        return self.values[:, 0]


def inverse_size(sums: np.ndarray, sums_of_squares: np.ndarray) -> np.ndarray:
    """The inverse of Kish's effective size, from sums over weights. It is 1 where they underflow."""
    with np.errstate(all="ignore"):
        return np.where(sums > 1e-140, sums_of_squares / sums**2, 1.0)


class Likelihood:
    """The base class of the marginal likelihoods. `theta` has the shape (point, parameter)."""

    resolution = 0.0  # the narrowest population that can be distinguished from a point
    approximate = False  # True if it approximates the sum over samples by binning them.
    power = 1.0  # The likelihood is raised to this, if its objects are a subsample that stands for more.
    least_injections = 0  # A population is excluded if the injections' effective sample size for it is below this.
    conjugate = False  # True if each object has a normal error, and a normal population from `own_normals`.
    _found: "Likelihood"  # whose one object is the injections, unless the two methods that use it are overridden

    def __init__(self, objects: Sequence[Object], population: Population, injections: Samples | None) -> None:
        self.objects = objects
        self.population = population
        self.injections = injections

    def uncorrected(self, theta: np.ndarray) -> Iterator[np.ndarray]:
        """log L_i before the correction for selection, with the shape (object, point), in blocks of objects."""
        raise NotImplementedError

    def log_detected(self, theta: np.ndarray) -> np.ndarray:
        """The log of the detected fraction of each population."""
        return self._found.all_terms(theta)[0]

    def counts_undetected(self, theta: np.ndarray) -> bool:
        """Whether `log_detected` is that of the whole population, at this one point."""
        return True

    def effective_detections(self, theta: np.ndarray) -> np.ndarray:
        """The count whose Poisson error is that of the rate."""
        return np.full(len(theta), len(self.objects))

    def own_normals(self, theta: np.ndarray, rows: slice) -> tuple[np.ndarray, np.ndarray]:
        """If `conjugate`: the mean and sd (point, object) of the population that each object is drawn from."""
        raise NotImplementedError

    def inverse_sizes(self, theta: np.ndarray) -> np.ndarray:
        """The inverse of the effective sample size of each L_i, with the shape (object, point). It is 0 if exact."""
        return np.zeros((len(self.objects), len(theta)))

    def inverse_injection_size(self, theta: np.ndarray) -> np.ndarray:
        """The same for the detected fraction."""
        return self._found.inverse_sizes(theta)[0]

    def reweight(self, mixings: Sequence[Mixing]) -> Iterator[Reweighted]:
        """Yield each object with its importance weights under each mixing distribution."""
        raise NotImplementedError

    def narrowest(self) -> np.ndarray:
        """The smallest value that can be distinguished from 0, for each of the population's scale parameters."""
        return np.full(len(self.population.parameters), self.population.narrowest(self.resolution))

    def population_of(self, index: int, theta: np.ndarray) -> tuple[Population, np.ndarray]:
        """The population that one object is drawn from, and its theta."""
        return self.population, theta

    @property
    def mixing_size(self) -> int:
        """How many draws of theta give each object's mean to 1% of its sd. More objects need fewer draws."""
        return int(np.clip(20_000 // len(self.objects), 24, 1000))

    def terms(self, theta: np.ndarray) -> Iterator[np.ndarray]:
        """`uncorrected`, minus the log of the detected fraction."""
        if self.injections is None:
            yield from self.uncorrected(theta)
            return
        detected = self.log_detected(theta)
        # A population that covers no found injection would have an infinite likelihood. Exclude it instead.
        detected = np.where(np.isfinite(detected), detected, np.inf) + self._exclusion(theta)
        for block in self.uncorrected(theta):
            yield block - detected

    def _exclusion(self, theta: np.ndarray) -> np.ndarray | float:
        """Infinity for the populations that `least_injections` excludes, and 0 for the others."""
        if not self.least_injections:
            return 0.0
        return np.where(self.selection_variance(theta) * self.least_injections > 1, np.inf, 0.0)

    def all_terms(self, theta: np.ndarray) -> np.ndarray:
        """`terms` as one array (object, point)."""
        return np.vstack(list(self.terms(theta)))

    def __call__(self, theta: np.ndarray) -> np.ndarray:
        """The log likelihood of each population."""
        return self.power * np.sum([block.sum(axis=0) for block in self.terms(theta)], axis=0)

    def variance(self, theta: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The Monte Carlo variance of the log likelihood: from each object (object, point), and from the injections."""
        shares = np.zeros((len(self.objects), len(theta)))
        for i, (item, inverse) in enumerate(zip(self.objects, self.inverse_sizes(theta), strict=True)):
            if isinstance(item, Samples):
                shares[i] = np.maximum(inverse - item.variance_floor(), 0) / item.efficiency
        return shares, self.selection_variance(theta) * len(self.objects) ** 2

    def selection_variance(self, theta: np.ndarray) -> np.ndarray:
        """The relative variance of the detected fraction: the inverse of the injections' effective sample size."""
        if self.injections is None:
            return np.zeros(len(theta))
        inverse = self.inverse_injection_size(theta)
        return np.maximum(inverse - self.injections.variance_floor(), 0) / self.injections.efficiency
