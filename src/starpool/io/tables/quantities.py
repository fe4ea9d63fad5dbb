"""A value together with the columns that change its meaning: its errors, its limits and their units."""

import re
import shlex
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from statistics import NormalDist

import numpy as np

from starpool.io.errors import InputError
from starpool.io.options import Pair
from starpool.io.tables.cells import Reported, read_statement, tidy, to_numbers
from starpool.io.tables.chunk import Chunk
from starpool.io.tables.codes import CodeScreen, is_known_code
from starpool.io.tables.intervals import ONE_SIGMA_LEVEL, ends_named, find_ends
from starpool.io.tables.limits import find_flags, flag_role, flagged_limits
from starpool.io.tables.names import Neighbours
from starpool.io.tables.units import conversion, is_known, is_usual_unit, plain_unit, unit_in_name

_VARIANCE = re.compile(r"vi|v|(.*[_ ])?var(iance)?|var(iance)?[_ ].*", re.IGNORECASE)
_LOGARITHM = re.compile(r"log|lg|dex|\[|feh|fe/h|mh$|.*_log", re.IGNORECASE)
_FLUX = re.compile(r"magg|mgy|flux|count|jy|adu|erg|electron|e-", re.IGNORECASE)
_RELATIVE = re.compile(r"pct|percent|(?<![a-z])(rel(ative)?|frac(tional)?)(?=[_ ]|err|unc|$)", re.IGNORECASE)
_SI_GRAVITY = re.compile(r"(dex|log)?[(\[]?m ?(/ ?s(\^|\*\*)?2|[ .]s(\^|\*\*)?-2)[)\]]?")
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

    def unequal(self, tolerance: float = 1e-6) -> np.ndarray:
        """Where the two errors differ by more than this share of their mean."""
        with np.errstate(invalid="ignore"):
            return np.abs(self.upper - self.lower) > tolerance * np.abs(self.error)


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
    unit_names = [f"{stem}_unit{end}" for stem in (value, f"{value}_err", f"{value}_error") for end in ("", "s")]
    units_in = tuple(filter(None, map(neighbours.find, unit_names + ["unit", "units"] * alone)))
    found = Quantity(value, flags=find_flags(neighbours, alone=alone), units_in=units_in, unit=unit, possible=possible)
    if error == "":
        return found

    pair = neighbours.error_pair(unnamed=alone)
    if pair and error in (None, *pair):
        return replace(found, error=pair[0], upper=pair[1])
    single = error or neighbours.error() or neighbours.first([f"{value}_var", f"{value}_variance", f"var_{value}"])
    ends = find_ends(columns, value, unnamed=alone)
    if ends and single in (None, ends.lower, ends.upper):
        found = replace(found, level=ends.level, are_percentiles=ends.are_percentiles)
        return replace(found, error=ends.lower, upper=ends.upper, form="ends")
    if inverse := not single and neighbours.find(f"{value}_ivar"):
        return replace(found, error=inverse, form="inverse variance")
    is_variance = single and _VARIANCE.fullmatch(single)
    return replace(found, error=single, form="variance" if is_variance else "errors")


def _share_between(chunk: Chunk, quantity: Quantity) -> tuple[float, np.ndarray, np.ndarray, np.ndarray]:
    """The share of rows whose value lies between its two columns, and the three columns in the rows that can tell."""
    columns = np.array([chunk.numbers(column)[0] for column in quantity.columns[:3]])
    is_given = np.isfinite(columns).all(axis=0) & ~is_known_code(columns).any(axis=0) & (columns[1] != columns[2])
    value, low, high = columns[:, is_given]
    return float(np.mean((low <= value) & (value <= high))) if len(value) else 0.0, value, low, high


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
    if quantity.level in (None, ONE_SIGMA_LEVEL) and not quantity.are_percentiles:
        level = level or quantity.level
    else:
        level = quantity.level
    as_errors = [shlex.quote(f"{quantity.value}_err_{side}={name}") for side, name in (("lo", lower), ("hi", upper))]
    other_ways = f"If they are errors, add --column {as_errors[0]} --column {as_errors[1]}. --ignore leaves each out."

    share, value, low, high = _share_between(chunk, quantity)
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
    could_be_ends = (
        (share > 0.5 and (low < high).all()) or (high < 0).any() or (quantity.are_percentiles and len(value))
    )
    if is_named_as_ends and could_be_ends:
        raise InputError(
            f"{label}: {lower} and {upper} could be the errors of {quantity.value} or the ends of its interval, but it "
            f"lies between them in only {share:.0%} of the rows. If they are ends, correct the other rows. {other_ways}"
        )
    return replace(quantity, form="errors", level=None if "err" in upper.lower() else level)


@dataclass(frozen=True)
class Scales:
    """The factors that bring a quantity's columns to one unit. An error in per cent has None."""

    unit: str
    value: float
    errors: Mapping[str, float | None]
    offset: float = 0.0  # added to a logarithm


