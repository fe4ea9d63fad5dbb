"""The chapter's settings, its samples and their hosts."""

from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
import pandas as pd

from starpool.io.sources.providers import Supply
from starpool.io.tables.reader import Table, open_table
from starpool.io.tables.rows import Rows, read_rows
from starpool.supernovae.columns import required_column
from starpool.supernovae.covariances import (
    check_hosts,
    checked_shared,
    includes_statistical,
    scatter_variances,
    with_systematics,
    with_variances,
)
from starpool.supernovae.files import known_covariate, read_light_curves
from starpool.supernovae.matrices import Matrix, read_matrix
from starpool.supernovae.model import Supernovae

UNIVERSES = ("flat", "curved")


@dataclass(frozen=True)
class Design:
    ess: int
    latent: tuple[int, int, int]  # chains, warm-up and draws
    seed: int
    size: str


def _systematics(jla: Supply, count: int) -> Matrix | None:
    downloaded = [file for file in jla.files() if file.name == "jla_v0_covmatrix.dat"]  # It brings the other five.
    path = jla.drop_in or next(iter(downloaded), None)
    return read_matrix(path, count) if path else None


def read_jla(jla: Supply, *, with_matrices: bool = True) -> dict[str, Supernovae]:
    """JLA with its errors "as-listed", and with intrinsic scatter "removed". Its matrices are used if supplied."""
    files = {file.name: file for file in jla.files()}
    listed = read_light_curves(files["jla_lcparams.txt"]).data
    intrinsic = scatter_variances(open_table(files["sigma_mu.txt"]), len(listed.z))
    if with_matrices and (matrix := _systematics(jla, len(listed.z))):
        is_total = includes_statistical(listed, matrix)
        listed = checked_shared(with_systematics(listed, matrix, is_total=is_total), matrix, [])
        if is_total:  # It has replaced the table's errors, and has no intrinsic scatter.
            listed = with_variances(listed, intrinsic)
    return {"as-listed": listed, "removed": with_variances(listed, -intrinsic)}


def _sako_formation_rates(table: Table) -> tuple[Rows, np.ndarray]:
    """Star formation rates in log10 solar masses a year, from FSPS. Their PEGASE fit gives passive hosts no rate."""
    rows = read_rows(table, ["logSSFRFSPS", "logMassFSPS"], ["CID"])
    return rows, known_covariate(rows.numbers["logSSFRFSPS"]) + known_covariate(rows.numbers["logMassFSPS"])


def with_hosts(data: Supernovae, path: Path, covariate: str) -> Supernovae:
    """Add a host covariate from a table with a `name` column, Gupta et al. (2011, Table 2) or Sako et al. (2018)."""
    table = open_table(path)
    label = required_column(table, "name", "SN ID", "CID")
    if label == "CID" and covariate == "formation_rate" and "logSSFRFSPS" in table.columns:
        rows, values = _sako_formation_rates(table)
    else:
        column = required_column(table, covariate)
        rows = read_rows(table, [column], [label])
        values = known_covariate(rows.numbers[column])
    prefix = "SDSS" if label in ("SN ID", "CID") else ""
    names = [prefix + name for name in rows.text[label]]
    rows.refuse(pd.Index(names).duplicated(), label, "is listed twice")
    known = dict(zip(names, values, strict=True))
    data = replace(data, host=np.array([known.get(name, np.nan) for name in data.names]))
    check_hosts(data, str(path))
    return data
