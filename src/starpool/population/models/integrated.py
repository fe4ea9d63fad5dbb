"""Numerical integration of a custom population: over bins for the fit, and over all values to check its norm."""

import numpy as np
from scipy.special import logsumexp

from starpool.io.errors import InputError
from starpool.population.models.base import Population
from starpool.population.models.custom import CustomPopulation
from starpool.population.numerics import blocks
from starpool.population.objects.selection import quadrature_points
from starpool.population.objects.sketch import Sketch
from starpool.sampling.intervals import midpoints

_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(3)
_REACH = 14.0  # in asinh of the distance from the objects, over their spread
_SPIKE = 0.25  # A node with this share of the mass lies in a peak that is narrower than its bin.
_POINTS_AT_ONCE = 256


class NormalisedCustom(Population):
    """A custom population divided by its integral, which must not depend on its parameters."""

    def __init__(self, custom: CustomPopulation, sketch: Sketch, *, binned: bool) -> None:
        self.name = custom.name
        self.parameters = custom.parameters
        self.fewest_objects = custom.fewest_objects
        self.binned = binned
        self._custom = custom
        self._sketch = sketch
        self._log_integral = 0.0
        low, high = np.array([(parameter.low, parameter.high) for parameter in self.parameters]).T
        spread_out = low + (high - low) * np.random.default_rng(0).uniform(0.2, 0.8, (5, len(low)))
        logs, _ = self._log_integrals(spread_out)
        if len(logs) and logs.std() < 0.05:  # Else `check_integral` will judge it, once the posterior is known.
            self._log_integral = float(np.median(logs))

    def log_prior(self, theta: np.ndarray) -> np.ndarray:
        return self._custom.log_prior(theta)

    def log_density(self, x: np.ndarray, theta: np.ndarray) -> np.ndarray:
        """The normalised log density. NaN outside the objects' range, as from a logarithm, counts as zero density."""
        logs = self._custom.unchecked_log_density(x, theta)
        low, high = self._sketch.span
        first = x[:, 0]
        logs[np.isnan(logs) & ((first < low) | (first > high))] = -np.inf
        logs[:, (first < self.support[0]) | (first > self.support[1])] = -np.inf
        return self._custom.checked(logs, theta) - self._log_integral

    def marginal(self, column: int, theta: np.ndarray) -> tuple[Population, np.ndarray] | None:
        return (self, theta) if len(self._sketch.centre) == 1 else None

    def bin_masses(self, edges: np.ndarray, theta: np.ndarray) -> np.ndarray:
        """Each bin's probability, by Gauss-Legendre quadrature. The bins must be narrow."""
        half_widths = np.diff(edges)[:, None] / 2
        nodes = (edges[:-1, None] + half_widths * (1 + _NODES)).reshape(-1, 1)
        log_weights = np.log(np.maximum(half_widths * _WEIGHTS, 1e-300)).ravel()
        parts = []
        for points in blocks(len(theta), _POINTS_AT_ONCE):
            logs = self.log_density(nodes, theta[points]) + log_weights
            top = np.maximum(logs.max(axis=1, keepdims=True), -1e300)
            masses = np.exp(np.maximum(logs - top, -700)) * (logs > -np.inf)
            total = masses.sum(axis=1, keepdims=True)
            # Quadrature can miss or overestimate such a peak, but the peak is known to contain all the mass.
            peak = masses.argmax(axis=1)[:, None]
            spike = (total >= 1) & (total < 1 / _SPIKE) & (peak > 0) & (peak < len(nodes) - 1)
            masses *= np.where(spike, 1 / np.maximum(total, 1), np.exp(np.minimum(top, 600)))
            parts.append(masses.reshape(len(masses), -1, len(_NODES)).sum(axis=2))
        return np.vstack(parts)

    def _support_edges(self, size: int) -> np.ndarray:
        """Edges that cover the support."""
        centre = self._sketch.centre[0]
        spread = self._sketch.spread[0]
        first, last = np.clip(np.arcsinh((np.array(self.support) - centre) / spread), -_REACH, _REACH)
        return centre + spread * np.sinh(np.linspace(first, last, size))

    def cdf(self, x: np.ndarray, theta: np.ndarray) -> np.ndarray:
        edges = np.union1d(self._support_edges(600), x)
        cumulative = np.cumsum(self.bin_masses(edges, theta), axis=1)
        shares = np.insert(cumulative / np.maximum(cumulative[:, -1:], 1e-300), 0, 0, axis=1)
        return shares[:, np.searchsorted(edges, x)]

    def _log_integrals(self, theta: np.ndarray) -> tuple[np.ndarray, float]:
        """The log integrals at those `theta` where two quadrature rules agree, and a bound on their error."""
        if len(self._sketch.centre) == 1:
            edges = self._support_edges(2**15 + 1)
            x = midpoints(edges)[:, None]
            log_volumes = np.log(np.diff(edges))
            halves = np.arange(len(x)) % 2 == 0
        else:
            x, log_densities = quadrature_points(self._sketch)
            log_volumes = -log_densities - np.log(len(x))
            halves = np.arange(len(x)) < len(x) // 2
        logs = self._custom.unchecked_log_density(x, theta) + log_volumes
        logs[~(logs < np.inf)] = -np.inf
        first, second = (logsumexp(logs[:, half], axis=1) for half in (halves, ~halves))
        with np.errstate(invalid="ignore"):
            errors = np.abs(first - second)
        agreed = errors < 0.02
        return np.logaddexp(first[agreed], second[agreed]), float(errors[agreed].max(initial=0))

    def _is_constant(self, draws: np.ndarray) -> bool:
        logs, error = self._log_integrals(draws)
        # The integral enters the likelihood once for each object.
        tolerance = max(0.1 / self._sketch.count, 3 * error, 1e-4)
        if len(logs) and logs.std() <= tolerance:
            self._log_integral = float(np.median(logs))
        return not len(logs) or logs.std() <= tolerance

    def check_integral(self, draws: np.ndarray, prior_range: tuple[float, float]) -> list[str]:
        """Check that the integral is constant over the posterior draws, and return any warnings.

        The density may be normalised over all values, or over the range of the objects' prior.
        """
        logs, _ = self._log_integrals(draws)
        if not len(logs):
            return ["The custom population could not be integrated here. Make sure that it is normalised."]
        if self._is_constant(draws):
            return []
        complaint = (
            f"The custom population is not normalised: over the posterior, its integral runs from "
            f"{np.exp(logs.min()):.4g} to {np.exp(logs.max()):.4g}, and that biases the fit. Subtract the log of its "
            "integral, and give -inf where the density is zero."
        )
        if len(self._sketch.centre) > 1:
            return [f"{complaint} If it is normalised over the range of the objects' priors, ignore this warning."]
        self.breaks = prior_range
        if not self._is_constant(draws):
            raise InputError(complaint)
        return []
