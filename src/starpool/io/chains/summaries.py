"""Tables with one row per object: a value, and its errors or a limit, in place of samples."""

import itertools
import re
import shlex
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from starpool.io.chains.chain import Chain, Column, ObjectRows, ReadOptions
from starpool.io.errors import InputError, listing, nearest
from starpool.io.tables.cells import is_missing, is_number, tidy
from starpool.io.tables.ids import refuse_rounded_ids
from starpool.io.tables.names import NAME_COLUMNS, ROW_NAMES, find_column, find_error_column, folded
from starpool.io.tables.quantities import Measured, Quantity, find_quantity
from starpool.io.tables.roles import account_for_columns
from starpool.io.tables.table import Table

# Errors that are not named after their value, in order of preference. `sei` and `vi` are metafor's.
_PLAIN_ERRORS = ("err", "error", "uncertainty", "unc")
_STANDARD_ERRORS = ("se", "sei", "stderr", "std_error", "standard_error")
_ERROR_COLUMNS = (*_PLAIN_ERRORS, *_STANDARD_ERRORS, "sigma", "\u03c3", "sd", "std", "stddev", "vi", "variance")
# A chain may well have a parameter of such a name.
_ALSO_PARAMETERS = ("se", "sigma", "\u03c3", "sd", "std", "vi", "variance")
_FEWEST_SAMPLES = 50
_FEWEST_SAMPLES_BESIDE_SIGMA = 10
_MOST_NAMELESS_ROWS = 200
_LARGEST_ERROR_IN_RANGES = 10
_STARTS_AS_NUMBER = re.compile(r"\W*\d")
_HAS_ERROR_OR_LIMIT = re.compile(r"[±<>≤≥]|\+/?-")

Quantities = dict[str, Quantity]
Labels = dict[str, np.ndarray]


def find_measurement(table: Table, options: ReadOptions) -> Quantity:
    """The columns of the first parameter. Its `error` is None if the table has none."""
    return _with_second_error(table, _first_parameter(table, options))


def _with_second_error(table: Table, quantity: Quantity) -> Quantity:
    """Only if the user names it: an error that all rows share must not be added to each."""
    column = f"{quantity.value}_sys"
    return replace(quantity, systematic=column) if column in table.headings else quantity


def _first_parameter(table: Table, options: ReadOptions) -> Quantity:
    value = table.spelled(options.parameters[0])
    if options.error_column == "none":
        return Quantity(value)
    if options.error_column:
        error = table.spelled(options.error_column)
        if error not in table.columns or error == value:
            known = nearest(error, table.columns)
            raise InputError(f"--error-column {error}: {table.label} has no such column beside {value}. {known}")
        return find_quantity(table.columns, value, error=error, alone=True)
    quantity = find_quantity(table.columns, value, alone=True)
    is_monte_carlo = folded(str(quantity.error)) == "semean" and find_column(table.columns, ["sd"])  # in Stan's summary
    has_unnamed_ends = quantity.form == "ends" and not find_quantity(table.columns, value).error
    if quantity.error and not is_monte_carlo and not has_unnamed_ends:
        return quantity
    taken = {value, *options.parameters}
    unnamed = filter(None, (find_column(table.columns, [name]) for name in _ERROR_COLUMNS))
    # A sigma that has an error of its own is a quantity, such as a velocity dispersion.
    errors = (column for column in unnamed if column not in taken and not find_error_column(table.columns, column))
    error = next(errors, "")
    return find_quantity(table.columns, value, error=error, alone=True) if error or not quantity.error else quantity


def has_measurements(
    table: Table,
    quantity: Quantity,
    options: ReadOptions,
    name_column: str | None,
    *,
    rows: int,
    names: int,
    alone: bool,
) -> bool:
    """Whether a row is an object, or else a sample. `names` counts the distinct names."""
    if not quantity.error or not rows:
        return False
    if options.error_column or options.nested or names > rows / 2:
        return True
    may_be_parameter = quantity.error.lower() in _ALSO_PARAMETERS
    if alone and not names:
        if may_be_parameter and rows > _MOST_NAMELESS_ROWS:
            raise InputError(
                f"{table.label} could be one object's chain, or a row for each object with the error {quantity.error}. "
                f"For the latter, add --error-column {quantity.error}. If it has several chains, add --name-column."
            )
        return True
    if options.name_column == "" or (may_be_parameter and not names):
        return False
    offer = offer_nesting(table.heading(name_column or "name"))
    if rows / max(names, 1) < (_FEWEST_SAMPLES_BESIDE_SIGMA if may_be_parameter else _FEWEST_SAMPLES):
        raise InputError(
            f"{table.label} has the error column {quantity.error} and a few rows for each object. "
            f"{offer} For a chain, add --error-column none."
        )
    if not may_be_parameter:
        table.note(f"Rows were read as samples, and the column {quantity.error} was not used as their error. {offer}")
    return False


