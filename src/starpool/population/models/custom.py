"""A population with a user-defined density."""

from collections.abc import Callable, Mapping

import numpy as np

from starpool.io.errors import InputError
from starpool.population.models.base import Parameter


class CustomPopulation:
    """A population of your own, for `pool(..., population=)`.

    It is fitted by full Bayes (FB) and plain empirical Bayes (EB) only. Its integral is checked, and must not depend on
    its parameters.

    Parameters
    ----------
    log_density : callable
        `log_density(x, **parameters)` is the normalised log density at each of the samples `x`, and -inf where the
        density is zero. `x` is a 1-D array for one pooled parameter, and otherwise has a column for each.
    parameters : dict of (float, float)
        The finite range, (low, high), of each of the population's parameters, by name.
    log_prior : callable, optional
        `log_prior(**parameters)`, up to a constant. Without it, the prior is flat over the ranges.
    """

    name = "custom"
    fewest_objects = 1

    def __init__(
        self,
        log_density: Callable[..., np.ndarray],
        parameters: Mapping[str, tuple[float, float]],
        *,
        log_prior: Callable[..., float] | None = None,
    ) -> None:
        if not parameters or not all(-np.inf < low < high < np.inf for low, high in parameters.values()):
            raise InputError("Each parameter of a custom population needs a finite range, (low, high).")
        self._log_density = log_density
        self._log_prior = log_prior
        self._names = list(parameters)
        self.parameters = tuple(
            Parameter(name, low, high, guess=(low + high) / 2, step=(high - low) / 4)
            for name, (low, high) in parameters.items()
        )

    def _points(self, theta: np.ndarray) -> list[dict[str, float]]:
        # Just inside the ranges, where a width of exactly 0 would give NaN.
        low = [parameter.low + 1e-9 * parameter.step for parameter in self.parameters]
        high = [parameter.high - 1e-9 * parameter.step for parameter in self.parameters]
        return [dict(zip(self._names, point, strict=True)) for point in np.clip(theta, low, high).tolist()]

    def checked(self, values: np.ndarray, theta: np.ndarray) -> np.ndarray:
        wrong = np.isnan(values) | np.isposinf(values)
        if wrong.any():
            point = self._points(theta)[np.argwhere(wrong)[0, 0]]
            raise InputError(f"The custom population is NaN or infinite at {point}. For zero density, give -inf.")
        return values

    def unchecked_log_density(self, x: np.ndarray, theta: np.ndarray) -> np.ndarray:
        samples = x[:, 0] if x.shape[1] == 1 else x
        with np.errstate(all="ignore"):
            values = np.array([self._log_density(samples, **point) for point in self._points(theta)], dtype=float)
        if values.shape != (len(theta), len(x)):
            raise InputError("The custom population's log density must return one value for each sample.")
        return values

    def log_prior(self, theta: np.ndarray) -> np.ndarray:
        if not self._log_prior:
            return np.zeros(len(theta))
        return self.checked(np.array([self._log_prior(**point) for point in self._points(theta)], dtype=float), theta)
