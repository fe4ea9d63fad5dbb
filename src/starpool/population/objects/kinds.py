"""The kinds of input for one object: posterior samples, a histogram, a value with its errors, or a limit.

Pooling needs only each object's *likelihood*. Samples give it as importance weights, and the other kinds as its
integral between bin edges.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
from scipy.special import ndtr, ndtri

from starpool.population.numerics import bin_indices
from starpool.sampling.intervals import histogram_quantiles, midpoints, weighted_quantiles

UNBOUNDED = (-np.inf, np.inf)


def normal_bin_masses(z: np.ndarray) -> np.ndarray:
    """Standard normal probabilities between neighbours along the last axis, exact in both tails."""
    return masses_from_tails(ndtr(-np.abs(z)), z > 0)


def masses_from_tails(tail: np.ndarray, above_centre: np.ndarray) -> np.ndarray:
    """Bin probabilities from the smaller tail at each edge. Differences of a CDF would round to 0 on the right."""
    signed = np.where(above_centre, -tail, tail)
    contains_centre = above_centre[..., 1:] != above_centre[..., :-1]
    return np.maximum(signed[..., 1:] - signed[..., :-1] + contains_centre, 0)


@dataclass(frozen=True)
class Samples:
    """Posterior samples, drawn under a prior whose log density at each is `log_prior`."""

    name: str
    values: np.ndarray  # (sample, parameter)
    log_prior: np.ndarray | float = 0.0
    weights: np.ndarray | None = None
    others: Mapping[str, np.ndarray] = field(default_factory=dict)  # columns that are carried along
    prior_range: tuple[float, float] = UNBOUNDED  # the support of the first parameter's prior
    efficiency: float = 1.0  # effective sample size, with autocorrelation and repeats, over Kish's size of `weights`
    drawn: float | None = None  # for injections, the total number, detected or not
    copies: float = 1.0  # how many times a sample is repeated, typically

    def posterior_weights(self) -> np.ndarray:
        """The samples' weights. They sum to 1 or, for injections, to the fraction that was detected."""
        if self.weights is None:
            return np.full(len(self.values), 1 / (self.drawn or len(self.values)))
        return self.weights / (self.drawn or self.weights.sum())

    def likelihood_weights(self) -> tuple[np.ndarray, float]:
        """Each weight divided by the prior density, and the log of a common factor removed to avoid overflow."""
        if np.ndim(self.log_prior) == 0:
            return self.posterior_weights(), -float(self.log_prior)
        with np.errstate(divide="ignore"):
            logs = np.log(self.posterior_weights()) - self.log_prior
        return np.exp(logs - logs.max()), float(logs.max())

    def weighted_points(self, edges: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The likelihood as points (point, parameter) and weights, up to a factor. Samples need no `edges`."""
        return self.values, self.likelihood_weights()[0]

    def binned(self, edges: np.ndarray) -> tuple[np.ndarray, np.ndarray, float]:
        """Each bin's sum of the `likelihood_weights` and of their squares, and the log of their common factor."""
        weights, log_scale = self.likelihood_weights()
        bins = bin_indices(edges, self.values[:, 0])
        size = len(edges) - 1
        return np.bincount(bins, weights, size), np.bincount(bins, weights**2, size), log_scale

    def alone(self, column: int) -> "Samples":
        """The object, marginalised to the pooled parameter at index `column`."""
        return replace(self, values=self.values[:, column : column + 1])

    def variance_floor(self) -> float:
        """The sum of squared weights that a constant integrand would give."""
        return 1 / self.drawn if self.drawn else float((self.posterior_weights() ** 2).sum())

    def span(self) -> tuple[float, float]:
        return float(self.values[:, 0].min()), float(self.values[:, 0].max())

    def quantiles(self, levels: np.ndarray) -> np.ndarray:
        """Approximate quantiles of the first parameter. An unweighted chain is thinned to under 2,000 samples."""
        stride = max(len(self.values) // 1000, 1) if self.weights is None else 1
        return weighted_quantiles(self.values[::stride, 0], self.posterior_weights()[::stride], levels)

    def draw(self, size: int, rng: np.random.Generator) -> tuple[np.ndarray, np.ndarray]:
        """Posterior draws of the first parameter, and the log prior at each."""
        chosen = rng.choice(len(self.values), size, p=self.posterior_weights())
        return self.values[chosen, 0], np.broadcast_to(self.log_prior, len(self.values))[chosen]


class Curve:
    """The base class of the objects whose likelihood is a known function. Its methods are those of `Samples`."""

    name: str
    edges: Any  # of bins that resolve the likelihood
    prior_range = UNBOUNDED

    def masses_between(self, edges: np.ndarray) -> np.ndarray:
        """The likelihood's integral over each bin."""
        raise NotImplementedError

    def quantiles(self, levels: np.ndarray) -> np.ndarray:
        raise NotImplementedError

    def weighted_points(self, edges: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        return midpoints(edges)[:, None], self.masses_between(edges)

    def binned(self, edges: np.ndarray) -> tuple[np.ndarray, np.ndarray, float]:
        """The sums of squares measure Monte Carlo noise, and so are 0."""
        return self.masses_between(edges), np.broadcast_to(0.0, len(edges) - 1), 0.0

    def alone(self, column: int) -> "Curve":
        return self

    def span(self) -> tuple[float, float]:
        edges = self.edges
        return edges[0], edges[-1]

    def draw(self, size: int, rng: np.random.Generator) -> tuple[np.ndarray, np.ndarray]:
        return self.quantiles(rng.uniform(size=size)), np.zeros(size)


Object = Samples | Curve


@dataclass(frozen=True)
class Histogram(Curve):
    """A posterior under a prior that is flat over `prior_range`."""

    name: str
    edges: np.ndarray
    masses: np.ndarray
    prior_range: tuple[float, float] = UNBOUNDED

    def masses_between(self, edges: np.ndarray) -> np.ndarray:
        """Integrate a piecewise-linear density. A piecewise-constant one would give an optimiser false maxima."""
        own = self.edges
        widths = own[1:] - own[:-1]
        centres = own[:-1] + widths / 2
        density = self.masses / widths
        slope = np.zeros(len(density))
        slope[1:-1] = (density[2:] - density[:-2]) / (centres[2:] - centres[:-2])
        steepest = 2 * density / widths  # Any more, and the density would be negative at one end.
        slope = np.minimum(np.maximum(slope, -steepest), steepest)

        x = np.minimum(np.maximum(edges, own[0]), own[-1])
        bins = bin_indices(own, x)
        before_bin = (np.cumsum(self.masses) - self.masses)[bins]
        mean_density = density[bins] + slope[bins] * (x - own[bins + 1]) / 2
        below = before_bin + (x - own[bins]) * mean_density
        return np.maximum(below[1:] - below[:-1], 0)

    def quantiles(self, levels: np.ndarray) -> np.ndarray:
        return histogram_quantiles(self.edges, self.masses, levels)


_STANDARD_EDGES = 3 * np.sinh(np.linspace(-3.2, 3.2, 321))  # to 37 sd, where the normal's tail underflows


@dataclass(frozen=True)
class Measurement(Curve):
    """A value with a normal error: a likelihood, with no prior in it."""

    name: str
    value: float
    error: float

    @property
    def edges(self) -> np.ndarray:
        return self.value + self.error * _STANDARD_EDGES

    def masses_between(self, edges: np.ndarray) -> np.ndarray:
        return normal_bin_masses((edges - self.value) / self.error)

    def span(self) -> tuple[float, float]:
        return self.value + self.error * _STANDARD_EDGES[0], self.value + self.error * _STANDARD_EDGES[-1]

    def quantiles(self, levels: np.ndarray) -> np.ndarray:
        return self.value + self.error * ndtri(levels)


@dataclass(frozen=True)
class SplitMeasurement(Curve):
    """A value with unequal errors: half a normal on each side of it, with `share_below` of the likelihood below."""

    name: str
    value: float
    lower: float
    upper: float
    share_below: float

    def _at(self, scores: np.ndarray) -> np.ndarray:
        return self.value + np.where(scores < 0, self.lower, self.upper) * scores

    @property
    def edges(self) -> np.ndarray:
        return self._at(_STANDARD_EDGES)

    def masses_between(self, edges: np.ndarray) -> np.ndarray:
        below = normal_bin_masses(np.minimum(edges - self.value, 0) / self.lower)
        above = normal_bin_masses(np.maximum(edges - self.value, 0) / self.upper)
        return 2 * (self.share_below * below + (1 - self.share_below) * above)

    def quantiles(self, levels: np.ndarray) -> np.ndarray:
        return self._at(ndtri(np.interp(levels, [0, self.share_below, 1], [0, 0.5, 1])))


@dataclass(frozen=True)
class Limit(Curve):
    """A likelihood of 1 on one side of `value` and 0 on the other, with the step smoothed by a normal `error`.

    It has no centre or width. `near` and `far` are the least and greatest distances from it that bins should resolve.
    """

    name: str
    value: float
    side: int  # -1 for an upper limit, which allows lower values; +1 for a lower limit
    error: float
    near: float
    far: float

    @property
    def edges(self) -> np.ndarray:
        allowed = self.near * np.sinh(np.linspace(0, np.arcsinh(self.far / self.near), 240))
        return np.union1d(self.value + self.side * allowed, self.value + self.error * _STANDARD_EDGES[::2])

    def masses_between(self, edges: np.ndarray) -> np.ndarray:
        inward = self.side * (edges - self.value)
        integral = np.maximum(inward, 0)
        if self.error:
            z = inward / self.error
            integral = self.error * (z * ndtr(z) + np.exp(-0.5 * z**2) / np.sqrt(2 * np.pi))
        return np.maximum(self.side * np.diff(integral), 0)

    def quantiles(self, levels: np.ndarray) -> np.ndarray:
        """Nominal quantiles, used only to place bins and to start optimisers. A limit has no true ones."""
        return self.value + max(self.near, self.error) * (self.side + ndtri(levels))

    def draw(self, size: int, rng: np.random.Generator) -> tuple[np.ndarray, np.ndarray]:
        raise NotImplementedError("A limit has no posterior of its own.")


@dataclass(frozen=True)
class JointMeasurement(Curve):
    """Several parameters' values, with normal errors of this covariance."""

    name: str
    value: np.ndarray
    covariance: np.ndarray

    def alone(self, column: int) -> Measurement:
        return Measurement(self.name, float(self.value[column]), float(np.sqrt(self.covariance[column, column])))

    def span(self) -> tuple[float, float]:
        """This and the quantiles are of the first parameter, as for `Samples`."""
        return self.alone(0).span()

    def quantiles(self, levels: np.ndarray) -> np.ndarray:
        return self.alone(0).quantiles(levels)


def are_measurements(objects: Sequence[Object]) -> bool:
    return all(isinstance(item, Measurement) for item in objects)


def normal_summaries(objects: Sequence[Object], score: float = 1.0) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Each object's median, and its errors below and above, from the quantiles at this standard normal score.

    Those of a limit are infinite.
    """
    levels = ndtr(np.array([-score, 0, score]))

    def summary(item: Object) -> tuple[float, float, float]:
        if isinstance(item, Measurement):
            return item.value, item.error, item.error
        if isinstance(item, Limit):
            return item.value, np.inf, np.inf
        low, median, high = item.quantiles(levels)
        return median, (median - low) / score, (high - median) / score

    centres, lower, upper = np.array(list(map(summary, objects))).T.copy()
    return centres, lower, upper
