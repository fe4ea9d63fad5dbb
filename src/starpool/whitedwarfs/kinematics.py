"""Kinematic membership of the thin disc, the thick disc and the halo, from proper motion and parallax.

Each component is a normal distribution of velocities, with the dispersions and lags of Bensby et al. (2003, Table 1).
The Sun's own motion is that of Schoenrich et al. (2010). The radial velocity is integrated out.
"""

from functools import cache
from typing import TYPE_CHECKING

import numpy as np
from scipy.special import softmax

if TYPE_CHECKING:
    import pandas as pd

COMPONENTS = ("thin", "thick", "halo")
KM_S_PER_AU_YR = 4.74047
# By (component, axis), in km/s. The axes point to the Galactic centre, along the rotation and to the north pole.
DISPERSIONS = np.array([[35.0, 20.0, 16.0], [67.0, 38.0, 35.0], [160.0, 90.0, 90.0]])
MEANS = np.array([[0.0, -15.0, 0.0], [0.0, -46.0, 0.0], [0.0, -220.0, 0.0]]) - [11.1, 12.24, 7.25]
_SPEEDS = np.arange(0.0, 801.0, 10.0)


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


def log_densities(axes: np.ndarray, velocity: np.ndarray, relative_error: np.ndarray) -> np.ndarray:
    """The log density (star, component) of each star's tangential velocity (star, 2) along its `axes`.

    The parallax's `relative_error` adds variance along the direction of motion.
    """
    stretch = relative_error[:, None] * velocity
    noise = stretch[:, :, None] * stretch[:, None, :]
    columns = []
    for mean, dispersion in zip(MEANS, DISPERSIONS, strict=True):
        covariance = (axes * dispersion**2) @ axes.transpose(0, 2, 1) + noise
        miss = velocity - axes @ mean
        chi2 = (miss * np.linalg.solve(covariance, miss[:, :, None])[:, :, 0]).sum(axis=1)
        columns.append(-0.5 * (chi2 + np.linalg.slogdet(covariance)[1]))
    return np.column_stack(columns)


def log_densities_of(stars: "pd.DataFrame") -> np.ndarray:
    """`log_densities`, from the columns ra, dec, pmra, pmdec, parallax and parallax_err."""
    velocity = KM_S_PER_AU_YR * stars[["pmra", "pmdec"]].to_numpy() / stars[["parallax"]].to_numpy()
    axes = sky_axes(stars.ra.to_numpy(), stars.dec.to_numpy())
    return log_densities(axes, velocity, (stars.parallax_err / stars.parallax).to_numpy())


@cache
def _log_densities_by_speed() -> np.ndarray:
    """By (speed, component), averaged over the sky and over the direction of the motion."""
    points = np.arange(400) + 0.5
    golden_angle = np.pi * (3 - np.sqrt(5))
    axes = _east_and_north(golden_angle * points, np.arcsin(2 * points / len(points) - 1))
    heading = np.sqrt(2) * np.pi * points  # Any step that does not repeat.
    direction = np.column_stack([np.cos(heading), np.sin(heading)])
    exact = np.zeros(len(points))
    sums = [np.logaddexp.reduce(log_densities(axes, speed * direction, exact)) for speed in _SPEEDS]
    return np.array(sums) - np.log(len(points))


def log_densities_of_speed(speed_km_s: np.ndarray) -> np.ndarray:
    """As `log_densities`, from the tangential speed alone, for stars with no position on the sky."""
    return np.column_stack([np.interp(speed_km_s, _SPEEDS, column) for column in _log_densities_by_speed().T])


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
