"""The calibrated forward model: the apparent mass and temperature of a white dwarf of known mass and cooling age."""

import numpy as np

from starpool.stellar.cooling_codes import LOG_TEFFS, MASSES, look_up
from starpool.stellar.models import ATMOSPHERES
from starpool.whitedwarfs.calibrated.model import CalibratedModel


def log_teff_at(
    model: CalibratedModel, code: str, atmosphere: str, wd_mass: np.ndarray, log_years: np.ndarray
) -> np.ndarray:
    """Log Teff at a cooling age, by bisection. A star beyond the end of its track gets the last temperature."""
    table = model.tracks.log_years[model.codes.index(code), ATMOSPHERES.index(atmosphere)]
    cool = np.full(len(wd_mass), LOG_TEFFS[0])
    reach = LOG_TEFFS[-1] - LOG_TEFFS[0]
    for _ in range(14):
        reach /= 2
        cool += reach * (look_up(table, wd_mass, cool + reach) > log_years)
    return cool


def apparent(
    model: CalibratedModel,
    code: str,
    atmosphere: str,
    wd_mass: np.ndarray,
    log_teff: np.ndarray,
    *,
    size: np.ndarray | float,
    fixed_luminosity: np.ndarray | bool,
    mass_error: np.ndarray | float = 0.0,
) -> tuple[np.ndarray, np.ndarray]:
    """Invert the mass correction, scaled by `size`: the apparent mass and log Teff, given the true ones."""
    kind = ATMOSPHERES.index(atmosphere)
    assumed_radius = model.tracks.log_radius[0, kind]
    _, true_radius, mass_offset = (table[model.codes.index(code), kind] for table in model.tracks)
    unshifted = wd_mass - mass_error - look_up(mass_offset, wd_mass, log_teff)
    is_hydrogen = np.array(atmosphere == "H")
    seen_log_teff = log_teff
    # The correction depends on the apparent temperature, which depends on the correction.
    for _ in range(8 if np.any(fixed_luminosity) else 1):
        shift = size * model.constants.correction.shift(np.exp(np.log(10) * seen_log_teff), is_hydrogen)
        seen_mass = np.clip(unshifted - shift, MASSES[0], MASSES[-1])
        swelling = look_up(assumed_radius, seen_mass, seen_log_teff) - look_up(true_radius, wd_mass, seen_log_teff)
        seen_log_teff = log_teff - fixed_luminosity * swelling / 2
    return seen_mass, seen_log_teff
