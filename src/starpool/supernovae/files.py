"""Light-curve fits in JLA's table or SNANA's FITRES."""

import itertools
import re
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from starpool.io.errors import listing
from starpool.io.tables.codes import is_known_code
from starpool.io.tables.names import find_column
from starpool.io.tables.quantities import Quantity, find_quantity
from starpool.io.tables.reader import Table, open_table
from starpool.io.tables.rows import Rows
from starpool.io.tables.text import find_encoding, read_lines
from starpool.supernovae.columns import find_columns, in_range, read_sample, required_column
from starpool.supernovae.corrections import bias_columns, bias_of
from starpool.supernovae.distances import LIGHT_KM_S
from starpool.supernovae.model import Supernovae
from starpool.supernovae.selection import Fault, Selection

LENSING = 0.055  # mag for each unit of redshift, as in JLA and Pantheon
_SNANA_MISSING = -9
_SMALL = (-9, 9)  # the range of a stretch, a colour, a covariance or a correction

# The magnitude, stretch and colour, then their errors, then their covariances by pairs. FITRES gives the covariances
# of the amplitude x0, and not of the magnitude.
_JLA = ("mb", "x1", "color", "dmb", "dx1", "dcolor", "cov_m_s", "cov_m_c", "cov_s_c")
_FITRES = ("mB", "x1", "c", "mBERR", "x1ERR", "cERR", "COV_x1_x0", "COV_c_x0", "COV_x1_c")
# Where each entry of the covariance matrix is, among the three variances and then the three covariances.
_ENTRIES = np.array([[0, 3, 4], [3, 1, 5], [4, 5, 2]])


@dataclass(frozen=True)
class Catalogue:
    """All rows of a table. Those that `selection` has left out may contain anything."""

    data: Supernovae
    selection: Selection
    bias: np.ndarray | None  # of each distance, where the table has a correction that it has not applied
    is_corrected: bool  # for selection, as JLA's magnitudes are


def known_covariate(values: np.ndarray) -> np.ndarray:
    """With NaN for each missing-value code."""
    return np.where(is_known_code(values) | (values == _SNANA_MISSING), np.nan, values)


def has_light_curves(table: Table) -> bool:
    return bool(find_columns(table, _JLA) or find_columns(table, _FITRES))


def velocity_variances(z: np.ndarray, velocity_km_s: float) -> np.ndarray:
    """Of the magnitudes, as JLA takes them (Betoule et al. 2014, Eq. 13)."""
    return (5 / np.log(10) * velocity_km_s / LIGHT_KM_S / z) ** 2


def _faults(rows: Rows, measured: list[str], positive: list[str], magnitude: str) -> list[Fault]:
    values = rows.numbers
    faults = []
    for name in measured:
        unmeasured = ~np.isfinite(values[name]) | (values[name] == _SNANA_MISSING)
        faults.append(Fault(unmeasured, name, "is not a measured value"))
    faults += [Fault(values[name] <= 0, name, "is not positive") for name in positive]
    impossible = (values[magnitude] < 0) | (values[magnitude] > 40)
    return [*faults, Fault(impossible, magnitude, "is not an apparent magnitude")]


def _stated_peculiar_error(path: Path, encoding: str | None) -> float:
    """In redshift. Older FITRES files leave it out of the redshift's error, and state it in their header."""
    lines = read_lines(path, find_encoding(path, encoding)[0])
    head = "".join(itertools.islice(lines, 200))
    stated = re.search(r"zPECERR *= *(\d*\.?\d+)", head)
    return float(stated[1]) if stated else 0.0


def _missing_peculiar_error(selection: Selection, z_err: str, velocity_err: str | None, stated: float) -> np.ndarray:
    """In redshift: what a row's own error of velocity, or else the header's, adds to its redshift's error."""
    rows = selection.rows
    notes = selection.notes
    own = rows.numbers[velocity_err] / LIGHT_KM_S if velocity_err else np.zeros(len(rows))
    has_own = own > 0
    is_included = has_own & (rows.numbers[z_err] > 0.9 * own)
    is_added = has_own & ~is_included
    if is_included.any():
        notes.append(f"{z_err} includes {velocity_err} in {is_included.sum():,} rows, so it is not added again.")
    if is_added.any():
        notes.append(f"{velocity_err} is added to {z_err} in {is_added.sum():,} rows.")
    if not has_own.all():
        notes.append(f"Peculiar velocities add {stated:.2g} to the redshift's error. --peculiar-velocity sets that.")
    return np.select([is_included, is_added], [0, own], stated)


