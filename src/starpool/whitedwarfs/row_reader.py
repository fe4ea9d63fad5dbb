"""From the cells of a user's table to numbers. A row that cannot be used is given the reason."""

from collections.abc import Mapping, Sequence
from functools import cached_property

import numpy as np

from starpool.io.errors import listing
from starpool.io.tables.cells import why_not_a_number
from starpool.io.tables.quantities import LARGEST_MAGNITUDE_ERROR, Measured
from starpool.io.tables.reader import Chunk, Table
from starpool.stellar.bands import COLOURS
from starpool.whitedwarfs.columns import CONSTRAINTS, DISTANCES, MAGNITUDE_RANGE, RANGES, Columns, Pair
from starpool.whitedwarfs.dust import extinction_prior, sin_latitude
from starpool.whitedwarfs.kinematics import tangential_speed
from starpool.whitedwarfs.saturation import is_saturated
from starpool.whitedwarfs.settings import Settings
from starpool.whitedwarfs.spectral_types import has_other_light, read_atmosphere, read_spectrum
from starpool.whitedwarfs.spectroscopy import FIXED_MODULUS, as_errors, as_magnitudes

_MAG_PER_LN = 2.5 / np.log(10)
DUST_FREE_PC = 150  # about the reach of the Local Bubble
AV_PER_EBV = 3.1  # as in the models' extinction law
_BLANK_ERROR_IS_LIMIT = ("2mass", "wise")  # by these archives' own rule
_MANY_ROWS = 20
_SAME_MAGNITUDE = 0.05  # between two releases of Pan-STARRS
_LARGEST_MODULUS_SD = 0.4  # at which a speed is still known
_FASTEST_MAS_YR = 11_000  # just above Barnard's star
_ANY_LOG_G = (8.0, 3.0)  # for a star that has a measured mass instead
_STAGES = {"31": "H", "32": "He", "3": ""}


def _is_incomplete(pairs: np.ndarray) -> np.ndarray:
    """`pairs` (row, 2) has a value and an error."""
    return np.isnan(pairs).any(axis=1)


def _with_default(pairs: np.ndarray, default: tuple[float, float]) -> np.ndarray:
    """A row with no value takes the whole default, and one with no error takes its sd."""
    return np.where(np.isnan(pairs) | np.isnan(pairs[:, :1]), default, pairs)


def _as_modulus(distances_pc: np.ndarray) -> np.ndarray:
    parsecs, error = distances_pc.T
    with np.errstate(all="ignore"):
        return np.column_stack([5 * np.log10(parsecs / 10), 2 * _MAG_PER_LN * error / parsecs])


