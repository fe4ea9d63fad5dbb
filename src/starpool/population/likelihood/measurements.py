"""The closed-form likelihood of a normal population, for a large table of values with normal errors."""

from collections.abc import Iterator, Sequence

import numpy as np

from starpool.population import gaussian
from starpool.population.likelihood.base import Likelihood, Mixing, Reweighted
from starpool.population.likelihood.binned import BinnedLikelihood
from starpool.population.models.base import Population
from starpool.population.numerics import blocks
from starpool.population.objects.kinds import Object, normal_summaries
from starpool.population.objects.sketch import Sketch

_BLOCK = 512  # objects at a time


class MeasurementLikelihood(Likelihood):
    conjugate = True

    def __init__(self, objects: Sequence[Object], population: Population) -> None:
        super().__init__(objects, population, None)
        self._values, self._errors, _ = normal_summaries(objects)
        self._variances = self._errors**2
        self.resolution = 1e-3 * float(np.quantile(self._errors, 0.25))

    def __call__(self, theta: np.ndarray) -> np.ndarray:
        """At each sd, the log likelihood is a parabola in the mean, so the objects are summed once for each sd."""
        sds, which = np.unique(theta[:, 1], return_inverse=True)
        peak, best, precision = np.transpose([self._parabola(sd) for sd in sds])[:, which]
        return self.power * (peak - 0.5 * precision * (theta[:, 0] - best) ** 2)

    def _parabola(self, sd: float) -> tuple[float, float, float]:
        precisions = 1 / (self._variances + sd**2)
        total = precisions.sum()
        best = precisions @ self._values / total
        peak = 0.5 * (np.log(precisions / (2 * np.pi)).sum() - precisions @ (self._values - best) ** 2)
        return peak, best, total

    def uncorrected(self, theta: np.ndarray) -> Iterator[np.ndarray]:
        for rows in blocks(len(self.objects), _BLOCK):
            yield gaussian.log_marginal(self._values[rows], self._errors[rows], *theta.T).T

    def own_normals(self, theta: np.ndarray, rows: slice) -> tuple[np.ndarray, np.ndarray]:
        return theta[:, :1], theta[:, 1:]

    def reweight(self, mixings: Sequence[Mixing]) -> Iterator[Reweighted]:
        return BinnedLikelihood(self.objects, self.population, None, Sketch.of(self.objects)).reweight(mixings)
