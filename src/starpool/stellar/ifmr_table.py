"""A user's own initial-final mass relation, as a table."""

from pathlib import Path

import numpy as np

from starpool.io.errors import InputError, listing
from starpool.io.tables.names import find_column
from starpool.io.tables.quantities import find_quantity
from starpool.io.tables.reader import open_table
from starpool.io.tables.rows import read_rows
from starpool.stellar.progenitors import Ifmr

_INITIAL = ("zams_mass", "initial_mass", "m_initial", "m_init", "m_ini", "Mi", "M_i", "initial")
_FINAL = ("wd_mass", "final_mass", "m_final", "m_fin", "m_wd", "Mf", "M_f", "final")
# A relation with more maxima and minima than this is a list of measured stars.
_MOST_TURNS = 4


def read_ifmr(path: Path) -> Ifmr:
    """Its rows, in any order, are the knots. Both masses are in solar masses. The curve need not be monotonic."""
    table = open_table(path)
    initial = find_column(table.columns, _INITIAL)
    final = find_column(table.columns, _FINAL)
    if not (initial and final):
        raise InputError(f"{path} needs the columns initial_mass and final_mass. It has: {listing(table.columns)}.")
    quantities = [find_quantity(table.columns, column, error="", unit="solMass") for column in (initial, final)]
    rows = read_rows(table, [initial, final], quantities=quantities)
    zams_mass = rows.numbers[initial]
    wd_mass = rows.numbers[final]
    rows.refuse(~((zams_mass > 0.3) & (zams_mass < 15)), initial, "must lie between 0.3 and 15 solar masses")
    rows.refuse(~((wd_mass > 0.2) & (wd_mass < np.minimum(zams_mass, 1.45))), final, "cannot be this star's remnant")
    order = np.argsort(zams_mass)
    is_curve = len(order) > 1 and np.all(np.diff(zams_mass[order]) > 0)
    rises = np.diff(wd_mass[order]) > 0
    turns = np.count_nonzero(np.diff(rises))
    if not (is_curve and rises[0] and rises[-1] and turns <= _MOST_TURNS):
        raise InputError(
            f"{path} needs two rows or more, in which {final} rises with {initial}, apart from one or two kinks. "
            "Give a curve, not stars."
        )
    return Ifmr(zams_mass[order], wd_mass[order])
