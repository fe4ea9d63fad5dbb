"""What a cell of a user's table means: a number, a limit, a value with its errors, or a word for a missing value."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

MISSING_MARKS = frozenset(
    ["", "nan", "-nan", "null", "none", "na", "n/a", "#n/a", "<na>", "\\n", "-", "--", "---", "...", "\u2026", "?"]
)

# Where the true value lies from the number given: `<9` is an upper limit.
UPPER_LIMIT = -1
LOWER_LIMIT = 1
LIMIT_SIGNS = {
    **dict.fromkeys(["<", "<=", "<<", "<~", "\u2264", "\u2272", "\u2a7d"], UPPER_LIMIT),
    **dict.fromkeys([">", ">=", ">>", ">~", "\u2265", "\u2273", "\u2a7e"], LOWER_LIMIT),
}

_SPELLINGS = str.maketrans(dict.fromkeys("\u2212\u2013\u2014\u2010\u2011", "-") | dict.fromkeys("\u200b\ufeff"))
_SPELLINGS |= {wide: chr(wide - 0xFEE0) for wide in range(0xFF01, 0xFF5F)}  # as East Asian keyboards type ASCII
_NUMBER = re.compile(r"[+-]?(?:(?:\d+\.?\d*|\.\d+)(?:[ed][+-]?\d+)?|inf|infinity)", re.IGNORECASE)
_FORTRAN_WITHOUT_E = re.compile(r"([+-]?\d?\.\d{5,})([+-][1-3]\d\d)")  # A third digit pushes the E out.
COMMA_DECIMAL = re.compile(r"[+-]?\d*,\d+(?:e[+-]?\d+)?", re.IGNORECASE)
EITHER_WAY = re.compile(r"[+-]?[1-9]\d{0,2}[.,]\d{3}")  # The mark could set off decimals or thousands.
GROUPED_BY = {
    ".": re.compile(r"[+-]?[1-9]\d{0,2}(?:\.\d{3})+(?:,\d+)?"),
    ",": re.compile(r"[+-]?[1-9]\d{0,2}(?:,\d{3})+(?:\.\d+)?"),
}
_GROUPS_WITHIN = {mark: re.compile(rf"(?<![\d.,])[1-9]\d{{0,2}}(?:\{mark}\d{{3}})+(?!\d)") for mark in "., "}
_GROUPED_BY_GAPS = re.compile(r"[+-]?[1-9]\d{0,2}(?:[ '\u2019\xa0\u2009\u202f]\d{3})+(?:[.,]\d+)?")
_NUMBER_FORMS = (_NUMBER, COMMA_DECIMAL, *GROUPED_BY.values(), _GROUPED_BY_GAPS, _FORTRAN_WITHOUT_E)

TEX_LIMITS = {r"\\(?:leq?|lesssim|la|lt|textless)(?![a-z])": "<", r"\\(?:geq?|gtrsim|ga|gt|textgreater)(?![a-z])": ">"}
_TEX_SIGNS = {
    r"\\pm|\+/-|\+-": "\u00b1",
    **TEX_LIMITS,
    r"\\times|\\cdot": "\u00d7",
    r"\\[,;:! ]|[$\\{}]": "",
}
_SIZE = r"(?:\d+\.?\d*|\.\d+)(?:e[+-]?\d+)?"
_STATEMENT = re.compile(
    rf"(?P<sign>[<>\u2264\u2265\u2272\u2273\u2a7d\u2a7e][=~<>]?)? ?(?P<open>\()?(?P<value>[+-]?{_SIZE})(?:"
    rf" ?\u00b1 ?(?P<both>{_SIZE})(?P<percent> ?%)?"
    rf"| ?\(?[_^]? ?(?P<first>[+-] ?{_SIZE})[ ,/]*[_^]? ?(?P<second>[+-] ?{_SIZE})(?(open)|\)?)"
    rf"|\((?P<digits>\d+)\)"
    rf"| ?\((?P<bracketed>\d*\.\d+)\)"
    rf")?(?(open)\))(?: ?(?:[x\u00d7] ?10\^|e) ?(?P<power>[+-]?\d{{1,2}}))?"
)


@dataclass(frozen=True)
class Reported:
    """A value as a paper gives it. Errors are unsigned, and NaN where there is none."""

    value: float
    lower: float = np.nan
    upper: float = np.nan
    limit: int = 0  # UPPER_LIMIT, LOWER_LIMIT, or 0 for a detection

    def __str__(self) -> str:
        if self.limit:
            return f"{'<' if self.limit == UPPER_LIMIT else '>'}{self.value:g}"
        return f"{self.value:g} +{self.upper:g} -{self.lower:g}"


def tidy(cell: str) -> str:
    """The cell with plain digits and minus signs, and no padding."""
    return cell.strip() if cell.isascii() else cell.translate(_SPELLINGS).strip()


def folded(name: str) -> str:
    """Without case, spaces or punctuation."""
    return re.sub(r"[\W_]", "", name.lower())


def is_missing(cell: str) -> bool:
    return tidy(cell).lower() in MISSING_MARKS


def is_number(cell: str) -> bool:
    cell = tidy(cell)
    return bool(_NUMBER.fullmatch(cell) or COMMA_DECIMAL.fullmatch(cell))


def is_value(cell: str) -> bool:
    """A number in any spelling, with or without errors or a limit's sign."""
    cell = tidy(cell)
    return any(form.fullmatch(cell) for form in _NUMBER_FORMS) or any_statement(cell) is not None


def without_groups(cell: str, mark: str) -> str:
    """The cell without any points, commas or spaces that could be thousands separators."""
    return _GROUPS_WITHIN[mark].sub(lambda number: number[0].replace(mark, ""), cell)


