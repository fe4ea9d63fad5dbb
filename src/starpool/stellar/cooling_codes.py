"""A white dwarf's cooling age and gravity by mass and temperature, from three codes, on one even grid.

The tracks are those that WDPhotTools ships: Montreal (Bedard et al. 2020), La Plata (the tables of 2022, with helium,
carbon-oxygen and oxygen-neon cores) and BaSTI (Salaris et al. 2010, with phase separation). The last two cover fewer
masses and temperatures. Beyond its own, a code keeps the ratio to Montreal's age that it had at its edge.
"""

from functools import cache
from pathlib import Path
from typing import NamedTuple

import numpy as np
from scipy.interpolate import PchipInterpolator

from starpool.io.paths import package_folder
from starpool.stellar.interpolate import even_bracket, extrapolating
from starpool.stellar.montreal import ever_cooler, mass_of_sequence, read_sequence

CODES = ("montreal", "laplata", "basti")
MASS_STEP = 0.01
MASSES = 0.2 + MASS_STEP * np.arange(116)
LOG_TEFF_STEP = 0.005
LOG_TEFFS = 3.17 + LOG_TEFF_STEP * np.arange(407)
# Above this the codes' ages differ by where each starts its clock.
_HOTTEST_COMPARED = np.log10(40_000)
_SPECTRAL_TYPE = {"H": "DA", "He": "DB"}


class CoolingTables(NamedTuple):
    """Cooling ages and gravities for one atmosphere, at MASSES and LOG_TEFFS."""

    log_years: np.ndarray  # (code, mass, temperature)
    log_g: np.ndarray  # (mass, temperature), Montreal's

    def log_radius(self) -> np.ndarray:
        """The log radius (mass, temperature), up to a constant."""
        return 0.5 * (np.log10(MASSES)[:, None] - self.log_g)


class _Track(NamedTuple):
    mass: float
    log_teff: np.ndarray  # rising
    log_years: np.ndarray


def look_up(table: np.ndarray, wd_mass: np.ndarray, log_teff: np.ndarray) -> np.ndarray:
    """Interpolate a table (mass, temperature) bilinearly at these points."""
    row, across = even_bracket(MASSES, wd_mass)
    column, along = even_bracket(LOG_TEFFS, np.clip(log_teff, LOG_TEFFS[0], LOG_TEFFS[-1]))
    lighter = (1 - along) * table[row, column] + along * table[row, column + 1]
    heavier = (1 - along) * table[row + 1, column] + along * table[row + 1, column + 1]
    return lighter + across * (heavier - lighter)


def _cooling_rows(teff: np.ndarray, years: np.ndarray) -> np.ndarray:
    """The models that are cooler than all before them, from cool to hot."""
    order = np.argsort(years, kind="stable")
    order = order[years[order] > 0]
    return order[ever_cooler(teff[order])][::-1]


def _track(mass: float, teff: np.ndarray, years: np.ndarray) -> _Track:
    rows = _cooling_rows(teff, years)
    return _Track(mass, np.log10(teff[rows]), np.log10(years[rows]))


def _by_mass(masses: list[float], rows: list[np.ndarray]) -> np.ndarray:
    return PchipInterpolator(masses, rows)(np.clip(MASSES, masses[0], masses[-1]))


def _montreal(files: list[Path]) -> tuple[np.ndarray, np.ndarray]:
    """Log age and log g (mass, temperature)."""
    masses = [mass_of_sequence(path) for path in files]
    log_years = []
    log_g = []
    for path in files:
        teff, gravity, _, years = read_sequence(path).T
        rows = _cooling_rows(teff, years)
        log_teff = np.log10(teff[rows])
        not_too_hot = np.minimum(LOG_TEFFS, log_teff[-1])
        log_years.append(extrapolating(log_teff, np.log10(years[rows]), not_too_hot))
        log_g.append(np.interp(LOG_TEFFS, log_teff, gravity[rows]))
    gravities = _by_mass(masses, log_g)
    tabulated = masses[-1] + 1e-9 > MASSES
    return _by_mass(masses, log_years), extrapolating(MASSES[tabulated], gravities[tabulated], MASSES)


