"""Telling the bands from a table's column names."""

import re
from collections.abc import Collection, Sequence
from typing import NamedTuple

from starpool.io.errors import InputError, choose, listing
from starpool.stellar.bands import BANDS

SURVEYS = ("sdss", "ps1", "2mass", "mko")
_PREFIXES = {
    **{"sdss": "sdss", "ps1": "ps1", "ps": "ps1", "panstarrs": "ps1", "2mass": "2mass", "tmass": "2mass"},
    **{"mko": "mko", "ukidss": "mko", "gaia": "gaia"},
}
_SURVEY, _LETTER = "|".join(_PREFIXES), r"(?P<letter>bp|rp|ks|[ubvrijhkgzy])"
# Names that only one archive uses.
_ARCHIVES: list[tuple[str | None, str]] = [
    ("gaia", rf"phot_{_LETTER}_mean_mag(_corrected)?"),
    ("gaia", r"g_?(?P<letter>bp|rp)(_?mag)?"),
    ("sdss", rf"(psf|model|cmodel)mag_{_LETTER}"),
    ("sdss", r"(?P<letter>[ugriz])pmag"),
    ("ps1", rf"{_LETTER}_?mean_?psf_?mag"),
    ("ps1", rf"{_LETTER}psfmag"),
    ("2mass", r"(?P<letter>j|h|ks|k)_m"),
    ("mko", r"(?P<letter>[yjhk])(_1)?_?apermag3"),
    (None, rf"(?P<survey>{_SURVEY})[_ ]?{_LETTER}([_ ]?mag)?"),
    (None, rf"{_LETTER}([_ ]?mag)?[_ ](?P<survey>{_SURVEY})([_ ]?mag)?"),
]
_GENERIC = re.compile(rf"(?P<before>mag[_ ]?)?{_LETTER}(?P<after>[_ ]?mag(nitude)?)?", re.IGNORECASE)


class Candidate(NamedTuple):
    column: str
    band: str
    assumed: bool = False  # the survey is starpool's default for such a name, and nothing in the table confirms it


def _band(survey: str, letter: str) -> str | None:
    wanted = f"{survey}_{'k' if letter.lower() == 'ks' else letter}".lower()
    return next((band for band in BANDS if band.lower() == wanted), None)


def _settle(label: str, family: dict[str, str], surveys: Collection[str], *, bare: bool) -> list[Candidate]:
    """Bands for columns that share a pattern, such as `g_mag` and `r_mag`. `family` has the columns by letter."""
    lower = {letter.lower() for letter in family}
    if all(letter.isupper() for letter in family) and "Z" in family and lower.isdisjoint({"b", "v", "bp", "rp"}):
        family = {letter.lower(): column for letter, column in family.items()}  # UGRIZ: a header in capitals
    if lower & {"bp", "rp"} and "G" not in family and "g" in family and not set(family) & set("uriz"):
        family = {"G" if letter == "g" else letter: column for letter, column in family.items()}
    sloan = set(family) & set("ugriz")
    infrared = {letter for letter in family if letter.lower() in ("j", "h", "k", "ks")}
    johnson = set(family) & set("UBVRI" if bare else "UBVRIbv")
    if ("G" in family and johnson and lower.isdisjoint({"b", "v", "bp", "rp"})) or (
        johnson & set("bv") and sloan and "g" not in sloan
    ):
        raise InputError(
            f"{label}: cannot tell the bands of {listing(family.values())}, as the case of a letter matters: g is SDSS "
            "or Pan-STARRS, G is Gaia, R is Johnson-Cousins. Name each, as in --column sdss_g=COLUMN."
        )
    found = [Candidate(family[letter], letter.upper()) for letter in johnson]
    found += [Candidate(family[k], f"gaia_{k.upper()}") for k in family if k == "G" or k.lower() in ("bp", "rp")]

    if sloan or ("y" in family and "ps1" in surveys):
        shown = {"sdss"} if "u" in sloan else set()
        shown |= {"ps1"} if "y" in family else set()
        chosen = set(surveys) & {"sdss", "ps1"} or shown
        if len(chosen) > 1 or not (chosen or bare):
            columns = listing(family[letter] for letter in "ugrizy" if letter in family)
            raise InputError(f"{label}: {columns} could be SDSS or Pan-STARRS. Add --survey sdss or --survey ps1.")
        survey = next(iter(chosen), "sdss")
        found += [
            Candidate(family[k], band, not chosen) for k in "ugrizy" if k in family and (band := _band(survey, k))
        ]
    if infrared:
        shown = {"2mass"} if "ks" in lower else {"mko"} if "Y" in family else set()
        chosen = set(surveys) & {"2mass", "mko"} or shown
        survey = min(chosen, default="2mass")
        letters = infrared | (set(family) & {"Y"})
        found += [Candidate(family[k], band, not chosen) for k in letters if (band := _band(survey, k))]
    return found


def band_candidates(label: str, columns: Sequence[str], surveys: Collection[str]) -> list[Candidate]:
    """Every column that is named like a magnitude, in the table's order."""
    for survey in surveys:
        choose(survey, SURVEYS, "survey")
    found, families = [], dict[tuple[str, str], dict[str, str]]()
    for column in columns:
        for archive, pattern in _ARCHIVES:
            if match := re.fullmatch(pattern, column, re.IGNORECASE):
                if band := _band(archive or _PREFIXES[match["survey"].lower()], match["letter"]):
                    found.append(Candidate(column, band))
                break
        else:
            if match := _GENERIC.fullmatch(column):
                key = (match["before"] or "").lower(), (match["after"] or "").lower()
                families.setdefault(key, {}).setdefault(match["letter"], column)
    for key, family in families.items():
        found += _settle(label, family, surveys, bare=not any(key))
    return sorted(found, key=lambda candidate: columns.index(candidate.column))
