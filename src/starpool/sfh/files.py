"""A galaxy's photometry and artificial stars, as plain tables or as MATCH has them."""

import re
from collections.abc import Mapping, Sequence

import numpy as np

from starpool.io.errors import InputError, listing
from starpool.io.tables.doubts import Doubt, columns_named
from starpool.io.tables.quantities import find_quantity
from starpool.io.tables.reader import Table
from starpool.io.tables.roles import account_for_columns
from starpool.io.tables.rows import Rows, read_rows, refuse_impossible_magnitudes
from starpool.sfh.response import ArtificialStars
from starpool.stellar.extinction import filter_name

LOST = 9.99  # A larger residual marks an artificial star that was not found.
_FAINTEST = 50.0
_MAGNITUDE_RANGE = (-9.0, _FAINTEST)
_FLAGS = ("detected", "missed")
_LIKE_DETECTED = r"(is|was)?(detect|det$|found|recover|lost|missed|flag$|good$).*"


def _is_bare(table: Table) -> bool:
    return table.columns == [f"column{number + 1}" for number in range(len(table.columns))]


def _filter_columns(table: Table, filters: Sequence[str], *suffixes: str) -> list[str]:
    """The column of each filter with one of these suffixes. Empty unless both are there."""
    suffix = re.compile(rf"(?i)[_ -]?({'|'.join(suffixes)})$")
    stems = [(name, suffix.sub("", name)) for name in table.columns if suffix.search(name)]
    found = []
    for band in filters:
        own = [name for name, stem in stems if filter_name(stem) == band]
        if len(own) > 1:
            raise InputError(f"{table.label} has two columns for {band}: {listing(own)}. Add --ignore {own[-1]}.")
        found += own
    return found if len(found) == 2 else []


def _values(table: Table, columns: Mapping[str, str], doubts: Sequence[Doubt] = ()) -> tuple[Rows, np.ndarray]:
    """`columns` has each role's column. The flag of detection is text, and all others are in magnitudes."""
    flags = {role: column for role, column in columns.items() if role in _FLAGS}
    quantities = {
        role: find_quantity(table.columns, column, error="", unit="mag", possible=_range_of(role))
        for role, column in columns.items()
        if role not in flags
    }
    account_for_columns(table, quantities, flags, without_errors=quantities, more_doubts=doubts)
    numeric = [quantity.value for quantity in quantities.values()]
    rows = read_rows(table, numeric, list(flags.values()), quantities=list(quantities.values()))
    return rows, np.column_stack([rows.numbers[name] for name in numeric])


def _range_of(role: str) -> tuple[float, float]:
    """A code beyond it is a missing value."""
    if role.endswith("_residual"):
        return -9.0, 9.0
    return (10.0, _FAINTEST) if role.endswith("_out") else _MAGNITUDE_RANGE


def read_magnitudes(table: Table, filters: Sequence[str]) -> tuple[np.ndarray, list[str]]:
    """(star, 2), NaN where there is none; and notes."""
    columns = table.columns if _is_bare(table) else _filter_columns(table, filters, "")
    if len(columns) != 2:
        raise InputError(
            f"{table.label} needs the columns {filters[0]} and {filters[1]}, or just those two with no header. "
            f"Name another with --column {filters[0]}=NAME. "
            f"It has: {listing(table.columns, most=40)}."
        )
    rows, magnitudes = _values(table, dict(zip(filters, columns, strict=True)))
    for column, band in zip(columns, magnitudes.T, strict=True):
        refuse_impossible_magnitudes(rows, column, band)
    return magnitudes, table.notes


def read_fakes(table: Table, filters: Sequence[str], *, flip: bool = False) -> tuple[ArtificialStars, list[str]]:
    """Residuals are output less input, or with `flip` the reverse. A table may give the outputs instead."""
    outputs = _filter_columns(table, filters, "out", "output")
    columns = table.columns
    if not _is_bare(table):
        inputs = _filter_columns(table, filters, "in", "input") or _filter_columns(table, filters, "")
        columns = inputs + (outputs or _filter_columns(table, filters, "residual", "diff"))
    if len(columns) != 4:
        first, second = filters
        raise InputError(
            f"{table.label} needs the columns {first}_in, {second}_in, {first}_out and {second}_out; "
            "or, with no header, two input magnitudes and two residuals. "
            f"It has: {listing(table.columns, most=40)}."
        )
    if outputs and flip:
        raise InputError(f"{table.label} gives output magnitudes, which have no sign to flip. Drop --flip-residuals.")
    roles = [f"{band}_{kind}" for kind in ("in", "out" if outputs else "residual") for band in filters]
    by_role = dict(zip(roles, columns, strict=True))
    flag = next((name for name in _FLAGS if name in table.columns), None)
    doubts = [
        Doubt(one.name, "a flag of recovery", f"If it is, add {one.option('detected')}, or {one.option('missed')}.")
        for one in columns_named(table, _LIKE_DETECTED)
        if not flag and one.is_flag
    ]
    rows, values = _values(table, by_role | ({flag: flag} if flag else {}), doubts)
    for column, band in zip(columns, values.T[:2], strict=False):
        rows.refuse(~(np.abs(band) < _FAINTEST), column, "is not an input magnitude")
    sign = -1 if flip else 1
    residuals = values[:, 2:] - values[:, :2] if outputs else sign * values[:, 2:]
    residuals[~(np.abs(residuals) < LOST).all(axis=1)] = np.nan
    if flag:
        residuals[rows.flags(flag) == (flag == "missed")] = np.nan
    found = int(np.isfinite(residuals[:, 0]).sum())
    if found < 100:
        raise InputError(
            f"{table.label}: {found} of {len(values):,} artificial stars were found, "
            "and a fit needs 100 at the very least. "
            f"A residual of {LOST} or more in size means lost: check that these are not output magnitudes."
        )
    note = f"{found:,} of {len(values):,} artificial stars were found. Residuals are read as {residual_sign(flip)}."
    return ArtificialStars(values[:, :2], residuals), [*table.notes, note]


def residual_sign(flip: bool) -> str:
    return "input less output" if flip else "output less input"
