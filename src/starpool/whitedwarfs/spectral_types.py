"""Infer a white dwarf's atmosphere from its spectral type (Sion et al. 1983)."""

import functools
import re
from enum import IntEnum

from starpool.io.tables.cells import is_missing, tidy

# The first letter after D is the strongest feature. Catalogues add words, a temperature index and marks of their own.
_WHITE_DWARF = re.compile(
    r"(?:HOT|WARM|COOL)?[ _-]?D(?P<first>[ABOQZCXSH]?)"
    r"(?:[ABOQZCXSHPVED\d.:?*()]|[ _-]?(?:PEC|WK|IR[ -]?FAINT|CIA|PULS)|-CEM|:?HE)*"
)
_OTHER_STAR = re.compile(r"(?:E?SD|D)?[OBAFGKMLT](?:\d[\d.]*)?(?:[IV]*[EP]?[:?*]*)|SD[OB]+|CV|MS|BD|STAR")
_WORDS = {
    **dict.fromkeys(["H", "HYDROGEN"], "H"),
    **dict.fromkeys(["HE", "HELIUM", "HE-DA", "HE+CIA", "PG1159", "PG 1159"], "He"),
    **dict.fromkeys(["UNKNOWN", "UNKN", "CND", "IRFAINT", "WD", "H+HE", "H/HE", "HE/H", "MIXED"], ""),
}


class Spectrum(IntEnum):
    """What a spectral type says besides the atmosphere."""

    ORDINARY = 0
    FEATURELESS = 1  # DC
    MAGNETIC = 2  # with H or P
    CARBON = 3  # DQ and DAQ
    INFRARED_FAINT = 4  # with strong collision-induced absorption


def _parts(cell: str) -> list[str]:
    """The stars of a type such as DA+dM, or the choices in one such as DC/DQ."""
    return [part.strip() for part in re.split(r"[+/]", cell.upper())]


def _atmosphere_of(white_dwarf: re.Match[str]) -> str:
    is_doubtful = not set(white_dwarf[0]).isdisjoint(":?")
    if is_doubtful or white_dwarf["first"] in ("", "C", "X", "H"):  # No lines, or none that are identified.
        return ""
    return "H" if white_dwarf["first"] == "A" else "He"


@functools.lru_cache(maxsize=4096)
def read_atmosphere(cell: str) -> str | None:
    """`H`, `He`, an empty string for unknown, or None for what is neither an atmosphere nor a spectral type."""
    if is_missing(cell):
        return ""
    cell = tidy(cell).removesuffix(".")
    if cell.upper() in _WORDS:
        return _WORDS[cell.upper()]
    parts = _parts(cell)
    atmospheres = {_atmosphere_of(match) for match in map(_WHITE_DWARF.fullmatch, parts) if match}
    if not atmospheres:
        return "" if parts[0] == "WD" or _is_other_star(parts[0]) else None
    return atmospheres.pop() if len(atmospheres) == 1 else ""


@functools.lru_cache(maxsize=4096)
def read_spectrum(cell: str) -> Spectrum:
    """The kind of spectrum. A doubtful type, such as DC:, counts as ordinary."""
    cell = tidy(cell).upper()
    if re.search("IR[ -]?FAINT|CIA", cell):
        return Spectrum.INFRARED_FAINT
    if not _WHITE_DWARF.fullmatch(cell) or not set(cell).isdisjoint(":?"):
        return Spectrum.ORDINARY
    # Words such as PEC, and the ending of DAHe, are no classifying letters.
    letters = re.sub("^(HOT|WARM|COOL)?[ _-]?D|PEC|PULS|-CEM|:HE", "", cell)
    if letters.startswith(("Q", "AQ")):
        return Spectrum.CARBON
    if not set(letters).isdisjoint("HP"):
        return Spectrum.MAGNETIC
    return Spectrum.FEATURELESS if letters.startswith("C") else Spectrum.ORDINARY


def _is_other_star(part: str) -> bool:
    """Whether this is another kind of star's type. A single letter is more likely a typing error."""
    return len(part) > 1 and bool(_OTHER_STAR.fullmatch(part)) and not _WHITE_DWARF.fullmatch(part)


@functools.lru_cache(maxsize=4096)
def has_other_light(cell: str) -> bool:
    """Whether the type is that of a binary, or of a star that is no white dwarf."""
    return cell.upper() not in _WORDS and ("+" in cell or _is_other_star(cell.upper()))
