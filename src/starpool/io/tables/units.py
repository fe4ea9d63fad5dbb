"""Units as people write them, converted through astropy. It is imported only where two units differ."""

import functools
import re
import warnings
from collections import Counter
from collections.abc import Collection, Sequence
from typing import Any

from starpool.io.tables.cells import tidy

# Spellings that astropy does not know, or would take for something else, by the name that it does know.
_SPELLINGS = {
    "": (
        r"|-+|=+|none|null|n/?a|unit(s|less)?|dimensionless|text|string|\.\.\."
        r"|1[ -]?(sigma|\u03c3|s\.?d\.?)|68(\.\d+)? ?%"
    ),
    "%": r"%|per ?cent|pct|0\.01",  # FITS has no per cent, and writes a factor.
    "mag": r"mag(nitude)?s?|(ab|vega|st)([ _]?mags?)?|mag ?\(?(ab|vega|st)\)?",
    "mmag": r"m(illi)?-?mag(nitude)?s?",
    "arcsec": r"arc ?sec(ond)?s?|\"|''|\u2033",
    "mas": r"mas|m(illi)?-?arc ?sec(ond)?s?",
    "uas": r"(u|mu|micro|\u00b5|\u03bc)-? ?(as|arc ?sec(ond)?s?)",
    "deg": r"deg(ree)?s?|\u00b0",
    "pc": r"pc|parsecs?",
    "kpc": r"kpc|kiloparsecs?",
    "Mpc": r"mpc",
    "d": r"days?",
    "yr": r"y(ea)?rs?",
    "kyr": r"kyrs?",
    "Myr": r"myrs?",
    "Gyr": r"gyrs?",
    "km/s": r"km ?/ ?s(ec)?|km[ .]s(\^|\*\*)?-1",
    "solMass": r"solmass|m[ _]?(sun|sol|solar|odot|\u2609|\u2299)|solar mass(es)?",
    "solRad": r"solrad|r[ _]?(sun|sol|solar|odot|\u2609|\u2299)",
    "solLum": r"sollum|l[ _]?(sun|sol|solar|odot|\u2609|\u2299)",
    "jupiterMass": r"m[ _]?(j|jup|jupiter)(?<!mj)",
    "earthMass": r"m[ _]?(earth|oplus|\u2295)",
    "dex": r"dex",
}
_PATTERNS = {name: re.compile(pattern, re.IGNORECASE) for name, pattern in _SPELLINGS.items()}
_OTHER_USUAL = re.compile(r"k|s|kg|km|m|sol\w+|\S+[/.]\S*(yr|s)\S*|\[.*\]|\(.*\)", re.IGNORECASE)

_BRACKETED = re.compile(r"(.*[^\s_])\s*\[([^\]]*[^\]\d,][^\]]*)\]|(.+?)\s+\(([^)]*)\)")
_ATTACHED = re.compile(r"(.+?)\s*(?:\(([^)]+)\)|(?:/\s*|, | in |(?=%))(.+))")
_REMARK = re.compile(r"(?:^#+|[,;:]) *(\w+):? (?:(?:is )?in ([\w%]+)(?=[,;.]?(?: |$))|[\[(]([^\])]+)[\])])")
_ABUNDANCE = re.compile(r"([A-Z][a-z]?|alpha|a|\u03b1)/(H|He|Fe)")
_ENDING = re.compile(r"_([gmk]?yr|[mu]as|arcsec|k?pc|m?mag|pct|percent)$", re.IGNORECASE)


def _known_spelling(text: str) -> str | None:
    return next((name for name, pattern in _PATTERNS.items() if pattern.fullmatch(text)), None)


def plain_unit(text: str) -> str:
    """The unit without its brackets and under astropy's name. Empty for a mark that stands for no unit."""
    text = tidy(text)
    if text[:1] + text[-1:] in ("[]", "()"):
        text = text[1:-1].strip()
    known = _known_spelling(text)
    return text if known is None else known


def is_usual_unit(cell: str) -> bool:
    """Whether a cell is one of the units that tables often have, or anything in brackets."""
    cell = tidy(cell)
    return _known_spelling(cell) is not None or bool(_OTHER_USUAL.fullmatch(cell))


def split_unit(heading: str) -> tuple[str, str]:
    """A column's name and unit, from `age [Gyr]`, `age (Gyr)`, `age/Gyr` or `age in Gyr`."""
    heading = tidy(heading)
    match = _BRACKETED.fullmatch(heading)
    if match and not _ABUNDANCE.fullmatch(match[2] or ""):
        return match[1] or match[3], plain_unit(match[2] or match[4])
    # With no space before it, a bracket may belong to the name, as in E(B-V), and so may a stroke, as in M/Msun.
    match = _ATTACHED.fullmatch(heading)
    if match and not re.match(r"log|ln|lg", heading, re.IGNORECASE):
        unit = _known_spelling(match[2] or match[3])
        if unit and (match[2] or not unit.startswith("sol")):
            return match[1], unit
    return heading, ""


def split_units(headings: list[str]) -> tuple[list[str], dict[str, str]]:
    """Names and their units. Headings that differ only in their brackets, as `mu[a]` and `mu[b]` do, stay whole."""
    parts = {heading: split_unit(heading) for heading in map(tidy, headings)}
    spellings = Counter(name for name, _ in parts.values())
    names = []
    units = {}
    for heading in map(tidy, headings):
        name, unit = parts[heading]
        names.append(name if spellings[name] == 1 else heading)
        units[names[-1]] = unit
    return names, units


def unit_in_name(name: str) -> str:
    """The unit that ends a name such as `age_err_myr`."""
    match = _ENDING.search(name)
    return plain_unit(match[1]) if match else ""


def units_in_comments(comments: Sequence[str], columns: Collection[str]) -> dict[str, str]:
    """From remarks such as `age in Gyr` or `age_err [Myr]`."""
    stated = {match[1]: _known_spelling(match[2] or match[3]) for line in comments for match in _REMARK.finditer(line)}
    return {column: unit for column, unit in stated.items() if unit and column in columns}


def without_unit(name: str) -> str:
    return _ENDING.sub("", name)


@functools.cache
def _parsed(unit: str) -> Any:
    from astropy import units

    if len(unit) > 60:
        return None
    for style in ("generic", "cds", "vounit"):
        with warnings.catch_warnings():
            warnings.simplefilter("error" if style == "vounit" else "ignore")  # VOUnit would make up a unit.
            try:
                return units.Unit(unit, format=style)
            except (ValueError, TypeError, ArithmeticError, Warning):
                continue
    return None


def is_known(unit: str) -> bool:
    return _parsed(unit) is not None


def conversion(unit: str, target: str) -> float | None:
    """The factor that takes a number from `unit` to `target`. None if there is none, or if either is unknown."""
    if unit == target:
        return 1.0
    if not is_known(unit) or not is_known(target):
        return None
    if "dex" in unit or "dex" in target:  # Logarithms convert by a sum, if at all.
        return 1.0 if _parsed(unit) == _parsed(target) else None
    try:
        return float(f"{_parsed(unit).to(_parsed(target)):.15g}")
    except (ValueError, TypeError):
        return None
