"""Fit a spectroscopic temperature and gravity in place of photometry, by treating them as two bands at 10 pc."""

from dataclasses import replace

import numpy as np

from starpool.stellar.cooling_codes import cooling_tables, look_up
from starpool.stellar.models import SPECTROSCOPIC_BANDS, Models
from starpool.whitedwarfs.star import Normal

FIXED_MODULUS = Normal(0.0, 1e-5)


def as_magnitudes(log_teff: np.ndarray, log_g: np.ndarray) -> np.ndarray:
    """Shape (..., band). The scales only bring the two into the range of a white dwarf's magnitudes."""
    return np.stack([10 * log_teff - 27, log_g + 5], axis=-1)


def as_errors(relative_teff_error: np.ndarray, log_g_error: np.ndarray) -> np.ndarray:
    return np.stack([10 * relative_teff_error / np.log(10), log_g_error], axis=-1)


def spectroscopic_models(models: Models, envelope: str) -> Models:
    grids = {}
    for atmosphere, grid in models.grids.items():
        wd_mass, log_teff = np.meshgrid(grid.atmosphere_mass, grid.atmosphere_log_teff, indexing="ij")
        log_g = look_up(cooling_tables(atmosphere, envelope).log_g, wd_mass, log_teff)
        grids[atmosphere] = grid._replace(magnitudes=as_magnitudes(log_teff, log_g))
    return replace(models, bands=SPECTROSCOPIC_BANDS, extinction=np.zeros(2), grids=grids)
