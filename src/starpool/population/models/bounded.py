"""Populations of bounded quantities, such as eccentricities and spins: Beta, Rayleigh and piecewise constant."""

from collections.abc import Mapping, Sequence

import numpy as np
from scipy.special import betainc, betaln

from starpool.io.errors import InputError
from starpool.population.models.base import Parameter, Population
from starpool.population.models.hyperpriors import Hyperprior
from starpool.population.numerics import bin_indices
from starpool.population.objects.kinds import masses_from_tails
from starpool.population.objects.sketch import Sketch

# Without an upper limit, the posterior would be improper if the objects could all share one value.
_LARGEST_SHAPE = 1000.0
_TOWARDS_END = np.geomspace(1e-5, 0.03, 20)  # edges, as shares of the range
_GAUSS_NODES = (1 + np.array([-1, 1]) / np.sqrt(3)) / 2


def _trimmed(edges: np.ndarray, low: float, high: float) -> np.ndarray:
    """With one bin on each side for all that lies beyond the limits."""
    return np.unique(np.r_[edges[0], edges[(low <= edges) & (edges <= high)], edges[-1]])


class Beta(Population):
    """A Beta distribution: p(u) is proportional to u^(a - 1) (1 - u)^(b - 1), with u from 0 to 1 between the limits."""

    name = "beta"

    def __init__(self, sketch: Sketch, limits: tuple[float, float]) -> None:
        self.breaks = limits
        shares = np.clip(self._share(sketch.centres[:, 0]), 0.01, 0.99)
        mean = shares.mean()
        total = np.clip(mean * (1 - mean) / (shares.var() + 1e-4) - 1, 0.5, 200)
        self.parameters = (
            Parameter("a", 0.0, _LARGEST_SHAPE, guess=mean * total, step=0.05, stretched=True),
            Parameter("b", 0.0, _LARGEST_SHAPE, guess=(1 - mean) * total, step=0.05, stretched=True),
        )

    def _share(self, x: np.ndarray) -> np.ndarray:
        low, high = self.breaks
        return (x - low) / (high - low)

    def log_density(self, x: np.ndarray, theta: np.ndarray) -> np.ndarray:
        a = theta[:, :1]
        b = theta[:, 1:]
        share = self._share(x[:, 0])
        # A sample that was rounded onto a limit would have an infinite density.
        inside = np.clip(share, 1e-6, 1 - 1e-6)
        logs = (a - 1) * np.log(inside) + (b - 1) * np.log1p(-inside) - betaln(a, b) - np.log(np.ptp(self.breaks))
        return np.where((share >= 0) & (share <= 1), logs, -np.inf)

    def bin_masses(self, edges: np.ndarray, theta: np.ndarray) -> np.ndarray:
        """Two-point Gaussian quadrature in logit(u), accurate to 3e-4. The incomplete beta function is far slower."""
        shares = np.clip(self._share(edges), 0, 1)
        inner = np.clip(shares, 1e-300, 1 - 1e-16)
        logits = np.log(inner) - np.log1p(-inner)
        widths = np.diff(logits)
        nodes = logits[:-1] + _GAUSS_NODES[:, None] * widths
        log_norm = betaln(theta[:, :1], theta[:, 1:])
        first, second = (log_norm - theta @ -np.logaddexp(0, [-node, node]) for node in nodes)
        masses = (np.exp(-first) + np.exp(-second)) * (widths / 2)

        # The rule fails where the log density slopes or bends much within a bin.
        bend = widths**2 * inner[:-1] * (1 - inner[1:])
        steep = (np.abs(first - second) > 0.5) | (theta.sum(axis=1, keepdims=True) * bend > 0.1)
        rows, bins = np.nonzero((steep & (first < 40)) | (widths > 0.5))
        a, b = theta[rows].T[:, :, None]
        ends = shares[bins[:, None] + [0, 1]]
        upper = ends > a / (a + b)
        tails = betainc(np.where(upper, b, a), np.where(upper, a, b), np.where(upper, 1 - ends, ends))
        masses[rows, bins] = masses_from_tails(tails, upper)[:, 0]
        return masses

    def adapt_edges(self, edges: np.ndarray) -> np.ndarray:
        """The density may be infinite at the limits, so bins shrink towards them. Wide bins are split."""
        low, high = self.breaks
        near_ends = low + (high - low) * np.r_[_TOWARDS_END, 1 - _TOWARDS_END]
        even = np.linspace(low, high, 251)
        in_wide_bins = np.diff(edges)[np.searchsorted(edges[1:-1], even)] > even[1] - even[0]
        added = np.r_[near_ends, even[in_wide_bins]]
        return np.union1d(_trimmed(edges, low, high), added[(edges[0] < added) & (added < edges[-1])])


