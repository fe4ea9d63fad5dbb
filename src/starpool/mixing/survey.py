"""A survey's answers and its groups' demography. Sex is 0 for female and 1 for male."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

import numpy as np

from starpool.sampling.intervals import histogram_quantiles

SEXES = ("female", "male")
# The ego is the respondent, and an alter is somebody whom they know.
EGO_AGES = ("under 25", "25-64", "65+")
ALTER_AGES = ("0-20", "21-40", "41-60", "61+")
MATRIX_SHAPE = (len(SEXES) * len(EGO_AGES), len(SEXES) * len(ALTER_AGES))
KERNEL_AGES = (21, 38, 70)  # at which the kernels are shown
OLDEST = 120
_LIFETIME = 100
UNKNOWN_SEX = -1
EVERYBODY = "all"  # in place of a sex or a class of ages


def ego_age_classes(age: np.ndarray) -> np.ndarray:
    return np.digitize(age, [25, 65])


def ego_classes(age: np.ndarray, sex: np.ndarray) -> np.ndarray:
    """The row of the mixing matrix (Eq. 4.10)."""
    return sex * len(EGO_AGES) + ego_age_classes(age)


def ego_membership(age: np.ndarray, sex: np.ndarray) -> np.ndarray:
    """(respondent, row of the mixing matrix): 1 in each one's own row, and else 0."""
    return np.eye(MATRIX_SHAPE[0])[ego_classes(age, sex)]


class Moments(NamedTuple):
    """The moments in age of the groups' shares, each (group, sex). A tuple, so that JAX can trace it."""

    totals: np.ndarray  # Eq. 4.32
    mean_ages: np.ndarray  # Eq. 4.17
    age_sds: np.ndarray


@dataclass(frozen=True)
class Answers:
    """The respondents, and the range of counts that each of their answers allows."""

    names: np.ndarray
    age: np.ndarray  # all NaN if the survey did not ask
    sex: np.ndarray  # all UNKNOWN_SEX if it did not ask
    low: np.ndarray  # (respondent, group): the least and the most that each answer allows
    high: np.ndarray  # A missing answer allows 0 to infinity.
    survey_weights: np.ndarray | None = None
    hidden: Mapping[str, "Answers"] = field(default_factory=dict)  # the answers about each group of unknown size

    @property
    def weights(self) -> np.ndarray:
        """The survey weights, or else equal ones."""
        return np.ones(len(self.age)) if self.survey_weights is None else self.survey_weights

    @property
    def has_ages(self) -> bool:
        return bool(np.isfinite(self.age).all())

    @property
    def has_sexes(self) -> bool:
        return UNKNOWN_SEX not in self.sex

    @property
    def missing(self) -> np.ndarray:
        return (self.low == 0) & np.isinf(self.high)

    def about(self, columns: Any) -> "Answers":
        return replace(self, low=self.low[:, columns], high=self.high[:, columns])


@dataclass(frozen=True)
class Groups:
    """The groups' demography. For plain totals the age axis has length 1, and the sex axis may too."""

    names: tuple[str, ...]
    shares: np.ndarray  # (group, sex, age in years): of those people, the share in the group
    population: np.ndarray  # (sex, age)
    hidden: tuple[str, ...] = ()  # the names of further groups, whose members are unknown

    def __add__(self, other: "Groups") -> "Groups":
        return Groups(self.names + other.names, np.concatenate([self.shares, other.shares]), self.population)

    def about(self, names: Sequence[str]) -> "Groups":
        return Groups(tuple(names), self.shares[[self.names.index(name) for name in names]], self.population)

    @property
    def by_age(self) -> bool:
        return self.population.shape[1] > 1

    @property
    def prevalence(self) -> np.ndarray:
        return (self.shares * self.population).sum(axis=(1, 2)) / self.population.sum()

    @property
    def oldest(self) -> int:
        """Where a bounded kernel ends: at 100, or sooner if the population's figures do."""
        has_figures = (self.population[:, : _LIFETIME + 1] > 0).all(axis=0)
        return int(np.cumprod(has_figures).sum()) - 1

    @property
    def mean_age(self) -> float:
        return float(self.population.sum(axis=0) @ np.arange(OLDEST + 1) / self.population.sum())

    @property
    def deciles(self) -> np.ndarray:
        counts = np.trim_zeros(self.population.sum(axis=0), "b")
        return histogram_quantiles(np.arange(len(counts) + 1.0), counts, np.linspace(0, 1, 11))

    def class_population(self, weights: Any = 1.0) -> np.ndarray:
        """(..., sex and age class of Eq. 4.5)."""
        sums = np.add.reduceat(weights * self.population, [0, 21, 41, 61], axis=-1)
        return sums.reshape(*sums.shape[:-2], -1)

    @property
    def class_shares(self) -> np.ndarray:
        return self.class_population(self.shares) / np.maximum(self.class_population(), 1e-300)

    @property
    def moments(self) -> Moments:
        ages = np.arange(OLDEST + 1)
        totals = self.shares.sum(axis=2)
        weights = self.shares / np.maximum(totals, 1e-300)[..., None]
        means = weights @ ages
        variances = (weights * (ages - means[..., None]) ** 2).sum(axis=2)
        return Moments(totals, means, np.sqrt(variances))
