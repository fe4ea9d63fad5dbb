"""From a chunk of a table of white dwarfs to each star's data, priors and labels."""

from collections.abc import Mapping
from functools import cached_property

import numpy as np

from starpool.io.tables.quantities import Measured
from starpool.io.tables.reader import Chunk, Table
from starpool.whitedwarfs.column_names import CONSTRAINTS, DISTANCES, MOTION_ROLES, RANGES
from starpool.whitedwarfs.columns import Columns
from starpool.whitedwarfs.dust import extinction_prior, sin_latitude
from starpool.whitedwarfs.kinematics import tangential_speed
from starpool.whitedwarfs.row_cells import MAG_PER_LN, RowCells
from starpool.whitedwarfs.row_photometry import read_photometry
from starpool.whitedwarfs.settings import Settings
from starpool.whitedwarfs.spectral_types import has_other_light, read_atmosphere, read_spectrum
from starpool.whitedwarfs.spectroscopy import FIXED_MODULUS, as_errors, as_magnitudes

DUST_FREE_PC = 150  # about the reach of the Local Bubble
AV_PER_EBV = 3.1  # as in the models' extinction law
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
        return np.column_stack([5 * np.log10(parsecs / 10), 2 * MAG_PER_LN * error / parsecs])


class RowReader(RowCells):
    """Reads one chunk of rows. `faults` and `remarks` fill as it goes."""

    def __init__(
        self, table: Table, chunk: Chunk, measured: Mapping[str, Measured], columns: Columns, settings: Settings
    ) -> None:
        super().__init__(table, chunk, measured, columns)
        self.settings = settings
        self.remarks = [""] * chunk.size
        self.lacks_dust = np.zeros(chunk.size, bool)  # distant, and with none given
        self._of_dust: dict[str, np.ndarray] = {}

    def _temperatures_and_gravities(self) -> tuple[np.ndarray, np.ndarray]:
        numbers = self.columns.numbers
        given = {role: self.prior(role, numbers[role]) for role in ("teff", "logg") if role in numbers}
        if "teff_he" in self.columns.numbers:
            is_helium = np.array(self.atmospheres()) == "He"
            for role, pairs in given.items():
                pairs[is_helium] = self.prior(f"{role}_he", self.columns.numbers[f"{role}_he"])[is_helium]
        if "measured_mass" in numbers:
            given.setdefault("logg", np.full((self.chunk.size, 2), np.nan))
            has_only_mass = np.isnan(given["logg"][:, 0]) & np.isfinite(self.measured["measured_mass"].value)
            given["logg"][has_only_mass] = _ANY_LOG_G
        for role, pairs in given.items():
            column = numbers.get(role) or numbers["measured_mass"]
            self.fault(_is_incomplete(pairs), column.value, "the value or its error is missing")
        teff, teff_error = given["teff"].T
        log_g, log_g_error = given["logg"].T
        with np.errstate(all="ignore"):
            return as_magnitudes(np.log10(teff), log_g), as_errors(teff_error / teff, log_g_error)

    def photometry(self) -> tuple[np.ndarray, np.ndarray]:
        """Magnitudes and errors (row, band), or the temperatures and gravities that stand in for them."""
        if not self.columns.bands:
            return self._temperatures_and_gravities()
        magnitudes, errors, self.remarks = read_photometry(self, self.settings)
        return magnitudes, errors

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
            self.fault(has_neither & lacks_error, pair.error or "", "the error is missing")
        modulus[has_neither] = self.settings.distance_modulus or np.nan
        if not self.settings.distance_modulus:
            first = next(iter(pairs.values()))
            self.fault(has_neither, first.value, "there is no distance; give one, or add --distance-modulus MEAN,SD")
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
                given[role] = self.prior(role, pair)
        priors = {"feh": _with_default(given["feh"], self.settings.feh)}
        for role in CONSTRAINTS:
            if role in self.columns.numbers:
                lacks_error = np.isfinite(given[role][:, 0]) & _is_incomplete(given[role])
                self.fault(lacks_error, self.columns.numbers[role].error or "", "the error is missing")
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
            for role in MOTION_ROLES:
                is_impossible = np.abs(self.measured[role].value) > _FASTEST_MAS_YR
                self.fault(is_impossible, self.columns.numbers[role].value, "{} mas/yr is faster than any star")
            parallax, parallax_error = priors["parallax_mas"].T
            modulus, modulus_sd = priors["distance_modulus"].T
            is_known = 2 * MAG_PER_LN * parallax_error < _LARGEST_MODULUS_SD * parallax
            is_known |= modulus_sd < _LARGEST_MODULUS_SD
            parallax = np.where(is_known, np.fmax(parallax, 10 ** (2 - modulus / 5)), np.nan)
            pm_ra, pm_dec = (self.measured[role].value for role in MOTION_ROLES)
            extras["speed_km_s"] = tangential_speed(pm_ra, pm_dec, parallax)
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
        self.fault(unreadable, column, f"{{!r}} is not an atmosphere; write {advice}")
        return [kind or default for kind in kinds]

    def has_other_light(self) -> list[bool]:
        """Whether each row's spectral type is that of a binary, or of another kind of star. Empty with no types."""
        return list(map(has_other_light, self._types)) if "atmosphere" in self.columns.text else []

    def names(self) -> list[str]:
        """A row with no name goes by its number."""
        column = self.columns.text.get("name")
        cells = self.chunk.text(column) if column else [""] * self.chunk.size
        return [cell.replace("\0", "") or str(self.chunk.start + row + 1) for row, cell in enumerate(cells)]
