"""A population drawn star by star. It shares only the isochrones and the error model with the templates."""

import numpy as np

from starpool.sfh.age_bins import cell_edges
from starpool.sfh.response import AnalyticErrors
from starpool.sfh.templates import Shift
from starpool.stellar.grid import FIRST_BAND, MASS, IsochroneGrid
from starpool.stellar.imf import MassFunction


def _light(curve: np.ndarray, masses: np.ndarray) -> np.ndarray:
    """The fluxes (star, band). A mass beyond the isochrone has none."""
    magnitudes = [np.interp(masses, curve[:, MASS], band, np.inf, np.inf) for band in curve.T[FIRST_BAND:]]
    return np.column_stack([10 ** (-0.4 * band) for band in magnitudes])


def simulate_population(
    isochrones: IsochroneGrid,
    errors: AnalyticErrors,
    age_edges: np.ndarray,
    mh: np.ndarray,
    rates: np.ndarray,
    shift: Shift,
    rng: np.random.Generator,
    *,
    binary_fraction: float = 0.35,
) -> np.ndarray:
    """Simulate measured magnitudes (star, 2) with Kroupa's IMF. `rates` (age, metallicity) are in M_sun a year."""
    imf = MassFunction()
    stars = [np.empty((0, 2))]
    offset = shift.distance_modulus + shift.av * isochrones.extinction.typical
    years = np.diff(10**age_edges)
    formed = np.vstack([np.zeros(len(mh)), np.cumsum(rates * years[:, None], axis=0)])
    system_mass = imf.mean_mass * (1 + binary_fraction / 2)
    for metallicity, history in zip(mh, formed.T, strict=True):
        masses_formed = np.diff(np.interp(10 ** cell_edges(isochrones.log_age), 10**age_edges, history))
        for age in np.flatnonzero(masses_formed):
            curve = isochrones.at_tabulated_age(int(age), metallicity)
            # Stars that could not be seen even with an equal-mass companion are not drawn.
            visible = curve[:, FIRST_BAND] + offset[0] < errors.depth[0] + 2.5
            lightest = max(int(np.argmax(visible)) - 1, 0)
            low, high = imf.share_below(curve[[lightest, -1], MASS])
            count = rng.poisson(masses_formed[age] * (high - low) / system_mass)
            if count:
                masses = np.interp(rng.uniform(low, high, count), imf.cumulative, imf.masses)
                masses = masses.clip(curve[0, MASS], curve[-1, MASS])
                companions = masses * rng.random(count) * (rng.random(count) < binary_fraction)
                stars.append(offset - 2.5 * np.log10(_light(curve, masses) + _light(curve, companions)))
    true = np.concatenate(stars)
    true += shift.av * (isochrones.extinction.ratios(true - offset, shift.av) - isochrones.extinction.typical)
    true = true[rng.random(len(true)) < errors.completeness(true)]
    return true + errors.errors(true) * rng.standard_normal(true.shape)
