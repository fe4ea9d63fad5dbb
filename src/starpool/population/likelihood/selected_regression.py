"""A regression under selection.

Where the covariates are exact and the selection depends on the pooled parameter alone, each object's term is divided by
the detected fraction at its own covariates. That assumes nothing of their distribution. Otherwise they have a normal
population, and every term is divided by the detected fraction of the whole.
"""

from collections.abc import Iterator, Sequence

import numpy as np
from scipy.interpolate import RectBivariateSpline

from starpool.population.likelihood.base import Likelihood
from starpool.population.likelihood.binned import BinnedLikelihood
from starpool.population.likelihood.direct import DirectLikelihood
from starpool.population.likelihood.regression import RegressionLikelihood
from starpool.population.models.regression import Regression
from starpool.population.numerics import log_sum_exp
from starpool.population.objects.covariates import Covariates
from starpool.population.objects.kinds import Object, Samples
from starpool.population.objects.sketch import Sketch

_MEAN_NODES = 240
_SD_NODES = 30
_LEAST_LOG_DETECTED = -30.0
_LEAST_BEYOND_LINE = 0.02  # of the largest detected fraction


class SelectedRegression(RegressionLikelihood):
    """With a population of the covariates, every term is divided by the detected fraction of the whole."""

    def __init__(
        self, objects: Sequence[Object], population: Regression, covariates: Covariates, injections: Samples
    ) -> None:
        super().__init__(objects, population, covariates)
        self.injections = injections
        self.by_covariates = injections.values.shape[1] > 1
        self._whole: Likelihood  # It gives the detected fraction of the whole population.
        if self.by_covariates:
            self._whole = DirectLikelihood([injections], population, injections)
        else:
            self._whole = BinnedLikelihood(objects[:1], population.base, injections, Sketch.of(objects))

    def _overall(self, theta: np.ndarray) -> np.ndarray:
        """The theta of the population that the injections sample."""
        return theta if self.by_covariates else self.population.joint_marginal(0, theta)[1]

    def log_detected(self, theta: np.ndarray) -> np.ndarray:
        return self._whole.log_detected(self._overall(theta))

    def inverse_injection_size(self, theta: np.ndarray) -> np.ndarray:
        return self._whole.inverse_injection_size(self._overall(theta))


class ConditionalRegression(SelectedRegression):
    """Without one, each term is divided by the detected fraction at the object's own covariates."""

    def __init__(
        self, objects: Sequence[Object], population: Regression, covariates: Covariates, injections: Samples
    ) -> None:
        super().__init__(objects, population, covariates, injections)
        # The detected fraction is tabulated over the mean and the log of the spread.
        mean, spread = population.base.parameters
        means = np.linspace(mean.low, mean.high, _MEAN_NODES)
        log_sds = np.linspace(np.log(2e-3 * spread.high), np.log(1.5 * spread.high), _SD_NODES)
        logs = [self._whole.log_detected(np.column_stack([means, np.full(len(means), sd)])) for sd in np.exp(log_sds)]
        self._table = RectBivariateSpline(log_sds, means, np.maximum(logs, _LEAST_LOG_DETECTED))

    def _overall(self, theta: np.ndarray) -> np.ndarray:
        return self.population.at(self.population.pivot, theta)

    def _log_detected_at(self, theta: np.ndarray, rows: slice) -> np.ndarray:
        """By (point, object)."""
        mean, sd = self.own_normals(theta, rows)
        return self._table.ev(np.log(sd), mean)

    def terms(self, theta: np.ndarray) -> Iterator[np.ndarray]:
        exclusion = self._exclusion(theta)
        for rows, block in zip(self._rows, self.uncorrected(theta), strict=True):
            yield block - self._log_detected_at(theta, rows).T - exclusion

    def _log_sum_of_weights(self, theta: np.ndarray, power: int) -> np.ndarray:
        """Each object stands for the inverse of its detected fraction (the Horvitz-Thompson estimator)."""
        sums = [log_sum_exp(-power * self._log_detected_at(theta, rows)) for rows in self._rows]
        return log_sum_exp(np.array(sums), axis=0)

    def log_detected(self, theta: np.ndarray) -> np.ndarray:
        return np.log(len(self.objects)) - self._log_sum_of_weights(theta, 1)

    def counts_undetected(self, theta: np.ndarray) -> bool:
        """No object stands for covariates at which nothing is detected. Those are likely if the line runs into them."""
        means, sds = self.own_normals(theta, slice(None))
        sd = sds.max()
        just_beyond = self._table.ev(np.log(sd), [means.min() - 2 * sd, means.max() + 2 * sd])
        return bool(just_beyond.min() > self._log_detected_at(theta, slice(None)).max() + np.log(_LEAST_BEYOND_LINE))

    def effective_detections(self, theta: np.ndarray) -> np.ndarray:
        return np.exp(2 * self._log_sum_of_weights(theta, 1) - self._log_sum_of_weights(theta, 2))