def _convert_fitres(covariances: np.ndarray, amplitude: np.ndarray, z: np.ndarray, z_err: np.ndarray) -> None:
    """In place: move the covariances from the amplitude to the magnitude, and add the errors of z and lensing."""
    magnitude_per_amplitude = -2.5 / np.log(10) / amplitude[:, None]
    covariances[:, 0, 1:] *= magnitude_per_amplitude
    covariances[:, 1:, 0] *= magnitude_per_amplitude
    magnitude_per_z = 5 / np.log(10) * (1 + z) / (z * (1 + z / 2))
    covariances[:, 0, 0] += (magnitude_per_z * z_err) ** 2
    covariances[:, 0, 0] += (LENSING * z) ** 2


def _warn_of_rounding(selection: Selection, columns: list[str]) -> None:
    """x0 is near 1e-5, so a table with four decimals loses its covariances."""
    shares = {name: np.mean(selection.rows.numbers[name] == 0) for name in columns}
    if rounded := [f"{name} in {share:.0%} of the rows" for name, share in shares.items() if share > 0.2]:
        selection.warnings.append(
            f"Covariances are 0, and were probably rounded: {listing(rounded)}. That misstates the errors, and moves "
            "sigma_res and beta. Use a file with all digits, or fit the table's distances."
        )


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
    is_fitres = find_column(table.columns, ["COV_x1_x0"])
    fit = [required_column(table, name) for name in (_FITRES if is_fitres else _JLA)]
    magnitude, stretch, colour = fit[:3]
    errors = fit[3:6]
    pairs = fit[6:]
    z = required_column(table, "zHD", "zcmb", "z") if is_fitres else required_column(table, "zcmb", "z")
    fitres_only = [required_column(table, "x0"), required_column(table, f"{z}ERR")] if is_fitres else []
    velocity_err = is_fitres and find_column(table.columns, ["VPECERR"])
    host = covariate and required_column(table, covariate)
    corrections = bias_columns(table)

    quantities = [
        find_quantity(table.columns, magnitude, error=errors[0], unit="mag", possible=(10, 40)),
        find_quantity(table.columns, stretch, error=errors[1], possible=_SMALL),
        find_quantity(table.columns, colour, error=errors[2], unit="mag", possible=_SMALL),
        *in_range(pairs + fitres_only + corrections, _SMALL),
    ]
    if velocity_err:
        quantities.append(find_quantity(table.columns, velocity_err, error="", unit="km/s"))
    if host:
        quantities.append(Quantity(host))
    selection, faults = read_sample(table, z, quantities)
    rows = selection.rows
    values = rows.numbers
    measured = fit + fitres_only + corrections
    positive = errors + fitres_only[:1]
    selection.drop_invalid(faults + _faults(rows, measured, positive, magnitude), skip=skip_invalid)
    if host:
        rows.refuse(np.isinf(values[host]), host, "is not a finite number", selection.names)

    observed, sds, between = np.hsplit(np.column_stack([values[name] for name in fit]), 3)
    with np.errstate(all="ignore"):  # Invalid rows keep their places, for a matrix's sake.
        covariances = np.hstack([sds**2, between])[:, _ENTRIES]
        if is_fitres:
            amplitude, z_err = fitres_only
            selection.notes.append(f"Read as FITRES: {z_err} and lensing of {LENSING} z are added to each error.")
            if velocity_km_s is None:
                stated = _stated_peculiar_error(path, encoding) if path else 0.0
                peculiar_error = _missing_peculiar_error(selection, z_err, velocity_err, stated)
            else:
                peculiar_error = np.full(len(rows), velocity_km_s / LIGHT_KM_S)
            _convert_fitres(covariances, values[amplitude], selection.z, np.hypot(values[z_err], peculiar_error))
            _warn_of_rounding(selection, pairs[:2])
        else:
            covariances[:, 0, 0] += velocity_variances(selection.z, velocity_km_s or 0)

    hosts = known_covariate(values[host]) if host else None
    data = Supernovae(selection.names, selection.z, selection.z_helio, observed, covariances, hosts)
    bias = bias_of(rows, corrections) if corrections else None
    return Catalogue(data, selection, bias, is_corrected=bool(find_column(table.columns, ["biascor"])))
