"""Column names as archives and people spell them."""

from collections.abc import Iterable, Sequence

from starpool.io.tables.cells import folded
from starpool.io.tables.intervals import find_ends
from starpool.io.tables.units import without_unit

ROW_NAMES = "row_names"  # what a first column of text is called where the header gives it no name, as R's does not
_KEYS = ("source_id", "pl_name", "study")  # of Gaia, the Exoplanet Archive and meta-analyses
NAME_COLUMNS = ("name", "object", "object_name", "object_id", "event", "event_name", "star", *_KEYS)

# What errors may be called, in order of preference. `@` stands for the value's name.
_ERROR_WORDS = ("err", "error", "e", "unc", "uncertainty", "se", "stderr", "sigma", "sig", "sd", "std", "stdev")
_ERRORS = [f"@{joint}{word}" for word in _ERROR_WORDS for joint in "_ -"]
_ERRORS += [f"{word}_@" for word in _ERROR_WORDS]
_ERRORS += ["@err", "@error", "sig@", "err@"]

# The endings of a lower and an upper error.
_SIGNS = (("minus", "plus"), ("neg", "pos"))
_SIDES = (("lo", "hi"), ("low", "high"), ("lower", "upper"), ("low", "up"), ("lo", "up"), ("down", "up"), *_SIGNS)
_SHORT_SIDES = (("2", "1"), ("min", "max"), ("m", "p"), ("l", "u"), ("l", "h"), ("-", "+"))
_PAIR_WORDS = ("err", "error", "e", "unc", "sigma", "sd")
_JOINTS = ("_", "", " ")

Names = tuple[str, str]  # of a lower and an upper error


def _pairs(forms: Iterable[str], sides: Sequence[Names]) -> list[Names]:
    """Each form with the two sides in place of its `*`."""
    return [(form.replace("*", lower), form.replace("*", upper)) for form in forms for lower, upper in sides]


def _pairs_after(stems: Iterable[str]) -> list[Names]:
    return _pairs((f"{stem}{joint}*" for stem in stems for joint in _JOINTS), _SIDES + _SHORT_SIDES)


_USUAL_PAIRS = _pairs_after(f"@{joint}{word}" for word in _PAIR_WORDS for joint in _JOINTS)
_UNNAMED_PAIRS = _pairs_after(["err", "error", "unc", "sd"])  # e1 and sigma2 are quantities.
_OTHER_PAIRS = [
    *_pairs((f"@_*_{word}" for word in _PAIR_WORDS), _SIDES),
    *_pairs((f"{word}_@_*" for word in _PAIR_WORDS), _SIDES),
    *_pairs(["@_*"], _SIGNS),
    ("@_lerr", "@_uerr"),
    ("em_@", "ep_@"),
    ("@_err", "@_uerr"),
    *(("@_err", f"@_err_{upper}") for _, upper in _SIDES),
]


def numbered_columns(count: int) -> list[str]:
    """The names of a table that has no header."""
    return [f"column{number + 1}" for number in range(count)]


def find_column(columns: Sequence[str], wanted: Iterable[str]) -> str | None:
    """The column for the first of `wanted` that is there, spelled exactly or else in any case and spacing."""
    by_folded = {folded(column): column for column in reversed(columns)}
    for name in wanted:
        if name in columns:
            return name
        if folded(name) in by_folded:
            return by_folded[folded(name)]
    return None


class Neighbours:
    """Finds the columns that are named after one column, such as its errors.

    The case of its name counts where another column differs from it by case alone, as `g` and `G` do.
    """

    def __init__(self, columns: Sequence[str], name: str) -> None:
        self.name = name
        self._others = [column for column in columns if column != name]
        self._by_lower: dict[str, list[str]] = {}
        for column in self._others:
            self._by_lower.setdefault(column.lower(), []).append(column)
        self._has_twin = name.lower() in self._by_lower

    def find(self, wanted: str) -> str | None:
        """The column of that name, in any case."""
        matches = self._by_lower.get(wanted.lower(), [])
        if wanted in matches:
            return wanted
        at = 0 if wanted.startswith(self.name) else wanted.rfind(self.name)
        if self._has_twin and at >= 0:
            matches = [column for column in matches if column.startswith(self.name, at)]
        return matches[0] if matches else None

    def all(self, forms: Iterable[str]) -> list[str]:
        """The columns whose names have these forms, where `@` stands for this column's name."""
        found = (self.find(form.replace("@", self.name)) for form in forms)
        return list(filter(None, found))

    def _after(self, *prefixes: str) -> list[str]:
        """The columns that have one of these before the name, in that very case."""
        return [prefix + self.name for prefix in prefixes if prefix + self.name in self._others]

    def error(self) -> str | None:
        """The one error."""
        found = self.all(_ERRORS) or self._after("e", "D") or self._errors_with_unit()
        return found[0] if found else None

    def _errors_with_unit(self) -> list[str]:
        """Such as `age_err_myr`, beside `age` or `age_gyr`."""
        stem = without_unit(self.name)
        wanted = set()
        for word in _ERROR_WORDS:
            wanted |= {f"{stem}_{word}", f"{word}_{stem}", f"{stem}_pct_{word}"}
        is_only_one = not any(without_unit(column) == stem for column in self._others)
        return [column for column in self._others if is_only_one and without_unit(column) in wanted]

    def error_pair(self, *, unnamed: bool = False) -> list[str]:
        """The lower and the upper error, or none. With `unnamed`, a plain `err_lo` and `err_hi` will do."""
        lower_case = self.name.lower()
        if not unnamed and not any(lower_case in column for column in self._by_lower):  # saves a thousand look-ups
            return []
        pairs = _USUAL_PAIRS + _OTHER_PAIRS
        if unnamed:
            pairs = [*_USUAL_PAIRS, *_UNNAMED_PAIRS, *_OTHER_PAIRS, ("-", "+"), ("minus", "plus")]
        viziers = [self._after("e_", "E_"), self._after("e", "E")]
        there = (forms for forms in pairs if forms[0].replace("@", lower_case) in self._by_lower)
        return next((found for found in [*viziers, *map(self.all, there)] if len(found) == 2), [])


def find_error_column(columns: Sequence[str], name: str, *more: str) -> str | None:
    """The column of a value's error, trying `more` first. For asymmetric errors, it is the lower one."""
    neighbours = Neighbours(columns, name)
    if found := list(filter(None, map(neighbours.find, more))) or neighbours.error_pair():
        return found[0]
    if error := neighbours.error():
        return error
    ends = find_ends(columns, name)
    return ends.lower if ends else None
