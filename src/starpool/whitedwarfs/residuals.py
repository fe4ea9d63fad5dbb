"""Quantities derived from each star's fit: photometric residuals and surface gravity."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np

from starpool.io.stored.posteriors import Posteriors
from starpool.stellar.cooling_codes import MASS_STEP, cooling_tables, look_up
from starpool.stellar.models import ATMOSPHERES, Models
from starpool.whitedwarfs.star import StarFit
from starpool.whitedwarfs.star_table import StarTable

if TYPE_CHECKING:
    import pandas as pd


def gravities(fits: Sequence[StarFit], envelope: str) -> tuple[np.ndarray, np.ndarray]:
    """Log g at each star's mean mass and temperature, and its sd from the mass's."""
    names = ("wd_mass", "wd_mass_sd", "teff", "p_hydrogen")
    summaries = [[fit.summary.get(name, np.nan) for fit in fits] for name in names]
    wd_mass, wd_mass_sd, teff, p_hydrogen = np.array(summaries)
    tables = [cooling_tables(atmosphere, envelope).log_g for atmosphere in ATMOSPHERES]

    def log_g(mass: np.ndarray) -> np.ndarray:
        hydrogen, helium = (look_up(table, mass, np.log10(teff)) for table in tables)
        return p_hydrogen * hydrogen + (1 - p_hydrogen) * helium

    slope = (log_g(wd_mass + MASS_STEP) - log_g(wd_mass - MASS_STEP)) / (2 * MASS_STEP)
    return log_g(wd_mass), slope * wd_mass_sd


def band_residuals(stars: StarTable, fits: Sequence[StarFit], models: Models) -> dict[str, np.ndarray]:
    """By (star, band): `residuals`, observed minus best model in mag, and the outlying bands that were `left_out`."""
    band = models.band_indices(stars.bands)
    left_out = np.array([[name in fit.bad_bands for name in stars.bands] for fit in fits], bool)
    left_out = left_out.reshape(stars.magnitudes.shape)
    best = np.array([fit.best or (np.nan,) * 4 for fit in fits]).reshape(-1, 4)
    is_hydrogen, wd_mass, log_teff, modulus = best.T
    residuals = np.full(stars.magnitudes.shape, np.nan)
    for atmosphere, rows in zip(ATMOSPHERES, (is_hydrogen == 1, is_hydrogen == 0), strict=True):
        absolute = models.grids[atmosphere].absolute_magnitudes(wd_mass[rows], log_teff[rows])[:, band]
        residuals[rows] = stars.magnitudes[rows] - absolute - modulus[rows, None] * models.dimming[band]

    # The most probable dust, given the rest.
    extinction = models.extinction[band]
    av, av_sd = stars.priors["av"].T
    residuals -= av[:, None] * extinction
    precision = np.where(np.isfinite(residuals) & ~left_out, 1 / stars.errors**2, 0)
    more_dust = (
        av_sd**2 * (np.nan_to_num(residuals) * precision @ extinction) / (1 + av_sd**2 * (precision @ extinction**2))
    )
    residuals -= more_dust[:, None] * extinction
    return {"residuals": residuals.astype(np.float32), "left_out": left_out}


def residuals_frame(stars: StarTable, stored: Posteriors) -> "pd.DataFrame":
    """A row for each band of each star that has a best model. The index is the star's row."""
    import pandas as pd

    row, band = np.nonzero(np.isfinite(stored.extras["residuals"]))
    residual = stored.extras["residuals"][row, band]
    observed = stars.magnitudes[row, band]
    error = stars.errors[row, band].astype(np.float32)
    columns = {
        "name": pd.Categorical(stars.names).take(row),
        "band": pd.Categorical.from_codes(band, stars.bands),
        "observed": observed,
        "error": error,
        "model": observed - residual,
        "residual": residual,
        "residual_in_sd": residual / error,
        "used": ~stored.extras["left_out"][row, band],
    }
    return pd.DataFrame(columns, index=row, copy=False)
