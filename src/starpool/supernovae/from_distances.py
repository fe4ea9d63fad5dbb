"""Fit cosmology to a release's distances: build the covariance, select the rows, and check the goodness of fit."""

from dataclasses import replace

import numpy as np
from scipy.special import chdtr

from starpool.io.errors import InputError
from starpool.io.progress import announce
from starpool.supernovae.analysis import STATISTICAL_ONLY, Analysis
from starpool.supernovae.fit import find_peak, fit_integrated, fit_warnings, hubble_rows
from starpool.supernovae.hubble import DistanceCosmology, Distances
from starpool.supernovae.matrices import Matrix
from starpool.supernovae.options import FitOptions
from starpool.supernovae.outliers import Misfit, find_outliers
from starpool.supernovae.releases import Release, inverse
from starpool.supernovae.selection import Selection

_ROUNDING = 0.9  # A variance that was rounded, or computed separately, may be as low as this fraction of the table's.


def _symmetric(matrix: Matrix) -> np.ndarray:
    """Symmetrise the matrix. Pantheon+'s is symmetric only up to rounding."""
    values = matrix.values
    typical = np.median(np.abs(values.diagonal()))
    allowed = 1e-3 * np.maximum(np.abs(values), typical) + 1e-7
    if (np.abs(values - values.T) > allowed).any() or values.diagonal().min() < 0:
        raise InputError(f"{matrix.label} is not a covariance matrix: it must be symmetric, with no negative variance.")
    return (values + values.T) / 2


def _share_below(covariance: np.ndarray, release: Release) -> float:
    """The fraction of the matrix's variances that are smaller than the table's."""
    below = covariance.diagonal() < _ROUNDING * release.data.covariance
    return float(below[release.selection.kept].mean())


def _read_as(matrix: Matrix, release: Release, matrix_is: str | None) -> tuple[np.ndarray, bool]:
    """The covariance that the matrix stands for, and whether it includes the table's errors."""
    matrix.check(len(release.data.z))
    values = _symmetric(matrix)
    if np.median(values.diagonal()) > 1:  # No survey has errors of a magnitude.
        values = inverse(values, matrix.label)
        release.selection.notes.append(f"{matrix.label} is an inverse covariance, by the size of its diagonal.")
        if not (matrix_is or release.layout.has_total_matrix) and _share_below(values, release) > 0.05:
            raise InputError(
                f"{matrix.label} has smaller errors than {release.selection.rows.label} for many rows, so their "
                "orders probably differ. Give the table that was released with it, or override with --matrix-is total."
            )
        return values, matrix_is != "extra"
    if matrix_is or release.layout.has_total_matrix:
        return values, matrix_is != "extra"
    return values, _share_below(values, release) < 0.01


def _listings(selection: Selection, z: np.ndarray) -> np.ndarray:
    """How many rows each row's supernova has."""
    counts = np.ones(len(z))
    groups = selection.repeats(z)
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
    values, is_total = (np.zeros(0), False) if matrix is None else _read_as(matrix, release, matrix_is)
    if matrix is not None and is_total:
        selection.notes.append(f"{matrix.label} is taken as the whole covariance, with the statistical errors.")
        return values, np.ones(len(data.z))
    if not release.layout.error:
        raise InputError(f"{selection.rows.label} has no errors for the matrix to add to. Leave out --matrix-is.")
    if release.layout.caution:
        selection.warnings.append(release.layout.caution)
    listings = _listings(selection, data.z)
    if matrix is None:
        selection.notes.extend([] if release.layout.caution else [STATISTICAL_ONLY])
        return listings * data.covariance, listings
    if values.any():
        selection.notes.append(f"{matrix.label} is taken as systematic, and added to the table's errors.")
    else:
        selection.notes.append(f"{matrix.label} is all zeros, so the errors are statistical only.")
    return values + np.diag(listings * data.covariance), listings


def _misfit(posterior: DistanceCosmology, point: np.ndarray, data: Distances) -> tuple[np.ndarray, Misfit]:
    """The model's moduli for `data`, and the residuals from them with the best offset."""
    model = data.model(dict(zip(posterior.names, point, strict=True)))
    return model, Misfit(data.moduli - posterior.offset(point) - model, np.sqrt(data.variances))


def _outliers(data: Distances, options: FitOptions) -> np.ndarray:
    """Find outliers from the variances alone, so that the full matrix is factorised only once."""
    independent = replace(data, covariance=data.variances)

    def misfit_of(kept: np.ndarray) -> Misfit:
        posterior = DistanceCosmology(independent.take(kept), options.universe, options.priors)
        return _misfit(posterior, find_peak(posterior)[0], independent)[1]

    return find_outliers(misfit_of, len(data.z), scatter_is_fitted=False)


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
) -> Analysis:
    selection = release.selection
    least_z = release.layout.least_z if options.min_redshift is None else options.min_redshift
    selection.drop_nearby(release.data.z, least_z)
    covariance, listings = _covariance(release, matrix, options.matrix_is)
    data = replace(release.data, covariance=covariance)
    not_definite = InputError(
        f"The covariance with {matrix and matrix.label} is not positive definite. If that matrix has only "
        "systematic errors, give --matrix-is extra, and a table with errors."
    )
    if not (data.variances[selection.kept] > 0).all():
        raise not_definite
    if not options.keep_outliers:
        selection.drop_outliers(_outliers(data.take(selection.kept), options))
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
    model, misfit = _misfit(posterior, peak, data)
    own_errors = Misfit(misfit.residuals, misfit.sds / np.sqrt(listings[selection.kept]))
    return Analysis(fit, hubble_rows(data.names, data.z, model, own_errors), release.data.z, selection)
