"""Light-curve fits in JLA's table or SNANA's FITRES."""

import itertools
import re
from collections.abc import Sequence
from dataclasses import astuple, dataclass
from pathlib import Path

import numpy as np

from starpool.io.errors import InputError, listing
from starpool.io.tables.codes import is_known_code
from starpool.io.tables.names import find_column
from starpool.io.tables.quantities import Quantity, find_quantity
from starpool.io.tables.reader import Table, open_table
from starpool.io.tables.roles import account_for_columns
from starpool.io.tables.rows import Rows, read_rows
from starpool.io.tables.text import find_encoding, read_lines
from starpool.supernovae.corrections import bias_columns, bias_of, core_collapse_probabilities, type_columns
from starpool.supernovae.distances import LIGHT_KM_S
from starpool.supernovae.model import Supernovae
from starpool.supernovae.selection import Fault, Selection, redshift_faults

LENSING = 0.055  # mag for each unit of redshift, as in JLA and Pantheon
NAME_COLUMNS = ("name", "CID", "id", "SNID", "SN")
_SNANA_MISSING = -9
HELIOCENTRIC = ("zhel", "zhelio")
REDSHIFT_RANGE = (0, 10)
_SMALL = (-9, 9)  # the range of a stretch, a colour, a covariance or a correction


@dataclass(frozen=True)
class _FitColumns:
    """Those of a light curve's fit. FITRES gives the covariances of the amplitude x0, and not of the magnitude."""

    magnitude: str
    stretch: str
    colour: str
    magnitude_err: str
    stretch_err: str
    colour_err: str
    peak_with_stretch: str
    peak_with_colour: str
    stretch_with_colour: str


_JLA = ("mb", "x1", "color", "dmb", "dx1", "dcolor", "cov_m_s", "cov_m_c", "cov_s_c")
_FITRES = ("mB", "x1", "c", "mBERR", "x1ERR", "cERR", "COV_x1_x0", "COV_c_x0", "COV_x1_c")


@dataclass(frozen=True)
class _Columns:
    """As a table spells them. Only FITRES has the last three."""

    fit: _FitColumns
    z: str
    z_helio: str
    amplitude: str = ""
    z_err: str = ""
    velocity_err: str = ""

    @property
    def measured(self) -> list[str]:
        names = [*astuple(self.fit), self.z, self.z_helio, self.amplitude, self.z_err]
        return [name for name in names if name]

    def quantities(self, table: Table) -> list[Quantity]:
        fit = self.fit
        wanted = [
            (fit.magnitude, fit.magnitude_err, "mag", (10, 40)),
            (fit.stretch, fit.stretch_err, "", _SMALL),
            (fit.colour, fit.colour_err, "mag", _SMALL),
            (self.velocity_err, "", "km/s", None),
        ]
        with_errors = [
            find_quantity(table.columns, value, error=error, unit=unit, possible=possible)
            for value, error, unit, possible in wanted
            if value
        ]
        small = [fit.peak_with_stretch, fit.peak_with_colour, fit.stretch_with_colour, self.amplitude, self.z_err]
        return [*with_errors, *in_range([self.z, self.z_helio], REDSHIFT_RANGE), *in_range(small, _SMALL)]


@dataclass(frozen=True)
class Catalogue:
    """All rows of a table. Those that `selection` has left out may contain anything."""

    data: Supernovae
    selection: Selection
    bias: np.ndarray | None  # of each distance, where the table has a correction that it has not applied
    is_corrected: bool  # for selection, as JLA's magnitudes are
    core_collapse: np.ndarray  # the probability of that


def in_range(columns: Sequence[str], possible: tuple[float, float]) -> list[Quantity]:
    """Plain numbers, among which a code outside this range is a missing value."""
    return [Quantity(column, possible=possible) for column in dict.fromkeys(columns) if column]


def read_quantities(table: Table, quantities: Sequence[Quantity], *, needs_error: str = "") -> tuple[Rows, np.ndarray]:
    """The rows and the supernovae's names. Only the column `needs_error` may have an error that was not found."""
    label = find_column(table.columns, NAME_COLUMNS)
    by_column = {quantity.value: quantity for quantity in quantities}
    account_for_columns(table, by_column, {"name": label}, without_errors=set(by_column) - {needs_error})
    numeric = [column for quantity in quantities for column in (quantity.value, quantity.error) if column]
    rows = read_rows(table, list(dict.fromkeys(numeric)), [label] if label else [], quantities=quantities)
    return rows, rows.names(label)


