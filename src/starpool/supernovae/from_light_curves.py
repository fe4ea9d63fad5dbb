"""Fit cosmology to a table of light-curve fits: build the errors, apply the corrections, and select the rows."""

import numpy as np
import pandas as pd

from starpool.io.errors import InputError
from starpool.io.progress import announce
from starpool.io.tables.reader import Table
from starpool.supernovae.corrections import STANDARDISING, bias_corrected
from starpool.supernovae.covariances import (
    JLA_VELOCITY_KM_S,
    check_hosts,
    checked_shared,
    includes_statistical,
    with_systematics,
    without_scatter,
)
from starpool.supernovae.distances import HUBBLE
from starpool.supernovae.files import Catalogue
from starpool.supernovae.fit import Cosmologies, fit_integrated, fit_warnings
from starpool.supernovae.matrices import Matrix
from starpool.supernovae.model import Cosmology, Supernovae
from starpool.supernovae.options import FitOptions
from starpool.supernovae.outliers import find_outliers
from starpool.supernovae.selection import STATISTICAL_ONLY, Selection

_LOW_SCATTER_MAG = 0.06


def _with_errors(
    catalogue: Catalogue, matrix: Matrix | None, scatter: float | Table | None, matrix_is: str | None
) -> Supernovae:
    data = catalogue.data
    notes = catalogue.selection.notes
    if matrix is None:
        notes.append(STATISTICAL_ONLY)
    else:
        matrix.check(len(data.z), 3 * len(data.z))
        is_total = matrix_is == "total" if matrix_is else includes_statistical(data, matrix)
        is_of_magnitudes = len(matrix.values) == len(data.z)
        if is_of_magnitudes and (is_total or np.median(matrix.values.diagonal()) > 1):
            raise InputError(
                f"{matrix.label} includes the distances' statistical errors, which a fit of light curves would count "
                "twice. Give --use distances, or a matrix of systematic errors alone with --matrix-is extra."
            )
        data = with_systematics(data, matrix, is_total=is_total)
        if is_total:
            notes.append(
                f"{matrix.label} includes the statistical errors, and replaces the table's. Lensing and "
                f"{JLA_VELOCITY_KM_S} km/s are added, as in JLA. No intrinsic scatter is left in them to remove."
            )
            return data
        read = "JLA's six matrices in " if matrix.is_of_six else ""
        notes.append(f"Systematic errors from {read}{matrix.label} are added to the table's.")
    return data if scatter is None else without_scatter(data, scatter)


def _corrected(catalogue: Catalogue, data: Supernovae) -> Supernovae:
    selection = catalogue.selection
    selection.drop_core_collapse()
    if catalogue.bias is not None:
        selection.notes.append(
            "The table's bias corrections are subtracted. They allow for the errors of stretch and colour, so those "
            "are taken as observed. The survey's host-mass step and its scaling of the errors are not applied: "
            "the table's own distances have those."
        )
        return bias_corrected(data, catalogue.bias)
    if catalogue.is_corrected:
        selection.notes.append("The magnitudes are taken to include biascor already, as JLA's do.")
    else:
        selection.notes.append("Selection effects are not corrected.")
    return data


def _drop_repeats(selection: Selection, data: Supernovae) -> None:
    variances = data.covariances @ STANDARDISING @ STANDARDISING
    repeated = np.zeros(len(data.z), bool)
    for rows in selection.repeats():
        repeated[np.delete(rows, variances[rows].argmin())] = True
    selection.leave_out(repeated, "repeat", "the same supernova has a row with smaller errors")


def _sample(posterior: Cosmology, options: FitOptions, rng: np.random.Generator) -> Cosmologies:
    if options.route == "integrated":
        return fit_integrated(posterior, options.draws, rng)
    # Only this route needs JAX.
    from starpool.sampling.nuts import Length
    from starpool.supernovae.latent import fit_latent

    return fit_latent(posterior, Length(chains=4, warm_up=300, draws=options.draws), rng)


def analyse_light_curves(
    catalogue: Catalogue,
    options: FitOptions,
    rng: np.random.Generator,
    matrix: Matrix | None = None,
    scatter: float | Table | None = None,
) -> tuple[Cosmologies, pd.DataFrame]:
    """The posterior, and the Hubble diagram of the rows that were fitted.

    `matrix` is a covariance to add to the table's errors, and `scatter` an intrinsic scatter to remove from them.
    """
    selection = catalogue.selection
    selection.drop_nearby(options.min_redshift or 0)
    data = _with_errors(catalogue, matrix, scatter, options.matrix_is)
    selection.drop_unsound(data.covariances, skip=options.skip_invalid)
    with np.errstate(all="ignore"):  # in rows that were left out
        data = _corrected(catalogue, data)
        _drop_repeats(selection, data)
    independent = data.independent().take(selection.kept)
    check_hosts(independent, selection.rows.label)
    if not options.keep_outliers:
        selection.drop_outliers(find_outliers(Cosmology, independent, options))
    data = data.take(selection.kept)
    if matrix:
        data = checked_shared(data, matrix, selection.notes)

    posterior = Cosmology(data, options.universe, options.priors)
    if data.host is not None:
        own_slopes = ", and their own alpha and beta" if "alpha_host" in posterior.names else ""
        selection.notes.append(f"{np.isfinite(data.host).sum():,} have the covariate{own_slopes}.")
    selection.notes.append(f"Fitting the light curves of {len(data.z):,} supernovae, with H0 = {HUBBLE}.")
    announce(selection.notes)
    fit = _sample(posterior, options, rng)
    selection.warnings.extend(fit_warnings(posterior, fit))
    sigma_res = fit.draws["sigma_res"].mean()
    if sigma_res < _LOW_SCATTER_MAG and catalogue.bias is None:
        selection.warnings.append(
            f"sigma_res is only {sigma_res:.3f} mag. If the errors already include an intrinsic scatter, as JLA's "
            "do, --remove-scatter takes it out."
        )
    return fit, posterior.hubble(fit.means(), data)
