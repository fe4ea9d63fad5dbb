"""Pairs of columns that give an interval's ends, and the level that their names state."""

import os
import re
from collections.abc import Sequence
from typing import NamedTuple

from starpool.io.tables.cells import folded

ONE_SIGMA_LEVEL = 0.6826894921370859

# The words for a lower end, and those for its upper one.
_SIDES = {"lo": ("hi", "up"), "low": ("high", "up"), "lower": ("upper",), "down": ("up",), "min": ("max",)}
_SIDES |= {"lb": ("ub",), "lcl": ("ucl",), "lci": ("uci",), "l": ("u", "h")}  # as statistics packages shorten them
_FILLERS = r"(?:ci|conf|cl|hdi|hpd|bound|limit|end|pct|sigma|sig)*"
_END = re.compile(rf"{_FILLERS}(?P<before>\d*){_FILLERS}(?P<side>[a-z]+?){_FILLERS}(?P<after>\d*){_FILLERS}")
_PERCENTILE = re.compile(r"(?:hdi|ci|percentile|perc|per|pct|p|q)?(?P<digits>\d+)(?:th|pct|p)?")
# By the probability between them: the digits of a lower and an upper percentile, with no point.
_PERCENTILES = {
    ONE_SIGMA_LEVEL: [("16", "84"), ("159", "841"), ("1587", "8413"), ("016", "084")],
    0.9: [("5", "95"), ("05", "95"), ("005", "095")],
    0.8: [("10", "90")],
    0.95: [("025", "975"), ("0025", "0975"), ("25", "975")],
    0.94: [("3", "97")],
    0.5: [("25", "75")],
}
_CENTRE = re.compile(r"(median|med|mean|best|[pq]?50)$")


class Ends(NamedTuple):
    lower: str
    upper: str
    level: float | None  # None if the names do not give it
    are_percentiles: bool = False


def _level_in(digits: str, rest: str) -> float | None:
    """From names such as `x_lo95` or `x_2sigma_lo`."""
    if "sig" in rest:
        return {"1": ONE_SIGMA_LEVEL, "2": 0.9545, "3": 0.9973}.get(digits)
    if digits in ("68", "683"):
        return ONE_SIGMA_LEVEL
    return float(f"0.{digits}") if 2 <= len(digits) <= 3 and digits >= "50" else None


def _as_percentiles(rests: dict[str, str]) -> Ends | None:
    matches = {column: _PERCENTILE.fullmatch(rest) for column, rest in rests.items()}
    by_digits = {match["digits"]: column for column, match in matches.items() if match}
    for level, pairs in _PERCENTILES.items():
        for lower, upper in pairs:
            if lower in by_digits and upper in by_digits:
                return Ends(by_digits[lower], by_digits[upper], level, are_percentiles=True)
    return None


def _as_sides(rests: dict[str, str]) -> Ends | None:
    by_rest = {rest: column for column, rest in rests.items()}
    found = []
    for column, rest in rests.items():
        match = _END.fullmatch(rest)
        if not match:
            continue
        for upper_side in _SIDES.get(match["side"], ()):
            upper = rest[: match.start("side")] + upper_side + rest[match.end("side") :]
            if upper in by_rest:
                is_lo_and_hi = (rest, upper) == ("lo", "hi")
                level = ONE_SIGMA_LEVEL if is_lo_and_hi else _level_in(match["before"] or match["after"], rest)
                found.append(Ends(column, by_rest[upper], level))
    return min(found, key=lambda ends: ends.level != ONE_SIGMA_LEVEL, default=None)


def ends_named(lower: str, upper: str) -> Ends | None:
    """What two headings say of their interval, whichever quantity they are named after."""
    shared = os.path.commonprefix([lower, upper])  # noqa: RUF071, as these are no paths
    stem = shared.rstrip("0123456789").rstrip("_ ")
    readings = (find_ends([lower, upper], "", unnamed=True), find_ends([lower, upper], stem))
    return next((ends for ends in readings if ends and ends.level), None)


def find_ends(columns: Sequence[str], value: str, *, unnamed: bool = False) -> Ends | None:
    """Columns such as `x_lo` and `x_hi`, or `x_16` and `x_84`. With `unnamed`, `ci_lower` and `ci_upper` will do."""
    if f"b_{value}" in columns and f"B_{value}" in columns:  # VizieR's
        return Ends(f"b_{value}", f"B_{value}", None)
    has_twin = sum(column.lower() == value.lower() for column in columns) > 1  # as g and G are
    stems = dict.fromkeys([value, _CENTRE.sub("", value).rstrip("_ ") or value, *[""] * unnamed])
    for stem in map(re.escape, stems):
        affix = re.compile(rf"^{stem}|[\W_]{stem}$" if stem else "^", 0 if has_twin else re.IGNORECASE)
        rests = {column: affix.sub("", column, 1) for column in columns if column != value and affix.search(column)}
        # A number alone needs a separator: x1 and x84 are other parameters.
        rests = {column: folded(rest) for column, rest in rests.items() if not (stem and rest.isdigit())}
        rests = {column: rest for column, rest in rests.items() if stem or len(rest) > 1}
        if ends := _as_percentiles(rests) or _as_sides(rests):
            return ends
    return None
