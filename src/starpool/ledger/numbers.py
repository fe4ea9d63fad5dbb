"""Our values as text, rounded as the paper rounds its own, and as LaTeX macros."""

import math
import re
from collections.abc import Iterable
from decimal import Decimal

from starpool.io.errors import InputError
from starpool.io.latex import escape
from starpool.ledger.claims import DECIMAL
from starpool.ledger.rows import Row

_NUMBER = re.compile(rf"{DECIMAL.pattern}(e[+-]?\d+)?")
# Significant figures of a result of our own.
_OWN_FIGURES = 3
_DIGIT_NAMES = ("Zero", "One", "Two", "Three", "Four", "Five", "Six", "Seven", "Eight", "Nine")
_DIGITS = str.maketrans({str(digit): name for digit, name in enumerate(_DIGIT_NAMES)})


def decimals_for(number: float, figures: int) -> int:
    """The decimals that show this many significant figures. No digit before the point is rounded away."""
    if number == 0:
        return 0
    exponent = math.floor(math.log10(abs(float(f"{number:.{figures}g}"))))
    return max(figures - 1 - exponent, 0)


def _decimals_in(text: str) -> int:
    return max(-int(Decimal(text).as_tuple().exponent), 0)


def _is_too_coarse(row: Row, decimals: int) -> bool:
    """Whether the last digit is above the tolerance, or the rounded value would get another verdict."""
    allowed = float(row.tolerance) * 1.001
    ours = float(row.reproduced)
    printed = float(row.printed)
    exact = abs(ours - printed) <= allowed
    shown = abs(round(ours, decimals) - printed) <= allowed
    return 10.0**-decimals > allowed or exact != shown


def _decimals(row: Row) -> int:
    stored = _decimals_in(row.reproduced)
    if row.decimals:
        return int(row.decimals)
    if not DECIMAL.fullmatch(row.printed):
        return min(decimals_for(float(row.reproduced), _OWN_FIGURES), stored)
    decimals = _decimals_in(row.printed)
    if _NUMBER.fullmatch(row.tolerance):
        if row.printed == "0":  # It has no precision of its own.
            decimals = min(decimals_for(float(row.tolerance), 2), stored)
        while decimals < stored and _is_too_coarse(row, decimals):
            decimals += 1
    return decimals


def rounded(row: Row) -> str:
    """Our value as text: to the printed precision, or finer where the verdict turns on a further digit.

    A result of our own has its row's `decimals`, or else three significant figures. Words are returned as they are.
    """
    if not _NUMBER.fullmatch(row.reproduced):
        return row.reproduced
    decimals = _decimals(row)
    return f"{round(float(row.reproduced), decimals) + 0:.{decimals}f}"  # Adding 0 turns -0 into 0.


def macro_name(row: Row) -> str:
    """`lmc_mean` of `si2017` is `siLmcMean`. A macro's name can contain no digit, so digits are spelled out."""
    paper = row.paper.split("_")[0].rstrip("0123456789")
    claim = "".join(word.capitalize() for word in row.id.split("_"))
    return paper + claim.translate(_DIGITS)


def numbers_tex(rows: Iterable[Row]) -> str:
    lines = ["% Our values, a macro each, rounded as the paper rounds. A blocked one prints ??."]
    seen: dict[str, str] = {}
    for row in rows:
        name = macro_name(row)
        if seen.setdefault(name, row.id) != row.id:
            raise InputError(f"The claims {seen[name]} and {row.id} would share the macro {name}. Rename one.")
        value = escape(rounded(row)) or "??"
        lines.append(rf"\newcommand{{\{name}}}{{{value}}} % {row.id}: {labels(row)}")
    return "\n".join(lines) + "\n"


def labels(row: Row) -> str:
    """What to check before quoting a value, on one line."""
    printed = [f"printed: {row.printed}"] if row.printed else []
    named = {"inputs": row.inputs, "size": row.size, "evidence": row.evidence}
    others = [f"{name}: {text}" for name, text in named.items() if text]
    return "; ".join([*printed, row.verdict or "our own result", *others])
