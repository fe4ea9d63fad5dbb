"""Missing-value codes: numbers such as -999 and 99.99 that stand in a cell for no measurement.

A code is judged against the other values of its column. It is missing if it cannot be a measurement there, and a
value if it is plausible. If it could be either, the table is refused until `--missing` settles it.
"""

import enum
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np

from starpool.io.errors import InputError
from starpool.io.options import Pair

# 99, 99.9, 999 and so on, with up to the seven digits that single precision tells apart.
_NINES = tuple(10**whole - 10**-decimals for whole in range(2, 8) for decimals in range(min(5, 8 - whole)))
_FILL_VALUES = (1e20, 1e30, 1e38, 2**31)
# These are nearly always codes.
KNOWN_CODES = (*(sign * code for code in (*_NINES, *_FILL_VALUES) for sign in (1, -1)), -32768)
# These are codes in some catalogues and surveys, and measurements in others.
_SMALL_NINES = (9.9, 9.99, 9.999, 9.9999, -9.9, -9.99, -9.999, -9.9999)
_SURVEY_CODES = (77, 88, 95, 96, 97, 98, 555, 666, 777, 888, 888.8, 996, 997, 998, 7777, 8888, 9997, 9998)
_SMALL_INTEGERS = (-1, -7, -8, -9)
_POSSIBLE_CODES = (*_SMALL_NINES, *_SURVEY_CODES, *(-code for code in _SURVEY_CODES), *_SMALL_INTEGERS, -100, -1234, 0)
_LEAST_BESIDE_ZERO = 5  # 0 is doubtful only beside values as large as magnitudes.
_FAR = 2.5  # from the other values, in units of their range
_ERRORS_VARY = 10  # by this factor within a column, so that 99 K is an error beside 410 K
_VALUES_REMEMBERED = 5000


def is_among(values: np.ndarray, codes: Sequence[float]) -> np.ndarray:
    """Mark values that equal a code in single precision: 99.999001 matches 99.999."""
    table = np.array(codes, np.float32)
    with np.errstate(over="ignore"):
        single = values.astype(np.float32)
    lowest = np.fmin.reduce(single, axis=None, initial=np.inf)
    highest = np.fmax.reduce(single, axis=None, initial=-np.inf)
    return np.isin(single, table[(lowest <= table) & (table <= highest)])


def is_known_code(values: np.ndarray) -> np.ndarray:
    return is_among(values, KNOWN_CODES)


class _Verdict(enum.Enum):
    VALUE = enum.auto()
    MISSING = enum.auto()
    EITHER = enum.auto()


@dataclass(frozen=True)
class _Suspect:
    """A number that may be a code, beside the `ordinary` values of its column."""

    code: float
    count: int
    ordinary: np.ndarray
    is_error: bool

    def is_in(self, codes: Sequence[float]) -> bool:
        return bool(is_among(np.array([self.code]), codes)[0])

    @property
    def gap(self) -> float:
        """How far it lies outside the ordinary values."""
        return max(self.ordinary.min() - self.code, self.code - self.ordinary.max(), 0)

    @property
    def scale(self) -> float:
        return max(np.ptp(self.ordinary), 0.1 * abs(np.median(self.ordinary)))

    @property
    def is_apart(self) -> bool:
        """Whether it lies far from all ordinary values, or is the only negative one."""
        return self.gap > _FAR * self.scale or self.code < 0 <= self.ordinary.min()

    def is_among_its_like(self, fewest: int) -> bool:
        """Whether at least `fewest` other values lie within 10% of it, and it is not much more frequent."""
        near = self.ordinary[np.abs(self.ordinary - self.code) < 0.1 * abs(self.code)]
        counts = np.unique(near, return_counts=True)[1]
        return len(counts) >= fewest and self.count <= 3 * counts.max()

    def as_known_code(self, *, is_physical: bool) -> _Verdict:
        """`is_physical` says that the quantity can have this value, as a parallax can be 99.99 mas."""
        if is_physical:
            return _Verdict.EITHER if len(self.ordinary) > 2 and self.is_apart else _Verdict.VALUE
        if not len(self.ordinary):
            return _Verdict.MISSING
        if self.is_error and self.count == 1 and self.ordinary.min() / _ERRORS_VARY < self.code < self.ordinary.min():
            return _Verdict.VALUE
        if self.is_apart:  # A code is chosen to be larger than any value, or negative.
            return _Verdict.EITHER if 0 < self.code < self.ordinary.min() else _Verdict.MISSING
        is_lone_and_within = self.code > 0 and self.count == 1 and not self.gap
        is_plausible = is_lone_and_within or len(self.ordinary) == 1 or self.is_among_its_like(1)
        return _Verdict.VALUE if is_plausible else _Verdict.EITHER

    def as_possible_code(self) -> _Verdict:
        distinct = np.unique(self.ordinary)
        if self.code == 0:
            is_doubtful = len(distinct) > 2 and distinct[0] > _LEAST_BESIDE_ZERO and self.gap > self.scale
        elif self.code == -1:  # It is at home in a sequence such as 0, 1, 2.
            is_doubtful = len(distinct) > 2 and self.is_apart and self.gap > 2 * np.median(np.diff(distinct))
        elif len(self.ordinary) < 2:
            is_doubtful = self.code < 0
        elif self.is_in(_SMALL_NINES):
            is_outside = self.gap > (0.1 if self.code < 0 else 0.5) * self.scale
            is_doubtful = self.is_apart or is_outside or (self.count > 2 and not self.is_among_its_like(1))
        else:
            is_doubtful = self.is_apart or (self.is_in(_SMALL_INTEGERS) and self.gap > self.scale)
        return _Verdict.EITHER if is_doubtful else _Verdict.VALUE

    def verdict(self, possible: Pair | None, *, is_survey: bool) -> _Verdict:
        if possible and not possible[0] <= self.code <= possible[1]:
            # The reader refuses an impossible value, which may show a wrong unit.
            is_fault = self.is_in(_SMALL_INTEGERS) or (self.is_in(_SURVEY_CODES) and not len(self.ordinary))
            return _Verdict.VALUE if is_fault else _Verdict.MISSING
        if possible and self.code in possible:  # as a probability of 0 is
            return _Verdict.VALUE
        is_physical = possible is not None and self.code > 0 and not is_survey
        verdict = self.as_known_code(is_physical=is_physical) if self.is_in(KNOWN_CODES) else self.as_possible_code()
        may_be_no_answer = is_survey and self.code > 0 and self.code % 100 > 96
        if verdict is _Verdict.VALUE and may_be_no_answer and not self.is_among_its_like(4):
            return _Verdict.EITHER
        return verdict


