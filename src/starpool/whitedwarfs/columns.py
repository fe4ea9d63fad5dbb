"""Finding the column of each quantity in a user's table of white dwarfs."""

import math
import re
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

from starpool.io.errors import InputError, listing, nearest
from starpool.io.tables.doubts import Doubt, columns_named
from starpool.io.tables.names import ROW_NAMES, find_column, find_error_column, folded
from starpool.io.tables.quantities import LOG_CGS_GRAVITY, Quantity, find_quantity
from starpool.io.tables.reader import Table
from starpool.io.tables.units import split_unit
from starpool.stellar.bands import BANDS, COLOURS
from starpool.whitedwarfs.band_names import Candidate, band_candidates, is_from_gaia_dr2

_TEXT_ROLES = {
    "name": (
        "name", "source_id", "wdid", "designation", "Source", "GaiaDR3", "GaiaEDR3", "WDJname", "objID",
        "object", "star", "id", ROW_NAMES,
    ),
    "atmosphere": ("atmosphere", "atm", "spectype", "spectral_type", "SpType", "composition"),
}  # fmt: skip
_NUMBER_ROLES = {
    "parallax": ("parallax", "Plx", "parallax_mas"),
    "distance_modulus": ("distance_modulus", "distmod", "modulus", "dist_modulus"),
    "distance": ("distance", "distance_pc", "Dpc", "dist"),
    "feh": ("feh", "[Fe/H]"),
    "av": ("av", "A_V", "meanAV"),
    "ebv": ("ebv", "E(B-V)", "EBmV", "E_BmV", "reddening"),
    "parallax_zero_point": ("parallax_zero_point", "ZPcor", "zp_correction"),
    # A catalogue's own `mass` or `age` mostly comes from the same photometry, and would count it twice.
    "measured_mass": ("measured_mass", "dynamical_mass"),
    "known_age_gyr": ("known_age_gyr", "known_age"),
}
# What else is known of a star. Each needs an error, and the calibrated model.
CONSTRAINTS = ("measured_mass", "known_age_gyr")
_COLOUR_NAMES = ("bp_rp", "BP-RP", "BPmag-RPmag", "G_BP-G_RP")
_PLACE_ROLES = {
    "ra": ("ra", "RA_ICRS", "RAdeg", "ra_deg", "RAJ2000", "_RAJ2000"),
    "dec": ("dec", "DE_ICRS", "DEdeg", "dec_deg", "DEJ2000", "_DEJ2000"),
    "galactic_latitude": ("galactic_latitude", "GLAT", "gal_b"),
}
_SPECTROSCOPIC_ROLES = {"teff": ("teff", "T_eff", "teff_H"), "logg": ("logg", "log_g", "log(g)", "log g", "logg_H")}
# Gentile Fusillo et al. (2021) fit each star with a hydrogen atmosphere, and again with a helium one.
_HELIUM_ROLES = {"teff_he": ("teff_He",), "logg_he": ("logg_He",)}
_MOTION_ROLES = {"pm_ra": ("pmra", "pm_ra", "pmRA*"), "pm_dec": ("pmdec", "pm_dec", "pmDE")}
# What each is converted to. Magnitudes, and all others, are in mag.
_UNITS = {
    "parallax": "mas",
    "parallax_zero_point": "mas",
    "measured_mass": "solMass",
    "known_age_gyr": "Gyr",
    "distance": "pc",
    "feh": "",
    "teff": "K",
    "logg": LOG_CGS_GRAVITY,
    "pm_ra": "mas/yr",
    "pm_dec": "mas/yr",
}
# The range of a real value. Beyond lies a mistake, such as a flux in a magnitude's column.
RANGES = {
    "parallax": (-100, 2000),
    "distance_modulus": (-5, 25),
    "distance": (0.5, 1e6),
    "feh": (-7, 3),
    "av": (0, 30),
    "ebv": (-0.1, 10),  # Maps scatter a little below 0.
    "teff": (1500, 200_000),
    "logg": (5, 10),
    "parallax_zero_point": (-1, 1),
    "measured_mass": (0.1, 1.45),
    "known_age_gyr": (0.01, 20),
    **dict.fromkeys(COLOURS, (-3, 6)),
}
MAGNITUDE_RANGE = (-5, 40)
_PAIRED_ROLES = (*_NUMBER_ROLES, *_SPECTROSCOPIC_ROLES, *_HELIUM_ROLES, *BANDS, "bp_rp")
# Those that `map_columns` assigns itself. The name of any other, such as a flag's, is built on one of these.
ROLES = (*_TEXT_ROLES, *_PLACE_ROLES, *_MOTION_ROLES, *_PAIRED_ROLES, *(f"{role}_err" for role in _PAIRED_ROLES))
_LIKE_DUST = r"(mean|med|median|total)?(av|ebv|ebmv)(mean|med|median|total|sfd|mag|map|50)?|extinction|dust"
_FEWEST_BANDS = 3  # that must remain, for one with no errors to be left out
DISTANCES = ("parallax", "distance_modulus", "distance")
_RATIO = re.compile(r".*over_error|RF(G|BP|RP)|RPlx", re.IGNORECASE)


