"""Column names as archives and people spell them."""

import re
from collections.abc import Iterable, Sequence

from starpool.io.tables.intervals import find_ends
from starpool.io.tables.units import without_unit

ROW_NAMES = "row_names"  # what a first column of text is called where the header gives it no name, as R's does not
NAME_COLUMNS = (
    "name", "object", "object_name", "object_id", "event", "event_name", "star", "source_id", "pl_name", "study",
)  # fmt: skip

_ERROR_WORDS = ("err", "error", "e", "unc", "uncertainty", "se", "stderr", "sigma", "sig", "sd", "std", "stdev")

# The endings of a lower and an upper error.
_SIDES = (
    ("lo", "hi"), ("low", "high"), ("lower", "upper"), ("low", "up"), ("lo", "up"), ("down", "up"), ("minus", "plus"),
    ("neg", "pos"),
)  # fmt: skip
_SHORT_SIDES = (("2", "1"), ("min", "max"), ("m", "p"), ("l", "u"), ("l", "h"), ("-", "+"))


def folded(name: str) -> str:
    """Without case, spaces or punctuation."""
    return re.sub(r"[\W_]", "", name.lower())


def find_column(columns: Sequence[str], wanted: Iterable[str]) -> str | None:
    """The column for the first of `wanted` that is there, spelled exactly or else in any case and spacing."""
    by_folded = {folded(column): column for column in reversed(columns)}
    for name in wanted:
        if name in columns:
            return name
        if folded(name) in by_folded:
            return by_folded[folded(name)]
    return None


def error_names(name: str) -> list[str]:
    """What the error of a column may be called."""
    names = [f"{name}{joint}{word}" for word in _ERROR_WORDS for joint in ("_", " ", "-")]
    names += [f"{word}_{name}" for word in _ERROR_WORDS]
    return [*names, f"{name}err", f"{name}error", f"sig{name}", f"err{name}", f"e{name}", f"D{name}"]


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

    def find(self, wanted: str, *, exact: bool = False) -> str | None:
        matches = self._by_lower.get(wanted.lower(), [])
        if wanted in matches:
            return wanted
        at = 0 if wanted.startswith(self.name) else wanted.rfind(self.name)
        if self._has_twin and at >= 0:
            matches = [column for column in matches if column[at : at + len(self.name)] == self.name]
        return matches[0] if matches and not exact else None

    def first(self, wanted: Iterable[str]) -> str | None:
        return next(filter(None, map(self.find, wanted)), None)

    def _pair(self, wanted: Iterable[tuple[str, str]], *, exact: bool = False) -> tuple[str, str] | None:
        for lower_name, upper_name in (pair for pair in wanted if pair[0].lower() in self._by_lower):
            lower = self.find(lower_name, exact=exact)
            upper = self.find(upper_name, exact=exact)
            if lower and upper:
                return lower, upper
        return None

    def error(self, *more: str) -> str | None:
        """The one error."""
        by_one_letter = (f"e{self.name}", f"D{self.name}")
        found = (self.find(wanted, exact=wanted in by_one_letter) for wanted in (*more, *error_names(self.name)))
        return next(filter(None, found), None) or self._error_with_unit()

    def _error_with_unit(self) -> str | None:
        """Such as `age_err_myr`, beside `age` or `age_gyr`."""
        stem = without_unit(self.name)
        wanted = {name for word in _ERROR_WORDS for name in (f"{stem}_{word}", f"{word}_{stem}", f"{stem}_pct_{word}")}
        is_only_one = not any(without_unit(column) == stem for column in self._others)
        return next((column for column in self._others if is_only_one and without_unit(column) in wanted), None)

    def error_pair(self, *, unnamed: bool = False) -> tuple[str, str] | None:
        """The lower and the upper error. With `unnamed`, a plain `err_lo` and `err_hi` will do."""
        name = self.name
        if not unnamed and not any(name.lower() in column for column in self._by_lower):  # saves a thousand look-ups
            return None
        vizier = self._pair([(f"e_{name}", f"E_{name}"), (f"e{name}", f"E{name}")], exact=True)
        words = ("err", "error", "e", "unc", "sigma", "sd")
        stems = [f"{name}{joint}{word}" for word in words for joint in ("_", "", " ")]
        if unnamed:
            stems += [word for word in words if word not in ("e", "sigma")]  # e1 and sigma2 are quantities.
        wanted = [
            (f"{stem}{joint}{lower}", f"{stem}{joint}{upper}")
            for stem in stems
            for joint in ("_", "", " ")
            for lower, upper in (*_SIDES, *_SHORT_SIDES)
        ]
        wanted += [(f"{name}_{lower}_{word}", f"{name}_{upper}_{word}") for lower, upper in _SIDES for word in words]
        wanted += [(f"{word}_{name}_{lower}", f"{word}_{name}_{upper}") for lower, upper in _SIDES for word in words]
        wanted += [(f"{name}_minus", f"{name}_plus"), (f"{name}_neg", f"{name}_pos")]
        wanted += [(f"{name}_lerr", f"{name}_uerr"), (f"em_{name}", f"ep_{name}")]
        wanted += [(f"{name}_err", f"{name}_{upper}") for upper in ("uerr", *(f"err_{upper}" for _, upper in _SIDES))]
        if unnamed:
            wanted += [("-", "+"), ("minus", "plus")]
        return vizier or self._pair(wanted)


def find_error_column(columns: Sequence[str], name: str, *more: str) -> str | None:
    """The column of a value's error, trying `more` first. For asymmetric errors, it is the lower one."""
    neighbours = Neighbours(columns, name)
    pair = neighbours.error_pair()
    if pair and not neighbours.first(more):
        return pair[0]
    return neighbours.error(*more) or (find_ends(columns, name) or (None,))[0]
