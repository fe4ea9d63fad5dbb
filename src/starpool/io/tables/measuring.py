"""Read a quantity's values, errors and limits from a chunk of rows."""

import re
from statistics import NormalDist

import numpy as np

from starpool.io.errors import InputError
from starpool.io.tables.cells import read_statement, tidy, to_numbers
from starpool.io.tables.chunk import Chunk
from starpool.io.tables.codes import CodeScreen, is_known_code
from starpool.io.tables.intervals import ONE_SIGMA_LEVEL
from starpool.io.tables.limits import flagged_limits
from starpool.io.tables.quantities import LARGEST_MAGNITUDE_ERROR, Measured, Quantity
from starpool.io.tables.scales import Scales
from starpool.io.tables.units import conversion, is_usual_unit, plain_unit


def _refuse_mixed_units(label: str, chunk: Chunk, quantity: Quantity, own: str) -> None:
    """`own` is the unit that the values are taken to be in, if any."""
    for column in quantity.units_in:
        cells = chunk.text(column)
        for cell in filter(is_usual_unit, dict.fromkeys(cells)):
            unit = plain_unit(cell)
            own = own or unit
            if unit and conversion(unit, own) != 1:
                raise InputError(
                    f"{label}, {chunk.place(cells.index(cell))}, column {column}: {cell} is not {own}. Give "
                    f"{quantity.value} and its error one unit each, in their headings, and remove this column."
                )


def _errors_in(
    chunk: Chunk, column: str, quantity: Quantity, value: np.ndarray, scales: Scales, codes: CodeScreen
) -> tuple[np.ndarray, dict[int, str]]:
    """One column's errors (1 sd), for values that are already converted."""
    scale = scales.errors[column]
    numbers, text = chunk.numbers(column)
    is_lower = bool(quantity.upper) and column == quantity.error  # It is often written with its minus sign.
    is_magnitude_error = quantity.unit == "mag" and quantity.form == "errors" and scale == 1
    possible = (-LARGEST_MAGNITUDE_ERROR, LARGEST_MAGNITUDE_ERROR) if is_magnitude_error else None
    is_error = quantity.form != "ends" and not is_lower
    numbers = codes.screened(column, numbers, possible, start=chunk.start, is_error=is_error)
    factors = np.abs(value) / 100 if scale is None else np.full(chunk.size, scale)
    unreadable = {}
    for row, cell in text.items():
        bare = re.sub(r"^(\u00b1|\+/-)|%$", "", tidy(cell))
        number = to_numbers([bare], decimal_comma=chunk.decimal_comma)[0][0]
        is_percent = cell.endswith("%")
        if np.isnan(number) or quantity.form != "errors" or (is_percent and quantity.unit == "mag"):
            unreadable[row] = cell
            continue
        numbers[row] = number
        if is_percent:
            factors[row] = abs(value[row]) / 100

    with np.errstate(invalid="ignore"):
        errors = np.sign(numbers) * np.sqrt(np.abs(numbers)) if quantity.form.endswith("variance") else numbers
        if quantity.form == "inverse variance":
            errors = 1 / np.where(errors == 0, np.nan, errors)
        errors = errors * factors
        if quantity.form == "ends":
            ends = errors + scales.offset
            errors = ends - value if column == quantity.upper else value - ends
        elif is_lower:
            errors = np.abs(errors)
    if quantity.level not in (None, ONE_SIGMA_LEVEL):
        errors /= NormalDist().inv_cdf((1 + (quantity.level or 0)) / 2)
    return errors, unreadable


def _values_in(chunk: Chunk, numbers: np.ndarray, quantity: Quantity, scales: Scales, codes: CodeScreen) -> np.ndarray:
    """The value's `numbers` in the wanted unit, with NaN for each code."""
    possible = None
    if quantity.possible:
        low, high = ((limit - scales.offset) / scales.value for limit in quantity.possible)
        possible = (low, high)
        if quantity.error and not codes.is_off:  # 99.99 mas is a parallax only if it comes with an error.
            errors, error_text = chunk.numbers(quantity.error)
            lacks_error = np.isnan(errors) | is_known_code(errors)
            lacks_error[list(error_text)] = False
            numbers = np.where(lacks_error & is_known_code(numbers), np.nan, numbers)
    numbers = codes.screened(quantity.value, numbers, possible, start=chunk.start)
    return numbers * scales.value + scales.offset


def measure(label: str, chunk: Chunk, quantity: Quantity, scales: Scales, codes: CodeScreen) -> Measured:
    """Read a quantity from a chunk that has all its columns. `label` names the table in messages."""
    _refuse_mixed_units(label, chunk, quantity, scales.unit)
    numbers, text = chunk.numbers(quantity.value)
    statements = {row: read_statement(cell, decimal_comma=chunk.decimal_comma) for row, cell in text.items()}
    stated = {row: statement for row, statement in statements.items() if statement}
    unreadable = {quantity.value: {row: cell for row, cell in text.items() if row not in stated}}
    with_errors = [row for row in stated if not np.isnan(stated[row].lower)]
    numbers[with_errors] = [stated[row].value for row in with_errors]
    value = _values_in(chunk, numbers, quantity, scales, codes)
    limit = flagged_limits(label, chunk, quantity.value, quantity.flags, codes.headings)
    for row, statement in stated.items():
        limit[row] = statement.limit or limit[row]
        if np.isnan(statement.lower):
            value[row] = statement.value * scales.value + scales.offset

    sides = []
    for column in filter(None, [quantity.error, quantity.upper]):
        if chunk.cells[column] is not chunk.cells[quantity.value]:  # Else the errors stand in the value's own cells.
            errors, unreadable[column] = _errors_in(chunk, column, quantity, value, scales, codes)
            sides.append(errors)
    lower = sides[0] if sides else np.full(chunk.size, np.nan)
    upper = sides[1] if len(sides) == 2 else lower.copy()
    if quantity.upper == f"E_{quantity.value}":  # VizieR leaves one error empty where it equals the other.
        upper = np.where(np.isnan(upper), lower, upper)
        lower = np.where(np.isnan(lower), upper, lower)
    for side, errors in (("lower", lower), ("upper", upper)) if with_errors else ():
        inline = np.full(chunk.size, np.nan)
        inline[with_errors] = [getattr(stated[row], side) for row in with_errors]
        inline = codes.screened(f"{quantity.value} (its error)", inline, start=chunk.start, is_error=True)
        errors[with_errors] = inline[with_errors] * scales.value
    if quantity.systematic:
        second = Quantity(quantity.value, quantity.systematic, unit=quantity.unit)
        extra, unreadable[quantity.systematic] = _errors_in(chunk, quantity.systematic, second, value, scales, codes)
        lower, upper = (np.copysign(np.hypot(side, np.nan_to_num(extra)), side) for side in (lower, upper))
    return Measured(value, lower, upper, limit, scales.unit, unreadable)