class Pair(NamedTuple):
    """A quantity's column and its error's. With `signal`, the error is a flux's; a ratio is signal over noise."""

    value: str
    error: str | None
    signal: str | None = None

    @property
    def is_ratio(self) -> bool:
        return bool(self.error and _RATIO.fullmatch(self.error))


@dataclass(frozen=True)
class Columns:
    text: dict[str, str]
    numbers: dict[str, Pair]
    bands: dict[str, Pair]
    is_phot: bool  # BASE-9's format, where `stage` is the atmosphere and a negative sigma drops a band
    notes: list[str]
    quantities: dict[str, Quantity]  # each number and band by its role, and each flux or ratio by its column

    def mapping(self) -> dict[str, str]:
        """In the terms of `--column`."""
        roles = dict(self.text)
        for role, pair in (self.numbers | self.bands).items():
            roles[role] = pair.value
            if pair.error:
                roles[f"{role}_err"] = pair.error
        return roles


def _pair(columns: Sequence[str], value: str, role: str) -> Pair:
    stem = value.lower().removesuffix("_corrected").removesuffix("mag")
    special = [
        re.sub("(mag)", r"\1Err", value, flags=re.IGNORECASE),
        f"{value}sigcom",
        f"{stem.removesuffix('_m')}_cmsig",
        re.sub("(mpro)", r"sig\1", value, flags=re.IGNORECASE),
    ]
    if error := find_error_column(columns, value, *(name for name in special if name != value)):
        return Pair(value, error)
    if role == "parallax":
        return Pair(value, find_column(columns, ["parallax_over_error", "RPlx"]))
    if role.startswith("gaia_"):
        letters = role.rpartition("_")[2]
        if ratio := find_column(columns, [f"phot_{letters}_mean_flux_over_error", f"RF{letters}"]):
            return Pair(value, ratio)
        flux = find_column(columns, [f"phot_{letters}_mean_flux", f"F{letters}"])
        if flux and (error := find_error_column(columns, flux)):
            return Pair(value, error, flux)
    return Pair(value, None)


def _without_unit(table: Table, heading: str) -> str:
    """A user may type a column's heading whole."""
    return heading if heading in table.columns else split_unit(heading)[0]


def _check_overrides(table: Table, overrides: Mapping[str, str]) -> None:
    for role, column in overrides.items():
        if column and column not in table.columns:
            raise InputError(
                f"--column {role}={column}: {table.label} has no such column. {nearest(column, table.columns)}"
            )


