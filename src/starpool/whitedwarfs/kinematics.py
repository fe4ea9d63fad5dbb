"""Kinematic membership of the thin disc, the thick disc and the halo, from proper motion and parallax.

Each component is a normal distribution of velocities, with the dispersions and lags of Bensby et al. (2003, Table 1).
The Sun's own motion is that of Schoenrich et al. (2010). The radial velocity is integrated out.

Within the disc, the dispersions grow as a power of the age, in the ratios of Aumer & Binney (2009).
"""

from dataclasses import dataclass
from functools import cache
from typing import TYPE_CHECKING

import numpy as np
from scipy.interpolate import CubicSpline
from scipy.special import logsumexp, ndtr, softmax

if TYPE_CHECKING:
    import pandas as pd

COMPONENTS = ("thin", "thick", "halo")
KM_S_PER_AU_YR = 4.74047
# By (component, axis), in km/s. The axes point to the Galactic centre, along the rotation and to the north pole.
DISPERSIONS = np.array([[35.0, 20.0, 16.0], [67.0, 38.0, 35.0], [160.0, 90.0, 90.0]])
_SUN = np.array([11.1, 12.24, 7.25])
MEANS = np.array([[0.0, -15.0, 0.0], [0.0, -46.0, 0.0], [0.0, -220.0, 0.0]]) - _SUN
SPEEDS = np.arange(0.0, 801.0, 5.0)

# Aumer & Binney's dispersions at 10 Gyr, as fractions of the radial one.
_AXIS_RATIOS = np.array([41.899, 28.823, 23.831]) / 41.899
# The rest is assumed. Young stars move in streams, which add this dispersion in km/s.
_STREAMING = 5.0
_THICK_DISC_END_GYR = (8.0, 1.5)
_RADIAL_DISPERSIONS = np.geomspace(2, 90, 30)


@dataclass(frozen=True)
class Heating:
    """The disc's relation of age and velocity. The defaults are near Aumer & Binney's, with assumed shares."""

    radial_km_s: float = 42.0  # the thin disc's radial dispersion at 10 Gyr
    exponent: float = 0.35
    ejected_share: float = 0.02  # of the stars of any age, which move as the thick disc does
    oldest_thick_share: float = 0.5  # the further share of the oldest stars that do


def tangential_speed(pm_ra: np.ndarray, pm_dec: np.ndarray, parallax_mas: np.ndarray) -> np.ndarray:
    """In km/s relative to the Sun, from proper motions in mas/yr."""
    return KM_S_PER_AU_YR * np.hypot(pm_ra, pm_dec) / parallax_mas


def _east_and_north(longitude: np.ndarray, latitude: np.ndarray) -> np.ndarray:
    """Unit vectors (star, 2, 3), from angles in radians."""
    east = [-np.sin(longitude), np.cos(longitude), np.zeros(len(longitude))]
    north = [-np.sin(latitude) * np.cos(longitude), -np.sin(latitude) * np.sin(longitude), np.cos(latitude)]
    return np.transpose([east, north], (2, 0, 1))


def sky_axes(ra_deg: np.ndarray, dec_deg: np.ndarray) -> np.ndarray:
    """Unit vectors (star, 2, 3) of increasing right ascension and declination, in Galactic Cartesian axes."""
    from astropy.coordinates import SkyCoord

    equatorial_axes = SkyCoord([0, 90, 0], [0, 0, 90], unit="deg").galactic.cartesian.xyz.value
    return _east_and_north(np.radians(ra_deg), np.radians(dec_deg)) @ equatorial_axes.T


def _log_normals(
    axes: np.ndarray, velocities: np.ndarray, means: np.ndarray, dispersions: np.ndarray, noise: np.ndarray | float = 0
) -> np.ndarray:
    """Log densities (..., place, distribution) of tangential `velocities` (..., place, 2) along each place's `axes`."""
    columns = []
    for mean, dispersion in zip(means, dispersions, strict=True):
        covariance = (axes * dispersion**2) @ axes.transpose(0, 2, 1) + noise
        (east_east, east_north), (_, north_north) = np.linalg.inv(covariance).transpose(1, 2, 0)
        east, north = np.moveaxis(velocities - axes @ mean, -1, 0)
        chi2 = east_east * east**2 + 2 * east_north * east * north + north_north * north**2
        columns.append(-0.5 * (chi2 + np.linalg.slogdet(covariance)[1]))
    return np.stack(columns, axis=-1)


