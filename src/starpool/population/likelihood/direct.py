"""The marginal likelihood by importance sampling, summed over every sample.

It serves several pooled parameters and custom populations, and is the reference for the faster approximations.
"""

from collections.abc import Iterator, Sequence

import numpy as np

from starpool.population.likelihood.base import Likelihood, Mixing, Reweighted, log_sum_exp, sobol_normals
from starpool.population.models.base import Population
from starpool.population.models.multivariate import JointNormal
from starpool.population.objects.kinds import JointMeasurement, Object, Samples

_CELLS = 2**21  # of (point, sample), at a time
_JOINT_POINTS = 4096


def _importance_samples(item: JointMeasurement) -> Samples:
    """Quasi-random importance samples from a wider normal, which cover the tails.

    The diagnostics treat them as random, and so overestimate their noise.
    """
    widening = 1.4
    normals = sobol_normals(_JOINT_POINTS, len(item.value))
    variances, axes = np.linalg.eigh(item.covariance)
    values = item.value + widening * normals @ (axes * np.sqrt(np.maximum(variances, 0))).T
    weights = np.exp(-0.5 * (widening**2 - 1) * (normals**2).sum(axis=1))
    return Samples(item.name, values, weights=weights)


def as_samples(item: Object) -> Samples:
    """Any object as weighted samples.

    A histogram or a measurement becomes the centres of fine bins, which have no Monte Carlo noise.
    """
    if isinstance(item, Samples):
        return item
    if isinstance(item, JointMeasurement):
        return _importance_samples(item)
    quarter_bins = np.arange(0, len(item.edges) - 0.9, 0.25)
    edges = np.interp(quarter_bins, np.arange(len(item.edges)), item.edges)
    centres = (edges[1:] + edges[:-1]) / 2
    masses = item.masses_between(edges)
    kept = masses > 0
    return Samples(
        item.name, centres[kept, None], weights=masses[kept], prior_range=item.prior_range, efficiency=np.inf
    )


class _Concatenated:
    """The concatenated samples of several objects."""

    def __init__(self, items: Sequence[Samples]) -> None:
        self.starts = np.cumsum([0, *(len(item.values) for item in items)])
        columns = np.concatenate([item.values.T for item in items], axis=1, dtype=float)
        self.columns = np.ascontiguousarray(columns)
        with np.errstate(divide="ignore"):
            self.log_weights = np.concatenate([np.log(item.posterior_weights()) - item.log_prior for item in items])
        np.maximum(self.log_weights, -1e200, out=self.log_weights)  # The kernel takes finite numbers only.

    def logs(self, population: Population, index: int, theta: np.ndarray) -> Iterator[np.ndarray]:
        """log of weight * p / prior for one object, with the shape (point, sample), some points at a time."""
        own = slice(*self.starts[index : index + 2])
        step = max(_CELLS // (own.stop - own.start), 1)
        for start in range(0, len(theta), step):
            yield population.log_density(self.columns[:, own].T, theta[start : start + step]) + self.log_weights[own]

    def log_sums(self, population: Population, theta: np.ndarray, power: float = 1.0) -> np.ndarray:
        """log of the sum of (weight * p / prior)^power, with the shape (object, point)."""
        if isinstance(population, JointNormal):
            from starpool.population.likelihood.kernel import normal_log_sums

            means, whiten, constant = map(np.ascontiguousarray, population.whitening(theta))
            return normal_log_sums(self.columns, self.log_weights, self.starts, means, whiten, power) + power * constant
        sums = []
        for index in range(len(self.starts) - 1):
            parts = [log_sum_exp(power * logs) for logs in self.logs(population, index, theta)]
            sums.append(np.concatenate(parts))
        return np.array(sums)


def _normalised(logs: np.ndarray) -> np.ndarray:
    """Weights that sum to 1 in each row."""
    return np.exp(logs - log_sum_exp(logs)[:, None])


class DirectLikelihood(Likelihood):
    """The sum over every sample, for any population."""

    objects: Sequence[Samples]

    def __init__(self, objects: Sequence[Object], population: Population, injections: Samples | None) -> None:
        samples = [as_samples(item) for item in objects]
        super().__init__(samples, population, injections)
        self._pool = _Concatenated(samples)
        self._found = _Concatenated([injections]) if injections else None

    def uncorrected(self, theta: np.ndarray) -> Iterator[np.ndarray]:
        yield self._pool.log_sums(self.population, theta)

    def log_detected(self, theta: np.ndarray) -> np.ndarray:
        assert self._found
        return self._found.log_sums(self.population, theta)[0]

    def inverse_sizes(self, theta: np.ndarray, *, injections: bool = False) -> np.ndarray:
        pool = self._found if injections and self._found else self._pool
        with np.errstate(invalid="ignore"):
            logs = pool.log_sums(self.population, theta, 2.0) - 2 * pool.log_sums(self.population, theta)
        return np.exp(np.where(np.isnan(logs), 0, logs))

    def reweight(self, mixings: Sequence[Mixing]) -> Iterator[Reweighted]:
        for index, item in enumerate(self.objects):
            yield Reweighted(item, None, [self._weights(index, mixing) for mixing in mixings])

    def _weights(self, index: int, mixing: Mixing) -> np.ndarray:
        total = np.zeros(np.diff(self._pool.starts)[index])
        done = 0
        for logs in self._pool.logs(self.population, index, mixing.theta):
            total += mixing.weights[done : done + len(logs)] @ _normalised(logs)
            done += len(logs)
        return total / total.sum()

    def choose_samples(self, index: int, theta: np.ndarray, rng: np.random.Generator) -> np.ndarray:
        """Draw one of the object's samples for each theta, and return their indices (Farr & Callister, Eq. 14)."""
        chosen = []
        for logs in self._pool.logs(self.population, index, theta):
            cumulative = np.cumsum(_normalised(logs), axis=1)
            levels = rng.uniform(size=(len(logs), 1)) * cumulative[:, -1:]
            chosen.append((cumulative < levels).sum(axis=1))
        return np.concatenate(chosen)
