"""Fit the mass correction and the population fractions on half of the 100 pc sample, and check them on the rest."""

from dataclasses import replace

import numpy as np
import pandas as pd
from scipy.optimize import minimize

from starpool.stellar.models import Models
from starpool.whitedwarfs import kinematics
from starpool.whitedwarfs.calibrated.appearance import Appearance, appearance
from starpool.whitedwarfs.calibrated.constants import Census, MassCorrection
from starpool.whitedwarfs.calibrated.fit import fit_appearance
from starpool.whitedwarfs.fitter import Fitter
from starpool.whitedwarfs.nearby import BANDS, GAIA_BANDS, as_stars
from starpool.whitedwarfs.spectral_types import Spectrum

# The median mass of hydrogen stars in this range is the target for all other stars.
REFERENCE_K = (7000, 12_000)
COOL_K = (0, 5000)
HELIUM_K = (7000, 9000)
BAND_SETS = {"all": BANDS, "Gaia": GAIA_BANDS}
# Above this temperature a featureless star has a helium atmosphere, so every star's atmosphere is known.
_KNOWN_ATMOSPHERE_K = 6000
# Below this no hydrogen star shows lines, so featureless stars are a fair sample of them.
_NO_LINES_K = 5000
_LIGHTEST_SINGLE = 0.45


def _mass_and_teff(seen: Appearance | None) -> tuple[float, float]:
    """The likelihood-weighted mean mass and temperature, or NaN for a bad fit."""
    if seen is None or seen.error_scale > 1:
        return np.nan, np.nan
    return seen.weight @ seen.wd_mass, 10 ** (seen.weight @ seen.log_teff)


def apparent_masses(stars: pd.DataFrame, models: Models) -> pd.DataFrame:
    """Uncorrected mass and Teff for each well-fitted star of known type, and each atmosphere that it may have."""
    table = as_stars(stars)
    rows = []
    for row, kind in enumerate(stars.kind):
        atmospheres = {"H": ["H"], "He": ["He"], "DC": ["H", "He"]}.get(kind, [])
        for atmosphere in [] if table.faults[row] else atmospheres:
            star = replace(table.star(row), atmosphere=atmosphere, spectrum=Spectrum.ORDINARY)
            rows.append((kind, atmosphere == "H", *_mass_and_teff(appearance(star, models, 0.5))))
    frame = pd.DataFrame(rows, columns=["kind", "is_hydrogen", "wd_mass", "teff"]).dropna()
    return frame[~(frame.kind.eq("DC") & frame.is_hydrogen & (frame.teff > _NO_LINES_K))]


def fit_correction(apparent: pd.DataFrame) -> MassCorrection:
    """Median regression: minimise the absolute deviations of the corrected masses from the reference median."""
    reference = apparent.wd_mass[apparent.is_hydrogen & apparent.teff.between(*REFERENCE_K)].median()
    teff, is_hydrogen, wd_mass = (apparent[column].to_numpy() for column in ("teff", "is_hydrogen", "wd_mass"))
    units = np.array([1e4, 0.2, 1e4, 0.2, 0.2])

    def total_miss(scaled: np.ndarray) -> float:
        miss = wd_mass + MassCorrection(*scaled * units).shift(teff, is_hydrogen) - reference
        return np.hypot(miss, 0.005).sum()  # The absolute value, with its corner rounded for the optimiser.

    best = minimize(total_miss, np.full(len(units), 0.55), method="Powell", options={"xtol": 1e-5, "ftol": 1e-9})
    return MassCorrection(*(best.x * units).tolist())


def take_census(stars: pd.DataFrame, apparent: pd.DataFrame, correction: MassCorrection) -> Census:
    """The fractions of white dwarfs with hydrogen atmospheres, with low masses, in the thick disc and in the halo."""
    warm = apparent[apparent.teff > _KNOWN_ATMOSPHERE_K]
    corrected = warm.wd_mass + correction.shift(warm.teff.to_numpy(), warm.is_hydrogen.to_numpy())
    _, thick_disc, halo = kinematics.fit_shares(kinematics.log_densities_of(stars)).tolist()
    return Census(float(warm.is_hydrogen.mean()), float(np.mean(corrected < _LIGHTEST_SINGLE)), thick_disc, halo)


def held_out_masses(stars: pd.DataFrame, fitter: Fitter) -> pd.DataFrame:
    """Each star's mass and temperature before the correction and after it, with each set of bands."""
    assert fitter.calibrated
    rows = []
    for bands, names in BAND_SETS.items():
        table = as_stars(stars, names)
        for row in np.flatnonzero([not fault for fault in table.faults]).tolist():
            star = table.star(row)
            seen = fitter.appearance(star)
            fit = fit_appearance(star, seen, fitter.calibrated, fitter.age_prior)
            if seen and fit.has_age:
                label = (bands, stars.kind.iloc[row])
                rows.append((*label, "before", seen.weight @ seen.wd_mass, 10 ** (seen.weight @ seen.log_teff)))
                rows.append((*label, "after", fit.summary["wd_mass"], fit.summary["teff"]))
    return pd.DataFrame(rows, columns=["bands", "kind", "model", "wd_mass", "teff"])


def mass_offsets(masses: pd.DataFrame) -> pd.DataFrame:
    """The median mass of each group of stars, and its offset from that of the reference stars."""
    rows = []
    for (bands, model), stars in masses.groupby(["bands", "model"], sort=False):
        groups = {
            "hydrogen, 7,000 to 12,000 K": stars.kind.eq("H") & stars.teff.between(*REFERENCE_K),
            "all, below 5,000 K": stars.teff.between(*COOL_K),
            "helium, 7,000 to 9,000 K": stars.kind.isin(["He", "DC"]) & stars.teff.between(*HELIUM_K),
        }
        medians = [stars.wd_mass[chosen].median() for chosen in groups.values()]
        for (group, chosen), median in zip(groups.items(), medians, strict=True):
            rows.append((bands, model, group, chosen.sum(), median, median - medians[0]))
    return pd.DataFrame(rows, columns=["bands", "model", "group", "stars", "median_mass", "offset"])
