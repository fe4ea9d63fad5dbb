"""`fit_supernovae`: cosmology from the distances or the light-curve fits of type Ia supernovae."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from numbers import Real
from pathlib import Path

import numpy as np
import pandas as pd

from starpool.api.function import takes
from starpool.api.inputs import as_table, checksums, is_path
from starpool.api.result import Drawings, Result, RunRecord, draws_table
from starpool.io.errors import InputError, listing, parse_numbers
from starpool.io.options import TableLike
from starpool.io.tables.cells import is_number
from starpool.io.tables.reader import Table
from starpool.io.tables.roles import ColumnChoices
from starpool.sampling.seeds import generator
from starpool.supernovae.columns import required_column, type_columns
from starpool.supernovae.corrections import bias_columns
from starpool.supernovae.files import Catalogue, has_light_curves, read_light_curves
from starpool.supernovae.fit import Cosmologies
from starpool.supernovae.from_distances import analyse_distances
from starpool.supernovae.from_light_curves import analyse_light_curves
from starpool.supernovae.matrices import Matrix, read_matrix
from starpool.supernovae.options import SupernovaeOptions
from starpool.supernovae.released_matrices import released_matrix
from starpool.supernovae.releases import (
    PANTHEON_PLUS,
    Layout,
    Release,
    find_layout,
    open_cosmomc,
    open_union3,
    read_distances,
)


@dataclass(frozen=True, kw_only=True, repr=False, eq=False)
class SupernovaeResult(Result):
    """What `fit_supernovae` returns. Its figures are "hubble" and "corner".

    Attributes
    ----------
    posterior : pandas.DataFrame
        Each parameter's mean, sd, central 68.3% interval (`lo`, `hi`), R-hat and effective sample size.
    distances : pandas.DataFrame
        Each row's distance modulus and residual, in magnitudes. `flags` says why a row was left out.
    draws : pandas.DataFrame
        A row for each posterior draw.
    notes : list of str
        What was read, and what was assumed.
    warnings : list of str
        Reasons not to trust the result. They are not raised as Python warnings, so check this list.
    """

    posterior: pd.DataFrame
    distances: pd.DataFrame
    draws: pd.DataFrame
    _fit: Cosmologies
    _hubble: pd.DataFrame

    _COMMAND = "supernovae"
    _OUTPUTS = ("posterior.csv", "distances.csv", "draws.csv", "hubble.png", "corner.png")

    def _figures(self) -> Drawings:
        from starpool.supernovae.plots import cosmology_corner_figure, hubble_figure

        return {
            "hubble": lambda: hubble_figure(self._hubble),
            "corner": lambda: cosmology_corner_figure(self._fit.draws),
        }


def _is_table(given: object) -> bool:
    return is_path(given) or isinstance(given, Mapping) or hasattr(given, "columns")


def _as_numbers(given: TableLike, label: str) -> np.ndarray:
    try:
        return np.ma.asarray(given, float).filled(np.nan)
    except (TypeError, ValueError) as error:
        raise InputError(f"Give {label} as a path, a table or an array of numbers ({error}).") from error


def _scatter(given: TableLike) -> float | Table:
    label = "remove_scatter"
    if isinstance(given, Real):
        return float(given)
    if isinstance(given, str) and is_number(given):
        return parse_numbers(given, 1, "--remove-scatter")[0]
    if _is_table(given):
        return as_table(given, label=label)
    return as_table({"scatter": _as_numbers(given, label)}, label=label)


def _matrix(given: TableLike, count: int) -> Matrix | None:
    label = "systematics"
    if given is None:
        return None
    if is_path(given):
        return read_matrix(Path(given), count)
    if _is_table(given):
        table = as_table(given, label=label)
        given = np.transpose(list(table.numbers(table.columns).values()))
    return Matrix(label, _as_numbers(given, label))


def _open(options: SupernovaeOptions, path: Path | None) -> tuple[Table, Matrix | None]:
    """The table, and the covariance that its own file contains."""
    if path is None:
        return as_table(options.table), None
    return open_union3(path) or (open_cosmomc(path) or as_table(path, encoding=options.encoding), None)


def _distances_to_fit(table: Table, options: SupernovaeOptions) -> Layout | None:
    """The layout of the distances to fit, or None to fit the light curves.

    Distances are preferred if the survey corrected them, because its light-curve fits lack those corrections.
    """
    needs_light_curves = {
        "--covariate": options.covariate is not None,
        "--remove-scatter": options.remove_scatter is not None,
        "--peculiar-velocity": options.peculiar_velocity is not None,
        "--route latent": options.route == "latent",
    }
    light_curve_options = [name for name, is_given in needs_light_curves.items() if is_given]
    use = options.use
    layout = find_layout(table)
    if use == "distances" and layout is None:
        required_column(table, "MU")
    if layout is None or use == "light-curves":
        return None
    if use is None and has_light_curves(table):
        is_corrected = bool(layout.error and (bias_columns(table) or type_columns(table)))
        return layout if is_corrected and not light_curve_options else None
    if light_curve_options:
        raise InputError(
            f"{listing(light_curve_options)} applies only to a fit of light curves, and {table.label} is fitted using "
            "its distances. Leave that out."
        )
    return layout


def _as_released(options: SupernovaeOptions, layout: Layout | None) -> SupernovaeOptions:
    """Pantheon+ is fitted above z = 0.01. Its matrices include the statistical errors, though the diagonal hides it."""
    if layout is None or layout.name != PANTHEON_PLUS:
        return options
    least_z = 0.01 if options.min_redshift is None else options.min_redshift
    return replace(options, min_redshift=least_z, matrix_is=options.matrix_is or "total")


def _systematics(
    options: SupernovaeOptions, table: Table, path: Path | None, *, has_own: bool, of_distances: bool
) -> TableLike:
    """The covariance to add to the table: the user's, or else that of the table's release. None if there is none."""
    given = options.systematics
    if has_own:
        if given is not None:
            raise InputError(f"{table.label} has its own covariance, with the systematics. Leave out --systematics.")
    elif given is None:
        given = released_matrix(table, path, of_distances=of_distances)
    if given is None or (isinstance(given, str) and given == "none"):
        if options.matrix_is:
            raise InputError("--matrix-is describes the matrix of --systematics. Give both, or neither.")
        return None
    return given


@takes(SupernovaeOptions)
def fit_supernovae(options: SupernovaeOptions) -> SupernovaeResult:
    """Fit cosmology to type Ia supernovae, as `starpool supernovae` does.

    Returns
    -------
    SupernovaeResult
    """
    scatter = None if options.remove_scatter is None else _scatter(options.remove_scatter)
    path = Path(options.table) if is_path(options.table) else None
    opened, own_matrix = _open(options, path)
    choices = ColumnChoices(options)
    table = choices.apply(opened)
    layout = _distances_to_fit(table, options)
    systematics = _systematics(options, table, path, has_own=bool(own_matrix), of_distances=bool(layout))
    if layout:
        has_matrix = bool(own_matrix) or systematics is not None
        sample: Release | Catalogue = read_distances(
            table, layout, has_matrix=has_matrix, skip_invalid=options.skip_invalid
        )
    else:
        sample = read_light_curves(
            table,
            options.covariate,
            options.encoding,
            options.peculiar_velocity,
            skip_invalid=options.skip_invalid,
            path=path,
        )
    choices.check()
    matrix = own_matrix or _matrix(systematics, len(sample.data.z))

    as_released = _as_released(options, find_layout(table))
    rng = generator(options.seed, "supernovae")
    if isinstance(sample, Release):
        fit, hubble = analyse_distances(sample, matrix, as_released, rng)
    else:
        fit, hubble = analyse_light_curves(sample, as_released, rng, matrix, scatter)

    scatter_file = options.remove_scatter if isinstance(scatter, Table) else None
    inputs = checksums(options.table, *(matrix.files if matrix else ()), scatter_file)
    more = {"fitted": "light curves" if layout is None else "distances"}
    return SupernovaeResult(
        posterior=fit.summary(),
        distances=sample.selection.with_all_rows(hubble),
        draws=draws_table(fit.reported()),
        notes=sample.selection.notes,
        warnings=sample.selection.warnings,
        _fit=fit,
        _hubble=hubble,
        _run=RunRecord(options.recorded(), options.seed, inputs, more, options.input_paths()),
    )
