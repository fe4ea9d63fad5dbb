"""Columns of flags that mark a value as an upper or a lower limit."""

import shlex
from collections.abc import Mapping

import numpy as np

from starpool.io.errors import InputError
from starpool.io.tables.cells import LIMIT_SIGNS, LOWER_LIMIT, UPPER_LIMIT, is_missing, to_numbers
from starpool.io.tables.chunk import Chunk
from starpool.io.tables.codes import is_known_code
from starpool.io.tables.names import Neighbours

TRUE_MARKS = ("1", "1.0", "true", "t", "yes", "y", "*", "x", "limit", "found")
FALSE_MARKS = ("0", "0.0", "false", "f", "no", "n", "=", "det", "detection", "detected", "d", "missed")
LIMIT_MARKS = {
    **LIMIT_SIGNS,
    **dict.fromkeys(["upper", "upper limit", "ul", "u", "lt", "left"], UPPER_LIMIT),
    **dict.fromkeys(["lower", "lower limit", "ll", "l", "gt", "right"], LOWER_LIMIT),
}
# What a column's flags can mean, besides UPPER_LIMIT and LOWER_LIMIT.
_EITHER_LIMIT = 0
SIGNS_ONLY = 2  # Flags of any kind, of which only < and > mark a limit.
_DETECTED = 3  # A 0 marks an upper limit.
# The names of such columns, the documented one first. `@` is the value's name.
_NAMES: dict[int, tuple[str, ...]] = {
    UPPER_LIMIT: ("@_ul", "@lim", "ul_@", "@_uplim", "@_upper_limit", "@_is_upper_limit"),
    LOWER_LIMIT: ("@_ll", "ll_@", "@_lolim", "@_lower_limit", "@_is_lower_limit"),
    _EITHER_LIMIT: ("@_limit", "l_@", "@_lim", "lim_@", "limit_@", "@_limit_flag"),
    SIGNS_ONLY: ("@_flag", "f_@", "flag_@", "@_sign"),
    _DETECTED: ("@_detected",),
}
_UNNAMED = {
    UPPER_LIMIT: ("upper_limit", "is_upper_limit", "uplim", "ul"),
    LOWER_LIMIT: ("lower_limit", "is_lower_limit", "lolim"),
    _EITHER_LIMIT: ("limit", "lim", "is_limit", "censored"),
    SIGNS_ONLY: ("flag", "sign"),
}


def as_mark(cell: str) -> str:
    """A flag's cell in lower case and without LaTeX's dollars. A missing one is empty."""
    return "" if is_missing(cell) else cell.strip("$ ").lower()


def flag_role(value: str, meaning: int) -> str:
    return _NAMES[meaning][0].replace("@", value)


def find_flags(neighbours: Neighbours, *, alone: bool = False) -> dict[str, int]:
    """The columns that flag a value's limits, and what a 1 means in each. With `alone`, a plain `limit` will do."""
    flags: dict[str, int] = {}
    for meaning, names in _NAMES.items():
        if alone:
            names += _UNNAMED.get(meaning, ())
        flags |= dict.fromkeys(neighbours.all(names), meaning)
    return flags


def _limit_of(mark: str, meaning: int) -> int | None:
    """The limit that a mark stands for, or 0 for a detection. None if that is unclear."""
    if mark in LIMIT_SIGNS or meaning == SIGNS_ONLY:
        return LIMIT_SIGNS.get(mark, 0)
    if mark in LIMIT_MARKS:
        return LIMIT_MARKS[mark]
    if mark in FALSE_MARKS:
        return UPPER_LIMIT if meaning == _DETECTED and not mark.startswith(("d", "=")) else 0
    if mark in TRUE_MARKS:
        return 0 if meaning == _DETECTED else meaning or None
    if mark in ("-1", "-1.0") and meaning != _DETECTED:
        return -meaning or None
    is_empty = not mark or is_known_code(to_numbers([mark])[0])[0]
    return 0 if is_empty or meaning == _EITHER_LIMIT else None  # VizieR also flags approximate values there.


def flagged_limits(
    label: str, chunk: Chunk, value: str, flags: Mapping[str, int], headings: Mapping[str, str]
) -> np.ndarray:
    """UPPER_LIMIT, LOWER_LIMIT or 0, for each row. `headings` has the file's own names of renamed columns."""
    limits = np.zeros(chunk.size, np.int8)
    for column, meaning in flags.items():
        cells = np.array([as_mark(cell) for cell in chunk.text(column)], object)
        marks = list(dict.fromkeys(cells))
        numbers = to_numbers(marks)[0]
        numbers = numbers[np.isfinite(numbers) & ~is_known_code(numbers)]
        is_quantity = (numbers % 1 != 0).any() or (np.abs(numbers) > 10).any()  # such as a limiting magnitude
        heading = shlex.quote(headings.get(column, column))
        if is_quantity and meaning != SIGNS_ONLY and not {0, 1} <= set(numbers):
            is_in_some_rows = "" in marks or 0 in numbers
            if is_in_some_rows and meaning in (UPPER_LIMIT, LOWER_LIMIT) and column != f"{value}lim":
                raise InputError(
                    f"{label}: the column {heading} has numbers, and not flags. If they are limits, write them in the "
                    f"column {value}, as <{numbers.max():g}. If not, add --ignore {heading}."
                )
            continue
        for mark in marks:
            rows = cells == mark
            limit = _limit_of(mark, meaning)
            if limit is None:
                option = f"; or, if 1 marks an upper limit, add --column {value}_ul={heading}" * (not meaning)
                place = chunk.place(int(rows.argmax()))
                raise InputError(
                    f"{label}, {place}, column {heading}: {mark!r} does not say whether {value} is an upper or a lower "
                    f"limit. Write < or >, or leave the cell empty{option}."
                )
            if limit:
                limits[rows] = limit
    return limits
