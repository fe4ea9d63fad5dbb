"""A cluster's photometry, from a plain table, Gaia's archive, a HUGS catalogue or a `.phot` file of BASE-9."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from starpool.clusters.columns import GAIA_BP, GAIA_COLOUR, GAIA_G, GAIA_RP, Band, find_bands
from starpool.clusters.model import Stars
from starpool.clusters.parallax import Parallax, cluster_parallax
from starpool.clusters.selection import running_median
from starpool.io.errors import InputError
from starpool.io.tables.doubts import Doubt, columns_named
from starpool.io.tables.names import find_column, find_error_column
from starpool.io.tables.quantities import Quantity, find_quantity
from starpool.io.tables.reader import Table
from starpool.io.tables.roles import account_for_columns, renamed, wrong_unit
from starpool.io.tables.rows import read_rows, refuse_impossible_magnitudes

HUGS_BANDS = ("F275W", "F336W", "F438W", "F606W", "F814W")
_HUGS_FIELDS = ("", "_RMS", "_QFP", "_SP", "_NI", "_NG")
HUGS_COLUMNS = [
    "X",
    "Y",
    *(band + part for band in HUGS_BANDS for part in _HUGS_FIELDS),
    "MP",
    "RA",
    "Dec",
    "ID",
    "Itr",
]
LEAST_HUGS_ERROR = 0.01  # as in the paper
# HUGS's membership is from motions alone, and a true member may still be a star that no isochrone describes.
_MOST_HUGS_MEMBERSHIP = 0.999
_SATURATED = 99
_CLEAN_BIT = 2
_MEMBERSHIP_NAMES = [
    *("membership", "Cmprior", "p_member", "pmem", "member_prob", "membership_prob", "pmemb"),
    *("membership_probability", "member_probability", "probability", "proba", "prob", "probs", "pmb", "memberprob"),
]
_LIKE_MEMBERSHIP = r".*(memb|pmem|prob).*|p|pm[bm]|pcl(uster)?|mem"
_STAR_NAMES = ["name", "id", "source_id", "star", "GaiaDR3", "GaiaEDR3", "GaiaDR2", "Source", "designation"]
_MAG_A_FLUX = 2.5 / np.log(10)  # a magnitude's error, for a relative error of 1 in the flux
GAIA_ERROR = 0.003  # mag: about that of Gaia's zero points, for a table that gives no errors
_MAGNITUDE_RANGE = (-9.0, 50.0)
_PARALLAX_RANGE_MAS = (-50.0, 100.0)
_LEAST_PARALLAX_SCATTER_MAS = 0.003  # Gaia's best errors are 0.01 mas.


@dataclass(frozen=True)
class Photometry:
    names: np.ndarray
    stars: Stars  # every row, even one with no magnitude
    quality: np.ndarray  # HUGS's fit quality in the worst band; 1 where there is none
    notes: list[str]
    parallax: Parallax | None = None
    is_clean: np.ndarray | bool = True  # by the catalogue's own flag


def with_hugs_names(table: Table) -> Table:
    """A bare HUGS catalogue has no header, so its columns are given HUGS's own names."""
    bare = [f"column{number + 1}" for number in range(len(HUGS_COLUMNS))]
    return renamed(table, dict(zip(bare, HUGS_COLUMNS, strict=True))) if table.columns == bare else table


def _quantities(columns: list[str], bands: list[Band], *, parallaxes: bool) -> dict[str, Quantity]:
    """Each band and the parallax by its role, and each flux or ratio by its column."""
    found = {}
    for band in bands:
        error = band.error or ""
        found[band.name] = find_quantity(columns, band.magnitude, error=error, unit="mag", possible=_MAGNITUDE_RANGE)
        fluxes = [] if error else band.error_columns
        found |= {column: Quantity(column, possible=(0, np.inf)) for column in fluxes}
    parallax = find_column(columns, ["parallax", "plx"])
    if parallaxes and parallax:
        error = find_error_column(columns, parallax, f"{parallax}e") or ""
        found["parallax"] = find_quantity(columns, parallax, error=error, unit="mas", possible=_PARALLAX_RANGE_MAS)
    return found


def _membership_doubts(table: Table) -> list[Doubt]:
    alike = columns_named(table, _LIKE_MEMBERSHIP)
    probabilities = [column for column in alike if len(column.numbers) > 1 and column.numbers.max() <= 100]
    return [column.doubt("membership", "the probability of membership") for column in probabilities]


