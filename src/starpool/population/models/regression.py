"""Linear regression with intrinsic scatter: the population's mean is `mean` + sum of slope * c, for covariates c.

Where the covariates are uncertain, their true values have a normal population too, fitted with the rest (Kelly 2007,
with one component). A flat prior on each true value would bias the slope towards 0, just as ignoring the errors does.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from scipy.linalg import block_diag

from starpool.population.models.base import Parameter, Population
from starpool.population.models.densities import Normal
from starpool.population.models.multivariate import JointNormal, MultivariateNormal


class Regression(JointNormal):
    """A regression. theta is `mean`, the spread, the slopes, and the parameters of any population of the covariates.

    With that population and a normal `base`, the pooled parameter and the covariates are jointly normal.
    `values` and `errors` (object, covariate) belong to the objects that `base` was built from. If the objects were
    `selected` by their covariates, those have a bounded population, even where they are exact.
    """

    def __init__(
        self, base: Normal, covariates: Sequence[str], values: np.ndarray, errors: np.ndarray, *, selected: bool = False
    ) -> None:
        self.base = base
        self.name = base.name
        self.covariates = list(covariates)
        self.dimension = 1 + len(covariates)
        self.pivot = values.mean(axis=0)
        reach = np.ptp(values, axis=0)
        bounds = list(zip(values.min(axis=0) - reach, values.max(axis=0) + reach, strict=True)) if selected else []
        self.of_covariates = (
            MultivariateNormal(covariates, values, errors, bounds) if selected or errors.any() else None
        )
        self.fewest_objects = 3 + len(covariates) * (2 if self.of_covariates else 1)

        offsets = values - self.pivot
        slopes = np.linalg.lstsq(offsets, base.centres - base.centres.mean())[0]
        scatter = float(np.hypot((base.centres - offsets @ slopes).std(), np.median(base.widths)))
        mean, spread = base.parameters
        # Under selection the base's mean is bounded. Those bounds apply to the line at every object.
        self._bounds = (mean.low, mean.high)
        self._values = values
        self.parameters = (
            replace(mean, low=-np.inf, high=np.inf, guess=base.centres.mean() - self.pivot @ slopes, step=scatter),
            replace(spread, guess=min(scatter, spread.high / 2)),
            *(
                Parameter(f"slope_{name}", -np.inf, np.inf, guess=slope, step=scatter / column.std())
                for name, slope, column in zip(covariates, slopes, offsets.T, strict=True)
            ),
            *(self.of_covariates.parameters if self.of_covariates else ()),
        )
        # The line pivots about the middle of the data, not about c = 0.
        self.shear = np.eye(len(self.parameters))
        self.shear[2 : 1 + self.dimension, 0] = -self.pivot

    def slopes(self, theta: np.ndarray) -> np.ndarray:
        return theta[:, 2 : 1 + self.dimension]

    def covariate_moments(self, theta: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        assert self.of_covariates
        return self.of_covariates.moments(theta[:, 1 + self.dimension :])

    def moments(self, theta: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        means, covariances = self.covariate_moments(theta)
        # Each of x and c as a sum of the true covariates.
        identity = np.broadcast_to(np.eye(self.dimension - 1), covariances.shape)
        mapping = np.concatenate([self.slopes(theta)[:, None], identity], axis=1)
        joint_means = np.einsum("gij,gj->gi", mapping, means)
        joint_means[:, 0] += theta[:, 0]
        joint = mapping @ covariances @ mapping.swapaxes(1, 2)
        joint[:, 0, 0] += np.maximum(theta[:, 1] ** 2, 1e-12 * joint[:, 0, 0])  # It must stay invertible.
        return joint_means, joint

    def at(self, covariates: np.ndarray, theta: np.ndarray) -> np.ndarray:
        """The theta of `base` where the covariates have these true values."""
        return np.column_stack([theta[:, 0] + self.slopes(theta) @ covariates, theta[:, 1]])

    def marginal(self, column: int, theta: np.ndarray) -> tuple[Population, np.ndarray] | None:
        """A covariate's marginal population or, for column 0, the pooled parameter's at the covariates' mean."""
        return self.joint_marginal(column, theta) if column else (self.base, self.at(self.pivot, theta))

    def _clearance(self, theta: np.ndarray) -> np.ndarray:
        """How far the line stays inside its bounds, at the object where it comes nearest."""
        low, high = self._bounds
        line = theta[:, :1] + self.slopes(theta) @ self._values.T
        return np.minimum(line.min(axis=1) - low, high - line.max(axis=1))

    def share_at_bounds(self, draws: np.ndarray) -> float:
        if not np.isfinite(self._bounds[0]):
            return 0.0
        clearance = self._clearance(draws[:1000])
        return float(np.mean(clearance < 0.2 * clearance.std()))

    def log_prior(self, theta: np.ndarray) -> np.ndarray:
        logs = np.zeros(len(theta))
        if np.isfinite(self._bounds[0]):
            logs[self._clearance(theta) < 0] = -np.inf
        if self.of_covariates:
            logs += self.of_covariates.log_prior(theta[:, 1 + self.dimension :])
        return logs


class Nested(Regression):
    """A three-level model: a normal regression on any exact covariates, plus a normal effect that each group shares.

    theta is `mean`, `sd_within`, the slopes, and `sd_between`.
    """

    def __init__(self, base: Normal, covariates: Sequence[str], values: np.ndarray) -> None:
        super().__init__(base, covariates, values, np.zeros_like(values))
        mean, spread, *slopes = self.parameters
        half = replace(spread, guess=spread.guess / np.sqrt(2))
        self.parameters = (mean, replace(half, name="sd_within"), *slopes, replace(half, name="sd_between"))
        self.fewest_objects += 1
        assert self.shear is not None
        self.shear = block_diag(self.shear, 1.0)

    def at(self, covariates: np.ndarray, theta: np.ndarray) -> np.ndarray:
        """For an object of a new group."""
        mean, within = super().at(covariates, theta).T
        return np.column_stack([mean, np.hypot(within, theta[:, -1])])
