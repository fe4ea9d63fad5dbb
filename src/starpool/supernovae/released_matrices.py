"""The covariance that a survey released with its table: from beside the table, or else downloaded."""

from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from starpool.io.errors import InputError
from starpool.io.sources.files import fetch, sources_of
from starpool.io.tables.reader import Table
from starpool.supernovae.columns import find_columns


@dataclass(frozen=True)
class _Release:
    name: str
    columns: tuple[str, ...]  # by which its table is known, with the redshift first
    file_names: tuple[str, ...]  # of its covariance. One of JLA's six matrices brings the others.
    group: str = ""  # of resources/sources.yaml, if it can be downloaded
    rows: int = 0  # if the columns alone do not tell the release
    # The sum of redshift times row number, from 0. The matrix fits only the released rows in their order.
    order_sum: float | None = None
    is_total: bool = False  # It includes the distances' statistical errors.


_JLA_COLUMNS = ("zcmb", "mb", "x1", "color", "cov_m_s")
_PANTHEON_PLUS = _Release(
    "Pantheon+",
    ("zHD", "m_b_corr_err_DIAG"),
    ("Pantheon+SH0ES_STAT+SYS.cov",),
    "pantheon_plus_covariance",
    order_sum=497903.571,
    is_total=True,
)
_RELEASES = (
    _PANTHEON_PLUS,
    replace(_PANTHEON_PLUS, columns=("zHD", "MU_SH0ES_ERR_DIAG")),
    _Release(
        "DES-SN5YR",
        ("zHD", "MUERR_FINAL"),
        ("STAT+SYS.txt.gz", "STAT+SYS.txt"),
        "des_sn5yr_covariance",
        order_sum=714332.634,
    ),
    _Release("DES-Dovekie", ("zHD", "MU", "MUERR_VPEC", "MUERR_SYS"), ("STAT+SYS.npz",), is_total=True),
    _Release("JLA", _JLA_COLUMNS, ("jla_v0_covmatrix.dat",), "jla_systematics", rows=740, order_sum=55795.343),
    _Release("JLA's binned distances", ("z", "mu"), ("jla_mub_covmatrix.dat",), "jla", rows=31, order_sum=211.531),
    _Release("Pantheon", ("zcmb", "mu", "mu_err"), ("sys_full_long.txt",), rows=1048),
)
_OTHER_WAYS = "Give a matrix with --systematics FILE, or add --systematics none for statistical errors only."


def _downloaded(table: Table, release: _Release) -> Path:
    try:
        files = [fetch(source) for source in sources_of(release.group)]
    except InputError as error:
        raise InputError(
            f"{table.label} is {release.name}, whose covariance is needed. {error} {_OTHER_WAYS}"
        ) from None
    for file in files:
        if file.name in release.file_names:
            return file
    raise InputError(
        f"{table.label} is {release.name}, and its {release.file_names[0]} is not beside it. {_OTHER_WAYS}"
    )


def released_matrix(table: Table, path: Path | None, *, of_distances: bool) -> Path | None:
    """None if the table is of no known release. `path` is its file, and `of_distances` says what is fitted."""
    for release in _RELEASES:
        columns = find_columns(table, release.columns)
        if not columns:
            continue
        z = np.concatenate([[], *(chunk.numbers(columns[0])[0] for chunk in table.raw_chunks(columns[:1]))])
        if release.rows not in (0, len(z)):
            continue
        is_as_released = release.order_sum is None or np.isclose(z @ np.arange(len(z)), release.order_sum, rtol=1e-5)
        if not is_as_released and release.columns == ("z", "mu"):  # Any table may have those columns.
            continue
        if not is_as_released:
            raise InputError(
                f"{table.label} has the columns of {release.name}, but not its rows in their order, so the released "
                f"covariance does not fit it. {_OTHER_WAYS}"
            )
        if release.is_total and not of_distances:
            raise InputError(
                f"{table.label} is {release.name}, whose covariance is of distances, and cannot serve a fit of light "
                f"curves. {_OTHER_WAYS}"
            )
        beside = (path.with_name(name) for name in release.file_names if path)
        return next(filter(Path.is_file, beside), None) or _downloaded(table, release)
    return None
