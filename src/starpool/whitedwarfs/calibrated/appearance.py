"""Fit a star's apparent mass and temperature with model atmospheres, rejecting outlying bands.

"Apparent" means before the mass correction, and with no prior from a progenitor.
"""

from dataclasses import dataclass, replace

import numpy as np
from scipy.special import chdtri, expit

from starpool.stellar.models import Models
from starpool.whitedwarfs.integration import Cells, Quadrature
from starpool.whitedwarfs.spectral_types import Spectrum
from starpool.whitedwarfs.star import BAD_FIT_LEVEL, BestPoint, Normal, Priors, Star

# A band is an outlier if it is this many standard deviations from what the other bands predict.
_BAD_BAND_SD = 3.5
_MOST_BAD_BANDS = 3
_RESOLUTION = 0.5
# Above this sd in mass, the coarse grid's spacing would exceed the error model's smoothing, so a finer grid is used.
_BROAD_MASS_SD = 0.06
# Cells this close in mass and log temperature are merged.
_MASS_BIN = 0.012
_LOG_TEFF_BIN = 0.004
_NEGLIGIBLE = 3e-6
# Hydrogen shows lines above this temperature. Magnetic fields and poor spectra hide them in a few stars.
_LINES_APPEAR_K = 5500.0
_LINES_APPEAR_WIDTH_K = 200.0
_LINES_MISSED = 0.02
# Assumed Bayes factors for a merger. Kilic et al. (2025) find that all evidence points to one for a warm DQ.
# Those are about twice as massive as the ordinary DQs, which reach 11,000 K.
_WARM_DQ_K = 9000.0
_WARM_DQ_MASS = 0.85
_WARM_DQ_MERGER_ODDS = 50.0
_MAGNETIC_MERGER_ODDS = 3.0


@dataclass(frozen=True, kw_only=True)
class Evidence:
    """All that a star's data say about its age, before any cooling code or progenitor is assumed.

    The arrays are the likelihood of apparent mass and Teff as weighted points, under a flat prior in mass and log
    cooling age.
    """

    weight: np.ndarray
    wd_mass: np.ndarray
    log_teff: np.ndarray
    is_hydrogen: np.ndarray
    merger_odds: float  # the Bayes factor from the spectral type
    measured_mass: Normal | None
    known_age_gyr: Normal | None


@dataclass(frozen=True, kw_only=True)
class Appearance(Evidence):
    """The evidence, with the details of the fit that gave it."""

    star: Star  # as fitted: without its bad bands, and with any inflated errors
    log_evidence: float
    modulus: np.ndarray  # the mean and variance of the distance modulus at each point
    modulus_variance: np.ndarray
    off_tables: np.ndarray  # whether each point is extrapolated
    best: BestPoint
    chi2: float  # of the bands that are kept, with their stated errors
    bad_bands: tuple[str, ...]
    error_scale: float  # the factor by which the errors were inflated, if the fit was still bad
    mass_edge_density: float


@dataclass(frozen=True)
class _Fit:
    star: Star
    quadrature: Quadrature
    cells: Cells
    best: BestPoint
    chi2: float

    @property
    def degrees_of_freedom(self) -> int:
        return max(len(self.star.bands) - 2, 1)

    @property
    def is_bad(self) -> bool:
        return bool(self.chi2 > chdtri(self.degrees_of_freedom, BAD_FIT_LEVEL))


def _fit(star: Star, models: Models, priors: Priors, resolution: float = _RESOLUTION) -> _Fit | None:
    quadrature = Quadrature.place(star, models, priors, resolution=resolution, free=True)
    if quadrature is None:
        return None
    cells = quadrature.cells()
    weight = cells["weight"] / cells["weight"].sum()
    mass_variance = weight @ cells["wd_mass"] ** 2 - (weight @ cells["wd_mass"]) ** 2
    if mass_variance > _BROAD_MASS_SD**2 and resolution < 1:
        return _fit(star, models, priors, 1.0)
    return _Fit(star, quadrature, cells, *quadrature.best_point(cells))


def _studentised_residuals(fit: _Fit, models: Models) -> np.ndarray:
    """Each band's absolute studentised (leave-one-out) residual, in the fit linearised about its best point."""
    star = fit.star
    best = fit.best
    band = models.band_indices(star.bands)
    grid = models.grids["H" if best.is_hydrogen else "He"]
    log_teffs = best.log_teff + np.array([0, -0.005, 0.005])
    model, cooler, hotter = grid.absolute_magnitudes(np.full(3, best.wd_mass), log_teffs)[:, band]
    dust = models.extinction[band]
    # The mass and the distance both move all bands alike. The last parameter is the dust, in units of its prior.
    dimming = models.dimming[band]
    design = np.column_stack([dimming, hotter - cooler, star.av.sd * dust]) / star.errors[:, None]
    leverage = design @ np.linalg.solve(design.T @ design + np.diag([0, 1e-12, 1]), design.T)
    residual = (star.magnitudes - model - star.av.mean * dust - best.distance_modulus * dimming) / star.errors
    residual -= leverage @ residual
    return np.abs(residual) / np.sqrt(np.maximum(1 - np.diag(leverage), 1e-6))


