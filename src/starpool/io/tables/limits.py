"""Columns of flags that mark a value as an upper or a lower limit."""

from collections.abc import Mapping

import numpy as np

from starpool.io.errors import InputError
from starpool.io.tables.cells import LIMIT_SIGNS, LOWER_LIMIT, UPPER_LIMIT, is_missing, to_numbers
from starpool.io.tables.chunk import Chunk
from starpool.io.tables.codes import is_known_code
from starpool.io.tables.names import Neighbours

TRUE_MARKS = ("1", "1.0", "true", "t", "yes", "y", "*", "x")
FALSE_MARKS = ("0", "0.0", "false", "f", "no", "n", "=", "det", "detection", "detected")
LIMIT_MARKS = {
    **LIMIT_SIGNS,
    **dict.fromkeys(["upper", "upper limit", "ul", "u", "lt"], UPPER_LIMIT),
    **dict.fromkeys(["lower", "lower limit", "ll", "l", "gt"], LOWER_LIMIT),
}
# What a column's flags can mean, besides UPPER_LIMIT and LOWER_LIMIT.
_EITHER_LIMIT = 0
SIGNS_ONLY = 2  # Flags of any kind, of which only < and > mark a limit.
_DETECTED = 3  # A 0 marks an upper limit.
# The names of such columns, the documented one first. `{}` is the value's name.
_NAMES = {
    UPPER_LIMIT: ("{}_ul", "{}lim", "ul_{}", "{}_uplim", "{}_upper_limit", "{}_is_upper_limit"),
    LOWER_LIMIT: ("{}_ll", "ll_{}", "{}_lolim", "{}_lower_limit", "{}_is_lower_limit"),
    _EITHER_LIMIT: ("{}_limit", "l_{}", "{}_lim", "lim_{}", "limit_{}", "{}_limit_flag"),
    SIGNS_ONLY: ("{}_flag", "f_{}", "flag_{}", "{}_sign"),
    _DETECTED: ("{}_detected",),
}
_UNNAMED = {
    UPPER_LIMIT: ("upper_limit", "is_upper_limit", "uplim", "ul"),
    LOWER_LIMIT: ("lower_limit", "is_lower_limit", "lolim"),
    _EITHER_LIMIT: ("limit", "lim", "is_limit", "censored"),
    SIGNS_ONLY: ("flag", "sign"),
}


def flag_role(value: str, meaning: int) -> str:
    return _NAMES[meaning][0].format(value)


def find_flags(neighbours: Neighbours, *, alone: bool = False) -> dict[str, int]:
    """The columns that flag a value's limits, and what a 1 means in each. With `alone`, a plain `limit` will do."""
    flags: dict[str, int] = {}
    for meaning, patterns in _NAMES.items():
        names = [pattern.format(neighbours.name) for pattern in patterns]
        if alone:
            names += _UNNAMED.get(meaning, ())
        flags |= dict.fromkeys(filter(None, map(neighbours.find, names)), meaning)
    return flags


def _limit_of(mark: str, meaning: int) -> int | None:
    """The limit that a mark stands for, or 0 for a detection. None if that is unclear."""
    if mark in LIMIT_SIGNS or meaning == SIGNS_ONLY:
        return LIMIT_SIGNS.get(mark, 0)
    if mark in LIMIT_MARKS:
        return LIMIT_MARKS[mark]
    if mark in FALSE_MARKS:
        return UPPER_LIMIT if meaning == _DETECTED and not mark.startswith(("det", "=")) else 0
    if mark in TRUE_MARKS:
        return 0 if meaning == _DETECTED else meaning or None
    if mark in ("-1", "-1.0") and meaning != _DETECTED:
        return -meaning or None
    is_empty = is_missing(mark) or is_known_code(to_numbers([mark])[0])[0]
    return 0 if is_empty or meaning == _EITHER_LIMIT else None  # VizieR also flags approximate values there.


def flagged_limits(label: str, chunk: Chunk, value: str, flags: Mapping[str, int]) -> np.ndarray:
    """UPPER_LIMIT, LOWER_LIMIT or 0, for each row."""
    limits = np.zeros(chunk.size, np.int8)
    for column, meaning in flags.items():
        cells = np.array([cell.lower() for cell in chunk.text(column)], object)
        marks = list(dict.fromkeys(cells))
        numbers = to_numbers(marks)[0]
        numbers = numbers[np.isfinite(numbers) & ~is_known_code(numbers)]
        is_quantity = (numbers % 1 != 0).any() or (np.abs(numbers) > 10).any()  # such as a limiting magnitude
        if is_quantity and meaning != SIGNS_ONLY and not {0, 1} <= set(numbers):
            continue
        for mark in marks:
            limit = _limit_of(mark, meaning)
            if limit is None:
                raise InputError(
                    f"{label}, {chunk.place(int(np.argmax(cells == mark)))}, column {column}: {mark!r} does not say "
                    f"whether {value} is an upper or a lower limit. Write < or >; or, if 1 marks an upper limit, add "
                    f"--column {value}_ul={column}."
                )
            if limit:
                limits[cells == mark] = limit
    return limits
