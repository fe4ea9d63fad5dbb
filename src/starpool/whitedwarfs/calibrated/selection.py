"""Selection functions: the probability that a star born at a given time is a white dwarf like the one in the table.

A survey sees the bright white dwarfs, which formed recently, so each star's likelihood is divided by

    s(age) = sum over absolute magnitudes M of  window(M) * luminosity function(M | age).

The window is the range of M over which the star would have been in the sample, at its own distance. If that is not
known, the window is the star's own M. That is the conditional likelihood, which is valid under any selection in
brightness, but learns nothing from how bright the stars are.
"""

from typing import NamedTuple

import numpy as np
from scipy.special import expit

from starpool.whitedwarfs.calibrated.luminosity import MAGNITUDES

# The band of the magnitudes on which a sample of unknown depth is conditioned.
USUAL_BAND = "gaia_G"
# With no stated limit, this brightest fraction of a sample is taken as complete. `benchmarks/selection.py` tests that.
COMPLETE_SHARE = 0.75
# The least error of an absolute magnitude that MAGNITUDES resolves.
_LEAST_SD = 0.05
# The sd of the normal distribution whose cumulative distribution is closest to a logistic of scale 1.
_LOGISTIC_SD = 1.7
# Ages that can hardly make such a star keep this fraction of the peak, so that two negligible tails are not divided.
_FLOOR = 1e-3


class Depth(NamedTuple):
    """A magnitude limit: completeness is 50% at `magnitude`, and falls as a logistic of scale `width`."""

    band: str
    magnitude: float
    width: float = 0.05


class Brightness(NamedTuple):
    """Each star's apparent magnitude in USUAL_BAND, and its distance and dust as known without its colours."""

    apparent: np.ndarray
    modulus: np.ndarray
    modulus_sd: np.ndarray
    av: np.ndarray
    av_sd: np.ndarray
    hydrogen: np.ndarray  # the probability of a hydrogen atmosphere: 1 or 0 if it is known

    def of(self, rows: np.ndarray | slice) -> "Brightness":
        return Brightness(*(values[rows] for values in self))

    def dimming(self, extinction: float) -> tuple[np.ndarray, np.ndarray]:
        """Apparent minus absolute magnitude in a band with this A / A_V, and its sd, each as (star, 1)."""
        mean = self.modulus + extinction * self.av
        sd = np.sqrt(self.modulus_sd**2 + (extinction * self.av_sd) ** 2 + _LEAST_SD**2)
        return mean[:, None], sd[:, None]


def own_magnitude_windows(stars: Brightness, extinction: float) -> np.ndarray:
    """Windows (star, MAGNITUDES) for the conditional likelihood."""
    dimming, sd = stars.dimming(extinction)
    absolute = np.clip(stars.apparent[:, None] - dimming, MAGNITUDES[0], MAGNITUDES[-1])
    return np.exp(-0.5 * ((MAGNITUDES - absolute) / sd) ** 2)


def depth_windows(stars: Brightness, extinction: float, depth: Depth) -> np.ndarray:
    """Windows (star, MAGNITUDES) for a sample that is complete to a known limit."""
    dimming, sd = stars.dimming(extinction)
    return expit((depth.magnitude - dimming - MAGNITUDES) / np.hypot(depth.width, sd / _LOGISTIC_SD))


def inferred_windows(stars: Brightness, extinction: float) -> np.ndarray:
    """Windows (star, MAGNITUDES) for a sample of unknown depth.

    The stars between two order statistics are a random sample truncated at those. So the brighter stars get a window,
    whatever becomes of the completeness among the fainter ones, which get their own magnitudes. No window extends
    beyond the sample's range of absolute magnitudes, as it may have been cut in those too.
    """
    dimming, sd = stars.dimming(extinction)
    absolute = stars.apparent - dimming[:, 0]
    limit = np.quantile(stars.apparent, COMPLETE_SHARE, method="higher")
    brightest = absolute.min()
    faintest = absolute.max()
    is_inside = (stars.apparent < limit) & (brightest < absolute) & (absolute < faintest)
    scale = sd / _LOGISTIC_SD
    windows = expit((np.minimum(limit - dimming, faintest) - MAGNITUDES) / scale)
    windows -= expit((brightest - MAGNITUDES) / scale)
    return np.where(is_inside[:, None], windows, own_magnitude_windows(stars, extinction))


def selection(table: np.ndarray, windows: np.ndarray, hydrogen: np.ndarray | float) -> np.ndarray:
    """s by (..., star, LOG_AGES), from a `LuminosityFunction.table` or a part of one.

    `hydrogen` is the fraction of hydrogen atmospheres among the stars that could have been seen.
    """
    windows = np.where(windows > 1e-12, windows, 0).astype(np.float32)  # Products that are nearly zero are very slow.
    share = np.reshape(hydrogen, (-1, 1)).astype(np.float32)
    chances = (share * windows) @ table[..., 0, :, :] + ((1 - share) * windows) @ table[..., 1, :, :]
    is_younger = np.arange(chances.shape[-1]) < chances.argmax(axis=-1, keepdims=True)
    return np.maximum(chances, _FLOOR * is_younger * chances.max(axis=-1, keepdims=True) + 1e-30, dtype=np.float32)
