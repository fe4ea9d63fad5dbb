"""Unused columns that may change the answer: a flag of limits, an error, or a correlation of errors.

Such a column is recognised by its name and values, and by not being named after another column. So the many
flags and errors of a wide catalogue's other quantities are accepted.
"""

import itertools
import math
import re
import shlex
from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from starpool.io.tables.cells import LIMIT_SIGNS, to_numbers
from starpool.io.tables.limits import FALSE_MARKS, LIMIT_MARKS, SIGNS_ONLY, TRUE_MARKS, as_mark
from starpool.io.tables.names import find_error_column, folded
from starpool.io.tables.quantities import Quantity
from starpool.io.tables.table import Table

# Words that stand at the start or the end of a folded name.
_SURE_LIMIT = r"upperlim(?:its?)?|lowerlim(?:its?)?|uplims?|ulim|lolims?|cens(?:or(?:ed|ing)?)?|nondet\w*?|undetected"
_DETECTION = r"detect(?:ed|ion)?|det|delta|observed|measured"
_LIMIT = rf"{_SURE_LIMIT}|{_DETECTION}|lim(?:its?)?|upper|upp|lower|bound|bdl|bl?od|nd|ul|ll|l"
_SURE_ERROR = r"err(?:ors?)?|unc(?:ert(?:ainty)?)?"
_ERROR = rf"{_SURE_ERROR}|stderr|sigma|sig|stdev|std|sd|sem?|rms|i?var(?:iance)?|delta|moe|[desu]"
_SIDE = r"lo|low|lower|hi|high|up|upper|min|max|minus|plus"
_AFFIXES = rf"(?:{_ERROR}|{_SIDE}|ci\d*|\d(?:se|sd|sig|sigma))*"
_SYSTEMATIC = r"sys(?:t|tematic)?|(?:err|error|unc)tot(?:al)?|tot(?:al)?(?:err|error|unc)|(?:err|unc)\d"
_CORRELATION = r"(?:err)?(?:correlation|corr?|rho|r)"
_COVARIANCE = r"(?:err)?cov(?:ar(?:iance)?)?"
_FILLER = re.compile(r"^(is|has|flag)|(flags?|flg|type)$")
_SURE_MARKS = {*LIMIT_SIGNS, "limit", "upper", "upper limit", "lower limit", "ul"}
_FEW_COLUMNS = 8
_FLAG_MARKS = {*TRUE_MARKS, *FALSE_MARKS, *LIMIT_MARKS, "-1", "-1.0", "2", "2.0"}


@dataclass(frozen=True)
class Doubt:
    column: str
    meaning: str  # what it may be
    advice: str  # what to do if it is that


@dataclass(frozen=True)
class UnusedColumn:
    """Its cells are read only if its name is suspect."""

    table: Table
    name: str

    @cached_property
    def key(self) -> str:
        return folded(self.name)

    @cached_property
    def marks(self) -> set[str]:
        """Its distinct cells in lower case. A missing one is empty."""
        return set(map(as_mark, set(self.table.text(self.name))))

    @cached_property
    def numbers(self) -> np.ndarray:
        """Its distinct numbers. There are none if most cells are text."""
        values, text = to_numbers([mark.replace(",", ".") for mark in self.marks])
        return values[np.isfinite(values)] if 2 * len(text) < len(values) else np.empty(0)

    @property
    def is_flag(self) -> bool:
        """Whether it has two classes, such as 0 and 1, or one symbol and blanks."""
        filled = self.marks - {""}
        is_one_symbol = len(filled) == 1 and len(min(filled)) < 4 and not len(self.numbers)
        return len(self.marks) > 1 and (filled <= _FLAG_MARKS or is_one_symbol)

    def subject(self, word: str, stem: str) -> str | None:
        """The column that it is named after. A short word is often part of another, so it needs a closer match."""
        names = {column: folded(column) for column in self.table.columns if column != self.name and folded(column)}
        related = [column for column, name in names.items() if stem in (name, name.removeprefix("log"))]
        if len(stem) > 3:
            related += [column for column, name in names.items() if name.startswith(stem)]
        if len(word) > 1 and stem not in ("log", "lg", "ln"):
            related += [column for column, name in names.items() if stem in name and (stem[1:] or name[-1] == stem)]
        if re.fullmatch(f"{_SURE_ERROR}|{_SURE_LIMIT}", word):
            related += [column for column, name in names.items() if name in stem and len(name) > 1]
        return min(related, key=lambda column: abs(len(names[column]) - len(stem)), default=None)

    def doubt(self, role: str, meaning: str) -> Doubt:
        return Doubt(self.name, meaning, f"If it is, add {self.option(role)}.")

    def option(self, role: str) -> str:
        return "--column " + shlex.quote(f"{role}={self.table.heading(self.name)}")


