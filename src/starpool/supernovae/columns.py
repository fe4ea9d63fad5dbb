"""The columns that tables of light curves and of distances share: names, redshifts and probabilities of type."""

from collections.abc import Sequence

import numpy as np

from starpool.io.errors import InputError, listing
from starpool.io.tables.names import find_column
from starpool.io.tables.quantities import Quantity
from starpool.io.tables.reader import Table
from starpool.io.tables.roles import account_for_columns
from starpool.io.tables.rows import Rows, read_rows
from starpool.supernovae.selection import Fault, Selection

_NAMES = ("name", "CID", "id", "SNID", "SN")
_CORE_COLLAPSE = ("PROBCC_BEAMS", "PROB_CC")
_TYPE_IA = ("PROBIA_BEAMS", "PROB1A_BEAMS", "PROB_IA", "P_IA")


def find_columns(table: Table, names: Sequence[str]) -> list[str]:
    """The table's spelling of each name, or an empty list if it lacks any of them."""
    found = [find_column(table.columns, [name]) or "" for name in names]
    return found if all(found) else []


def required_column(table: Table, *spellings: str) -> str:
    column = find_column(table.columns, spellings)
    if not column:
        present = listing(table.columns, most=60)
        raise InputError(
            f"{table.label} has no column {' or '.join(spellings)}. Name it with --column {spellings[0]}=NAME. "
            f"It has: {present}."
        )
    return column


def in_range(columns: Sequence[str], possible: tuple[float, float]) -> list[Quantity]:
    """Plain numbers, among which a code outside this range is a missing value."""
    return [Quantity(column, possible=possible) for column in columns]


def type_columns(table: Table) -> list[str]:
    """The column of the survey's final type probability, or else the columns of all its classifiers."""
    final = find_column(table.columns, [*_CORE_COLLAPSE, *_TYPE_IA])
    return [final] if final else [name for name in table.columns if name.upper().startswith("PROB_")]


def _core_collapse_probabilities(rows: Rows, columns: list[str]) -> np.ndarray:
    """Each row's core-collapse probability. It is 0 where none is given, as for a spectroscopically typed supernova."""
    if not columns:
        return np.zeros(len(rows))
    for name in columns:
        rows.refuse(rows.numbers[name] > 1.001, name, "is not a probability from 0 to 1")
    values = np.array([rows.numbers[name] for name in columns])
    given = np.ma.masked_where(~(values >= 0), values).mean(axis=0)
    return (given if find_column(columns, _CORE_COLLAPSE) else 1 - given).filled(0)


def _redshift_fault(rows: Rows, column: str) -> Fault:
    z = rows.numbers[column]
    hint = ". The column may be cz in km/s: divide it by the speed of light" if (z > 100).mean() > 0.5 else ""
    return Fault(~((z > 0) & (z < 10)), column, f"is not a redshift above 0 and below 10{hint}")


def read_sample(
    table: Table, z: str, own: Sequence[Quantity], *, needs_error: str = ""
) -> tuple[Selection, list[Fault]]:
    """Read the shared columns and a format's `own`. Return all rows, and the faults of their redshifts.

    `z` is the column of redshifts. Only the column `needs_error` may have an error that was not found.
    """
    label = find_column(table.columns, _NAMES)
    z_helio = find_column(table.columns, ["zhel", "zhelio"])
    redshifts = [z, z_helio] if z_helio else [z]
    types = type_columns(table)
    quantities = [*in_range(redshifts, (0, 10)), *own, *in_range(types, (0, 1))]
    by_column = {quantity.value: quantity for quantity in quantities}
    account_for_columns(table, by_column, {"name": label}, without_errors=set(by_column) - {needs_error})
    numeric = [column for quantity in quantities for column in (quantity.value, quantity.error) if column]
    rows = read_rows(table, list(dict.fromkeys(numeric)), [label] if label else [], quantities=quantities)
    selection = Selection(
        rows=rows,
        names=rows.names(label),
        z=rows.numbers[z],
        z_helio=rows.numbers[z_helio or z],
        core_collapse=_core_collapse_probabilities(rows, types),
        flags=np.full(len(rows), "", object),
        notes=list(table.notes),
    )
    if not z_helio:
        selection.notes.append(f"There is no heliocentric redshift, so {z} serves as that too.")
    return selection, [_redshift_fault(rows, column) for column in redshifts]
