"""The transformed coordinates in which a population's parameters are sampled and optimised.

A scale tau, or any stretched parameter, becomes asinh(tau / small): linear near 0, where its posterior may peak, and
logarithmic in its long tail.
"""

import numpy as np

from starpool.population.likelihood.base import Likelihood


class Space:
    """The posterior in transformed coordinates `y` (point, parameter), as are `low`, `high`, `guess` and `step`."""

    def __init__(self, likelihood: Likelihood) -> None:
        self.likelihood = likelihood
        self.population = likelihood.population
        parameters = self.population.parameters
        self.dimension = len(parameters)
        self.is_scale = np.array([parameter.is_scale for parameter in parameters])
        self._stretched = self.is_scale | [parameter.stretched for parameter in parameters]
        self._step = np.array([parameter.step for parameter in parameters])
        self.low = self.coordinates(np.array([parameter.low for parameter in parameters]))
        self.high = self.coordinates(np.array([parameter.high for parameter in parameters]))
        self.guess = self.coordinates(np.array([parameter.guess for parameter in parameters]))
        self.step = np.where(self._stretched, 0.5, self._step)
        self.shear = np.eye(self.dimension) if self.population.shear is None else self.population.shear

    def coordinates(self, theta: np.ndarray) -> np.ndarray:
        return np.where(self._stretched, np.arcsinh(theta / self._step), theta)

    def theta(self, y: np.ndarray) -> np.ndarray:
        theta = y.copy()
        scales = np.clip(y[:, self._stretched], 1e-9, 300)
        theta[:, self._stretched] = self._step[self._stretched] * np.sinh(scales)
        return theta

    def log_prior(self, y: np.ndarray) -> np.ndarray:
        """The log prior density of theta, without the Jacobian."""
        logs = np.full(len(y), -np.inf)
        inside = ((self.low <= y) & (y <= self.high)).all(axis=1)
        if inside.any():
            theta = self.theta(y[inside])
            logs[inside] = self.population.log_prior(theta)
            for parameter, values in zip(self.population.parameters, theta.T, strict=True):
                if parameter.prior:
                    logs[inside] += parameter.prior.log_density(values)
        return logs

    def log_posterior(self, y: np.ndarray) -> np.ndarray:
        """The log posterior density of theta, without the Jacobian."""
        logs = self.log_prior(y)
        allowed = logs > -np.inf
        if allowed.any():
            logs[allowed] += self.likelihood(self.theta(y[allowed]))
        return logs

    def log_density(self, y: np.ndarray) -> np.ndarray:
        """The log posterior density of `y`, which includes the Jacobian."""
        scales = y[:, self._stretched]
        logs = self.log_posterior(y) + np.logaddexp(scales, -scales).sum(axis=1)
        allowed = logs > -np.inf
        logs[allowed] += self.population.log_jacobian(self.theta(y[allowed]))
        return logs