def _typical_errors(magnitudes: np.ndarray, errors: np.ndarray) -> np.ndarray:
    """An error is 0 if it was rounded, or is the RMS of one exposure. It takes the median of stars as bright."""
    known = np.isfinite(magnitudes) & (errors > 0)
    if not known.any():
        return errors
    typical = running_median(magnitudes[known], errors[known], np.clip(known.sum() // 50, 1, 40), at=magnitudes)
    return np.where(errors == 0, typical, errors)


class _Reader:
    """Finds what a table's columns mean, and reads them. It adds what it assumes to the table's notes."""

    def __init__(self, table: Table, bands: list[Band], *, parallaxes: bool) -> None:
        columns = table.columns
        self.table = table
        self.is_hugs = "MP" in columns and all((band.error or "").upper().endswith("_RMS") for band in bands)
        self.is_base9 = bool(find_column(columns, ["massRatio"]))
        self.prior_column = "MP" if self.is_hugs else find_column(columns, _MEMBERSHIP_NAMES)
        self.is_percent = self.is_hugs or table.units.get(self.prior_column or "") == "%"
        self.name_column = find_column(columns, _STAR_NAMES)
        self.flag_column = "qflag" if {"qflag", "memberprob"} <= set(columns) else None
        self.quantities = _quantities(columns, bands, parallaxes=parallaxes)
        # HUGS has a fit quality and a saturation flag for each band.
        hugs_fields = [f"{band.name}_{field}" for band in bands for field in ("QFP", "NG") if self.is_hugs]
        others = {"membership": self.prior_column, "qflag": self.flag_column}
        others |= {name: name for name in hugs_fields if name in columns}
        account_for_columns(
            table,
            self.quantities,
            {"name": self.name_column} | others,
            without_errors=set(self.quantities) - {band.name for band in bands if not band.error_columns},
            more_doubts=[] if self.prior_column else _membership_doubts(table),
        )

        quantities = list(self.quantities.values())
        numeric = [column for quantity in quantities for column in (quantity.value, quantity.error) if column]
        numeric += filter(None, others.values())
        if self.prior_column:
            quantities.append(Quantity(self.prior_column, possible=(0, 100 if self.is_percent else 1)))
        self.rows = read_rows(table, numeric, [self.name_column] if self.name_column else [], quantities=quantities)
        self.numbers = self.rows.numbers

    def _errors(self, band: Band) -> np.ndarray:
        if band.error:
            return self.numbers[band.error]
        with np.errstate(divide="ignore", invalid="ignore"):
            if band.signal_to_noise:
                return _MAG_A_FLUX / self.numbers[band.signal_to_noise]
            if band.flux:
                flux, error = band.flux
                return _MAG_A_FLUX * self.numbers[error] / self.numbers[flux]
        self.table.notes.append(f"{band.magnitude} has no errors, so they are taken to be {GAIA_ERROR} mag.")
        return np.full(len(self.rows), GAIA_ERROR)

    def band(self, band: Band, error_floor: float) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Each star's magnitude, its error, and HUGS's quality of fit."""
        magnitudes = self.numbers[band.magnitude].copy()
        errors = self._errors(band)
        quality = np.ones(len(errors))
        if self.is_base9:  # BASE-9's mark for a band to leave out
            magnitudes[errors < 0] = np.nan
        if self.is_hugs:
            if f"{band.name}_NG" in self.numbers:
                magnitudes[self.numbers[f"{band.name}_NG"] == _SATURATED] = np.nan
            errors = np.maximum(_typical_errors(magnitudes, errors), LEAST_HUGS_ERROR)
            quality = np.where(np.isnan(magnitudes), quality, self.numbers.get(f"{band.name}_QFP", 1))

        refuse_impossible_magnitudes(self.rows, band.magnitude, magnitudes)
        zeros = int(np.sum(np.isfinite(magnitudes) & (errors == 0)))
        if zeros and not error_floor and (errors > 0).any():
            errors = _typical_errors(magnitudes, errors)
            self.table.notes.append(f"{zeros:,} errors of 0 in {band.name} take the median of stars as bright.")
        floored = np.hypot(errors, error_floor)
        unusable = np.isfinite(magnitudes) & ((errors < 0) | np.isinf(errors) | (floored < 1e-5))
        for column in band.error_columns:
            self.rows.refuse(unusable, column, "is not a positive error. Correct it, or leave the cell empty")

        magnitudes[np.isnan(errors)] = np.nan
        lost = int(np.isnan(magnitudes).sum())
        if lost == len(magnitudes):
            place = f"{self.table.label}, column {band.magnitude}"
            raise InputError(f"{place}: no star has both a magnitude and an error. Use --bands.")
        if lost:
            self.table.notes.append(f"{lost:,} of {len(errors):,} stars have no usable {band.name}.")
        return magnitudes, floored, quality

    def membership(self, default: float) -> np.ndarray:
        """Each star's prior probability."""
        column = self.prior_column
        if not column:
            self.table.notes.append(f"There is no column named membership, so each star's prior is {default}.")
            return np.full(len(self.rows), float(default))
        self.table.notes.append(f"The prior of membership is the column {column}.")
        priors = self.numbers[column]
        if self.is_percent:
            priors = np.where(priors < 0, np.nan, priors / 100)
        elif (priors > 1).mean() > 0.5 and np.nanmax(priors) <= 100:
            raise wrong_unit(self.table, "membership", column, "%", "most of its values are over 1")
        self.rows.refuse((priors < 0) | (priors > 1), column, "is not a probability of membership, from 0 to 1")
        highest = _MOST_HUGS_MEMBERSHIP if self.is_hugs else 1
        return np.where(np.isnan(priors), default, priors.clip(0, highest))

    def is_clean(self) -> np.ndarray | bool:
        """Vasiliev & Baumgardt's catalogues flag the stars that crowding has spared. The others' colours are biased."""
        if not self.flag_column:
            return True
        return np.nan_to_num(self.numbers[self.flag_column]).astype(int) & _CLEAN_BIT > 0

    def parallax(self, membership: np.ndarray, zero_point: float | None) -> Parallax | None:
        columns = self.quantities.get("parallax")
        if not columns:
            return None
        values = self.numbers[columns.value]
        errors = self.numbers[columns.error] if columns.error else np.full(len(membership), np.nan)
        parallax = cluster_parallax(values, errors, membership, zero_point)
        scatter = np.ptp(np.nanquantile(values, [0.16, 0.84])) / 2 if parallax else np.nan
        if 0 < scatter < _LEAST_PARALLAX_SCATTER_MAS and not self.table.units.get(columns.value):
            raise wrong_unit(self.table, "parallax", columns.value, "arcsec", f"it scatters by only {scatter:.1g}")
        if not parallax:
            self.table.notes.append(f"{columns.value} is left out: too few members have one.")
        return parallax


def with_gaia_colour(stars: Stars) -> Stars:
    """BP - RP in place of the two, beside G. The rest of them measures blending and calibration more than the star."""
    if not {GAIA_G, GAIA_BP, GAIA_RP} <= set(stars.bands):
        return stars
    blue = stars.bands.index(GAIA_BP)
    red = stars.bands.index(GAIA_RP)
    kept = [at for at in range(len(stars.bands)) if at not in (blue, red)]
    colours = stars.magnitudes[:, blue] - stars.magnitudes[:, red]
    colour_errors = np.hypot(stars.errors[:, blue], stars.errors[:, red])
    return replace(
        stars,
        bands=(*(stars.bands[at] for at in kept), GAIA_COLOUR),
        magnitudes=np.column_stack([stars.magnitudes[:, kept], colours]),
        errors=np.column_stack([stars.errors[:, kept], colour_errors]),
    )


def read_photometry(
    table: Table,
    known: Sequence[str],
    *,
    bands: Sequence[str] = (),
    membership: float = 0.95,
    error_floor: float = 0.0,
    parallaxes: bool = False,
    parallax_zero_point: float | None = None,
) -> Photometry:
    """Read every row.

    Parameters
    ----------
    table
        The stars.
    known
        The isochrones' filters.
    bands
        The filters to read. By default, all that have errors.
    membership
        The prior for rows that give none.
    error_floor
        Added to every error in quadrature, in mag.
    parallaxes
        Whether to read them, if the table has any.
    parallax_zero_point
        In mas, or None if it is not known whether the table's parallaxes are corrected.
    """
    table = with_hugs_names(table)
    found = find_bands(table, known, bands)
    reader = _Reader(table, found, parallaxes=parallaxes)
    magnitudes, errors, qualities = zip(*(reader.band(band, error_floor) for band in found), strict=True)
    if reader.is_hugs:
        table.notes.append(
            "Read as HUGS: membership is in per cent, saturated bands are left out, "
            f"and no error is below {LEAST_HUGS_ERROR}."
        )
    stars = Stars(
        bands=tuple(band.name for band in found),
        magnitudes=np.column_stack(magnitudes),
        errors=np.column_stack(errors),
        membership=reader.membership(membership),
    )
    is_clean = reader.is_clean()
    quality = np.fmin.reduce(qualities, initial=1)
    parallax = reader.parallax(stars.membership * is_clean, parallax_zero_point)
    return Photometry(reader.rows.names(reader.name_column), stars, quality, table.notes, parallax, is_clean)
