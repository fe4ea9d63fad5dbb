"""Tables of standardised distances: Pantheon+, DES, Union3, and any with a redshift and a distance modulus."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np
from scipy.linalg import cho_factor, cho_solve

from starpool.io.errors import InputError
from starpool.io.tables.names import find_column, find_error_column
from starpool.io.tables.quantities import find_quantity
from starpool.io.tables.reader import Table, from_columns
from starpool.io.tables.text import FITS_MARK, first_bytes, open_bytes
from starpool.supernovae.columns import find_columns, read_sample, required_column
from starpool.supernovae.hubble import Distances
from starpool.supernovae.matrices import Matrix, fits_image
from starpool.supernovae.selection import Fault, Selection

PANTHEON_PLUS = "Pantheon+"
_COSMOMC = "name zcmb zhel dz mb dmb x1 dx1 color dcolor"


@dataclass(frozen=True)
class Layout:
    """A release's columns of distances and of their errors."""

    name: str
    modulus: str
    error: str | None


_KNOWN = (
    (PANTHEON_PLUS, ("m_b_corr", "m_b_corr_err_DIAG")),
    (PANTHEON_PLUS, ("MU_SH0ES", "MU_SH0ES_ERR_DIAG")),
    ("DES-SN5YR", ("MU", "MUERR_FINAL")),
    ("SNANA's distances", ("MU", "MUERR_RENORM")),
)


@dataclass(frozen=True)
class Release:
    data: Distances  # with the table's own variances, or NaN
    layout: Layout
    selection: Selection


def find_layout(table: Table) -> Layout | None:
    """None if the table has no distances."""
    columns = table.columns
    for name, wanted in _KNOWN:
        if found := find_columns(table, wanted):
            return Layout(name, *found)
    modulus = find_column(columns, ["MU", "distmod", "distance_modulus"])
    if modulus:
        return Layout("distances", modulus, find_column(columns, ["MUERR"]) or find_error_column(columns, modulus))
    return None


def inverse(precision: np.ndarray, label: str) -> np.ndarray:
    try:
        return cho_solve(cho_factor(precision), np.eye(len(precision)))
    except (np.linalg.LinAlgError, ValueError):
        raise InputError(f"{label} is not the inverse of a covariance: it must be positive definite.") from None


def open_union3(path: Path) -> tuple[Table, Matrix] | None:
    """One array: redshifts in its first row, moduli in its first column, and the inverse covariance in the rest."""
    if not first_bytes(path).startswith(FITS_MARK):
        return None
    with open_bytes(path) as file:
        image = fits_image(file, str(path))
    if image is None:
        return None
    if image.shape[0] != image.shape[1] or image[0, 0] != 0:
        raise InputError(f"{path} is an image, and not Union3's square array. Give a table of supernovae.")
    table = from_columns(str(path), {"z": image[0, 1:], "mu": image[1:, 0]})
    table.notes.append("Read as Union3: each row is a node of its spline in redshift, and not a supernova.")
    return table, Matrix(str(path), inverse(image[1:, 1:], str(path)))


def open_cosmomc(path: Path) -> Table | None:
    """Pantheon and Union3 also come in JLA's columns, with zeros for stretch and colour and a cell too few a row."""
    header, _, _ = first_bytes(path).decode("utf-8-sig", "replace").partition("\n")
    if not " ".join(header.lstrip("# ").split()).startswith(_COSMOMC):
        return None
    with open_bytes(path) as file:
        lines = file.read().decode("utf-8", "replace").splitlines()[1:]
    cells = [line.split()[:10] for line in lines if line.strip() and not line.startswith("#")]
    if {len(row) for row in cells} != {10} or any(cell.strip("0.") for row in cells for cell in row[6:]):
        return None
    name, z, z_helio, _, magnitude, error = np.array(cells, object).T[:6]
    columns = {"name": name, "zcmb": z, "zhel": z_helio, "mu": magnitude, "mu_err": error}
    if not any(cell.strip("0.") for cell in z_helio):
        del columns["zhel"]
    table = from_columns(str(path), columns)
    table.notes.append("Every stretch and colour is 0, so mb and dmb are taken as a distance, mu, and its error.")
    return table


def _allow_for_core_collapse(selection: Selection, errors: np.ndarray) -> None:
    """DES widens each error by that chance, and then fits all rows."""
    likely = selection.kept & (selection.core_collapse > 0.5)
    if likely.any() and np.median(errors[likely]) > 2 * np.median(errors[selection.kept & ~likely]):
        selection.notes.append(
            f"{likely.sum():,} are probably core-collapse supernovae. The table's errors give them little weight."
        )
    else:
        selection.drop_core_collapse()


def read_distances(table: Table, layout: Layout, *, has_matrix: bool, skip_invalid: bool = False) -> Release:
    z = required_column(table, "zHD", "zcmb", "z", "redshift")
    if not (layout.error or has_matrix):
        raise InputError(f"{table.label} has no error of {layout.modulus}. Add --column MUERR=NAME, or --systematics.")
    modulus = find_quantity(table.columns, layout.modulus, error=layout.error or "", unit="mag", possible=(10, 60))
    selection, faults = read_sample(table, z, [modulus], needs_error=layout.modulus)
    rows = selection.rows

    moduli = rows.numbers[layout.modulus]
    faults.append(Fault(~((moduli > 0) & (moduli < 60)), layout.modulus, "is not a distance in magnitudes"))
    errors = np.full(len(rows), np.nan)
    if layout.error:
        errors = rows.numbers[layout.error]
        is_error = np.isfinite(errors) & ((errors >= 0) if has_matrix else (errors > 0))
        faults.append(Fault(~is_error, layout.error, "is not a positive error"))
    read = ", ".join(filter(None, [z, layout.modulus, layout.error]))
    selection.notes.append(f"Read as {layout.name}: {read}.")
    selection.drop_invalid(faults, skip=skip_invalid)
    _allow_for_core_collapse(selection, errors)
    data = Distances(selection.names, selection.z, selection.z_helio, moduli, errors**2)
    return Release(data, layout, selection)
