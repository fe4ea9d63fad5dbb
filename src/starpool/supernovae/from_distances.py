"""Fit cosmology to a release's distances: build the covariance, select the rows, and check the goodness of fit."""

from dataclasses import replace

import numpy as np
import pandas as pd
from scipy.special import chdtr

from starpool.io.errors import InputError
from starpool.io.progress import announce
from starpool.supernovae.fit import Cosmologies, find_peak, fit_integrated, fit_warnings
from starpool.supernovae.hubble import DistanceCosmology
from starpool.supernovae.matrices import Matrix
from starpool.supernovae.options import FitOptions
from starpool.supernovae.outliers import find_outliers
from starpool.supernovae.releases import PANTHEON_PLUS, Release, inverse
from starpool.supernovae.selection import STATISTICAL_ONLY, Selection

_ROUNDING = 0.9  # A variance that was rounded, or computed separately, may be as low as this fraction of the table's.
_PLOTTING_ONLY = (
    "Pantheon+ gives these errors for plots only, and says to fit with its covariance matrix. "
    "Leave out --systematics none before you quote a result."
)


def _read_as(matrix: Matrix, release: Release, matrix_is: str | None) -> tuple[np.ndarray, bool]:
    """The covariance that the matrix stands for, and whether it includes the table's errors."""
    selection = release.selection
    matrix.check(len(selection.z))
    diagonal = matrix.values.diagonal()
    if diagonal.min() < 0:
        raise matrix.not_a_covariance()
    typical = np.median(diagonal)
    # Pantheon+'s is symmetric only up to rounding.
    values = matrix.symmetric(1e-3 * np.maximum(np.abs(matrix.values), typical) + 1e-7)
    is_inverse = typical > 1  # No survey has errors of a magnitude.
    if is_inverse:
        values = inverse(values, matrix.label)
        selection.notes.append(f"{matrix.label} is an inverse covariance, by the size of its diagonal.")
    if matrix_is:
        return values, matrix_is == "total"
    is_smaller = values.diagonal() < _ROUNDING * release.data.covariance
    share_smaller = is_smaller[selection.kept].mean()
    if is_inverse and share_smaller > 0.05:
        raise InputError(
            f"{matrix.label} has smaller errors than {selection.rows.label} for many rows, so their "
            "orders probably differ. Give the table that was released with it, or override with --matrix-is total."
        )
    return values, is_inverse or share_smaller < 0.01


def _listings(selection: Selection) -> np.ndarray:
    """How many rows each row's supernova has."""
    counts = np.ones(len(selection.z))
    groups = selection.repeats()
    for rows in groups:
        counts[rows] = len(rows)
    if groups:
        selection.notes.append(
            f"{len(groups):,} supernovae are listed more than once. Their rows share the scatter and the peculiar "
            "velocity, so they are weighted to count as one."
        )
    return counts


def _covariance(release: Release, matrix: Matrix | None, matrix_is: str | None) -> tuple[np.ndarray, np.ndarray]:
    """The total covariance, and the factor by which each row's variance is inflated for repeated supernovae."""
    data = release.data
    selection = release.selection
    if matrix:
        values, is_total = _read_as(matrix, release, matrix_is)
        if is_total:
            selection.notes.append(f"{matrix.label} is taken as the whole covariance, with the statistical errors.")
            return values, np.ones(len(data.z))
    if not release.layout.error:
        raise InputError(f"{selection.rows.label} has no errors for the matrix to add to. Leave out --matrix-is.")
    listings = _listings(selection)
    if release.layout.name == PANTHEON_PLUS:
        selection.warnings.append(_PLOTTING_ONLY)
    elif not matrix:
        selection.notes.append(STATISTICAL_ONLY)
    if not matrix:
        return listings * data.covariance, listings
    if values.any():
        selection.notes.append(f"{matrix.label} is taken as systematic, and added to the table's errors.")
    else:
        selection.notes.append(f"{matrix.label} is all zeros, so the errors are statistical only.")
    return values + np.diag(listings * data.covariance), listings


def _judge_fit(selection: Selection, chi_squared: float, freedom: float) -> None:
    """Report chi-squared. No intrinsic scatter is fitted to distances, so this is the only check of their errors."""
    said = f"The least chi-squared is {chi_squared:,.1f}, for {freedom:,.0f} degrees of freedom."
    ratio = np.sqrt(chi_squared / freedom)
    chance = chdtr(freedom, chi_squared)
    if chance > 0.999 and ratio > 1.1:
        selection.warnings.append(
            f"{said} The distances scatter {ratio:.2f} times as much as their errors allow, so the intervals are too "
            "narrow. Check that the errors include the intrinsic scatter, and see --matrix-is."
        )
    elif chance < 0.001 and ratio < 0.85:
        selection.warnings.append(
            f"{said} The distances scatter only {ratio:.2f} times as much as their errors say. Those may be too "
            "large, or counted twice: see --matrix-is."
        )
    else:
        selection.notes.append(said)


def analyse_distances(
    release: Release, matrix: Matrix | None, options: FitOptions, rng: np.random.Generator
) -> tuple[Cosmologies, pd.DataFrame]:
    """The posterior, and the Hubble diagram of the rows that were fitted."""
    selection = release.selection
    selection.drop_nearby(options.min_redshift or 0)
    covariance, listings = _covariance(release, matrix, options.matrix_is)
    data = replace(release.data, covariance=covariance)
    not_definite = InputError(
        f"The covariance with {matrix and matrix.label} is not positive definite. If that matrix has only "
        "systematic errors, give --matrix-is extra, and a table with errors."
    )
    if not (data.variances[selection.kept] > 0).all():
        raise not_definite
    if not options.keep_outliers:
        # The variances alone will do, so that the full matrix is factorised only once.
        independent = replace(data, covariance=data.variances).take(selection.kept)
        selection.drop_outliers(find_outliers(DistanceCosmology, independent, options))
    data = data.take(selection.kept)
    try:
        posterior = DistanceCosmology(data, options.universe, options.priors)
    except np.linalg.LinAlgError:
        raise not_definite from None

    freedom = (1 / listings[selection.kept]).sum() - len(posterior.names) - 1
    peak, _ = find_peak(posterior)
    _judge_fit(selection, -2 * posterior.log_likelihood(peak[None])[0], freedom)
    selection.notes.append(
        f"Fitting the table's own {len(data.z):,} distances, as it standardised and corrected them. "
        "Their offset is integrated out."
    )
    announce(selection.notes)
    fit = fit_integrated(posterior, options.draws, rng)
    selection.warnings.extend(fit_warnings(posterior, fit))
    # Use the mode: the posterior is a curved ridge, so its mean may lie off the ridge.
    hubble = posterior.hubble(peak, data)
    hubble.modulus_err /= np.sqrt(listings[selection.kept])
    return fit, hubble
