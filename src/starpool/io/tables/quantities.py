"""A value together with the columns that change its meaning: its errors, its limits and their units."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from starpool.io.options import Pair
from starpool.io.tables.cells import Reported
from starpool.io.tables.intervals import find_ends
from starpool.io.tables.limits import find_flags, flag_role
from starpool.io.tables.names import Neighbours

_VARIANCE = re.compile(r"vi|v|(.*[_ ])?var(iance)?|var(iance)?[_ ].*", re.IGNORECASE)
_UNIT_COLUMNS = ["@_unit", "@_units", "@_err_unit", "@_err_units", "@_error_unit", "@_error_units"]
LOG_CGS_GRAVITY = "log(cm/s2)"
LARGEST_MAGNITUDE_ERROR = 5.0  # Beyond, it is a magnitude in the wrong column, or a code.


@dataclass(frozen=True)
class Quantity:
    """The columns of one quantity, and how they are to be read."""

    value: str
    error: str | None = None  # the only error, or the lower
    upper: str | None = None
    flags: Mapping[str, int] = field(default_factory=dict)  # columns that mark limits, and what a 1 means in each
    form: str = "errors"  # or `variance`, `inverse variance`, or the `ends` of an interval
    level: float | None = None  # the probability between the ends, where it is known
    are_percentiles: bool = False  # The ends are named so, and the value is then a median.
    systematic: str | None = None  # a second error, to add in quadrature
    units_in: tuple[str, ...] = ()  # columns that give a unit for each row
    unit: str = ""  # to convert to. A value with no unit of its own is taken to be in it.
    possible: Pair | None = None  # the range of a real value, in that unit

    @property
    def columns(self) -> list[str]:
        return [self.value, *filter(None, [self.error, self.upper, self.systematic]), *self.flags, *self.units_in]

    def roles(self, role: str) -> dict[str, str]:
        """Its columns by their documented names, if the value's is `role`."""
        if self.upper:
            sides = ("err_lo", "err_hi") if "err" in self.upper.lower() else ("lo", "hi")
        else:
            sides = ({"variance": "var", "inverse variance": "ivar"}.get(self.form, "err"), "")
        errors = zip((*sides, "sys"), (self.error, self.upper, self.systematic), strict=True)
        flags = {flag_role(role, meaning): column for column, meaning in self.flags.items()}
        return {role: self.value, **{f"{role}_{side}": column for side, column in errors if column}, **flags}


@dataclass(frozen=True)
class Measured:
    """A quantity in each of some rows. Errors are unsigned, in the value's unit, and NaN if missing."""

    value: np.ndarray
    lower: np.ndarray
    upper: np.ndarray
    limit: np.ndarray  # UPPER_LIMIT, LOWER_LIMIT, or 0 for a detection
    unit: str = ""
    unreadable: Mapping[str, Mapping[int, str]] = field(default_factory=dict)  # text that is no number, by column

    def __getitem__(self, row: int) -> Reported:
        return Reported(float(self.value[row]), float(self.lower[row]), float(self.upper[row]), int(self.limit[row]))

    def of(self, rows: np.ndarray) -> "Measured":
        return Measured(self.value[rows], self.lower[rows], self.upper[rows], self.limit[rows], self.unit)

    @property
    def error(self) -> np.ndarray:
        """The mean of the two errors."""
        return (self.lower + self.upper) / 2

    def unequal(self) -> np.ndarray:
        """Where the two errors differ by more than rounding."""
        with np.errstate(invalid="ignore"):
            return np.abs(self.upper - self.lower) > 1e-6 * np.abs(self.error)


def find_quantity(
    columns: Sequence[str],
    value: str,
    *,
    error: str | None = None,
    unit: str = "",
    possible: Pair | None = None,
    alone: bool = False,
) -> Quantity:
    """The columns that go with `value`.

    `error` names its error, or the lower of two, and an empty string says that it has none. `alone` says that the
    table is about this quantity, so that a plain `err_lo` or `upper_limit` belongs to it.
    """
    neighbours = Neighbours(columns, value)
    units_in = tuple(neighbours.all(_UNIT_COLUMNS + ["unit", "units"] * alone))
    found = Quantity(value, flags=find_flags(neighbours, alone=alone), units_in=units_in, unit=unit, possible=possible)
    if error == "":
        return found

    pair = neighbours.error_pair(unnamed=alone)
    if pair and error in (None, *pair):
        return replace(found, error=pair[0], upper=pair[1])
    variances = neighbours.all(["@_var", "@_variance", "var_@"])
    single = error or neighbours.error() or next(iter(variances), None)
    ends = find_ends(columns, value, unnamed=alone)
    if ends and single in (None, ends.lower, ends.upper):
        found = replace(found, level=ends.level, are_percentiles=ends.are_percentiles)
        return replace(found, error=ends.lower, upper=ends.upper, form="ends")
    if inverse := not single and neighbours.find(f"{value}_ivar"):
        return replace(found, error=inverse, form="inverse variance")
    is_variance = single and _VARIANCE.fullmatch(single)
    return replace(found, error=single, form="variance" if is_variance else "errors")