def log_densities_of(stars: "pd.DataFrame") -> np.ndarray:
    """The log density (star, component) of each star's tangential velocity.

    It needs the columns ra, dec, pmra, pmdec, parallax and parallax_err. That error adds variance along the motion.
    """
    velocity = KM_S_PER_AU_YR * stars[["pmra", "pmdec"]].to_numpy() / stars[["parallax"]].to_numpy()
    stretch = (stars.parallax_err / stars.parallax).to_numpy()[:, None] * velocity
    axes = sky_axes(stars.ra.to_numpy(), stars.dec.to_numpy())
    return _log_normals(axes, velocity, MEANS, DISPERSIONS, noise=stretch[:, :, None] * stretch[:, None, :])


def _by_speed(means: np.ndarray, dispersions: np.ndarray) -> np.ndarray:
    """Log densities (SPEEDS, distribution), averaged over the sky and over the direction of the motion."""
    points = np.arange(400) + 0.5
    golden_angle = np.pi * (3 - np.sqrt(5))
    axes = _east_and_north(golden_angle * points, np.arcsin(2 * points / len(points) - 1))
    heading = np.sqrt(2) * np.pi * points  # Any step that does not repeat.
    velocities = SPEEDS[:, None, None] * np.column_stack([np.cos(heading), np.sin(heading)])
    return logsumexp(_log_normals(axes, velocities, means, dispersions), axis=1) - np.log(len(points))


@cache
def _log_densities_by_speed() -> np.ndarray:
    return _by_speed(MEANS, DISPERSIONS)


def log_densities_of_speed(speed_km_s: np.ndarray) -> np.ndarray:
    """As `log_densities_of`, from the tangential speed alone, for stars with no position on the sky."""
    return np.column_stack([np.interp(speed_km_s, SPEEDS, column) for column in _log_densities_by_speed().T])


@cache
def _thin_disc_by_dispersion() -> CubicSpline:
    """Log densities at SPEEDS, as a function of the log of the radial dispersion.

    The lag goes as the radial variance (Stromberg's equation). Linear interpolation would give a fit false maxima.
    """
    dispersions = np.hypot(_AXIS_RATIOS * _RADIAL_DISPERSIONS[:, None], _STREAMING)
    means = (MEANS[0] + _SUN) * (dispersions[:, :1] / DISPERSIONS[0, 0]) ** 2 - _SUN
    return CubicSpline(np.log(_RADIAL_DISPERSIONS), _by_speed(means, dispersions), axis=1)


def disc_speed_densities(ages_gyr: np.ndarray, heating: Heating) -> np.ndarray:
    """The density (SPEEDS, age) of a disc star's tangential velocity, given its age."""
    radial = np.clip(heating.radial_km_s * (ages_gyr / 10) ** heating.exponent, *_RADIAL_DISPERSIONS[[0, -1]])
    thin = np.exp(_thin_disc_by_dispersion()(np.log(radial)))
    thick = np.exp(_log_densities_by_speed()[:, [COMPONENTS.index("thick")]])
    end, width = _THICK_DISC_END_GYR
    is_old_and_thick = heating.oldest_thick_share * ndtr((ages_gyr - end) / width)
    thin_share = (1 - heating.ejected_share) * (1 - is_old_and_thick)
    return thin_share * thin + (1 - thin_share) * thick


def memberships(log_density: np.ndarray, shares: np.ndarray) -> np.ndarray:
    """Membership probabilities (star, component), given the components' prior `shares`."""
    return softmax(log_density + np.log(shares), axis=1)


def fit_shares(log_density: np.ndarray) -> np.ndarray:
    """The components' mixture weights by expectation-maximisation, with a pseudocount of 0.5 for each."""
    shares = np.full(len(COMPONENTS), 1 / len(COMPONENTS))
    for _ in range(500):
        before = shares
        shares = (memberships(log_density, shares).sum(axis=0) + 0.5) / (len(log_density) + 0.5 * len(COMPONENTS))
        if np.abs(shares / before - 1).max() < 1e-6:
            break
    return shares