def _laplata_track(path: Path) -> _Track:
    log_teff, age_gyr = np.loadtxt(path, usecols=(0, 3), unpack=True)
    return _track(float(path.name.removesuffix("Msun.trk")), 10**log_teff, 1e9 * age_gyr)


def _basti_track(path: Path) -> _Track:
    log_years, mass, log_teff = np.loadtxt(path, usecols=(0, 1, 2), unpack=True)
    return _track(float(mass[0]), 10**log_teff, 10**log_years)


def _beside_montreal(tracks: list[_Track], montreal: np.ndarray) -> np.ndarray:
    """Another code's log age (mass, temperature), through its difference from Montreal's."""
    differences = []
    for track in tracks:
        covered = np.clip(LOG_TEFFS, track.log_teff[0], min(track.log_teff[-1], _HOTTEST_COMPARED))
        own = np.interp(covered, track.log_teff, track.log_years)
        differences.append(own - look_up(montreal, np.full(len(covered), track.mass), covered))
    log_years = montreal + _by_mass([track.mass for track in tracks], differences)
    return np.minimum.accumulate(log_years, axis=1)  # A hotter star is never the older.


def other_code_files(atmosphere: str) -> tuple[list[Path], list[Path]]:
    """La Plata's and BaSTI's tracks, by rising mass."""
    root = package_folder("WDPhotTools") / "wd_cooling"
    kind = _SPECTRAL_TYPE[atmosphere]
    return sorted(root.glob(f"lpcode22/{kind}/*Msun.trk")), sorted(root.glob(f"salaris10/COOL*{kind}sep.sdss"))


@cache
def cooling_tables(atmosphere: str, envelope: str = "thick") -> CoolingTables:
    """The tables for one atmosphere.

    `envelope` is the thickness of a hydrogen layer. La Plata and BaSTI have only thick ones, so for a thin one they
    take Montreal's change in log age.
    """
    root = package_folder("WDPhotTools") / "wd_cooling/bedard20"
    usual = "thick" if atmosphere == "H" else "thin"
    montreal, log_g = _montreal(sorted(root.glob(f"seq_*_{usual}.txt")))
    laplata_files, basti_files = other_code_files(atmosphere)
    laplata = _beside_montreal([_laplata_track(path) for path in laplata_files], montreal)
    basti = _beside_montreal([_basti_track(path) for path in basti_files], montreal)
    log_years = np.array([montreal, laplata, basti])
    if atmosphere == "H" and envelope != usual:
        chosen, log_g = _montreal(sorted(root.glob(f"seq_*_{envelope}.txt")))
        log_years = np.minimum.accumulate(log_years + chosen - montreal, axis=2)
    return CoolingTables(np.ascontiguousarray(log_years), np.ascontiguousarray(log_g))


def crystallisation_years(fraction: float) -> np.ndarray:
    """The cooling age at which over this fraction of the star is solid, at each of MASSES, on Montreal's tracks."""
    files = sorted((package_folder("WDPhotTools") / "wd_cooling/bedard20").glob("seq_*_thick.txt"))
    years = []
    for path in files:
        lines = path.read_text().splitlines()
        solid = np.loadtxt(lines[6::3], usecols=3)
        years.append(read_sequence(path)[np.argmax(solid > fraction), 3])
    return np.interp(MASSES, [mass_of_sequence(path) for path in files], years)


def wd_mass_at(log_g: np.ndarray, teff: np.ndarray, atmosphere: str = "H") -> np.ndarray:
    """The mass of each star of this gravity and temperature."""
    gravities = extrapolating(LOG_TEFFS, cooling_tables(atmosphere).log_g.T, np.log10(teff))
    return np.array([extrapolating(row, MASSES, value) for value, row in zip(log_g, gravities, strict=True)])
