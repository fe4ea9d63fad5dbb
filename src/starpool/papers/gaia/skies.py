"""Simulated surveys with a known halo age, generated with other stellar models than those fitted."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
from scipy.special import expit

from starpool.papers.gaia import halo_tables
from starpool.papers.gaia.completeness import fit_depth
from starpool.papers.gaia.components import HALO, Sky, fit_ages, likelihoods, pick_stars, refit_halo
from starpool.papers.gaia.design import HaloDesign
from starpool.papers.gaia.halo import with_memberships
from starpool.stellar.cooling_codes import CODES
from starpool.stellar.progenitors import IFMRS, Ifmr
from starpool.whitedwarfs import kinematics
from starpool.whitedwarfs.calibrated.model import CORRECTION_ERROR, CalibratedModel
from starpool.whitedwarfs.calibrated.selection import Depth, Visibility
from starpool.whitedwarfs.calibrated.simulate import Nature, simulate_white_dwarfs
from starpool.whitedwarfs.fitter import Fitter
from starpool.whitedwarfs.nearby import GAIA_BANDS, as_stars
from starpool.whitedwarfs.star import Normal

_IFMR_KNOTS = np.array([0.8, 1.5, 2.75, 3.5, 5.2, 8.0])
_IFMR_OFFSET_SD = 0.015
# Disc ages are uniform between these limits in Gyr. Halo ages are uniform within _HALO_HALF_SPAN of their mean.
_DISC_AGES = {"thin": (0.05, 8.5), "thick": (7.0, 10.5)}
_HALO_HALF_SPAN = 1.0
_FLOOR_MAG = 0.02


@dataclass(frozen=True)
class Survey:
    """The size and depth of a simulated survey. The defaults resemble the 100 pc sample."""

    born: tuple[int, int, int] = (7000, 1200, 45)  # in each component
    reach_pc: float = 100.0
    depth: Depth = Depth("gaia_G", 20.2, 0.15)  # noqa: RUF009


def other_nature(rng: np.random.Generator) -> Nature:
    """Random true models: a perturbed mix of initial-final mass relations, a cooling code and a mass correction."""
    finals = np.array([ifmr.final(_IFMR_KNOTS) for ifmr in IFMRS.values()])
    blend = rng.dirichlet(np.full(len(finals), 0.5)) @ finals + rng.normal(0, _IFMR_OFFSET_SD)
    size = Normal(rng.normal(1, CORRECTION_ERROR), 0.0)
    return Nature([Ifmr(_IFMR_KNOTS, blend)], [str(rng.choice(CODES))], [bool(rng.integers(2))], size)


def _evenly(youngest: float, oldest: float, rng: np.random.Generator) -> Callable[[int], np.ndarray]:
    return lambda size: np.log10(rng.uniform(youngest, oldest, size)) + 9


def _observe(stars: pd.DataFrame, component: int, survey: Survey, rng: np.random.Generator) -> pd.DataFrame:
    """Draw positions and velocities, and keep the stars that are detected. Errors grow with magnitude as Gaia's do."""
    size = len(stars)
    parsecs = survey.reach_pc * rng.uniform(size=size) ** (1 / 3)
    ra = rng.uniform(0, 360, size)
    dec = np.degrees(np.arcsin(rng.uniform(-1, 1, size)))
    velocity = rng.normal(kinematics.MEANS[component], kinematics.DISPERSIONS[component], (size, 3))
    across = np.einsum("sij,sj->is", kinematics.sky_axes(ra, dec), velocity)
    pmra, pmdec = across * 1000 / parsecs / kinematics.KM_S_PER_AU_YR
    modulus = 5 * np.log10(parsecs / 10)
    faintness = 10 ** (0.3 * (np.clip(stars.gaia_G + modulus, 15, 22) - 20))
    seen = pd.DataFrame(
        {"component": kinematics.COMPONENTS[component], "ra": ra, "dec": dec, "pmra": pmra, "pmdec": pmdec}
    )
    seen["parallax_err"] = 0.5 * faintness
    seen["parallax"] = rng.normal(1000 / parsecs, seen.parallax_err)
    for band, error_at_20 in zip(GAIA_BANDS, (0.005, 0.08, 0.06), strict=True):
        seen[f"{band}_err"] = error_at_20 * faintness
        seen[band] = rng.normal(stars[band] + modulus, np.hypot(seen[f"{band}_err"], _FLOOR_MAG))
    return seen[rng.uniform(size=size) < expit((survey.depth.magnitude - seen.gaia_G) / survey.depth.width)]


