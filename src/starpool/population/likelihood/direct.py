"""The marginal likelihood by importance sampling, summed over every sample.

It serves several pooled parameters and custom populations, and is the reference for the faster approximations.
"""

from collections.abc import Iterator, Sequence

import numpy as np

from starpool.population.likelihood.base import Likelihood, Mixing, Reweighted
from starpool.population.models.base import Population
from starpool.population.models.multivariate import JointNormal
from starpool.population.numerics import blocks, choose_columns, log_sum_exp, sobol_normals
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
    centres, masses = item.weighted_points(edges)
    kept = masses > 0
    return Samples(item.name, centres[kept], weights=masses[kept], prior_range=item.prior_range, efficiency=np.inf)


def _normalised(logs: np.ndarray) -> np.ndarray:
    """Weights that sum to 1 in each row."""
    return np.exp(logs - log_sum_exp(logs)[:, None])


class DirectLikelihood(Likelihood):
    """The sum over every sample, for any population."""

    objects: Sequence[Samples]

    def __init__(self, objects: Sequence[Object], population: Population, injections: Samples | None) -> None:
        samples = [as_samples(item) for item in objects]
        super().__init__(samples, population, injections)
        self._starts = np.cumsum([0, *(len(item.values) for item in samples)])
        self._columns = np.ascontiguousarray(np.concatenate([item.values.T for item in samples], axis=1, dtype=float))
        with np.errstate(divide="ignore"):
            log_weights = np.concatenate([np.log(item.posterior_weights()) - item.log_prior for item in samples])
        self._log_weights = np.maximum(log_weights, -1e200, out=log_weights)  # The kernel takes finite numbers only.
        if injections:
            self._found = DirectLikelihood([injections], population, None)

    def _logs(self, index: int, theta: np.ndarray) -> Iterator[tuple[slice, np.ndarray]]:
        """Some points at a time, and the log of weight * p / prior (point, sample) there, for one object."""
        own = slice(*self._starts[index : index + 2])
        for points in blocks(len(theta), max(_CELLS // (own.stop - own.start), 1)):
            yield points, self.population.log_density(self._columns[:, own].T, theta[points]) + self._log_weights[own]

    def _log_sums(self, theta: np.ndarray, power: float = 1.0) -> np.ndarray:
        """log of the sum of (weight * p / prior)^power, with the shape (object, point)."""
        if isinstance(self.population, JointNormal):
            from starpool.population.likelihood.kernel import normal_log_sums

            means, whiten, constant = map(np.ascontiguousarray, self.population.whitening(theta))
            sums = normal_log_sums(self._columns, self._log_weights, self._starts, means, whiten, power)
            return sums + power * constant
        by_object = []
        for index in range(len(self.objects)):
            by_object.append(np.concatenate([log_sum_exp(power * logs) for _, logs in self._logs(index, theta)]))
        return np.array(by_object)

    def uncorrected(self, theta: np.ndarray) -> Iterator[np.ndarray]:
        yield self._log_sums(theta)

    def inverse_sizes(self, theta: np.ndarray) -> np.ndarray:
        with np.errstate(invalid="ignore"):
            logs = self._log_sums(theta, 2.0) - 2 * self._log_sums(theta)
        return np.exp(np.where(np.isnan(logs), 0, logs))

    def reweight(self, mixings: Sequence[Mixing]) -> Iterator[Reweighted]:
        for index, item in enumerate(self.objects):
            yield Reweighted(item, item.values, np.array([self._weights(index, mixing) for mixing in mixings]))

    def _weights(self, index: int, mixing: Mixing) -> np.ndarray:
        total = np.zeros(len(self.objects[index].values))
        for points, logs in self._logs(index, mixing.theta):
            total += mixing.weights[points] @ _normalised(logs)
        return total / total.sum()

    def choose_samples(self, index: int, theta: np.ndarray, rng: np.random.Generator) -> np.ndarray:
        """Draw one of the object's samples for each theta, and return their indices (Farr & Callister, Eq. 14)."""
        return np.concatenate([choose_columns(_normalised(logs), rng) for _, logs in self._logs(index, theta)])