class RowReader:
    """Reads one chunk of rows. `faults` and `remarks` fill as it goes, and a row keeps its first fault.

    `measured` has each of `columns.quantities`, in starpool's units.
    """

    def __init__(
        self, table: Table, chunk: Chunk, measured: Mapping[str, Measured], columns: Columns, settings: Settings
    ) -> None:
        self.measured = measured
        self.table = table
        self.chunk = chunk
        self.columns = columns
        self.settings = settings
        self.remarks = [""] * chunk.size
        self.lacks_dust = np.zeros(chunk.size, bool)  # distant, and with none given
        self._of_dust: dict[str, np.ndarray] = {}
        self.faults = [
            f"{chunk.place(row)}: {chunk.faults[row]}" if row in chunk.faults else "" for row in range(chunk.size)
        ]

    def _fault(self, wrong: np.ndarray | Sequence[int], column: str, why: str) -> None:
        """`wrong` is a mask or a list of rows. `why` may have a field for the cell."""
        rows = np.flatnonzero(wrong).tolist() if isinstance(wrong, np.ndarray) else wrong
        cells = self.chunk.text(column) if len(rows) else []
        for row in rows:
            if not self.faults[row]:
                self.faults[row] = f"{self.chunk.place(row)}, column {column}: {why.format(cells[row][:40])}"

    def _check(self, column: str, values: np.ndarray, text: Mapping[int, str]) -> np.ndarray:
        for row, cell in text.items():
            why = why_not_a_number(cell).replace("not a number", "not a number; write one, or leave the cell empty")
            self.faults[row] = self.faults[row] or f"{self.chunk.place(row)}, column {column}: {cell[:40]!r} {why}"
        self._fault(np.isinf(values), column, "{} is not finite")
        return np.where(np.isinf(values), np.nan, values)

    def _numbers(self, column: str) -> np.ndarray:
        measured = self.measured[column]
        return self._check(column, measured.value, measured.unreadable[column])

    def _stated_errors(self, role: str, pair: Pair) -> np.ndarray:
        if pair.error and (pair.is_ratio or pair.signal):
            return self._numbers(pair.error)
        measured = self.measured[role]
        if measured.unequal().any():
            self.table.note(f"{pair.value} has unequal errors, which this command cannot use. Their mean was taken.")
        errors = measured.error
        for column, text in measured.unreadable.items():
            if column != pair.value:
                errors = self._check(column, errors, text)
        return errors

    def _cells(self, role: str, pair: Pair) -> tuple[np.ndarray, np.ndarray]:
        """Values and errors as they stand, with NaN for a missing one."""
        measured = self.measured[role]
        values = self._check(pair.value, measured.value, measured.unreadable[pair.value])
        errors = self._stated_errors(role, pair)
        if self.columns.is_phot:
            values[errors < 0] = np.nan
        return values, errors

    def _plain_errors(self, role: str, pair: Pair, values: np.ndarray, errors: np.ndarray) -> np.ndarray:
        """From a signal-to-noise ratio, or from a flux's error."""
        with np.errstate(all="ignore"):
            if pair.is_ratio:
                return np.abs(values / errors) if role == "parallax" else _MAG_PER_LN / errors
            if pair.signal:
                return _MAG_PER_LN * errors / self._numbers(pair.signal)
        return errors

    def _checked(self, role: str, pair: Pair, values: np.ndarray, errors: np.ndarray) -> np.ndarray:
        """Values and plain errors (row, 2). A row with one that cannot be true is at fault."""
        low, high = RANGES.get(role.removesuffix("_he"), MAGNITUDE_RANGE)
        is_given = np.isfinite(values)
        may_be_fixed = role in ("feh", "av", "ebv", *CONSTRAINTS)
        may_be_negative = role == "parallax" and pair.is_ratio
        if pair.error and not may_be_negative:
            is_wrong = errors < 0 if may_be_fixed else errors <= 0
            self._fault(is_given & is_wrong, pair.error, "the error must be positive, not {}")
        errors = self._plain_errors(role, pair, values, errors)
        self._fault((values < low) | (values > high), pair.value, f"{{}} is outside {low:g} to {high:g}")
        if pair.error:
            is_absurd = errors > 1e6
            if not may_be_fixed:
                is_absurd |= errors < 1e-7
            self._fault(is_given & is_absurd, pair.error, "{} cannot be an error")
        return np.column_stack([values, errors])

    def _prior(self, role: str, pair: Pair) -> np.ndarray:
        values, errors = self._cells(role, pair)
        is_limit = (self.measured[role].limit != 0) & np.isfinite(values)
        self._fault(is_limit, pair.value, "{} is a limit, which this command cannot use; give a value and an error")
        return self._checked(role, pair, values, errors)

    def _band(self, band: str, pair: Pair, dropped: dict[str, dict[str, np.ndarray]]) -> np.ndarray:
        """Magnitudes and errors (row, 2). `dropped` gains, by reason and column, the rows that lose this band."""
        magnitudes, errors = self._cells(band, pair)
        assumed = self.settings.assume_error
        blank_is_limit = bool(pair.error) and band.startswith(_BLANK_ERROR_IS_LIMIT)
        may_assume = assumed is not None and not blank_is_limit
        is_plain_error = not pair.is_ratio and not pair.signal
        is_possible = (magnitudes >= MAGNITUDE_RANGE[0]) & (magnitudes <= MAGNITUDE_RANGE[1])
        reasons = {
            "only a limit": self.measured[band].limit != 0,
            "no error": np.isnan(errors) & ~(is_possible & may_assume),
            "an error of 0": errors == 0,
            f"an error over {LARGEST_MAGNITUDE_ERROR:g} mag": (errors > LARGEST_MAGNITUDE_ERROR) & is_plain_error,
        }
        for reason, rows in reasons.items():
            dropped.setdefault(reason, {})[pair.value] = rows & np.isfinite(magnitudes)
            magnitudes[rows] = np.nan
        lacking = dropped["no error"][pair.value]
        if lacking.sum() > max(np.isfinite(magnitudes).sum(), _MANY_ROWS):  # A flag on most stars would say nothing.
            lacking[:] = False
            advice = "" if blank_is_limit else " --assume-error MAG gives it one."
            self.table.note(f"Most of {pair.value} has no error, and is left out.{advice}")
        checked = self._checked(band, pair, magnitudes, errors)
        if may_assume:
            checked[np.isnan(checked[:, 1]), 1] = assumed
        return checked

    def _misfiled_u(self, magnitudes: np.ndarray) -> np.ndarray:
        """The Montreal White Dwarf Database files Pan-STARRS g under SDSS u, mostly for stars that SDSS did not see."""
        by_band = dict(zip(self.columns.bands, magnitudes.T, strict=True))
        if not {"sdss_u", "sdss_g", "ps1_g"} <= set(by_band):
            return np.zeros(self.chunk.size, bool)
        is_suspect = np.isnan(self.measured["sdss_g"].value) | (self.columns.bands["sdss_u"].value == "su")
        return is_suspect & (np.abs(by_band["sdss_u"] - self.measured["ps1_g"].value) < _SAME_MAGNITUDE)

    def _remark(self, dropped: Mapping[str, Mapping[str, np.ndarray]]) -> None:
        for reason, by_column in dropped.items():
            columns = np.array(list(by_column), object)
            rows = np.column_stack(list(by_column.values()))
            for row in np.flatnonzero(rows.any(axis=1)):
                remark = f"{reason} for {listing(columns[rows[row]])}"
                self.remarks[row] = f"{self.remarks[row]}; {remark}" if self.remarks[row] else remark

    def _temperatures_and_gravities(self) -> tuple[np.ndarray, np.ndarray]:
        numbers = self.columns.numbers
        given = {role: self._prior(role, numbers[role]) for role in ("teff", "logg") if role in numbers}
        if "teff_he" in self.columns.numbers:
            is_helium = np.array(self.atmospheres()) == "He"
            for role, pairs in given.items():
                pairs[is_helium] = self._prior(f"{role}_he", self.columns.numbers[f"{role}_he"])[is_helium]
        if "measured_mass" in numbers:
            given.setdefault("logg", np.full((self.chunk.size, 2), np.nan))
            has_only_mass = np.isnan(given["logg"][:, 0]) & np.isfinite(self.measured["measured_mass"].value)
            given["logg"][has_only_mass] = _ANY_LOG_G
        for role, pairs in given.items():
            column = numbers.get(role) or numbers["measured_mass"]
            self._fault(_is_incomplete(pairs), column.value, "the value or its error is missing")
        teff, teff_error = given["teff"].T
        log_g, log_g_error = given["logg"].T
        with np.errstate(all="ignore"):
            return as_magnitudes(np.log10(teff), log_g), as_errors(teff_error / teff, log_g_error)

    def photometry(self) -> tuple[np.ndarray, np.ndarray]:
        """Magnitudes and errors (row, band), with the error floor."""
        bands = self.columns.bands
        if not bands:
            return self._temperatures_and_gravities()
        dropped: dict[str, dict[str, np.ndarray]] = {}
        magnitudes, errors = np.array([self._band(band, pair, dropped) for band, pair in bands.items()]).T
        misfiled = self._misfiled_u(magnitudes)
        if misfiled.any():
            magnitudes[misfiled, list(bands).index("sdss_u")] = np.nan
            self.table.note(f"Left out {bands['sdss_u'].value} where it is a copy of Pan-STARRS g, and no SDSS u.")
        saturated = is_saturated(list(bands), magnitudes, self._unsaturated_magnitudes())
        magnitudes[saturated] = np.nan
        dropped["saturation"] = {pair.value: rows for pair, rows in zip(bands.values(), saturated.T, strict=True)}
        self._remark(dropped)
        first = next(iter(bands.values()))
        is_colour = np.array([band in COLOURS for band in bands])
        has_none = np.isnan(magnitudes[:, ~is_colour]).all(axis=1)
        self._fault(has_none, first.value, "no band has a magnitude and an error")
        return magnitudes, np.hypot(errors, self.settings.error_floor * np.sqrt(1 + is_colour))

    def _unsaturated_magnitudes(self) -> np.ndarray:
        """Gaia's G or Johnson's V, whichever a row has first, even with no error."""
        found = np.full(self.chunk.size, np.nan)
        for band in ("V", "gaia_dr2_G", "gaia_G"):
            if band in self.columns.bands:
                found = np.where(np.isnan(self.measured[band].value), found, self.measured[band].value)
        return found

    def _distances(self, given: dict[str, np.ndarray]) -> tuple[np.ndarray, np.ndarray]:
        """A row has a parallax, or else a modulus: its own, its distance's or the settings'."""
        parallax = given["parallax"]
        parallax[:, 0] -= np.nan_to_num(given["parallax_zero_point"][:, 0], nan=self.settings.parallax_zero_point)
        parallax[_is_incomplete(parallax)] = np.nan
        modulus = given["distance_modulus"]
        modulus = np.where(_is_incomplete(modulus)[:, None], _as_modulus(given["distance"]), modulus)
        has_neither = _is_incomplete(parallax) & _is_incomplete(modulus)
        pairs = {role: self.columns.numbers[role] for role in DISTANCES if role in self.columns.numbers}
        for role, pair in pairs.items():
            values, errors = given[role].T
            lacks_error = np.isfinite(values) & np.isnan(errors)
            self._fault(has_neither & lacks_error, pair.error or "", "the error is missing")
        modulus[has_neither] = self.settings.distance_modulus or np.nan
        if not self.settings.distance_modulus:
            first = next(iter(pairs.values()))
            self._fault(has_neither, first.value, "there is no distance; give one, or add --distance-modulus MEAN,SD")
        modulus[np.isfinite(parallax[:, 0])] = np.nan
        return parallax, modulus

    def _sin_latitudes(self) -> np.ndarray:
        """NaN for a row whose place is not given in degrees."""

        def degrees(role: str, low: float, high: float) -> np.ndarray:
            if role not in self.columns.text:
                return np.full(self.chunk.size, np.nan)
            values, _ = self.chunk.numbers(self.columns.text[role])
            return np.where((low <= values) & (values <= high), values, np.nan)

        if "galactic_latitude" in self.columns.text:
            return np.sin(np.radians(degrees("galactic_latitude", -90, 90)))
        return sin_latitude(degrees("ra", 0, 360), degrees("dec", -90, 90))

    def _dust(self, given: np.ndarray, parallax: np.ndarray, modulus: np.ndarray) -> np.ndarray:
        av = _with_default(given, self.settings.av or (0.0, 0.0))
        is_unknown = np.isnan(given[:, 0]) & (self.settings.av is None)
        if self.settings.is_calibrated:
            sines = self._sin_latitudes()
            av[is_unknown] = extinction_prior(parallax, modulus, sines)[is_unknown]
            self._of_dust = {"is_dust_given": ~is_unknown, "sin_latitude": sines}
        is_distant = (parallax[:, 0] < 1000 / DUST_FREE_PC) | (modulus[:, 0] > 5 * np.log10(DUST_FREE_PC / 10))
        self.lacks_dust = is_distant & is_unknown
        return av

    def priors(self) -> dict[str, np.ndarray]:
        """Means and sds (row, 2), by `Star`'s names for them."""
        given = {role: np.full((self.chunk.size, 2), np.nan) for role in RANGES}
        for role, pair in self.columns.numbers.items():
            if role in RANGES:
                given[role] = self._prior(role, pair)
        priors = {"feh": _with_default(given["feh"], self.settings.feh)}
        for role in CONSTRAINTS:
            if role in self.columns.numbers:
                pair = self.columns.numbers[role]
                self._fault(
                    np.isfinite(given[role][:, 0]) & _is_incomplete(given[role]),
                    pair.error or "",
                    "the error is missing",
                )
                priors[role] = given[role]
        if not self.columns.bands:
            size = self.chunk.size
            return priors | {"distance_modulus": np.tile(FIXED_MODULUS, (size, 1)), "av": np.zeros((size, 2))}
        if "ebv" in self.columns.numbers:
            given["av"] = AV_PER_EBV * np.maximum(given["ebv"], 0)
        parallax, modulus = self._distances(given)
        av = self._dust(given["av"], parallax, modulus)
        return priors | {"parallax_mas": parallax, "distance_modulus": modulus, "av": av}

    def extras(self, priors: Mapping[str, np.ndarray]) -> dict[str, np.ndarray]:
        """What else the calibrated model can use. A cell that cannot be read costs its row nothing."""
        extras = dict(self._of_dust)
        if "atmosphere" in self.columns.text:
            extras["spectrum"] = np.array([read_spectrum(cell) for cell in self._types], np.int8)
        if "pm_ra" in self.columns.numbers:
            for role in ("pm_ra", "pm_dec"):
                is_impossible = np.abs(self.measured[role].value) > _FASTEST_MAS_YR
                self._fault(is_impossible, self.columns.numbers[role].value, "{} mas/yr is faster than any star")
            parallax, parallax_error = priors["parallax_mas"].T
            modulus, modulus_sd = priors["distance_modulus"].T
            is_known = (2 * _MAG_PER_LN * parallax_error < _LARGEST_MODULUS_SD * parallax) | (
                modulus_sd < _LARGEST_MODULUS_SD
            )
            parallax = np.where(is_known, np.fmax(parallax, 10 ** (2 - modulus / 5)), np.nan)
            extras["speed_km_s"] = tangential_speed(
                self.measured["pm_ra"].value, self.measured["pm_dec"].value, parallax
            )
        return extras

    @cached_property
    def _types(self) -> list[str]:
        return self.chunk.text(self.columns.text["atmosphere"])

    def atmospheres(self) -> list[str]:
        default = self.settings.atmosphere or ""
        column = self.columns.text.get("atmosphere")
        if not column:
            return [default] * self.chunk.size
        cells = self._types
        if column == "stage" and self.columns.is_phot:
            kinds = [_STAGES.get(cell) for cell in cells]
            advice = "31 (hydrogen) or 32 (helium)"
        else:
            kinds = list(map(read_atmosphere, cells))
            advice = "H, He or a type such as DA, or leave it empty"
        unreadable = [row for row, kind in enumerate(kinds) if kind is None]
        self._fault(unreadable, column, f"{{!r}} is not an atmosphere; write {advice}")
        return [kind or default for kind in kinds]

    def with_other_light(self) -> list[int]:
        """The rows whose spectral type is that of a binary, or of another kind of star."""
        column = self.columns.text.get("atmosphere")
        if not column or not any(map(has_other_light, set(self._types))):
            return []
        return [row for row, cell in enumerate(self._types) if has_other_light(cell)]

    def names(self) -> list[str]:
        """A row with no name goes by its number."""
        column = self.columns.text.get("name")
        cells = self.chunk.text(column) if column else [""] * self.chunk.size
        return [cell.replace("\0", "") or str(self.chunk.start + row + 1) for row, cell in enumerate(cells)]