def simulate_sky(
    model: CalibratedModel,
    nature: Nature,
    halo_age_gyr: float,
    survey: Survey,
    design: HaloDesign,
    rng: np.random.Generator,
) -> pd.DataFrame:
    """A table like the study's sample, with Gaia's bands and no spectral types."""
    spans = [*_DISC_AGES.values(), (halo_age_gyr - _HALO_HALF_SPAN, halo_age_gyr + _HALO_HALF_SPAN)]
    parts = []
    for component, (span, feh, born) in enumerate(zip(spans, design.feh.priors(), survey.born, strict=True)):
        stars = simulate_white_dwarfs(model, nature, _evenly(*span, rng), GAIA_BANDS, feh=feh, born=born, rng=rng)
        parts.append(_observe(stars, component, survey, rng))
    return pd.concat(parts, ignore_index=True)


def halo_age_of(
    stars: pd.DataFrame, fitter: Fitter, visibility: Visibility, design: HaloDesign, rng: np.random.Generator
) -> Mapping[str, np.ndarray]:
    """Draws of the halo's median age by the study's method, with and without the selection correction."""
    assert fitter.calibrated
    chances = with_memberships(stars)[halo_tables.CHANCES].to_numpy()
    picked = pick_stars(chances, design.most_halo_stars, design.most_disc_stars, rng)
    table = as_stars(stars.iloc[picked], GAIA_BANDS)
    members = [table.star(row) for row in range(len(table))]
    has_age = np.array([fitter.fit(star).has_age for star in members])
    depth = fit_depth(stars)
    sky = Sky(
        model=fitter.calibrated,
        metallicities=design.feh.priors(),
        likelihoods=likelihoods([members[row] for row in np.flatnonzero(has_age)], fitter, design.feh.priors()),
        chances=chances[picked[has_age]],
        dimming=5 * np.log10(100 / stars.parallax.to_numpy()[picked[has_age]]),
        log_limits=fitter.log_limits,
        visibility=visibility,
        depth=depth._replace(width=round(depth.width, 1)),  # so that the simulations share cached tables
    )
    ages = fit_ages(sky, rng)
    draws = {"corrected": ages.draws[:, HALO], "uncorrected": refit_halo(replace(sky, depth=None), ages, rng)}
    return {name: sky.median_and_sd(theta)[..., 0].ravel() for name, theta in draws.items()}


def as_whole_gaia(stars: pd.DataFrame) -> pd.DataFrame:
    """A simulated sky under VizieR's names for the columns of Gentile Fusillo et al. (2021)."""
    signal_to_noise = {band: 2.5 / np.log(10) / stars[f"{band}_err"] for band in GAIA_BANDS}
    flux = 10 ** (0.4 * (25.7 - stars.gaia_G))
    return pd.DataFrame(
        {
            "WDJname": [f"simulated-{row}" for row in stars.index],
            "GaiaEDR3": 10**18 + stars.index,
            "RA_ICRS": stars.ra,
            "DE_ICRS": stars.dec,
            "Plx": stars.parallax,
            "e_Plx": stars.parallax_err,
            "Pwd": 0.99,
            "pmRA": stars.pmra,
            "pmDE": stars.pmdec,
            "FG": flux,
            "e_FG": flux / signal_to_noise["gaia_G"],
            "Gmag": stars.gaia_G,
            "RFBP": signal_to_noise["gaia_BP"],
            "BPmag": stars.gaia_BP,
            "RFRP": signal_to_noise["gaia_RP"],
            "RPmag": stars.gaia_RP,
            "GMAG": stars.gaia_G + 5 * np.log10(stars.parallax.abs() / 100),
            "meanAV": 0.0,
        }
    )
