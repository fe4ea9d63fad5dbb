"""The posterior of a normal population of ages, under one set of models, on an adaptive grid.

With l_i a star's likelihood, s_i its selection function and w_i its membership probability,

    p(data | mean, sd) = product over stars of  w_i (integral of l_i p) / (integral of s_i p)  +  others_i,

where p is a normal density, and others_i is the same term for all else that the star may belong to. The priors on the
mean and the sd are flat within the range of ages.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.ndimage import maximum_filter1d
from scipy.special import ndtr

from starpool.whitedwarfs.calibrated.lattice import LOG_AGES, STEP, within

_CELLS = (28, 20)
_MOST_REFINEMENTS = 8
# The grid is fine enough when no row or column contains more of the posterior than this.
_MOST_MARGINAL_MASS = 0.14
_STARS_AT_ONCE = 10_000
_TINY = 1e-300


@dataclass(frozen=True)
class Family:
    """A normal distribution of log age, or else of age in Gyr."""

    log_limits: tuple[float, float]
    is_logarithmic: bool = True
    is_truncated: bool = False

    def on_scale(self, log_ages: np.ndarray) -> np.ndarray:
        return log_ages if self.is_logarithmic else 10 ** (log_ages - 9)

    def shares(self, theta: np.ndarray) -> np.ndarray:
        """Weights (point, LOG_AGES) that integrate a function which is linear between the ages.

        `theta` (point, 2) contains the mean and the sd.
        """
        nodes = self.on_scale(np.concatenate([LOG_AGES[:1] - STEP, LOG_AGES, LOG_AGES[-1:] + STEP]))
        past_mean = nodes - theta[:, :1]
        sd = np.maximum(theta[:, 1:], 1e-9)
        z = np.abs(past_mean) / sd
        # The density's second antiderivative, without its linear part, to keep precision in the tails.
        curved = sd * (np.exp(-0.5 * z * z) / np.sqrt(2 * np.pi) - z * ndtr(-z))
        steps = np.diff(nodes)
        straight = np.diff(np.clip(past_mean[:, 1:] / steps, 0, 1))
        shares = np.maximum(straight + np.diff(np.diff(curved) / steps), 0)
        if self.is_truncated:
            shares /= (shares @ within(LOG_AGES, self.log_limits))[:, None]
        return shares


class Selection(NamedTuple):
    chances: np.ndarray  # (kind, LOG_AGES): the probability that a star of this age is in the sample
    kind: np.ndarray  # of each star


@dataclass(frozen=True)
class Members:
    """The terms l_i, s_i, w_i and others_i of the likelihood. Arrays have one row per star."""

    likelihood: np.ndarray  # (star, LOG_AGES), and 0 beyond the age limits
    selection: Selection | None = None
    weight: np.ndarray | None = None
    others: np.ndarray | None = None

    def blocks(self) -> Iterator[slice]:
        return (slice(start, start + _STARS_AT_ONCE) for start in range(0, len(self.likelihood), _STARS_AT_ONCE))

    def factors(self, shares: np.ndarray, rows: slice) -> np.ndarray:
        """What multiplies each star's integral, by (star, point): w_i over its selection probability."""
        weight = np.ones((1, 1)) if self.weight is None else self.weight[rows, None]
        if self.selection is None:
            return weight
        chances = np.maximum(self.selection.chances @ shares.T, 1e-100)
        return weight / chances[self.selection.kind[rows]]

    def own_terms(self, shares: np.ndarray, rows: slice = slice(None)) -> np.ndarray:
        return (self.likelihood[rows] @ shares.T) * self.factors(shares, rows)

    def terms(self, shares: np.ndarray, rows: slice) -> np.ndarray:
        return self.own_terms(shares, rows) + (_TINY if self.others is None else self.others[rows, None] + _TINY)


@dataclass(frozen=True)
class GridPosterior:
    edges: tuple[np.ndarray, np.ndarray]  # of the mean and of the sd
    theta: np.ndarray  # (point, 2): the cells' middles
    shares: np.ndarray  # (point, LOG_AGES)
    probability: np.ndarray  # (point,)

    def draws(self, size: int, rng: np.random.Generator) -> np.ndarray:
        """Draws (draw, 2) by stratified sampling, which reduces their Monte Carlo error."""
        levels = (np.arange(size) + rng.uniform(size=size)) / size
        cells = np.minimum(np.searchsorted(np.cumsum(self.probability), levels), len(self.probability) - 1)
        places = np.unravel_index(rng.permutation(cells), _CELLS)
        return np.column_stack(
            [rng.uniform(ends[at], ends[at + 1]) for ends, at in zip(self.edges, places, strict=True)]
        )

    def star_posteriors(self, members: Members, rows: slice) -> np.ndarray:
        """Each star's age (star, LOG_AGES) if it is a member, given all the stars."""
        pull = self.probability * members.factors(self.shares, rows) / members.terms(self.shares, rows)
        posteriors = members.likelihood[rows] * (pull @ self.shares)
        with np.errstate(invalid="ignore"):  # A star of weight 0 has no such age.
            return posteriors / posteriors.sum(axis=1, keepdims=True)


def _on_grid(members: Members, family: Family, edges: tuple[np.ndarray, np.ndarray]) -> GridPosterior:
    means, sds = ((ends[1:] + ends[:-1]) / 2 for ends in edges)
    theta = np.column_stack([np.repeat(means, len(sds)), np.tile(sds, len(means))])
    shares = family.shares(theta)
    log_likelihood = sum(np.log(members.terms(shares, rows)).sum(axis=0) for rows in members.blocks())
    areas = np.outer(*map(np.diff, edges)).ravel()
    probability = np.exp(log_likelihood - np.max(log_likelihood)) * areas
    return GridPosterior(edges, theta, shares, probability / probability.sum())


def _refined(edges: np.ndarray, masses: np.ndarray) -> np.ndarray:
    """The same number of edges, concentrated on the posterior. Neighbouring cells count, as they may contain a peak."""
    widths = np.diff(edges)
    density = maximum_filter1d(masses, 3) / widths
    effort = np.sqrt(density) * widths
    cumulative = np.concatenate([[0], np.cumsum(effort / effort.sum() + 0.1 / len(effort))])
    return np.interp(np.linspace(0, cumulative[-1], len(edges)), cumulative, edges)


def fit_grid(members: Members, family: Family, start: GridPosterior | None = None) -> GridPosterior:
    """Refine the grid until it resolves the posterior. `start`, the posterior of a similar fit, gives a first grid."""
    youngest, oldest = family.on_scale(np.array(family.log_limits))
    widest = (oldest - youngest) / 2
    edges = (np.linspace(youngest, oldest, _CELLS[0] + 1), widest * np.linspace(0, 1, _CELLS[1] + 1) ** 2)
    posterior = _on_grid(members, family, start.edges if start else edges)
    for _ in range(_MOST_REFINEMENTS):
        cells = posterior.probability.reshape(_CELLS)
        by_mean = cells.sum(axis=1)
        by_sd = cells.sum(axis=0)
        if max(by_mean.max(), by_sd.max()) < _MOST_MARGINAL_MASS:
            break
        edges = (_refined(posterior.edges[0], by_mean), _refined(posterior.edges[1], by_sd))
        posterior = _on_grid(members, family, edges)
    return posterior
