"""The base class of the population models p(x | theta).

`theta` always has the shape (point, parameter), and results have the points along their first axis.
"""

import copy
from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from starpool.io.errors import InputError, choose
from starpool.population.models.hyperpriors import Hyperprior


@dataclass(frozen=True)
class Parameter:
    """A hyperparameter. Its prior is flat from `low` to `high`, unless it has a `prior`."""

    name: str
    low: float
    high: float
    guess: float
    step: float  # a typical change; for a scale or a stretched parameter, the size below which it counts as small
    is_scale: bool = False  # EB-log and EB-inv transform these
    stretched: bool = False  # positive, and searched over decades as a scale is
    prior: Hyperprior | None = None

    def under(self, prior: Hyperprior) -> "Parameter":
        """A copy with this prior, truncated to the parameter's own range."""
        low = max(self.low, prior.range[0])
        high = min(self.high, prior.range[1])
        if not low < high:
            raise InputError(f"The hyperprior {prior} misses the range of {self.name}, {self.low:g} to {self.high:g}.")
        margin = 0.25 * min(self.step, high - low)
        guess = float(np.clip(self.guess, low + margin, high - margin))
        step = min(self.step, prior.finest or high - low)
        stretched = self.stretched or prior.finest is not None
        return replace(self, low=low, high=high, guess=guess, step=step, stretched=stretched, prior=prior)


class Population:
    """A population model. One that is `binned` has one pooled parameter, and is fitted through `bin_masses`."""

    name: str
    parameters: tuple[Parameter, ...]
    breaks: tuple[float, ...] = ()  # where the density jumps; the first and last of several bound it
    binned = True
    fewest_objects = 3
    # For parameters that are correlated in the posterior: a matrix that maps independent steps to correlated ones.
    shear: np.ndarray | None = None

    def log_density(self, x: np.ndarray, theta: np.ndarray) -> np.ndarray:
        """log p(x | theta), with the shape (point, sample). `x` has the shape (sample, dimension)."""
        raise NotImplementedError

    def bin_masses(self, edges: np.ndarray, theta: np.ndarray) -> np.ndarray:
        """Each population's probability between neighbouring edges."""
        raise NotImplementedError

    def cdf(self, x: np.ndarray, theta: np.ndarray) -> np.ndarray:
        """Each population's cumulative distribution function at the increasing values `x`."""
        return np.cumsum(self.bin_masses(np.r_[-np.inf, x], theta), axis=1)

    def marginal(self, column: int, theta: np.ndarray) -> "tuple[Population, np.ndarray] | None":
        """The marginal population of one pooled parameter, and its theta. None where it is not known."""
        return self, theta

    def log_prior(self, theta: np.ndarray) -> np.ndarray:
        """The joint part of the log prior, such as an ordering constraint. Each parameter's own prior is separate."""
        return np.zeros(len(theta))

    def log_jacobian(self, theta: np.ndarray) -> np.ndarray | float:
        """log |d reported / d theta|, where the prior is that of the `reported` parameters."""
        return 0.0

    def first_range(self, second: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The initial range of the grid in the first parameter, given the second."""
        return np.full(len(second), self.parameters[0].low), np.full(len(second), self.parameters[0].high)

    def point(self, theta: np.ndarray) -> float:
        """The value of every object in a population with no spread."""
        return float(theta[0])

    def narrowest(self, bin_width: float) -> float:
        """The scale at which the population is about one bin wide."""
        return 0.6 * bin_width

    def adapt_edges(self, edges: np.ndarray) -> np.ndarray:
        """Adapt to this population the bin edges that were chosen for the objects."""
        return edges

    def reported(self, theta: np.ndarray) -> dict[str, np.ndarray]:
        """The parameters by name, including any derived ones."""
        return dict(zip(self.names, theta.T, strict=True))

    @property
    def names(self) -> list[str]:
        return [parameter.name for parameter in self.parameters]

    @property
    def parts(self) -> "list[Population]":
        """The independent populations whose product this is."""
        return [self]

    @property
    def stated(self) -> tuple[Parameter, ...]:
        """The parameters, with the priors that the user gave."""
        return self.parameters

    @property
    def support(self) -> tuple[float, float]:
        """Where the density can be positive."""
        low = self.breaks[0] if self.breaks else -np.inf
        high = self.breaks[-1] if len(self.breaks) > 1 else np.inf
        return low, high

    def under(self, priors: Mapping[str, Hyperprior]) -> "Population":
        """A copy, with these priors on the parameters of these names."""
        for name in priors:
            choose(name, self.names, f"parameter of the {self.name} population, in --hyperprior:")
        changed = copy.copy(self)
        changed.parameters = tuple(
            one.under(priors[one.name]) if one.name in priors else one for one in self.parameters
        )
        # A flat prior on a spread needs one more object, for the posterior to be proper.
        spreads = [one for one in changed.parameters if one.is_scale or one.stretched]
        if spreads and all(one.prior and one.prior.is_proper for one in spreads):
            changed.fewest_objects = self.fewest_objects - 1
        return changed
