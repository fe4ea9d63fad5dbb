"""Long ids that a spreadsheet has rounded, so that different objects may share one."""

import re
import shlex
from collections import Counter
from collections.abc import Iterable

from starpool.io.errors import InputError

_IN_EXPONENT_FORM = re.compile(r"\d([.,]\d+)?E\+(1[1-9]|2\d)", re.IGNORECASE)
_LONG = re.compile(r"\d{18,}")
_DIGITS_KEPT = 15  # by a spreadsheet


def rounded_ids(ids: Iterable[str]) -> list[str]:
    """Those written as 6.61301E+17, or else all long ones if each ends in zeros after its 15th digit."""
    distinct = list(dict.fromkeys(ids))
    long = list(filter(_LONG.fullmatch, distinct))
    are_padded = len(long) > 2 and not any(number[_DIGITS_KEPT:].strip("0") for number in long)
    return long if are_padded else list(filter(_IN_EXPONENT_FORM.fullmatch, distinct))


def refuse_rounded_ids(label: str, column: str, ids: Iterable[str], advice: str = "") -> None:
    """For ids that say which rows belong together."""
    if rounded := rounded_ids(ids):
        raise InputError(
            f"{label}, column {column}: ids such as {rounded[0]} have been rounded, probably by a spreadsheet, so they "
            "no longer tell the objects apart. Export the table again with that column as text, or use another column, "
            f"as with --column name=NAME.{advice}"
        )


def refuse_merged_names(label: str, column: str, names: Iterable[str]) -> None:
    """For names that only label rows: refuse them if rounding has made two the same."""
    repeated = [name for name, count in Counter(names).items() if count > 1]
    refuse_rounded_ids(label, column, repeated, f" Or add --ignore {shlex.quote(column)}, to do without these names.")
