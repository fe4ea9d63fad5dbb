"""Read and apply a survey's corrections for selection bias."""

from dataclasses import replace

import numpy as np

from starpool.io.errors import InputError, listing
from starpool.io.tables.names import folded
from starpool.io.tables.reader import Table
from starpool.io.tables.rows import Rows
from starpool.supernovae.columns import find_columns
from starpool.supernovae.model import Supernovae

# Magnitude + alpha stretch - beta colour, with slopes that are typical of all surveys. They serve only for errors
# and corrections, and never for the distances themselves.
STANDARDISING = np.array([1, 0.15, -3.1])
_EXACT = 1e-8  # a negligible variance, which keeps a covariance positive definite


def bias_columns(table: Table) -> list[str]:
    """The columns of bias corrections: one for the distance, or up to three for magnitude, stretch and colour.

    JLA's `biascor` is not among them, because `mb` already includes it.
    """
    for wanted in (["biasCor_mu"], ["biasCor_mB", "biasCor_x1", "biasCor_c"], ["biasCor_mB"]):
        if columns := find_columns(table, wanted):
            return columns
    unknown = [name for name in table.columns if folded(name).startswith("biascor") and folded(name) != "biascor"]
    if unknown:
        raise InputError(
            f"{table.label} has {listing(unknown)}, but not the correction itself. "
            f"Name it with --column biasCor_mu=NAME, or add --ignore {unknown[0]}."
        )
    return []


def bias_of(rows: Rows, columns: list[str]) -> np.ndarray:
    """Each row's bias in magnitudes, to be subtracted."""
    return STANDARDISING[: len(columns)] @ [rows.numbers[name] for name in columns]


def bias_corrected(data: Supernovae, bias: np.ndarray) -> Supernovae:
    """Subtract a survey's bias correction, which is the mean error of a distance at the observed stretch and colour.

    It already includes the bias from the errors of stretch and colour, which the hierarchical model would remove a
    second time. So those two are treated as exact, and their errors are propagated to the magnitude.
    """
    covariances = np.tile(_EXACT * np.eye(3), (len(data.z), 1, 1))
    covariances[:, 0, 0] = data.covariances @ STANDARDISING @ STANDARDISING
    return replace(data, observed=data.observed - np.outer(bias, [1, 0, 0]), covariances=covariances)
