"""The posterior of a cluster under any likelihood, and the coordinates in which it is maximised and sampled.

A *point* has the free parameters, and `theta` has all of them. Both start with those of `model.PARAMETERS`.

The data constrain the mean and the sd of helium even when they cannot separate two populations. So the samplers use
*working coordinates*, in which those two and the logit of the fraction replace y1, y2 and the fraction.
"""

import math
from abc import ABC, abstractmethod
from collections.abc import Iterable, Sequence
from typing import Generic, NamedTuple, TypeVar

import numpy as np
from scipy.special import expit, logit

from starpool.clusters.model import CLUSTER, FRACTION, Y1, Y2
from starpool.clusters.priors import Prior


class NewtonSettings(NamedTuple):
    """The settings of Newton's method that suit one likelihood."""

    longer: Sequence[float]  # multiples of the step, from 1 upward: far from the mode, the curvature is overstated
    shorter: Sequence[float]  # those that are tried if the full step fails
    max_steps: int
    tolerance: float  # The search stops once a step raises the log posterior by no more than this.
    working_scales: tuple[float, float]  # typical ranges of the sd of helium, and of the logit of the fraction
    centres_scores: bool  # whether the stars' mean score is removed from the curvature


class Posterior(ABC):
    """The log posterior of a point. A subclass supplies the likelihood, and may add parameters."""

    newton: NewtonSettings
    difference_steps: np.ndarray  # of the forward differences, for each free parameter

    def __init__(self, prior: Prior, centre: np.ndarray, free: np.ndarray) -> None:
        """`free` has the indices of the free parameters. The others stay at their `centre`."""
        self.prior = prior
        self.centre = centre
        self.free = free
        self._helium = np.searchsorted(free, [Y1, Y2, FRACTION])

    @abstractmethod
    def by_star(self, point: np.ndarray) -> np.ndarray:
        """Each star's log likelihood."""

    def __call__(self, point: np.ndarray) -> float:
        prior = self.prior.log_density(self.whole(point))
        return prior + float(self.by_star(point).sum()) if prior > -np.inf else prior

    def whole(self, point: np.ndarray) -> np.ndarray:
        """The point (..., parameter) with the fixed parameters filled in."""
        whole = np.empty(point.shape[:-1] + self.centre.shape)
        whole[...] = self.centre
        whole.T[self.free] = point.T
        return whole

    def theta(self, point: np.ndarray) -> np.ndarray:
        """All parameters, as the priors take them."""
        return self.whole(point)

    def prior_residuals(self, point: np.ndarray, origin: np.ndarray) -> np.ndarray:
        """The standardised residuals of normal priors that approximate the true ones near the point `origin`."""
        return self.prior.pulls(self.theta(point))

    def by_parameter(self, cluster: np.ndarray, others: float) -> np.ndarray:
        """A value for each free parameter, given those of the cluster's parameters and one for all others."""
        values = np.full(len(self.centre), others)
        values[CLUSTER] = cluster
        return values[self.free]

    def limits(self, point: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The priors' lower and upper limits, in the coordinates of `point`."""
        return self.by_parameter(self.prior.lower, -np.inf), self.by_parameter(self.prior.upper, np.inf)

    def project(self, point: np.ndarray) -> np.ndarray:
        """The nearest point within the priors' limits. The populations are swapped if the first has more helium."""
        ordered = point.copy()
        if self.prior.two:
            y1, y2, share = point[self._helium]
            if y1 > y2:
                ordered[self._helium] = y2, y1, 1 - share
        return np.clip(ordered, *self.limits(point))

    def to_working(self, point: np.ndarray) -> np.ndarray:
        working = point.copy()
        if self.prior.two:
            y1, y2, share = point[self._helium]
            mean = y2 - share * (y2 - y1)
            sd = (y2 - y1) * np.sqrt(share * (1 - share))
            working[self._helium] = mean, sd, logit(share)
        return working

    def from_working(self, working: np.ndarray) -> np.ndarray:
        """The inverse of `to_working`, for one point or for draws (..., parameter)."""
        point = working.copy()
        if self.prior.two:
            mean, sd, log_odds = working.T[self._helium]
            root_odds = np.exp(np.clip(log_odds, -200, 200) / 2)
            point.T[self._helium] = mean - sd / root_odds, mean + sd * root_odds, expit(log_odds)
        return point

    def working_density(self, working: np.ndarray) -> float:
        """The log posterior in working coordinates, with their Jacobian."""
        point = self.from_working(working)
        value = self(point)
        if value == -np.inf or not self.prior.two:
            return value
        share = point[self._helium[-1]]
        return value + 0.5 * math.log(share * (1 - share))


P = TypeVar("P", bound=Posterior)


class Peak(NamedTuple, Generic[P]):
    """A point at or near a local maximum, with the posterior that it belongs to and the log posterior there."""

    posterior: P
    point: np.ndarray
    height: float

    @property
    def theta(self) -> np.ndarray:
        return self.posterior.theta(self.point)


def highest(peaks: Iterable[Peak[P]]) -> Peak[P]:
    return max(peaks, key=lambda peak: peak.height)


def near_highest(peaks: list[Peak[P]], depth: float) -> list[Peak[P]]:
    """The peaks whose log posterior is within `depth` of the highest."""
    lowest = highest(peaks).height - depth
    return [peak for peak in peaks if peak.height > lowest]