def offer_nesting(name_column: str) -> str:
    return f"For several measurements of one object, or effects of one study, add --nested {shlex.quote(name_column)}."


def _spelled(table: Table, name: str) -> str:
    column = table.spelled(name)
    if column not in table.columns:
        raise InputError(f"{table.label} has no column {name!r}. {nearest(name, table.columns)}")
    return column


def _quantity_named(table: Table, name: str) -> Quantity:
    return _with_second_error(table, find_quantity(table.columns, _spelled(table, name)))


def _labels(table: Table, name: str, cells: Sequence[str]) -> np.ndarray:
    """A missing one is empty. `none` may well be a category, as may a minus beside a plus."""
    distinct = set(cells)
    refuse_rounded_ids(table.label, name, distinct)
    levels = ("none", "-") if "+" in distinct else ("none",)
    missing = {cell for cell in distinct if is_missing(cell) and cell.lower() not in levels}
    return np.array(["" if cell in missing else cell for cell in cells], object)


def _is_text(cells: Sequence[str]) -> bool:
    """They have a word, and no number, so that a typing error among numbers is refused."""
    filled = [tidy(cell) for cell in set(cells) if not is_missing(cell)]
    has_number = any(is_number(cell) or _HAS_ERROR_OR_LIMIT.search(cell) for cell in filled)
    return not has_number and not all(map(_STARTS_AS_NUMBER.match, filled))


def _by_kind(table: Table, covariates: Sequence[str], nested: str | None) -> tuple[Quantities, Labels]:
    """The covariates that are numbers, and the cells of the others and of the groups."""
    quantities = {}
    labels = {}
    for name in filter(None, [*covariates, nested]):
        cells = table.text(_spelled(table, name))
        if name == nested or _is_text(cells):
            labels[name] = _labels(table, name, cells)
        else:
            quantities[name] = _quantity_named(table, name)
    return quantities, labels


def correlation_columns(columns: Sequence[str], names: Sequence[str]) -> dict[tuple[int, int], tuple[str, bool]]:
    """For each pair of `names`: any column of their errors' correlation, and whether it is a covariance."""
    by_lower = {column.lower(): column for column in columns}
    found = {}
    for (a, first), (b, second) in itertools.permutations(enumerate(names), 2):
        pair = f"{first}_{second}".lower()
        for word in ("corr", "correlation", "rho", "cov", "covariance"):
            bare = [word] if len(names) == 2 and word != "rho" else []
            for spelling in filter(by_lower.__contains__, [f"{word}_{pair}", f"{pair}_{word}", *bare]):
                found[min(a, b), max(a, b)] = (by_lower[spelling], word.startswith("cov"))
    return found


def account_for_measurements(
    table: Table, first: Quantity, options: ReadOptions, name_column: str | None
) -> tuple[Quantities, Labels]:
    """Find and note the columns that are used, and refuse the table if an unused one may change the answer."""
    names = [*options.parameters, *options.covariates]
    covariates, labels = _by_kind(table, options.covariates, options.nested)
    quantities = {names[0]: first, **{name: _quantity_named(table, name) for name in options.parameters[1:]}}
    quantities |= covariates
    others = {name: table.spelled(name) for name in labels}
    roles = {"name": None if name_column in others.values() else name_column, **others}
    roles |= {column: column for column, _ in correlation_columns(table.columns, names).values()}
    # An error that the user named is no guess.
    named = names[:1] if options.error_column else []
    account_for_columns(table, quantities, roles, alone=True, without_errors=named)
    return quantities, labels


