"""Covariances of light-curve fits: add or remove intrinsic scatter, and add systematics that supernovae share."""

from dataclasses import replace

import numpy as np
from scipy.linalg import cholesky

from starpool.io.errors import InputError
from starpool.io.tables.reader import Table
from starpool.io.tables.rows import read_rows
from starpool.supernovae.corrections import STANDARDISING
from starpool.supernovae.dense import joined, split
from starpool.supernovae.files import LENSING, velocity_variances
from starpool.supernovae.matrices import Matrix
from starpool.supernovae.model import Supernovae

JLA_VELOCITY_KM_S = 150
_LEAST_HOSTS = 5


def scatter_variances(scatter: float | Table, count: int) -> np.ndarray:
    """Each supernova's intrinsic variance, from one sd or from a table's first column."""
    if isinstance(scatter, Table):
        [sds] = read_rows(scatter, scatter.columns[:1]).numbers.values()
        label = scatter.label
    else:
        sds = np.full(count, scatter)
        label = str(scatter)
    if len(sds) != count or not (np.isfinite(sds) & (sds >= 0)).all():
        raise InputError(f"The scatter to remove, {label}, must be 0 or more for each of the {count} supernovae.")
    return sds**2


def with_variances(data: Supernovae, variances: np.ndarray) -> Supernovae:
    """Add to the variances of the magnitudes."""
    return replace(data, covariances=data.covariances + variances[:, None, None] * np.diag([1, 0, 0]))


def without_scatter(data: Supernovae, scatter: float | Table) -> Supernovae:
    """Subtract an intrinsic scatter from the magnitudes' errors in quadrature."""
    return with_variances(data, -scatter_variances(scatter, len(data.z)))


def check_hosts(data: Supernovae, label: str) -> None:
    if data.host is None:
        return
    known = data.host[np.isfinite(data.host)]
    if len(known) < _LEAST_HOSTS or not np.ptp(known):
        raise InputError(
            f"{label}: the covariate must vary, and be known for {_LEAST_HOSTS} or more supernovae, not {len(known)}."
        )


def _as_modes(data: Supernovae, matrix: Matrix) -> Supernovae:
    """Add a covariance of the magnitudes in low-rank form, keeping the eigenmodes that are not negligible."""
    negligible = np.nanmedian(np.abs(data.covariances[:, 0, 0])) / 1000
    variances, modes = np.linalg.eigh(matrix.symmetric(negligible))
    if variances[0] < -30 * negligible:  # Smaller negative values come from the file's rounding.
        raise matrix.not_a_covariance()
    kept = variances > negligible
    return replace(data, systematics=modes[:, kept] * np.sqrt(variances[kept]))


def includes_statistical(data: Supernovae, matrix: Matrix) -> bool:
    """Whether a 3N by 3N matrix includes statistical errors, like JLA's with `C_stat`, by its stretch variances."""
    if len(matrix.values) != 3 * len(data.z) or matrix.is_of_six:
        return False
    ratios = matrix.values.diagonal()[1::3] / data.covariances[:, 1, 1]
    return bool(np.nanquantile(ratios, 0.1) > 0.7)


def _in_place_of_errors(data: Supernovae, values: np.ndarray) -> Supernovae:
    """Eq. 13 of Betoule et al. (2014), without its intrinsic scatter, which is `sigma_res` here."""
    covariances, shared = split(values)
    with np.errstate(all="ignore"):  # in rows that were left out
        covariances[:, 0, 0] += (LENSING * data.z) ** 2 + velocity_variances(data.z, JLA_VELOCITY_KM_S)
    return replace(data, covariances=covariances, shared=shared)


def with_systematics(data: Supernovae, matrix: Matrix, *, is_total: bool = False) -> Supernovae:
    """Add errors that the supernovae share. With `is_total`, a 3N by 3N matrix replaces the table's errors."""
    count = len(data.z)
    matrix.check(count, 3 * count)
    if len(matrix.values) == count:
        return _as_modes(data, matrix)
    values = matrix.symmetric(1e-4 * np.abs(matrix.values).max())
    return _in_place_of_errors(data, values) if is_total else replace(data, shared=values)


def _is_definite(covariances: np.ndarray, shared: np.ndarray) -> bool:
    try:
        cholesky(joined(covariances, shared).T, overwrite_a=True, check_finite=False)
    except np.linalg.LinAlgError:
        return False
    return True


def checked_shared(data: Supernovae, matrix: Matrix, notes: list[str]) -> Supernovae:
    """Check that the fitted rows' errors plus a 3N by 3N matrix are positive definite.

    JLA's six matrices need not be. They are then summed into a covariance of the standardised magnitudes, as intended.
    """
    if data.shared is None or _is_definite(data.covariances, data.shared):
        return data
    count = len(data.z)
    summed = np.zeros_like(data.shared)
    summed[::3, ::3] = np.einsum("aibj,i,j", data.shared.reshape(count, 3, count, 3), STANDARDISING, STANDARDISING)
    if not (matrix.is_of_six and _is_definite(data.covariances, summed)):
        raise matrix.not_a_covariance()
    notes.append("The six matrices do not form a valid covariance, so they are summed into one of the magnitudes.")
    return replace(data, shared=summed)
