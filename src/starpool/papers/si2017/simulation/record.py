"""The simulated stars and their fits, as they are stored. A study is one repeat of the paper's whole simulation."""

import itertools
from collections.abc import Iterable
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from starpool.io.stored.store import load_arrays

HIERARCHICAL = ["EB", "EB-log", "EB-inv", "FB"]
METHODS = [*HIERARCHICAL, "case-by-case"]
KIND = "simulation results"


@dataclass(frozen=True)
class Setting:
    """One setting's simulated stars and their fits. Each array's first two axes are the study and the replicate."""

    name: str
    log_age: np.ndarray  # the truth, by star
    ages: np.ndarray  # (method, star, 5): the mean, then the ends of the 68.3% and 95% intervals
    population: np.ndarray  # (method, 2), with empirical Bayes (EB) by Monte Carlo EM (MCEM)
    population_intervals: np.ndarray  # FB's: (level, 2)
    unfinished: np.ndarray  # by method: whether MCEM did not converge
    grid_ages: np.ndarray
    grid_population: np.ndarray
    magnitudes: np.ndarray  # (star, band)
    off_tables: np.ndarray  # by star: whether its fit is extrapolated beyond the models' tables
    mean: float  # the true gamma
    sd: float  # the true tau
    error_scale: float
    inputs: str
    size: str

    def on_grid(self) -> "Setting":
        """A copy with the global maximum for EB, in place of MCEM's local one."""
        return replace(self, ages=self.grid_ages, population=self.grid_population)

    def unpooled(self) -> "Setting":
        """The baseline: each method keeps the case-by-case ages, and takes their mean and sd for the population's."""
        alone = self.ages[:, :, -1:]
        means = alone[..., 0]
        moments = np.stack([means.mean(axis=-1), means.std(axis=-1, ddof=1)], axis=-1)
        population = np.broadcast_to(moments, self.population.shape)
        return replace(self, ages=np.broadcast_to(alone, self.ages.shape), population=population)

    def errors(self, method: str) -> np.ndarray:
        """Each star's absolute error in log age."""
        return np.abs(self.ages[:, :, METHODS.index(method), :, 0] - self.log_age)

    def gains(self, method: str) -> np.ndarray:
        """The paper's Diff: how much smaller each star's error is than the case-by-case one."""
        return self.errors("case-by-case") - self.errors(method)


def load_settings(paths: Iterable[Path]) -> list[Setting]:
    """Join each setting's batches of studies."""
    batches = [load_arrays(path, KIND) for path in paths]
    settings = []
    for facts, own in itertools.groupby(batches, key=lambda batch: batch[1]):
        parts = [arrays for arrays, _ in own]
        joined: dict[str, Any] = {name: np.concatenate([part[name] for part in parts]) for name in parts[0]}
        settings.append(Setting(**joined, **facts))
    return settings