def columns_named(table: Table, pattern: str) -> list[UnusedColumn]:
    """The columns whose normalised names match a pattern."""
    names = [name for name in table.columns if re.fullmatch(pattern, folded(name))]
    return [UnusedColumn(table, name) for name in names if table.columns.count(name) == 1]


def _stems(word: str, name: str) -> list[tuple[str, str]]:
    """The word that starts or ends a folded name, and the rest of the name."""
    patterns = (rf"(?P<word>{word})(?P<stem>.*)", rf"(?P<stem>.*?)(?P<word>{word})")
    matches = filter(None, (re.fullmatch(pattern, name) for pattern in patterns))
    return [(match["word"], match["stem"]) for match in matches]


def _may_flag_main_quantity(column: UnusedColumn, bare: str, value: str, subjects: set[str | None]) -> bool:
    """In a table about one quantity, a flag need not be named after it. `subjects` are those that it is named after."""
    own = folded(value)
    if bare in ("", own, f"f{own}"):
        return True
    if bare[1:] == own and column.marks & LIMIT_MARKS.keys():  # VizieR's notes
        return True
    # In a table of few columns there is little else that a flag could be about.
    is_lone_flag = "flag" in column.key or bare in ("status", "event", "ind")
    if is_lone_flag and len(column.table.columns) <= _FEW_COLUMNS and not column.subject("", bare):
        return True
    is_named_after_another = {*subjects, column.subject("", bare.removeprefix("f"))} - {None, value}
    first_marks = map(as_mark, column.table.sample.get(column.name, ()))
    return not is_named_after_another and not _SURE_MARKS.isdisjoint(first_marks)


def _limit_doubts(column: UnusedColumn, role: str, value: str, *, is_main: bool) -> Iterator[Doubt]:
    bare = _FILLER.sub("", column.key)
    subjects = set()
    is_unattached = False
    for word, stem in _stems(_LIMIT, bare):
        subject = column.subject(word, stem) if stem else None
        subjects.add(subject)
        is_sure = bool(re.fullmatch(f"{_SURE_LIMIT}|lim|limit|ul", word))
        is_unattached |= (not stem and word != "l") or (not subject and is_sure)
    may_be_main = is_main and (is_unattached or _may_flag_main_quantity(column, bare, value, subjects))
    if (value in subjects or may_be_main) and (column.is_flag or column.marks & LIMIT_MARKS.keys()):
        if _stems(_DETECTION, column.key) and not _stems(_SURE_LIMIT, column.key):
            advice = f"If its 0 or false marks an upper limit, add {column.option(f'{role}_detected')}."
        else:
            advice = f"If it marks upper limits, add {column.option(f'{role}_ul')}; for lower ones, {role}_ll."
        yield Doubt(column.name, f"a flag of limits on {role}", advice)


def _gives_errors(column: UnusedColumn, value: str, *, alone: bool = False, is_main: bool = False) -> bool:
    is_ours = False
    for word, stem in _stems(_ERROR, column.key):
        subject = column.subject(word, stem) if stem else None
        is_unattached = stem and not subject and re.fullmatch(_SURE_ERROR, word)
        is_ours |= subject == value or bool(alone and is_unattached) or (is_main and not stem and len(word) > 1)
    # Stan's se_mean is a Monte Carlo error, and a column with an error of its own is a quantity.
    if not is_ours or column.key == "semean" or find_error_column(column.table.columns, column.name):
        return False
    return not column.is_flag and (column.numbers > 0).sum() > (column.numbers < 0).sum()


def _missing_error_doubts(
    column: UnusedColumn, role: str, value: str, *, alone: bool, is_main: bool
) -> Iterator[Doubt]:
    own = folded(value)
    is_named_after = alone and re.fullmatch(rf"{_AFFIXES}{own}{_AFFIXES}[pm]?", column.key)
    is_one_side = re.fullmatch(rf"(?:{_SIDE}).*|.*(?:{_SIDE}|[pm]|ci\d*)", column.key.replace(own, "", 1))
    if is_named_after and is_one_side and len(column.numbers) and not _gives_errors(column, value):
        advice = f"If it is, name both sides with --column {role}_lo=NAME and --column {role}_hi=NAME."
        yield Doubt(column.name, f"one side of the interval of {role}", advice)
    if _gives_errors(column, value, alone=alone, is_main=is_main):
        yield _error_doubt(column, role)


def _error_doubt(column: UnusedColumn, role: str) -> Doubt:
    kind = next((kind for kind in ("ivar", "var") if kind in column.key), "err")
    return column.doubt(f"{role}_{kind}", f"the error of {role}")


