"""Pairs of columns that give an interval's ends, and the level that their names state."""

import itertools
import re
from collections.abc import Sequence
from typing import NamedTuple

ONE_SIGMA_LEVEL = 0.6826894921370859

_SIDES = {
    "lo": ("hi", "up"), "low": ("high", "up"), "lower": ("upper",), "down": ("up",), "min": ("max",), "lb": ("ub",),
    "lcl": ("ucl",), "lci": ("uci",), "l": ("u", "h"),
}  # fmt: skip
_FILLERS = r"(?:ci|conf|cl|hdi|hpd|bound|limit|end|pct|sigma|sig)*"
_END = re.compile(rf"{_FILLERS}(?P<before>\d*){_FILLERS}(?P<side>[a-z]+?){_FILLERS}(?P<after>\d*){_FILLERS}")
_PERCENTILE = re.compile(r"(?:hdi|ci|percentile|perc|per|pct|p|q)?(?P<digits>\d+)(?:th|pct|p)?")
# The digits of a lower percentile, with no point: those of its upper one, and the probability between the two.
_PERCENTILES = {
    "16": ("84", ONE_SIGMA_LEVEL), "159": ("841", ONE_SIGMA_LEVEL), "1587": ("8413", ONE_SIGMA_LEVEL),
    "016": ("084", ONE_SIGMA_LEVEL), "5": ("95", 0.9), "05": ("95", 0.9), "005": ("095", 0.9), "10": ("90", 0.8),
    "025": ("975", 0.95), "0025": ("0975", 0.95), "3": ("97", 0.94),
}  # fmt: skip
_AMBIGUOUS_PERCENTILES = {("25", "975"): 0.95, ("25", "75"): 0.5}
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
    levels = {(lower, upper): level for lower, (upper, level) in _PERCENTILES.items()} | _AMBIGUOUS_PERCENTILES
    for (lower, upper), level in levels.items():
        if lower in by_digits and upper in by_digits:
            return Ends(by_digits[lower], by_digits[upper], level, are_percentiles=True)
    return None


def _as_sides(rests: dict[str, str]) -> Ends | None:
    by_rest = {rest: column for column, rest in rests.items()}
    found = []
    for column, rest in rests.items():
        match = _END.fullmatch(rest)
        for upper_side in _SIDES.get(match["side"], ()) if match else ():
            assert match
            upper = by_rest.get(rest[: match.start("side")] + upper_side + rest[match.end("side") :])
            if upper:
                is_lo_and_hi = (rest, rests[upper]) == ("lo", "hi")
                level = ONE_SIGMA_LEVEL if is_lo_and_hi else _level_in(match["before"] or match["after"], rest)
                found.append(Ends(column, upper, level))
    return min(found, key=lambda ends: ends.level != ONE_SIGMA_LEVEL, default=None)


def ends_named(lower: str, upper: str) -> Ends | None:
    """What two headings say of their interval, whichever quantity they are named after."""
    shared = itertools.takewhile(lambda letters: letters[0] == letters[1], zip(lower, upper, strict=False))
    stem = "".join(letter for letter, _ in shared).rstrip("0123456789")
    readings = (find_ends([lower, upper], "", unnamed=True), find_ends([lower, upper], stem.rstrip("_ ")))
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
        rests = {
            column: re.sub(r"[\W_]", "", rest.lower())
            for column, rest in rests.items()
            if not (stem and rest.isdigit())
        }
        rests = {column: rest for column, rest in rests.items() if stem or len(rest) > 1}
        ends = _as_percentiles(rests) or _as_sides(rests)
        if ends:
            return ends
    return None
