"""Identify the photometric bands from a table's column names."""

import re
from collections.abc import Collection, Iterable, Sequence
from typing import NamedTuple

from starpool.io.errors import InputError, choose, listing
from starpool.io.tables.names import find_error_column
from starpool.stellar.bands import BANDS

SURVEYS = ("sdss", "ps1", "2mass", "mko", "gaia_dr2", "gaia_dr3")
_PREFIXES = {
    "sdss": "sdss",
    "ps1": "ps1",
    "ps": "ps1",
    "panstarrs": "ps1",
    "2mass": "2mass",
    "tmass": "2mass",
    "mko": "mko",
    "ukidss": "mko",
    "gaia": "gaia",
    **dict.fromkeys(["gaia_dr2", "gaiadr2", "dr2"], "gaia_dr2"),
    **dict.fromkeys(["gaia_dr3", "gaiadr3", "dr3", "gaia_edr3", "edr3"], "gaia_dr3"),
}
_SURVEY = "|".join(_PREFIXES)
_LETTER = r"(?P<letter>bp|rp|ks|[ubvrijhkgzy])"
# Names that only one archive uses.
_ARCHIVES: list[tuple[str | None, str]] = [
    ("gaia", rf"phot_{_LETTER}_mean_mag(_corrected)?"),
    ("gaia", r"g_?(?P<letter>bp|rp)(_?mag)?"),
    ("galex", r"(galex_?|mag_?)?(?P<letter>[fn]uv)(_?mag)?"),
    ("wise", r"((all|cat)?wise_?|mag_?)?(?P<letter>w[1-4])(_?mag|mpro(_?pm)?)?"),
    ("sdss", rf"(psf|model|cmodel)mag_{_LETTER}"),
    ("sdss", r"(?P<letter>[ugriz])pmag"),
    ("ps1", rf"{_LETTER}_?mean_?psf_?mag"),
    ("ps1", rf"{_LETTER}psfmag"),
    ("2mass", r"(?P<letter>j|h|ks|k)_m"),
    ("mko", r"(?P<letter>[yjhk])(_1)?_?apermag3"),
    (None, rf"(?P<survey>{_SURVEY})[_ ]?{_LETTER}([_ ]?mag)?"),
    (None, rf"{_LETTER}([_ ]?mag)?[_ ](?P<survey>{_SURVEY})([_ ]?mag)?"),
]
# Names that are bands only as a set: the Montreal White Dwarf Database's, and those of the Montreal tables.
_SETS = (
    {f"s{letter}": f"sdss_{letter}" for letter in "ugriz"},
    {"G2": "gaia_dr2_G", "G2_BP": "gaia_dr2_BP", "G2_RP": "gaia_dr2_RP"},
    {"G3": "gaia_dr3_G", "G3_BP": "gaia_dr3_BP", "G3_RP": "gaia_dr3_RP"},
)
_FEWEST_OF_A_SET = 3
# Columns of the Gaia archive, or of VizieR's copy, that only one release has.
_ONLY_IN_DR2 = {"teff_val", "a_g_val", "lum_val", "astrometric_pseudo_colour", "mean_varpi_factor_al", "dr2name"}
_ONLY_IN_DR3 = {"teff_gspphot", "pseudocolour", "nu_eff_used_in_astrometry", "ipd_frac_multi_peak", "dr3name"}
_GENERIC = re.compile(rf"(?P<before>mag[_ ]?)?{_LETTER}(?P<after>[_ ]?mag(nitude)?)?", re.IGNORECASE)
_NOT_SLOAN = {"b", "v", "bp", "rp"}

# Columns that share a pattern, such as `g_mag` and `r_mag`, by their letters.
Family = dict[str, str]


class Candidate(NamedTuple):
    column: str
    band: str
    assumed: bool = False  # the survey is starpool's default for such a name, and nothing in the table confirms it


def _band(survey: str, letter: str) -> str | None:
    wanted = f"{survey}_{'k' if letter.lower() == 'ks' else letter}".lower()
    known = [*BANDS, *_SETS[2].values()]
    return next((band for band in known if band.lower() == wanted), None)


def _candidates(family: Family, letters: Iterable[str], survey: str, *, assumed: bool) -> list[Candidate]:
    bands = {letter: _band(survey, letter) for letter in letters if letter in family}
    return [Candidate(family[letter], band, assumed) for letter, band in bands.items() if band]


def _lower(family: Family) -> set[str]:
    return {letter.lower() for letter in family}


def _with_usual_case(family: Family) -> Family:
    """Restore each letter's usual case: UGRIZ means ugriz, and a lone g beside bp or rp is Gaia's G."""
    letters = _lower(family)
    in_capitals = all(letter.isupper() for letter in family)
    if in_capitals and "Z" in family and letters.isdisjoint(_NOT_SLOAN):
        return {letter.lower(): column for letter, column in family.items()}
    has_lone_g = "g" in family and set(family).isdisjoint("Guriz")
    if has_lone_g and letters & {"bp", "rp"}:
        return {"G" if letter == "g" else letter: column for letter, column in family.items()}
    return family


def _sloan_like(label: str, family: Family, surveys: Collection[str], *, bare: bool) -> list[Candidate]:
    """SDSS or Pan-STARRS. Only SDSS has u, and only Pan-STARRS y."""
    if set(family).isdisjoint("ugriz") and not ("y" in family and "ps1" in surveys):
        return []
    shown = {survey for letter, survey in (("u", "sdss"), ("y", "ps1")) if letter in family}
    chosen = set(surveys) & {"sdss", "ps1"} or shown
    if len(chosen) > 1 or not (chosen or bare):
        columns = listing(family[letter] for letter in "ugrizy" if letter in family)
        raise InputError(f"{label}: {columns} could be SDSS or Pan-STARRS. Add --survey sdss or --survey ps1.")
    return _candidates(family, "ugrizy", min(chosen, default="sdss"), assumed=not chosen)


