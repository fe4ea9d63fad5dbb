"""Covariates: the predictors in a regression of the population's mean."""

import unicodedata
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy.special import chdtrc

from starpool.io.errors import InputError, listing


def _refuse_near_twins(what: str, labels: Iterable[str]) -> None:
    seen: dict[str, str] = {}
    for label in sorted(labels):
        plain = " ".join(unicodedata.normalize("NFKC", label).casefold().split())
        if (twin := seen.setdefault(plain.removesuffix(".0").rstrip("."), label)) != label:
            raise InputError(
                f"The {what} {twin!r} and {label!r} differ only in case or spelling. Spell them alike, or rename one."
            )


class Groups(NamedTuple):
    """Objects that share a random effect, such as the measurements of one star."""

    names: list[str]
    of_object: np.ndarray  # an index into `names`

    @classmethod
    def of(cls, labels: np.ndarray) -> "Groups":
        """In the order in which they first appear."""
        _refuse_near_twins("groups", set(labels))
        of_object, names = pd.factorize(labels)
        return cls(list(names), of_object)


def indicators(name: str, labels: np.ndarray) -> tuple[dict[str, np.ndarray], str]:
    """Dummy coding of a categorical covariate, against the level that sorts first. Also returns a note."""
    levels, counts = np.unique(labels, return_counts=True)
    if len(levels) < 2:
        raise InputError(f"The covariate {name} is the same for all objects, so it has no slope. Leave it out.")
    sizes = listing((f"{level} ({count})" for level, count in zip(levels, counts, strict=True)), most=30)
    _refuse_near_twins(f"levels of {name}", levels)
    note = (
        f"Took the covariate {name} as categorical: {sizes}. `mean` is that of {levels[0]}, and each slope is a "
        "level's difference from it."
    )
    return {f"{name}_{level}": (labels == level).astype(float) for level in levels[1:]}, note


@dataclass(frozen=True)
class Covariates:
    """`values` and `errors` have the shape (object, covariate), and an error of 0 marks an exact value.

    With `joint`, the covariates are also the objects' last parameters, so that correlated errors are accounted for.
    """

    names: Sequence[str]
    values: np.ndarray
    errors: np.ndarray
    joint: bool = False
    categories: Sequence[str] = ()  # the `names` that are indicators of a level
    groups: Groups | None = None

    def of(self, rows: np.ndarray) -> "Covariates":
        return replace(self, values=self.values[rows], errors=self.errors[rows])

    def check(self, detected: np.ndarray) -> None:
        """Refuse covariates that leave a slope unidentified. `detected` marks the objects that are not limits."""
        values = self.values[detected]
        for name, column, errors in zip(self.names, values.T, self.errors[detected].T, strict=True):
            if not np.ptp(column):
                raise InputError(
                    f"The covariate {name} is the same for all objects that are not limits, so it has no slope. "
                    "Leave it out."
                )
            if errors.all() and _scatter_p_value(column, errors) > 0.01:
                raise InputError(
                    f"The errors of the covariate {name} explain all its scatter, so any slope would fit. "
                    "Leave it out, or add objects over a wider range of it."
                )
        standardised = (values - values.mean(axis=0)) / values.std(axis=0)
        if self.names and np.linalg.matrix_rank(standardised, tol=1e-6 * np.sqrt(len(values))) < len(self.names):
            raise InputError(
                f"One of the covariates {listing(self.names)} is a linear combination of the others. Leave it out."
            )

    def check_groups(self, detected: np.ndarray, *, is_prior_proper: bool) -> None:
        """Refuse groups that cannot tell the spread between them from that within them, or from the slopes."""
        assert self.groups
        _, first, group = np.unique(self.groups.of_object[detected], return_index=True, return_inverse=True)
        if len(first) == len(group):
            raise InputError("Every group of --nested has one row, so there is nothing to nest. Leave it out.")
        values = self.values[detected]
        varying = np.linalg.matrix_rank(values - values[first][group]) if self.names else 0
        needed = 3 + len(self.names) - varying - is_prior_proper
        if len(first) < needed:
            advice = "" if is_prior_proper else " A proper --hyperprior on sd_between lets one fewer do."
            raise InputError(f"--nested needs at least {needed} groups here, and there are {len(first)}.{advice}")


def _scatter_p_value(values: np.ndarray, errors: np.ndarray) -> float:
    """The chi-squared p-value of the hypothesis that all objects have the same true value."""
    mean = np.average(values, weights=errors**-2.0)
    return float(chdtrc(len(values) - 1, (((values - mean) / errors) ** 2).sum()))
