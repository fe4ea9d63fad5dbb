"""Covariates: the predictors in a regression of the population's mean."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy.special import chdtrc

from starpool.io.errors import InputError, listing


@dataclass(frozen=True)
class Covariates:
    """`values` and `errors` have the shape (object, covariate), and an error of 0 marks an exact value.

    With `joint`, the covariates are also the objects' last parameters, so that correlated errors are accounted for.
    """

    names: Sequence[str]
    values: np.ndarray
    errors: np.ndarray
    joint: bool = False

    def of(self, rows: np.ndarray) -> "Covariates":
        return replace(self, values=self.values[rows], errors=self.errors[rows])

    def check(self, detected: np.ndarray) -> None:
        """Refuse covariates that leave a slope unidentified. `detected` marks the objects that are not limits."""
        values = self.values[detected]
        for name, column, errors in zip(self.names, values.T, self.errors[detected].T, strict=True):
            if not np.ptp(column):
                raise InputError(f"The covariate {name} is the same for all objects, so it has no slope. Leave it out.")
            if errors.all() and _scatter_p_value(column, errors) > 0.01:
                raise InputError(
                    f"The errors of the covariate {name} explain all its scatter, so any slope would fit. "
                    "Leave it out, or add objects over a wider range of it."
                )
        standardised = (values - values.mean(axis=0)) / values.std(axis=0)
        if np.linalg.matrix_rank(standardised, tol=1e-6 * np.sqrt(len(values))) < len(self.names):
            raise InputError(
                f"One of the covariates {listing(self.names)} is a linear combination of the others. Leave it out."
            )


def _scatter_p_value(values: np.ndarray, errors: np.ndarray) -> float:
    """The chi-squared p-value of the hypothesis that all objects have the same true value."""
    mean = np.average(values, weights=errors**-2.0)
    return float(chdtrc(len(values) - 1, (((values - mean) / errors) ** 2).sum()))