def required_column(table: Table, *spellings: str) -> str:
    column = find_column(table.columns, spellings)
    if not column:
        present = listing(table.columns, most=60)
        raise InputError(
            f"{table.label} has no column {' or '.join(spellings)}. Name it with --column {spellings[0]}=NAME. "
            f"It has: {present}."
        )
    return column


def known_covariate(values: np.ndarray) -> np.ndarray:
    """With NaN for each missing-value code."""
    return np.where(is_known_code(values) | (values == _SNANA_MISSING), np.nan, values)


def _find_columns(table: Table) -> _Columns:
    is_fitres = bool(find_column(table.columns, ["COV_x1_x0"]))
    fit = _FitColumns(*(required_column(table, name) for name in (_FITRES if is_fitres else _JLA)))
    redshifts = ("zHD", "zcmb", "z") if is_fitres else ("zcmb", "z")
    z = required_column(table, *redshifts)
    z_helio = find_column(table.columns, HELIOCENTRIC) or z
    if not is_fitres:
        return _Columns(fit, z, z_helio)
    velocity_err = find_column(table.columns, ["VPECERR"]) or ""
    return _Columns(fit, z, z_helio, required_column(table, "x0"), required_column(table, f"{z}ERR"), velocity_err)


def has_light_curves(table: Table) -> bool:
    return any(all(find_column(table.columns, [name]) for name in names) for names in (_JLA, _FITRES))


def _faults(rows: Rows, columns: _Columns, corrections: list[str]) -> list[Fault]:
    values = rows.numbers
    fit = columns.fit
    faults = []
    for name in [*columns.measured, *corrections]:
        unmeasured = ~np.isfinite(values[name]) | (values[name] == _SNANA_MISSING)
        faults.append(Fault(unmeasured, name, "is not a measured value"))
    faults += redshift_faults(rows, columns.z, columns.z_helio)
    for name in filter(None, (fit.magnitude_err, fit.stretch_err, fit.colour_err, columns.amplitude)):
        faults.append(Fault(values[name] <= 0, name, "is not positive"))
    magnitude = values[fit.magnitude]
    return [*faults, Fault((magnitude < 0) | (magnitude > 40), fit.magnitude, "is not an apparent magnitude")]


def _stated_peculiar_error(path: Path, encoding: str | None) -> float:
    """In redshift. Older FITRES files leave it out of the redshift's error, and state it in their header."""
    lines = read_lines(path, find_encoding(path, encoding)[0])
    head = "".join(itertools.islice(lines, 200))
    stated = re.search(r"zPECERR *= *(\d*\.?\d+)", head)
    return float(stated[1]) if stated else 0.0


def _listed_covariances(rows: Rows, fit: _FitColumns) -> np.ndarray:
    """(supernova, 3, 3), as they stand in the table."""
    values = rows.numbers
    matrix = [
        [values[fit.magnitude_err] ** 2, values[fit.peak_with_stretch], values[fit.peak_with_colour]],
        [values[fit.peak_with_stretch], values[fit.stretch_err] ** 2, values[fit.stretch_with_colour]],
        [values[fit.peak_with_colour], values[fit.stretch_with_colour], values[fit.colour_err] ** 2],
    ]
    return np.array(matrix).T


def _fitres_covariances(rows: Rows, columns: _Columns, peculiar_error: np.ndarray) -> np.ndarray:
    """Moved from the amplitude to the magnitude, and with the errors from redshift and lensing."""
    covariances = _listed_covariances(rows, columns.fit)
    magnitude_per_amplitude = -2.5 / np.log(10) / rows.numbers[columns.amplitude]
    covariances[:, 0, 1:] *= magnitude_per_amplitude[:, None]
    covariances[:, 1:, 0] *= magnitude_per_amplitude[:, None]
    z = rows.numbers[columns.z]
    magnitude_per_z = 5 / np.log(10) * (1 + z) / (z * (1 + z / 2))
    z_err = np.hypot(rows.numbers[columns.z_err], peculiar_error)
    covariances[:, 0, 0] += (magnitude_per_z * z_err) ** 2
    covariances[:, 0, 0] += (LENSING * z) ** 2
    return covariances


def velocity_variances(z: np.ndarray, velocity_km_s: float) -> np.ndarray:
    """Of the magnitudes, as JLA takes them (Betoule et al. 2014, Eq. 13)."""
    return (5 / np.log(10) * velocity_km_s / LIGHT_KM_S / z) ** 2


