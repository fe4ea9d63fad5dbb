"""The prior on the extinction of a star whose dust is not given.

Dust fills an exponential disc, outside the Local Bubble. Along a line of sight at Galactic latitude b,

    A_V = rate * integral from the bubble's edge to the star of exp(-r |sin b| / scale height) dr.

The rate, and its scatter between lines of sight, are fitted to half of the open clusters at 150 to 1,000 pc that are
over 30 Myr old, in the catalogues of Dias et al. (2021) and Cantat-Gaudin et al. (2020). A test checks the other half.
"""

import numpy as np

SCALE_HEIGHT_PC = 125.0
BUBBLE_PC = 60.0
# In mag for each kpc in the plane.
RATE = 1.45
RATE_SD = 1.16
# A smaller parallax is raised to this many times its error, to give a finite distance.
_LEAST_PARALLAX_OVER_ERROR = 2.0
_SINES = (np.arange(16) + 0.5) / 16


def dusty_path_kpc(distance_pc: np.ndarray, sin_latitude: np.ndarray) -> np.ndarray:
    """The length in the plane that has as much dust as the line of sight."""
    thinning = np.maximum(np.abs(sin_latitude), 1e-6) / SCALE_HEIGHT_PC
    beyond_bubble = np.maximum(distance_pc - BUBBLE_PC, 0)
    return np.exp(-thinning * BUBBLE_PC) * -np.expm1(-thinning * beyond_bubble) / thinning / 1000


def sin_latitude(ra_deg: np.ndarray, dec_deg: np.ndarray) -> np.ndarray:
    """The sine of the Galactic latitude, from ICRS coordinates."""
    pole_ra, pole_dec = np.radians([192.85948, 27.12825])
    ra = np.radians(ra_deg)
    dec = np.radians(dec_deg)
    return np.sin(dec) * np.sin(pole_dec) + np.cos(dec) * np.cos(pole_dec) * np.cos(ra - pole_ra)


def extinction_prior(parallax_mas: np.ndarray, modulus: np.ndarray, sines: np.ndarray) -> np.ndarray:
    """The mean and sd of A_V (star, 2).

    `parallax_mas` and `modulus` (star, 2) have a value and an error, and NaN where the other is given. `sines` are of
    the Galactic latitudes. Where one is NaN, the prior is averaged over the sky.
    """
    parallax = np.maximum(parallax_mas[:, 0], _LEAST_PARALLAX_OVER_ERROR * parallax_mas[:, 1])
    distance_pc = np.where(np.isfinite(parallax), 1000 / parallax, 10 ** (1 + modulus[:, 0] / 5))
    paths = dusty_path_kpc(distance_pc[:, None], np.where(np.isnan(sines[:, None]), _SINES, sines[:, None]))
    mean = RATE * paths.mean(axis=1)
    mean_square = (RATE**2 + RATE_SD**2) * (paths**2).mean(axis=1)
    return np.column_stack([mean, np.sqrt(mean_square - mean**2)])