@dataclass
class CodeScreen:
    """Takes the codes out of a table's columns, chunk by chunk. `stated` is the value of `--missing`."""

    label: str
    stated: Sequence[float] | None
    headings: Mapping[str, str] = field(default_factory=dict)  # the file's own names of renamed columns
    _ordinary: dict[str, np.ndarray] = field(default_factory=dict)  # by column, from earlier chunks
    _doubts: dict[tuple[str, float], int] = field(default_factory=dict)  # the first row of each column's code

    @property
    def is_off(self) -> bool:
        return self.stated is not None and not self.stated

    def screened(
        self,
        column: str,
        values: np.ndarray,
        possible: Pair | None = None,
        *,
        start: int = 0,
        is_error: bool = False,
        is_survey: bool = False,
    ) -> np.ndarray:
        """The values, with NaN for each code. `possible` is the range of a real value, and `start` the first row."""
        if self.is_off:
            return values
        if self.stated:
            values = np.where(is_among(values, self.stated), np.nan, values)
        # A small negative error is a fault of its row, or a format's own mark.
        possible_codes = [code for code in _POSSIBLE_CODES if code > 0 or not is_error]
        is_suspect = is_among(values, [*KNOWN_CODES, *possible_codes])
        if not is_suspect.any():
            self._ordinary[column] = values[:_VALUES_REMEMBERED]
            return values
        ordinary = np.concatenate([values[~is_suspect], self._ordinary.get(column, [])])
        ordinary = ordinary[np.isfinite(ordinary)]
        self._ordinary[column] = ordinary[:_VALUES_REMEMBERED]
        for code, count in zip(*np.unique(values[is_suspect], return_counts=True), strict=True):
            verdict = _Suspect(code, count, ordinary, is_error).verdict(possible, is_survey=is_survey)
            if verdict is _Verdict.MISSING:
                values = np.where(values == code, np.nan, values)
            elif verdict is _Verdict.EITHER:
                first_row = start + int(np.argmax(values == code))
                self._doubts.setdefault((self.headings.get(column, column), code), first_row)
        return values

    def refuse_doubts(self) -> None:
        """Refuse the numbers that could be codes or values, unless `--missing` has said which are codes."""
        if not self._doubts or self.stated is not None:
            return
        places = [f"{code:g} in column {column}, row {row + 1}" for (column, code), row in self._doubts.items()]
        codes = ",".join(dict.fromkeys(f"{code:g}" for _, code in self._doubts))
        raise InputError(
            f"{self.label}: {'; '.join(places[:12])}: this could be a measurement, or a code for a missing value. "
            f"If it is a code, add --missing={codes}. If every number is a measurement, add --missing none."
        )
