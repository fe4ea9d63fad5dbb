"""Several pooled parameters with independent populations."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from starpool.population.models.base import Population


class Independent(Population):
    """The product of `parts`. Their parameters are named after the pooled ones, as in `a_ecc`."""

    binned = False

    def __init__(self, parts: Mapping[str, Population]) -> None:
        self._by_parameter = parts
        self.name = "+".join(part.name for part in self.parts)
        self.fewest_objects = max(part.fewest_objects for part in self.parts)
        self.parameters = tuple(
            replace(parameter, name=f"{parameter.name}_{pooled}")
            for pooled, part in parts.items()
            for parameter in part.parameters
        )

    @property
    def parts(self) -> list[Population]:
        return list(self._by_parameter.values())

    def split(self, theta: np.ndarray) -> Sequence[tuple[Population, np.ndarray]]:
        """Each part, with its own theta."""
        ends = np.cumsum([len(part.parameters) for part in self.parts])
        return list(zip(self.parts, np.split(theta, ends[:-1], axis=1), strict=True))

    def log_density(self, x: np.ndarray, theta: np.ndarray) -> np.ndarray:
        return np.sum([part.log_density(x[:, [k]], own) for k, (part, own) in enumerate(self.split(theta))], axis=0)

    def log_prior(self, theta: np.ndarray) -> np.ndarray:
        return np.sum([part.log_prior(own) for part, own in self.split(theta)], axis=0)

    def first_range(self, second: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        first = self.parameters[0]
        return np.full(len(second), first.low), np.full(len(second), min(first.high, abs(first.guess) * 20 + 20))

    def marginal(self, column: int, theta: np.ndarray) -> tuple[Population, np.ndarray]:
        return self.split(theta)[column]

    def reported(self, theta: np.ndarray) -> dict[str, np.ndarray]:
        return {
            f"{name}_{pooled}": values
            for pooled, (part, own) in zip(self._by_parameter, self.split(theta), strict=True)
            for name, values in part.reported(own).items()
        }