class NamedRows:
    """Those of the `covariates`, and the column of groups, that a table has, by the name of each row's object."""

    def __init__(self, table: Table, covariates: Sequence[str], name_column: str | None, nested: str | None) -> None:
        self._label = table.label
        present = [name for name in covariates if table.spelled(name) in table.columns]
        quantities, labels = _by_kind(table, present, nested if table.spelled(nested or "") in table.columns else None)
        plain_error = find_column(table.columns, _PLAIN_ERRORS)
        if len(quantities) == 1 and plain_error:
            quantities = {name: replace(one, error=one.error or plain_error) for name, one in quantities.items()}
        if not (quantities or labels):
            wanted = listing(filter(None, [*covariates, nested]))
            raise InputError(f"{table.label} has no column {wanted}. It has: {listing(table.columns)}.")
        column = find_column(table.columns, [*filter(None, [name_column]), *NAME_COLUMNS, "id", ROW_NAMES])
        if not column:
            raise InputError(f"{table.label} needs a column of the objects' names. Add --column name=NAME.")
        roles = {name: table.spelled(name) for name in labels}
        account_for_columns(table, quantities, {"name": column, **roles}, alone=True)
        self.columns: dict[str, Column] = {name: table.measured(quantity) for name, quantity in quantities.items()}
        self.columns |= labels
        self._rows: dict[str, list[int]] = {}
        for row, name in enumerate(table.text(column)):
            self._rows.setdefault(name, []).append(row)
        refuse_rounded_ids(table.label, table.heading(column), self._rows)

    def _row_of(self, name: str) -> int:
        if name not in self._rows:
            raise InputError(f"{self._label} has no row for the object {name!r}. {nearest(name, self._rows)}")
        row, *more = self._rows[name]
        if more:
            raise InputError(f"{self._label}, rows {row + 1} and {more[0] + 1}: {name!r} comes twice. Remove one.")
        return row

    def lookup(self, names: Sequence[str], column: str) -> Column:
        rows = np.array([self._row_of(name) for name in names])
        whole = self.columns[column]
        if not isinstance(whole, Measured):
            return whole[rows]
        found = whole.of(rows)
        is_wrong = np.isinf(found.value) | (found.lower < 0) | np.isinf(found.error)
        if is_wrong.any():
            first = is_wrong.argmax()
            raise InputError(
                f"{self._label}, row {rows[first] + 1}, column {column}: the value of {names[first]!r} is infinite, or "
                "its error is negative or infinite. Correct it, or leave the cell empty."
            )
        return found


def _names_in_groups(names: Sequence[str], groups: np.ndarray) -> Sequence[str]:
    """Names that repeat are told apart by their group, and then by a number."""
    if len(set(names)) == len(names):
        return names
    names = [name if name == group else f"{group}: {name}" for group, name in zip(groups, names, strict=True)]
    counts = Counter(names)
    numbers = {name: itertools.count(1) for name in counts}
    return [f"{name} ({next(numbers[name])})" if counts[name] > 1 else name for name in names]


def chain_of_rows(
    table: Table, whole: Chain, names: Sequence[str], name_column: str | None, quantity: Quantity, options: ReadOptions
) -> Chain:
    """`whole` has all the table's columns, and `names` one name for each row."""
    quantities, labels = account_for_measurements(table, quantity, options, name_column)
    if options.burn_in or options.weights not in (None, "none"):
        raise InputError(f"{table.label} has values and errors, which have no burn-in or sample weights.")
    for other in options.parameters[1:]:
        if not quantities[other].error:
            raise InputError(
                f"{table.label} has values and errors, and has no error for {other}. Add --column {other}_err=NAME."
            )
    if quantity.form == "variance":
        table.note(f"Took the column {quantity.error} as the variance of {quantity.value}.")
    elif not quantity.upper and quantity.value not in str(quantity.error):
        table.note(f"Took the column {quantity.error} as the error (1 sd) of {quantity.value}.")

    columns = {name: table.measured(one) for name, one in quantities.items()}
    measured = columns[options.parameters[0]]
    is_guessed = not options.error_column and str(quantity.error).lower() in _ALSO_PARAMETERS
    known = measured.value[np.isfinite(measured.value)]
    spread = np.ptp(known) if len(known) else 0
    if is_guessed and spread and np.mean(measured.error > _LARGEST_ERROR_IN_RANGES * spread) > 0.5:
        raise InputError(
            f"{table.label}: the column {quantity.error} is far larger than the whole range of {quantity.value}, so it "
            f"may be no error of it. If it is, add --error-column {quantity.error}. If not, name another."
        )
    if options.nested:
        names = _names_in_groups(names, labels[options.nested])
    headings = table.heading(name_column or ""), table.heading(str(quantity.error))
    rows = ObjectRows(names, {**columns, **labels}, *headings, quantity.are_percentiles)
    values = {name: columns[name].value for name in options.parameters}
    unreadable = {name: why for name, why in whole.unreadable.items() if name not in (*quantity.columns, *values)}
    return replace(
        whole, format="values and errors", columns={**whole.columns, **values}, unreadable=unreadable, object_rows=rows
    )