def _missing_peculiar_error(rows: Rows, columns: _Columns, stated: float, notes: list[str]) -> np.ndarray:
    """In redshift: what a row's own error of velocity, or else the header's, adds to its redshift's error."""
    own = rows.numbers[columns.velocity_err] / LIGHT_KM_S if columns.velocity_err else np.zeros(len(rows))
    has_own = own > 0
    is_included = has_own & (rows.numbers[columns.z_err] > 0.9 * own)
    if is_included.any():
        notes.append(
            f"{columns.z_err} includes {columns.velocity_err} in {is_included.sum():,} rows, so it is not added again."
        )
    if (has_own & ~is_included).any():
        notes.append(f"{columns.velocity_err} is added to {columns.z_err} in {(has_own & ~is_included).sum():,} rows.")
    if not has_own.all():
        notes.append(f"Peculiar velocities add {stated:.2g} to the redshift's error. --peculiar-velocity sets that.")
    return np.select([is_included, has_own], [0, own], stated)


def _rounding_warnings(rows: Rows, fit: _FitColumns) -> list[str]:
    """x0 is near 1e-5, so a table with four decimals loses its covariances."""
    shares = {name: np.mean(rows.numbers[name] == 0) for name in (fit.peak_with_stretch, fit.peak_with_colour)}
    rounded = [f"{name} in {share:.0%} of the rows" for name, share in shares.items() if share > 0.2]
    if not rounded:
        return []
    return [
        f"Covariances are 0, and were probably rounded: {listing(rounded)}. That misstates the errors, and moves "
        "sigma_res and beta. Use a file with all digits, or fit the table's distances."
    ]


def read_light_curves(
    source: Path | Table,
    covariate: str | None = None,
    encoding: str | None = None,
    velocity_km_s: float | None = None,
    *,
    skip_invalid: bool = False,
    path: Path | None = None,
) -> Catalogue:
    """`covariate` is a column of the hosts. Without `velocity_km_s`, a FITRES file's header gives the peculiar one.

    `path` is the file of a `source` that is already open.
    """
    path = source if isinstance(source, Path) else path
    table = source if isinstance(source, Table) else open_table(source, encoding=encoding)
    columns = _find_columns(table)
    host = required_column(table, covariate) if covariate else None
    corrections = bias_columns(table)
    types = type_columns(table)
    quantities = [*columns.quantities(table), *in_range(corrections, _SMALL), *in_range(types, (0, 1))]
    rows, names = read_quantities(table, [*quantities, Quantity(host)] if host else quantities)
    values = rows.numbers
    selection = Selection.of(rows, names)
    notes = selection.notes
    notes += table.notes
    selection.drop_invalid(_faults(rows, columns, corrections), skip=skip_invalid)
    if host:
        rows.refuse(np.isinf(values[host]), host, "is not a finite number", selection.names)

    with np.errstate(all="ignore"):  # Invalid rows keep their places, for a matrix's sake.
        if columns.amplitude:
            notes.append(f"Read as FITRES: {columns.z_err} and lensing of {LENSING} z are added to each error.")
            if velocity_km_s is None:
                stated = _stated_peculiar_error(path, encoding) if path else 0.0
                peculiar_error = _missing_peculiar_error(rows, columns, stated, notes)
            else:
                peculiar_error = np.full(len(rows), velocity_km_s / LIGHT_KM_S)
            covariances = _fitres_covariances(rows, columns, peculiar_error)
            selection.warnings.extend(_rounding_warnings(rows, columns.fit))
        else:
            covariances = _listed_covariances(rows, columns.fit)
            covariances[:, 0, 0] += velocity_variances(values[columns.z], velocity_km_s or 0)
    if columns.z_helio == columns.z:
        notes.append(f"There is no heliocentric redshift, so {columns.z} serves as that too.")

    fit = columns.fit
    data = Supernovae(
        names=selection.names,
        z=values[columns.z],
        z_helio=values[columns.z_helio],
        observed=np.column_stack([values[fit.magnitude], values[fit.stretch], values[fit.colour]]),
        covariances=covariances,
        host=known_covariate(values[host]) if host else None,
    )
    bias = bias_of(rows, corrections) if corrections else None
    is_corrected = bool(find_column(table.columns, ["biascor"]))
    return Catalogue(data, selection, bias, is_corrected, core_collapse_probabilities(rows, types))