@dataclass(frozen=True)
class _Finder:
    """Finds a quantity's columns, where `overrides` does not name them."""

    label: str
    columns: list[str]
    overrides: Mapping[str, str]

    @property
    def free(self) -> list[str]:
        return [column for column in self.columns if column not in self.overrides.values()]

    def by_role(self, names: Mapping[str, Sequence[str]]) -> dict[str, str]:
        found = {}
        for role, aliases in names.items():
            column = self.overrides[role] if role in self.overrides else find_column(self.free, aliases)
            if column:
                found[role] = column
        return found

    def pair(self, role: str, value: str) -> Pair:
        if f"{role}_err" in self.overrides:
            return Pair(value, self.overrides[f"{role}_err"] or None)
        return _pair(self.columns, value, role)

    def _quantity(self, role: str, pair: Pair) -> Quantity:
        error = "" if pair.is_ratio or pair.signal else pair.error or ""
        kind = role.removesuffix("_he")
        possible = None if role in _MOTION_ROLES else RANGES.get(kind, MAGNITUDE_RANGE)
        quantity = find_quantity(self.columns, pair.value, error=error, unit=_UNITS.get(kind, "mag"), possible=possible)
        return replace(quantity, flags={**find_quantity(self.columns, role).flags, **quantity.flags})

    def quantities(self, pairs: Mapping[str, Pair]) -> dict[str, Quantity]:
        found = {role: self._quantity(role, pair) for role, pair in pairs.items()}
        for role, pair in pairs.items():
            least = -5 if role == "parallax" else 0
            for column in filter(None, [pair.signal, pair.error] if pair.is_ratio or pair.signal else []):
                found[column] = Quantity(column, possible=(least, math.inf))
        return found

    def numbers(self) -> dict[str, Pair]:
        """A distance that the user names wins over the others, and a parallax or a modulus over parsecs."""
        numbers = {role: self.pair(role, column) for role, column in self.by_role(_NUMBER_ROLES).items()}
        if {"av", "ebv"} <= set(numbers):
            del numbers["av" if "ebv" in self.overrides and "av" not in self.overrides else "ebv"]
        if any(self.overrides.get(role) for role in DISTANCES):
            return {role: pair for role, pair in numbers.items() if role in self.overrides or role not in DISTANCES}
        if any(numbers[role].error for role in ("parallax", "distance_modulus") if role in numbers):
            numbers.pop("distance", None)
        return numbers

    def _best_pair(self, band: str, columns: Sequence[str]) -> Pair:
        """Prefer a column that has an error, then a PSF or corrected magnitude, then the Gaia archive's own."""
        pairs = [self.pair(band, column) for column in columns]
        pairs = [pair for pair in pairs if pair.error] or pairs[:1]
        pairs = [pair for pair in pairs if re.search("psf|corrected", pair.value, re.IGNORECASE)] or pairs
        pairs = [pair for pair in pairs if pair.value.startswith("phot_")] or pairs
        names = [pair.value for pair in pairs]
        if len(set(names)) > 1:
            raise InputError(
                f"{self.label}: {listing(names)} all look like {band}. Choose with --column {band}=COLUMN."
            )
        return pairs[0]

    def bands(self, candidates: Sequence[Candidate]) -> dict[str, Pair]:
        bands = {role: self.pair(role, column) for role, column in self.overrides.items() if role in BANDS and column}
        for band in dict.fromkeys(candidate.band for candidate in candidates):
            columns = [candidate.column for candidate in candidates if candidate.band == band]
            bands[band] = self._best_pair(band, columns)
        for band in [band for band in bands if "dr2" in band and band not in self.overrides]:
            if band.replace("_dr2", "") in bands:  # DR3 includes DR2's measurements.
                del bands[band]
        return bands

    def colour(self, bands: Mapping[str, Pair], model_bands: Sequence[str]) -> dict[str, Pair]:
        """Gaia's colour, if the table has a magnitude to go with it, and does not have both of its bands."""
        colour = "dr2_bp_rp" if "gaia_dr2_G" in bands else "bp_rp"
        column = self.by_role({"bp_rp": _COLOUR_NAMES}).get("bp_rp")
        if not (column and bands and colour in model_bands):
            return {}
        pair = self.pair("bp_rp", column)
        its_bands = [bands[band] for band in COLOURS[colour] if band in bands]
        if len(its_bands) == 2 and (not pair.error or all(band.error for band in its_bands)):
            return {}
        return {colour: pair}

    def place(self) -> dict[str, str]:
        """The columns that give the Galactic latitude. A plain `b` is one only beside `l`."""
        found = self.by_role(_PLACE_ROLES)
        if {"l", "b"} <= set(self.free):
            found.setdefault("galactic_latitude", "b")
        if "galactic_latitude" in found:
            return {"galactic_latitude": found["galactic_latitude"]}
        return found if len(found) == 2 else {}


