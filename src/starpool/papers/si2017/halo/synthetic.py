"""Rebuild each halo star from its printed mean age and 68.3% interval, as synthetic photometry.

The star's mass, cooling age and distance, and a factor on the paper's mean errors, are adjusted by least squares until
the real fit to its noiseless magnitudes returns the three printed numbers. So the posterior has a shape that the
stellar models can produce. It is no measurement of the star: other photometry could give the same three numbers.
"""

from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
from scipy.optimize import least_squares

from starpool.papers.si2017.fitter import Fitter
from starpool.papers.si2017.halo.star import StarSettings, star_with
from starpool.papers.si2017.inputs import AGE_COLUMNS, AgeSummary, HaloStar, read_rows
from starpool.stellar.models import Models, load_models
from starpool.whitedwarfs.star import Star, StarFit
from starpool.workflow.products import TableFiles

# The summaries are printed to about this, in Gyr.
_PRECISION = 0.02
# The unknowns: mass in solar masses, cooling age in Gyr, the log of the factor on the errors, and the distance modulus
# minus the mean of its prior.
_BOUNDS = ((0.4, 1.0, -2.5, -1.0), (1.2, 15.0, 2.0, 1.0))
_STEPS = np.array([0.005, 0.03, 0.03, 0.02])
# Regularisation: a departure of one sd from a typical mass, or from the mean errors, costs as much as _PRECISION.
_TYPICAL_MASS = 0.6
_MASS_SD = 0.1
_LOG_FACTOR_SD = 0.5
# A lighter start and a heavier one, as a long-lived progenitor and a long cooling time can give the same age.
_STARTING_MASSES = (0.55, 0.7)
_MOST_EVALUATIONS = 20


def _observed(template: Star, models: Models, unknowns: np.ndarray) -> Star:
    assert template.atmosphere and template.distance_modulus
    mass, cooling_gyr, log_factor, modulus_offset = unknowns[:, None]
    grid = models.grids[template.atmosphere]
    absolute = grid.absolute_magnitudes(mass, grid.log_teff(mass, 1e9 * cooling_gyr))
    magnitudes = absolute[0, models.band_indices(template.bands)] + template.distance_modulus.mean + modulus_offset
    return replace(template, magnitudes=magnitudes, errors=np.exp(log_factor) * template.errors)


def _misses(summary: AgeSummary, fit: StarFit) -> np.ndarray:
    """The fit's three numbers minus the printed ones, in Gyr. A fit that gives no age counts as an age of 0."""
    fitted = [fit.summary.get(column, 0.0) for column in AGE_COLUMNS.values()]
    return np.array(fitted) - [summary["mean"], summary["lo"], summary["hi"]]


def synthetic_fit(summary: AgeSummary, template: Star, fitter: Fitter) -> StarFit:
    """The fit of a star that has the bands and priors of `template`, and gives the printed `summary`."""
    assert template.distance_modulus
    prior_sds = np.array([_MASS_SD, _LOG_FACTOR_SD, template.distance_modulus.sd])

    def fitted(unknowns: np.ndarray, resolution: float) -> StarFit:
        return fitter.fit(_observed(template, fitter.models, unknowns), resolution=resolution)

    def residuals(unknowns: np.ndarray) -> np.ndarray:
        mass, _, log_factor, modulus_offset = unknowns
        departures = np.array([mass - _TYPICAL_MASS, log_factor, modulus_offset])
        return np.r_[_misses(summary, fitted(unknowns, 1)) / _PRECISION, departures / prior_sds]

    def jacobian(unknowns: np.ndarray) -> np.ndarray:
        """Finite differences, with steps well above the noise of the fit's quadrature."""
        centre = residuals(unknowns)
        return np.column_stack([residuals(unknowns + step) - centre for step in np.diag(_STEPS)]) / _STEPS

    starts = [(mass, summary["lo"] - 1, 0.0, 0.0) for mass in _STARTING_MASSES]
    searches = [
        least_squares(residuals, start, jacobian, _BOUNDS, x_scale=_STEPS, ftol=1e-3, max_nfev=_MOST_EVALUATIONS)
        for start in starts
    ]
    return fitted(min(searches, key=lambda search: search.cost).x, 2)


def rebuild_stars(
    summaries: Path,
    stars: Mapping[str, HaloStar],
    errors: Mapping[str, float],
    settings: StarSettings,
    models: Path,
    posteriors: Path,
    table: TableFiles,
) -> None:
    """Store every star's rebuilt posterior. `stars` is Table 4, and `errors` has the paper's mean error by band."""
    fitter = Fitter(load_models(models), settings.log_age_limits)
    bands = {band: [0.0, error] for band, error in errors.items()}
    fits = []
    rows = []
    for summary in read_rows(summaries, AgeSummary):
        template = star_with(stars[summary["name"]], bands, settings.feh)
        fit = synthetic_fit(summary, template, fitter)
        fits.append(fit)
        shown = {name: fit.summary[name] for name in (*AGE_COLUMNS.values(), "teff", "wd_mass")}
        rows.append({"name": fit.name, **shown, "largest_miss_gyr": np.abs(_misses(summary, fit)).max()})
    frame = pd.DataFrame(rows).assign(inputs="summaries")
    table.write(frame, note="Synthetic photometry, matched to the printed ages. These are no measurements.")
    fitter.save(posteriors, fits, inputs="summaries", miss_gyr=float(frame.largest_miss_gyr.max()))
