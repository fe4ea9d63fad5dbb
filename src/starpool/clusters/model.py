"""What all likelihoods share: the cluster's parameters, its stars, their faint limit, and its isochrone."""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from starpool.clusters import kernel
from starpool.stellar.extinction import relative_extinction
from starpool.stellar.grid import IsochroneGrid

PARAMETERS = ("log_age", "feh", "distance_modulus", "av", "y1", "y2", "fraction1", "mass_slope")
LOG_AGE, FEH, MODULUS, AV, Y1, Y2, FRACTION, SLOPE = range(len(PARAMETERS))
CLUSTER = slice(len(PARAMETERS))  # Any further parameters follow these.


@dataclass(frozen=True)
class Stars:
    """The stars' photometry, and their prior probabilities of membership."""

    bands: tuple[str, ...]  # A colour is named by its two filters, as in B-V.
    magnitudes: np.ndarray  # (star, band), NaN where missing
    errors: np.ndarray
    membership: np.ndarray  # the prior probability, alpha

    def __len__(self) -> int:
        return len(self.magnitudes)

    def take(self, rows: np.ndarray) -> "Stars":
        return Stars(self.bands, self.magnitudes[rows], self.errors[rows], self.membership[rows])

    def subsample(self, count: int, rng: np.random.Generator) -> "Stars":
        """About `count` stars at random, including at least one with each band."""
        one_of_each_band = np.isfinite(self.magnitudes).argmax(axis=0)
        return self.take(np.union1d(rng.permutation(len(self))[:count], one_of_each_band))

    def band(self, name: str) -> np.ndarray:
        return self.magnitudes[:, self.bands.index(name)]

    def blurred(self, by: float) -> "Stars":
        """The same stars, with `by` magnitudes added in quadrature to their errors."""
        return replace(self, errors=np.hypot(self.errors, by))

    @property
    def precisions(self) -> np.ndarray:
        """The inverse variances, which are 0 for a missing magnitude."""
        return np.where(np.isnan(self.magnitudes), np.inf, self.errors) ** -2.0

    @property
    def filters(self) -> tuple[str, ...]:
        return tuple(dict.fromkeys(name for band in self.bands for name in band.split("-")))

    @property
    def mixing(self) -> np.ndarray:
        """The matrix (band, filter) that turns the filters' magnitudes into the measured magnitudes and colours."""
        mixing = np.zeros((len(self.bands), len(self.filters)))
        for row, band in zip(mixing, self.bands, strict=True):
            for name, sign in zip(band.split("-"), (1, -1), strict=False):
                row[self.filters.index(name)] = sign
        return mixing

    def without_colours(self) -> "Stars":
        kept = [at for at, band in enumerate(self.bands) if "-" not in band]
        bands = tuple(self.bands[at] for at in kept)
        return Stars(bands, self.magnitudes[:, kept], self.errors[:, kept], self.membership)


class Cut(NamedTuple):
    """The faint limit: stars measured fainter than this are not in the sample."""

    band: str
    magnitude: float


def isochrone(grid: IsochroneGrid, theta: np.ndarray, helium: float, reddening: np.ndarray | None = None) -> np.ndarray:
    """An isochrone (point, 1 + band) of mass and apparent magnitudes. The modulus is in V, so it includes A_V."""
    if reddening is None:
        reddening = relative_extinction(grid.bands, grid.ratios) - 1
    point = np.array([theta[LOG_AGE], theta[FEH], helium])
    shift = theta[MODULUS] + reddening * theta[AV]
    return kernel.isochrone(grid.table, grid.feh, grid.helium, grid.log_age, point, shift)


def errors_near(stars: Stars, cut: Cut) -> tuple[float, float]:
    """The photometric error at the cut and its logarithmic slope with magnitude, from the stars just brighter."""
    column = stars.bands.index(cut.band)
    beyond = stars.magnitudes[:, column] - cut.magnitude
    count = max(np.sum(beyond > -1), min(np.isfinite(beyond).sum(), 20))
    near = np.argsort(-beyond)[:count]
    log_errors = np.log(stars.errors[near, column])
    growth = 0.0
    if np.ptp(beyond[near]) > 0.1:
        slope, _ = np.polyfit(beyond[near], log_errors, 1)
        growth = float(np.clip(slope, 0, 1))
    log_errors_at_cut = log_errors - growth * np.maximum(beyond[near], -1)
    return float(np.exp(np.mean(log_errors_at_cut))), growth