def any_statement(cell: str) -> Reported | None:
    """As `read_statement`, while the table's decimal mark is not known."""
    return read_statement(cell) or (read_statement(cell, decimal_comma=True) if "," in cell else None)


def read_statement(cell: str, *, decimal_comma: bool = False) -> Reported | None:
    """A cell such as `<9`, `11.5 +/- 0.4`, `11.5^{+2.4}_{-0.4}` or `11.52(41)`. None for any other."""
    if len(cell) > 100 or cell.lstrip()[:1].isalpha() or EITHER_WAY.fullmatch(tidy(cell)):
        return None
    if cell.count(".") > 3:  # A value and two errors have three points. This is a whole line.
        return None
    text = tidy(cell).lower()
    for pattern, sign in _TEX_SIGNS.items():
        text = re.sub(pattern, sign, text)
    text = without_groups(" ".join(text.split()), " ")
    if not decimal_comma:
        text = without_groups(text, ",")
    elif "." not in text:
        text = re.sub(r"(?<=\d),(?=\d)", ".", text)
    elif "." not in without_groups(text, "."):
        return None  # Its points could set off decimals or thousands.
    match = _STATEMENT.fullmatch(text)
    if not match or (match["sign"] and match["sign"] not in LIMIT_SIGNS):
        return None
    errors = _stated_errors(match)
    if errors is None or (match["open"] and np.isnan(errors[0])):  # (1) is a column's number, or a reference.
        return None
    scale = 10.0 ** int(match["power"] or 0)
    lower, upper = errors
    return Reported(float(match["value"]) * scale, lower * scale, upper * scale, LIMIT_SIGNS.get(match["sign"], 0))


def _stated_errors(match: re.Match[str]) -> tuple[float, float] | None:
    """The lower and the upper error."""
    if match["first"]:
        sizes = {part[0]: float(part[1:]) for part in (match["first"], match["second"])}
        return (sizes["-"], sizes["+"]) if len(sizes) == 2 else None
    if match["digits"]:
        if "e" in match["value"]:
            return None
        decimals = len(match["value"].partition(".")[2])
        error = int(match["digits"]) / 10**decimals
    else:
        error = float(match["both"] or match["bracketed"] or "nan")
    if match["percent"]:
        error *= abs(float(match["value"])) / 100
    return error, error


def why_not_a_number(cell: str) -> str:
    """The reason, worded to follow the cell's text in a message."""
    if EITHER_WAY.fullmatch(tidy(cell)):
        return (
            "could have decimals or thousands, as the table has both points and commas in its numbers. "
            "Save it with no thousands separator"
        )
    stated = any_statement(cell)
    if stated and stated.limit:
        return "is a limit, which this command cannot use. Remove that row, or leave the cell empty"
    if stated and stated.lower != stated.upper and not np.isnan(stated.lower):
        return "has unequal errors, which this command cannot use. Give one error"
    return "is not a number"


def _all_plain(cells: Sequence[str], decimal_comma: bool) -> np.ndarray | None:
    """The quick way, for a column of nothing but plain numbers and empty cells."""
    joined = "".join(cells)
    if "_" in joined or (decimal_comma and "." in joined):  # Python would read 1_5 as 15.
        return None
    if decimal_comma:
        cells = [cell.replace(",", ".") for cell in cells]
    if "" in cells:
        cells = [cell or "nan" for cell in cells]
    try:
        return np.fromiter(map(float, cells), float, len(cells))
    except ValueError:
        return None


def _shows_thousands(cells: Sequence[str], decimal_mark: str, other: str) -> bool:
    """Whether a column shows that its `other` mark separates thousands."""
    has_own_decimals = any(decimal_mark in cell and is_value(cell) for cell in cells)
    has_hundreds = any(re.fullmatch(r"(?!999+$)[1-9]\d{2,3}", cell) for cell in cells)  # as in 980 beside 11.520
    has_millions = any(cell.count(other) > 1 and is_value(cell) for cell in cells)
    return has_own_decimals or has_hundreds or has_millions


def to_numbers(
    cells: Sequence[str], *, decimal_comma: bool = False, thousands: bool = False
) -> tuple[np.ndarray, dict[int, str]]:
    """The cells as floats, NaN where there is none, and the cells that contain text in place of a number.

    `thousands` says that the table uses thousands separators.
    """
    plain = _all_plain(cells, decimal_comma)
    if plain is not None:
        return plain, {}
    decimal_mark, other = ",." if decimal_comma else ".,"
    tidied = [tidy(cell).lower() for cell in cells]
    marked = {cell for cell in tidied if other in cell and is_value(cell)}
    unclear: set[str] = set()
    if marked and all(map(GROUPED_BY[other].fullmatch, marked)):  # Else the other mark is a decimal mark too.
        if thousands or _shows_thousands(tidied, decimal_mark, other):
            tidied = [cell.replace(other, "") if cell in marked else cell for cell in tidied]
        else:
            unclear = marked
    values = np.full(len(cells), np.nan)
    text = {}
    for index, cell in enumerate(tidied):
        if cell in MISSING_MARKS:
            continue
        number = None if cell in unclear else _to_number(cell, decimal_mark)
        if number is None:
            text[index] = cells[index].strip()
        else:
            values[index] = number
    return values, text


def _to_number(cell: str, decimal_mark: str) -> float | None:
    plain = cell.replace(decimal_mark, ".")
    if _NUMBER.fullmatch(plain):
        return float(plain.replace("d", "e"))
    if _GROUPED_BY_GAPS.fullmatch(plain) and "," not in plain:
        return float(re.sub(r"[^\d.+-]", "", plain))
    fortran = _FORTRAN_WITHOUT_E.fullmatch(plain)
    return float(f"{fortran[1]}e{fortran[2]}") if fortran else None