def _without_bad_bands(fit: _Fit, models: Models, priors: Priors) -> _Fit:
    """Drop the worst band while the fit is bad. With four bands or fewer, an outlier cannot be identified."""
    for _ in range(min(_MOST_BAD_BANDS, (len(fit.star.bands) - 3) // 2)):
        if not fit.is_bad:
            break
        misses = _studentised_residuals(fit, models)
        if misses.max() < _BAD_BAND_SD:
            break
        star = fit.star
        kept = np.arange(len(misses)) != misses.argmax()
        bands = tuple(band for band, is_kept in zip(star.bands, kept, strict=True) if is_kept)
        fewer = replace(star, bands=bands, magnitudes=star.magnitudes[kept], errors=star.errors[kept])
        fit = _fit(fewer, models, priors) or fit
    return fit


def _chance_of_no_lines(cells: Cells) -> np.ndarray:
    is_cool = expit((_LINES_APPEAR_K - 10 ** cells["log_teff"]) / _LINES_APPEAR_WIDTH_K)
    return np.where(cells["is_hydrogen"], _LINES_MISSED + (1 - _LINES_MISSED) * is_cool, 1.0)


def _merger_odds(spectrum: Spectrum, best: BestPoint) -> float:
    if spectrum is Spectrum.CARBON and 10**best.log_teff > _WARM_DQ_K and best.wd_mass > _WARM_DQ_MASS:
        return _WARM_DQ_MERGER_ODDS
    return _MAGNETIC_MERGER_ODDS if spectrum is Spectrum.MAGNETIC else 1.0


def _merged(fit: _Fit) -> Appearance:
    """Merge the quadrature's cells into fewer points."""
    star = fit.star
    cells = fit.cells
    weight = cells["weight"]
    if star.spectrum is Spectrum.FEATURELESS:
        weight = weight * _chance_of_no_lines(cells)
    bins = np.round(cells["wd_mass"] / _MASS_BIN) * 1e4 + np.round(cells["log_teff"] / _LOG_TEFF_BIN)
    keys, point = np.unique(2 * bins + cells["is_hydrogen"], return_inverse=True)
    by_point = np.bincount(point, weight)
    total = by_point.sum()
    matters = by_point > _NEGLIGIBLE * total
    by_point = by_point[matters]

    columns = ("wd_mass", "log_teff", "cooling", "modulus")
    points = {column: np.bincount(point, weight * cells[column])[matters] / by_point for column in columns}
    points["is_hydrogen"] = keys[matters] % 2 == 1
    modulus, modulus_variance = fit.quadrature.modulus_given(points["modulus"])
    return Appearance(
        weight=by_point / total,
        wd_mass=points["wd_mass"],
        log_teff=points["log_teff"],
        is_hydrogen=points["is_hydrogen"],
        merger_odds=_merger_odds(star.spectrum, fit.best),
        measured_mass=star.measured_mass,
        known_age_gyr=star.known_age_gyr,
        star=star,
        log_evidence=fit.quadrature.log_evidence + np.log(total),
        modulus=modulus,
        modulus_variance=modulus_variance,
        off_tables=fit.quadrature.off_tables(points),
        best=fit.best,
        chi2=fit.chi2,
        bad_bands=(),
        error_scale=1.0,
        mass_edge_density=fit.quadrature.mass_edge_density(),
    )


def appearance(star: Star, models: Models, hydrogen_prior: float) -> Appearance | None:
    """Fit the star's apparent mass and temperature. None if no model within the priors is near its photometry."""
    priors = Priors(hydrogen=hydrogen_prior)
    first = _fit(star, models, priors)
    if first is None:
        return None
    if not first.is_bad:
        return _merged(first)
    kept = _without_bad_bands(first, models, priors)
    fit = kept
    error_scale = 1.0
    if kept.is_bad:
        error_scale = float(np.sqrt(kept.chi2 / kept.degrees_of_freedom))
        fit = _fit(replace(kept.star, errors=error_scale * kept.star.errors), models, priors) or kept
    bad_bands = tuple(band for band in star.bands if band not in kept.star.bands)
    return replace(_merged(fit), best=kept.best, chi2=kept.chi2, bad_bands=bad_bands, error_scale=error_scale)


def appearance_as_given(star: Star, models: Models, hydrogen_prior: float) -> Appearance | None:
    """As `appearance`, but a bad fit keeps its bands and errors, so that its `log_evidence` is low."""
    fit = _fit(star, models, Priors(hydrogen=hydrogen_prior))
    return _merged(fit) if fit else None