def _infrared(family: Family, surveys: Collection[str]) -> list[Candidate]:
    """2MASS or MKO. Only 2MASS has Ks, and only MKO Y."""
    letters = [letter for letter in family if letter.lower() in ("j", "h", "k", "ks")]
    if not letters:
        return []
    chosen = set(surveys) & {"2mass", "mko"}
    if not chosen and "ks" in _lower(family):
        chosen = {"2mass"}
    if not chosen and "Y" in family:
        chosen = {"mko"}
    return _candidates(family, [*letters, "Y"], min(chosen, default="2mass"), assumed=not chosen)


def _family_bands(label: str, family: Family, surveys: Collection[str], *, bare: bool) -> list[Candidate]:
    """The bands of one family. In a `bare` one, the names are the letters alone."""
    family = _with_usual_case(family)
    sloan = set(family) & set("ugriz")
    johnson = set(family) & set("UBVRI" if bare else "UBVRIbv")
    may_be_sloan_in_capitals = "G" in family and johnson and _lower(family).isdisjoint(_NOT_SLOAN)
    may_be_johnson_in_lower_case = johnson & set("bv") and sloan and "g" not in sloan
    if may_be_sloan_in_capitals or may_be_johnson_in_lower_case:
        raise InputError(
            f"{label}: cannot tell the bands of {listing(family.values())}, as the case of a letter matters: g is SDSS "
            "or Pan-STARRS, G is Gaia, R is Johnson-Cousins. Name each, as in --column sdss_g=COLUMN."
        )
    gaia = [letter for letter in family if letter == "G" or letter.lower() in ("bp", "rp")]
    return [
        *(Candidate(family[letter], letter.upper()) for letter in johnson),
        *_candidates(family, gaia, "gaia", assumed=False),
        *_sloan_like(label, family, surveys, bare=bare),
        *_infrared(family, surveys),
    ]


def _archive_name(column: str) -> tuple[str, str] | None:
    """The survey and the letter, if the name says both."""
    for archive, pattern in _ARCHIVES:
        if match := re.fullmatch(pattern, column, re.IGNORECASE):
            return archive or _PREFIXES[match["survey"].lower()], match["letter"]
    return None


def _only_looks_like_a_band(column: str, columns: Sequence[str]) -> bool:
    """Whether the column is really a group label (`grp`), the Gaia colour `g_rp`, a coordinate or a velocity."""
    if column.lower() in ("grp", "g_rp"):
        has_partner = column.lower().replace("rp", "bp") in map(str.lower, columns)
        return not has_partner and not (column == "G_RP" and find_error_column(columns, column))
    if column in ("y", "Y"):
        return ("x" in columns or "X" in columns) and not find_error_column(columns, column)
    return column in ("U", "V") and {"U", "V", "W"} <= set(columns) and "B" not in columns


def is_from_gaia_dr2(columns: Sequence[str], designations: Sequence[str]) -> bool:
    """Whether a table is from Gaia DR2. `designations` are the first cells of its `designation` column, if any."""
    lowered = {column.lower() for column in columns}
    if designations:
        return all(cell.strip().startswith("Gaia DR2") for cell in designations)
    return bool(lowered & _ONLY_IN_DR2) and not lowered & _ONLY_IN_DR3


def _in_release(candidate: Candidate, surveys: Collection[str], *, seems_dr2: bool) -> Candidate:
    """A Gaia band whose name does not say its release is DR3's, unless the user or the table says otherwise."""
    survey, _, letters = candidate.band.rpartition("_")
    if survey == "gaia_dr3":
        return candidate._replace(band=f"gaia_{letters}")
    is_chosen = "gaia_dr2" in surveys
    if survey == "gaia" and "gaia_dr3" not in surveys and (is_chosen or seems_dr2):
        return Candidate(candidate.column, f"gaia_dr2_{letters}", assumed=not is_chosen)
    return candidate


def band_candidates(
    label: str, columns: Sequence[str], surveys: Collection[str], *, seems_dr2: bool = False
) -> list[Candidate]:
    """Every column that is named like a magnitude, in the table's order."""
    for survey in surveys:
        choose(survey, SURVEYS, "survey")
    found = []
    for names in _SETS:
        present = [Candidate(column, band) for column, band in names.items() if column in columns]
        if len(present) >= _FEWEST_OF_A_SET:
            found += present
    families: dict[tuple[str, str], Family] = {}
    for column in columns:
        if _only_looks_like_a_band(column, columns):
            continue
        # RPmag beside BPmag is Gaia's, and not the PSF magnitude in r of SDSS.
        is_gaias = column == "RPmag" or (column.lower() == "rpmag" and "bpmag" in map(str.lower, columns))
        if not is_gaias and (named := _archive_name(column)):
            if band := _band(*named):
                found.append(Candidate(column, band))
        elif match := _GENERIC.fullmatch(column):
            affixes = (match["before"] or "").lower(), (match["after"] or "").lower()
            families.setdefault(affixes, {}).setdefault(match["letter"], column)
    for affixes, family in families.items():
        found += _family_bands(label, family, surveys, bare=not any(affixes))
    found.sort(key=lambda candidate: columns.index(candidate.column))
    return [_in_release(candidate, surveys, seems_dr2=seems_dr2) for candidate in found]