def _band_notes(
    candidates: Sequence[Candidate], bands: Collection[str], used: Collection[str], model_bands: Sequence[str]
) -> list[str]:
    notes = []
    assumed = [candidate for candidate in candidates if candidate.assumed and candidate.band in used]
    if assumed:
        columns = listing(candidate.column for candidate in assumed)
        taken_as = listing(candidate.band for candidate in assumed)
        notes.append(f"Took {columns} as {taken_as}. --survey changes that.")
    lacking = [band for band in bands if band not in model_bands]
    if lacking:
        notes.append(f"These models have no {listing(lacking)}; the montreal models do.")
    delicate = [band for band in used if band.startswith(("galex", "wise"))]
    if delicate:
        notes.append(
            f"{listing(delicate)} are fitted as given. GALEX saturates on bright stars, and WISE often includes the "
            "light of a neighbour or of dust. --ignore COLUMN leaves a band out."
        )
    return notes


def _without_bare_bands(label: str, bands: dict[str, Pair]) -> tuple[dict[str, Pair], list[str]]:
    """Leave out the bands that have no error column, with a note, if enough remain."""
    kept = {band: pair for band, pair in bands.items() if pair.error}
    bare = {band: pair.value for band, pair in bands.items() if not pair.error}
    if not bare:
        return kept, []
    if len(kept) >= _FEWEST_BANDS:
        return kept, [f"Left out, with no error column: {listing(bare.values())}. --assume-error MAG gives them one."]
    band, column = next(iter(bare.items()))
    raise InputError(
        f"{label}: the column {column} has no error column. Add {column}_err, name one with "
        f"--column {band.replace('dr2_bp', 'bp')}_err=COLUMN, give it one with --assume-error MAG, "
        f"or add --ignore {column}."
    )


def _spectroscopic_columns(finder: _Finder, text: dict[str, str], numbers: Mapping[str, Pair]) -> Columns:
    found = finder.by_role(_SPECTROSCOPIC_ROLES)
    pairs = {role: finder.pair(role, column) for role, column in found.items()}
    pairs |= {role: pair for role, pair in numbers.items() if role in ("feh", *CONSTRAINTS)}
    second = "measured_mass" if "measured_mass" in pairs and "logg" not in pairs else "logg"
    for role in ("teff", second):
        if role not in pairs or not pairs[role].error:
            raise InputError(
                f"{finder.label}: in place of magnitudes and a distance, a fit needs teff and logg (or measured_mass), "
                f"each with its error. Add {role} and {role}_err, or name them with --column {role}=COLUMN and "
                f"--column {role}_err=COLUMN. Its columns: {listing(finder.columns, most=40)}."
            )
    fitted = f"{found['teff']} and {pairs[second].value}"
    notes = [f"The stars are fitted to {fitted}, with independent errors, and to no photometry."]
    if folded(found["teff"]) == "teffh":
        helium = {role: finder.pair(role, column) for role, column in finder.by_role(_HELIUM_ROLES).items()}
        if len(helium) == len(_HELIUM_ROLES):
            pairs |= helium
            notes.append(f"Stars with helium atmospheres take {listing(pair.value for pair in helium.values())}.")
        else:
            notes.append("Those columns assume a hydrogen atmosphere. For helium stars, add TeffHe and loggHe.")
    return Columns(text, pairs, {}, False, notes, finder.quantities(pairs))


def _check_constraints(label: str, numbers: Mapping[str, Pair], *, is_calibrated: bool) -> None:
    for role in set(CONSTRAINTS) & set(numbers):
        column = numbers[role].value
        if not is_calibrated:
            raise InputError(f"{label}: {column} needs the calibrated model. Use that, or add --ignore {column}.")
        if not numbers[role].error:
            raise _no_error_column(label, role, column)


def _no_error_column(label: str, role: str, column: str) -> InputError:
    return InputError(
        f"{label}: the column {column} has no error column. Add {column}_err, name one with "
        f"--column {role}_err=COLUMN, or add --ignore {column}."
    )