def find_scales(label: str, units: Mapping[str, str], quantity: Quantity) -> Scales:
    own = units.get(quantity.value, "")
    if quantity.unit and not own:
        own = unit_in_name(quantity.value)
    if quantity.unit == LOG_CGS_GRAVITY:
        offset = 2.0 if _SI_GRAVITY.fullmatch(own) else 0.0
        return Scales(quantity.unit, 1.0, dict.fromkeys(filter(None, [quantity.error, quantity.upper]), 1.0), offset)
    if quantity.unit == "mag" and own not in ("", "mag") and not is_known(own) and not _FLUX.search(own):
        own = ""  # A remark, as in `g (SDSS)`. An error whose unit differs is still refused below.
    target = quantity.unit or own
    factor = conversion(own, target) if own else 1.0
    if factor is None:
        raise InputError(f"{label}: the column {quantity.value} is in {own}, which cannot be converted to {target}.")
    errors: dict[str, float | None] = {}
    for column in filter(None, [quantity.error, quantity.upper, quantity.systematic]):
        unit = units.get(column, "")
        if unit == "%" and re.search(r"\d$", column):  # a percentile, as in hdi_97%
            unit = ""
        if not unit and unit_in_name(column) != unit_in_name(quantity.value):
            unit = unit_in_name(column)
        if not unit and _RELATIVE.search(column) and not _RELATIVE.search(quantity.value):
            unit = _relative_unit(label, column)
        if unit in ("", units.get(quantity.value)):
            errors[column] = factor
        else:
            errors[column] = _error_scale(label, quantity, column, unit, target or unit_in_name(quantity.value))
    return Scales(target, factor, errors)


def unit_of_name(column: str) -> str:
    """The unit that a name such as `unc_myr` or `pct_err` states."""
    return "%" if re.search("pct|percent(?!ile)", column, re.IGNORECASE) else unit_in_name(column)


def _relative_unit(label: str, column: str) -> str:
    if unit_of_name(column) == "%":
        return "%"
    raise InputError(
        f"{label}: the column {column} is a relative error, which could be a fraction or in per cent. "
        f"Give it in per cent, under the heading '{column} [%]'."
    )


def _error_scale(label: str, quantity: Quantity, column: str, unit: str, target: str) -> float | None:
    """For an error whose unit is not written as its value's is."""
    if unit == "%" and target != "%" and quantity.form == "errors":
        if target == "mag":
            raise InputError(
                f"{label}: the column {column} is in per cent, which could be of the flux or of the magnitude. "
                "Give it in mag."
            )
        return None
    if unit == "dex" and (not target or _LOGARITHM.match(target) or _LOGARITHM.match(quantity.value)):
        return 1.0
    if unit == "mag" and not target:
        return 1.0
    factor = conversion(unit, target) if target else None
    if factor is None and target and quantity.form == "variance":
        squared = conversion(unit, f"({target})**2")
        factor = squared and squared**0.5
    if factor is None:
        has = f"is in {target}" if target else "has no unit"
        raise InputError(
            f"{label}: the column {column} is in {unit} and {quantity.value} {has}, so one cannot be converted to the "
            "other. Give both in one unit."
        )
    return factor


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
    with np.errstate(invalid="ignore"):
        errors = np.sign(numbers) * np.sqrt(np.abs(numbers)) if quantity.form.endswith("variance") else numbers
        if quantity.form == "inverse variance":
            errors = 1 / np.where(errors == 0, np.nan, errors)
        errors = errors * (np.abs(value) / 100 if scale is None else scale)
        if quantity.form == "ends":
            ends = errors + scales.offset
            errors = ends - value if column == quantity.upper else value - ends
        elif is_lower:
            errors = np.abs(errors)
    if quantity.level not in (None, ONE_SIGMA_LEVEL):
        errors /= NormalDist().inv_cdf((1 + (quantity.level or 0)) / 2)

    unreadable = {}
    for row, cell in text.items():
        bare = re.sub(r"^(\u00b1|\+/-)|%$", "", tidy(cell))
        number = to_numbers([bare], decimal_comma=chunk.decimal_comma)[0][0]
        is_percent = cell.endswith("%")
        if np.isnan(number) or quantity.form != "errors" or (is_percent and quantity.unit == "mag"):
            unreadable[row] = cell
        else:
            factor = abs(value[row]) / 100 if is_percent or scale is None else scale
            errors[row] = factor * (abs(number) if is_lower else number)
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
    with_errors = {row: statement for row, statement in stated.items() if not np.isnan(statement.lower)}
    numbers[list(with_errors)] = [statement.value for statement in with_errors.values()]
    value = _values_in(chunk, numbers, quantity, scales, codes)
    limit = flagged_limits(label, chunk, quantity.value, quantity.flags, codes.headings)
    for row, statement in stated.items():
        limit[row] = statement.limit or limit[row]
        if row not in with_errors:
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
        inline[list(with_errors)] = [getattr(statement, side) for statement in with_errors.values()]
        inline = codes.screened(f"{quantity.value} (its error)", inline, start=chunk.start, is_error=True)
        errors[list(with_errors)] = inline[list(with_errors)] * scales.value
    if quantity.systematic:
        second = Quantity(quantity.value, quantity.systematic, unit=quantity.unit)
        extra, unreadable[quantity.systematic] = _errors_in(chunk, quantity.systematic, second, value, scales, codes)
        lower, upper = (np.copysign(np.hypot(side, np.nan_to_num(extra)), side) for side in (lower, upper))
    return Measured(value, lower, upper, limit, scales.unit, unreadable)