def _other_error_doubts(column: UnusedColumn, role: str, quantity: Quantity, *, is_main: bool) -> Iterator[Doubt]:
    # A plain `err` or `sigma` was only taken for want of a better column.
    if is_main and re.fullmatch(_ERROR, folded(str(quantity.error))) and _gives_errors(column, quantity.value):
        yield _error_doubt(column, role)
    own = f"(?:{folded(quantity.value)})?"
    is_systematic = re.fullmatch(rf"{_AFFIXES}{own}{_AFFIXES}(?:{_SYSTEMATIC}){_AFFIXES}{own}", column.key)
    if is_systematic and not column.is_flag and column.numbers.any():
        advice = (
            f"If it is independent between rows, add it in quadrature with {column.option(f'{role}_sys')}; if it is "
            f"the total error, add {column.option(f'{role}_err')}."
        )
        yield Doubt(column.name, f"a second error of {role}", advice)


def _names_both(stem: str, first: str, second: str) -> bool:
    """Whether a stem is a part of one name and then a part of the other, as `xy` is for `obsx` and `obsy`."""
    splits = ((stem[:at], stem[at:]) for at in range(1, len(stem)))
    return any(a in one and b in other for a, b in splits for one, other in ((first, second), (second, first)))


def _names_others(column: UnusedColumn, stem: str) -> bool:
    """As `ra_dec_corr` does, beside `pmra` and `pmdec`."""
    names = set(map(folded, column.table.columns))
    return any(stem[:at] in names and stem[at:] in names for at in range(1, len(stem)))


def _names_no_column(column: UnusedColumn, word: str, stem: str) -> bool:
    """For a name such as JLA's `cov_s_c`, whose parts could stand for any quantities."""
    names = [name for name in map(folded, column.table.columns) if len(name) > 1 or name == stem != ""]
    is_whole_word = word in re.split(r"[\W_]", column.name.lower())
    return is_whole_word and not any(stem.startswith(name) or stem.endswith(name) for name in names)


def _correlation_doubts(column: UnusedColumn, quantities: Mapping[str, Quantity]) -> Iterator[Doubt]:
    with_errors = [role for role, quantity in quantities.items() if quantity.error]
    for (first, second), kind in itertools.product(itertools.combinations(with_errors, 2), ("corr", "cov")):
        names = tuple(folded(column.table.heading(quantities[role].value)) for role in (first, second))
        for word, stem in _stems(_CORRELATION if kind == "corr" else _COVARIANCE, column.key):
            is_ours = stem in ("xy", "yx", "".join(names), "".join(reversed(names)))
            if word != "r":  # Many other names start or end with it.
                is_ours |= stem in ("", "12", "err", "coef", "coeff") or _names_no_column(column, word, stem)
                is_ours |= _names_both(stem, *names) and not _names_others(column, stem)
            if is_ours and column.numbers.any() and (kind == "cov" or np.median(np.abs(column.numbers)) <= 1):
                meaning = "correlation" if kind == "corr" else "covariance"
                yield column.doubt(f"{kind}_{first}_{second}", f"the {meaning} of the errors of {first} and {second}")


def find_doubts(
    table: Table,
    quantities: Mapping[str, Quantity],
    used: Collection[str],
    *,
    alone: bool,
    without_errors: Collection[str],
) -> list[Doubt]:
    """`quantities` are those that are read, by role. `alone` says that the table is about the first of them."""
    signs = {flag for one in quantities.values() for flag, meaning in one.flags.items() if meaning == SIGNS_ONLY}
    own = {name for one in quantities.values() for name in one.columns}
    correlations = [name for name in used if name not in own and re.search("cor|cov|rho", name, re.IGNORECASE)]
    lacks_correlations = len(correlations) < math.comb(sum(bool(one.error) for one in quantities.values()), 2)
    found = []
    for column in columns_named(table, ".*"):
        is_used = column.marks & {"<", ">"} if column.name in signs else column.name in used
        if is_used or not column.name:
            continue
        doubts = list(_correlation_doubts(column, quantities)) if alone and lacks_correlations else []
        for number, (role, quantity) in enumerate(quantities.items()):
            is_main = alone and not number
            if set(quantity.flags) <= signs:
                doubts += _limit_doubts(column, role, quantity.value, is_main=is_main)
            if role in without_errors:
                continue
            if not quantity.error:
                doubts += _missing_error_doubts(column, role, quantity.value, alone=alone, is_main=is_main)
            elif alone:
                doubts += _other_error_doubts(column, role, quantity, is_main=is_main)
        found += doubts[:1]
    return found