def map_columns(
    table: Table,
    model_bands: Sequence[str],
    *,
    overrides: Mapping[str, str],
    surveys: Collection[str] = (),
    needs_distance: bool = True,
    needs_errors: bool = True,
    spectroscopic: bool = False,
    is_calibrated: bool = False,
) -> Columns:
    """`overrides` names the column of a quantity; an empty name leaves that quantity out.

    Without `needs_errors`, a band that has no error column is kept. `spectroscopic` takes the temperature and the
    gravity even where there is photometry. Only the calibrated model uses a star's place and motion.
    """
    overrides = {role: _without_unit(table, column) for role, column in overrides.items()}
    _check_overrides(table, overrides)
    finder = _Finder(table.label, table.columns, overrides)
    is_phot = {"stage", "mass1"} <= set(finder.columns)
    text = finder.by_role(_TEXT_ROLES)
    if is_phot and "atmosphere" not in overrides:
        text["atmosphere"] = "stage"
    numbers = finder.numbers()
    _check_constraints(table.label, numbers, is_calibrated=is_calibrated)
    designations = table.sample.get(find_column(table.columns, ["designation"]) or "designation", ())
    names_dr3 = any(role.startswith("gaia_") and "dr2" not in role for role in overrides)
    seems_dr2 = not names_dr3 and is_from_gaia_dr2(table.columns, designations)
    candidates = band_candidates(table.label, finder.free, surveys, seems_dr2=seems_dr2)
    candidates = [candidate for candidate in candidates if candidate.band not in overrides]
    bands = finder.bands(candidates)
    usable = {band: bands[band] for band in BANDS if band in bands and band in model_bands}
    colour = finder.colour(usable, model_bands)
    replaced = [band for name in colour for band in COLOURS[name] if band in usable and not usable[band].error]
    usable = {band: pair for band, pair in usable.items() if band not in replaced} | colour
    has_distance = not needs_distance or not set(numbers).isdisjoint(DISTANCES)
    atmospheric = {*finder.by_role(_SPECTROSCOPIC_ROLES), *numbers}
    has_gravity = "teff" in atmospheric and not atmospheric.isdisjoint(("logg", "measured_mass"))
    if spectroscopic or (has_gravity and not (usable and has_distance)):
        return _spectroscopic_columns(finder, text, numbers)
    text |= finder.place() if is_calibrated else {}
    motion = finder.by_role(_MOTION_ROLES) if is_calibrated else {}
    if len(motion) == len(_MOTION_ROLES):
        numbers |= {role: Pair(column, None) for role, column in motion.items()}
    usable, left_out = _without_bare_bands(table.label, usable) if needs_errors else (usable, [])
    notes = _band_notes(candidates, bands, usable, model_bands) + left_out
    mapped = Columns(text, numbers, usable, is_phot, notes, finder.quantities(numbers | usable))
    _check_complete(table, mapped, model_bands, needs_distance)
    return mapped


def dust_doubts(table: Table, columns: Columns) -> list[Doubt]:
    """Unused columns that are named like an extinction, for a table that has none."""
    if not columns.bands or {"av", "ebv"} & set(columns.numbers):
        return []
    alike = [column for column in columns_named(table, _LIKE_DUST) if column.numbers.any()]
    return [column.doubt("ebv" if "eb" in folded(column.name) else "av", "the extinction") for column in alike]


def _check_complete(table: Table, mapped: Columns, model_bands: Sequence[str], needs_distance: bool) -> None:
    has = f"Its columns: {listing(table.columns, most=40)}."
    if set(mapped.bands) <= set(COLOURS):
        raise InputError(
            f"{table.label} has no known band. {has} Give a pair such as g and g_err, or add --column BAND=COLUMN, "
            f"with one of these models' bands: {listing(model_bands, most=40)}."
        )
    distances = {role: pair for role, pair in mapped.numbers.items() if role in DISTANCES}
    for role, pair in distances.items():
        if not pair.error:
            raise _no_error_column(table.label, role, pair.value)
    if needs_distance and not distances:
        raise InputError(
            f"{table.label} has no distance column. Add parallax and parallax_err (mas), or distance_modulus and "
            f"distance_modulus_err, or give all stars one prior with --distance-modulus MEAN,SD. {has}"
        )
