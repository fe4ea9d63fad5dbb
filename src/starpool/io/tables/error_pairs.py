"""Whether a pair of columns has a value's errors, or the ends of its interval."""

import shlex
from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from starpool.io.errors import InputError
from starpool.io.tables.chunk import Chunk
from starpool.io.tables.codes import is_known_code
from starpool.io.tables.intervals import ONE_SIGMA_LEVEL, ends_named
from starpool.io.tables.quantities import Quantity


def _telling_rows(chunk: Chunk, quantity: Quantity) -> np.ndarray:
    """The value and its two columns, in the rows that can tell errors from ends."""
    columns = np.array([chunk.numbers(column)[0] for column in quantity.columns[:3]])
    is_given = np.isfinite(columns) & ~is_known_code(columns)
    return columns[:, is_given.all(axis=0) & (columns[1] != columns[2])]


def settle_pair(
    label: str, chunk: Chunk, quantity: Quantity, headings: Mapping[str, str], level: float | None
) -> Quantity:
    """Tell from the numbers whether two columns are errors or an interval's ends, and at which level.

    `headings` has the file's own name of each column that the user named, and `level` is `--interval-level`.
    """
    if quantity.error == f"{quantity.value}_err_lo" and quantity.error in headings:
        return quantity
    lower, upper = (headings.get(column, column) for column in quantity.columns[1:3])
    if named := quantity.error in headings and ends_named(lower, upper):
        quantity = replace(quantity, level=named.level, are_percentiles=named.are_percentiles)
    if not level or quantity.are_percentiles or quantity.level not in (None, ONE_SIGMA_LEVEL):
        level = quantity.level
    as_lower = shlex.quote(f"{quantity.value}_err_lo={lower}")
    as_upper = shlex.quote(f"{quantity.value}_err_hi={upper}")
    other_ways = f"If they are errors, add --column {as_lower} --column {as_upper}. --ignore leaves each out."

    value, low, high = _telling_rows(chunk, quantity)
    share = np.mean((low <= value) & (value <= high)) if len(value) else 0.0
    is_named_as_ends = quantity.form == "ends"
    # A lower error is often written with its minus sign, and a small value may then lie between its errors.
    are_signed_errors = len(value) < 2 or ((low <= 0).all() and (value >= 0).all())
    if share >= 0.9 and (is_named_as_ends or not are_signed_errors):
        if level is None:
            raise InputError(
                f"{label}: {quantity.value} lies between {lower} and {upper}, so they are the ends of an interval, "
                f"and their names give no level. Add --interval-level 0.95, or 0.683 for 1 sd. {other_ways}"
            )
        return replace(quantity, form="ends", level=level)
    is_mostly_between = share > 0.5 and (low < high).all()
    if is_named_as_ends and (is_mostly_between or (high < 0).any() or (quantity.are_percentiles and len(value))):
        raise InputError(
            f"{label}: {lower} and {upper} could be the errors of {quantity.value} or the ends of its interval, but it "
            f"lies between them in only {share:.0%} of the rows. If they are ends, correct the other rows. {other_ways}"
        )
    return replace(quantity, form="errors", level=None if "err" in upper.lower() else level)