class Rayleigh(Population):
    """A Rayleigh distribution: p(x) is proportional to x exp(-x^2 / (2 scale^2)), from 0 or between limits."""

    name = "rayleigh"

    def __init__(self, sketch: Sketch, limits: tuple[float, float] | None, *, selected: bool) -> None:
        self.breaks = limits or (0.0,)
        widths = sketch.widths[:, 0]
        guess = float(np.sqrt(np.mean(sketch.centres[:, 0] ** 2 + widths**2) / 2))
        # Once truncated, by a limit or by selection, all wide populations look alike.
        high = limits[1] if limits else 2 * np.abs(sketch.bulk).max() if selected else np.inf
        small = float(np.quantile(widths, 0.25)) / 2
        self.parameters = (Parameter("scale", 0.0, high, guess=min(guess, high / 2), step=small, is_scale=True),)

    def _exponent(self, x: np.ndarray, theta: np.ndarray) -> np.ndarray:
        low, high = self.support
        return (np.clip(x, low, min(high, 1e100)) ** 2 - low**2) / (2 * theta**2)

    def _kept(self, theta: np.ndarray) -> np.ndarray:
        return -np.expm1(-self._exponent(np.array([np.inf]), theta))

    def log_density(self, x: np.ndarray, theta: np.ndarray) -> np.ndarray:
        low, high = self.support
        values = x[:, 0]
        logs = np.log(np.maximum(values, 1e-300)) - np.log(theta**2 * self._kept(theta)) - self._exponent(values, theta)
        return np.where((low <= values) & (values <= high), logs, -np.inf)

    def bin_masses(self, edges: np.ndarray, theta: np.ndarray) -> np.ndarray:
        exponents = self._exponent(edges, theta)
        return np.exp(-exponents[:, :-1]) * -np.expm1(-np.diff(exponents, axis=1)) / self._kept(theta)

    def adapt_edges(self, edges: np.ndarray) -> np.ndarray:
        return _trimmed(edges, *self.support)


class PiecewiseConstant(Population):
    """A piecewise-constant density, with a flat Dirichlet prior on the bins' fractions.

    The fullest bin's fraction is derived from the others, as it is the one that stays away from 0.
    """

    name = "histogram"
    fewest_objects = 1

    def __init__(self, sketch: Sketch, edges: Sequence[float]) -> None:
        self.breaks = tuple(float(edge) for edge in edges)
        counts = 1 + np.histogram(np.clip(sketch.centres[:, 0], edges[0], edges[-1]), edges)[0]
        shares = counts / counts.sum()
        self._fullest = int(counts.argmax())
        self.parameters = tuple(
            Parameter(f"fraction{k + 1}", 0.0, 1.0, guess=share, step=share / np.sqrt(counts[k]))
            for k, share in enumerate(shares)
            if k != self._fullest
        )

    def fractions(self, theta: np.ndarray) -> np.ndarray:
        return np.insert(theta, self._fullest, np.maximum(1 - theta.sum(axis=1), 0), axis=1)

    def log_density(self, x: np.ndarray, theta: np.ndarray) -> np.ndarray:
        low, high = self.support
        with np.errstate(divide="ignore"):
            heights = np.log(self.fractions(theta) / np.diff(self._scaled(np.array(self.breaks))))
        bins = bin_indices(np.array(self.breaks), x[:, 0])
        return np.where((low <= x[:, 0]) & (x[:, 0] <= high), heights[:, bins], -np.inf)

    def _scaled(self, x: np.ndarray) -> np.ndarray:
        """The coordinate in which each bin is flat."""
        return x

    def bin_masses(self, edges: np.ndarray, theta: np.ndarray) -> np.ndarray:
        own = np.array(self.breaks)[:, None]
        overlaps = np.diff(self._scaled(np.clip(edges, own[:-1], own[1:])), axis=1)
        return self.fractions(theta) @ (overlaps / np.diff(self._scaled(own), axis=0))

    def log_prior(self, theta: np.ndarray) -> np.ndarray:
        return np.where(theta.sum(axis=1) < 1, 0.0, -np.inf)

    def adapt_edges(self, edges: np.ndarray) -> np.ndarray:
        """The histogram's own edges, for which binning is exact."""
        return np.union1d(edges[[0, -1]], self.breaks)

    def reported(self, theta: np.ndarray) -> dict[str, np.ndarray]:
        return {f"fraction{k + 1}": values for k, values in enumerate(self.fractions(theta).T)}

    def under(self, priors: Mapping[str, Hyperprior]) -> Population:
        raise InputError("A histogram's fractions must sum to 1, so --hyperprior cannot be used with it.")


class LogHistogram(PiecewiseConstant):
    """A histogram whose bins are flat in log x."""

    name = "log-histogram"

    def _scaled(self, x: np.ndarray) -> np.ndarray:
        return np.log(x)

    def log_density(self, x: np.ndarray, theta: np.ndarray) -> np.ndarray:
        return super().log_density(x, theta) - np.log(np.maximum(x[:, 0], self.breaks[0]))

    def adapt_edges(self, edges: np.ndarray) -> np.ndarray:
        """The density changes by at most 2% across each."""
        low, high = self.support
        steps = min(int(np.log(high / low) / 0.02) + 2, 1000)
        return np.union1d(super().adapt_edges(edges), np.geomspace(low, high, steps)[1:-1])
