"""Isochrones of any grid, at a cluster's distance and extinction."""

import copy
from dataclasses import replace

import numpy as np

from starpool.clusters import kernel
from starpool.clusters.full.curves import redden
from starpool.clusters.full.parameters import ALPHA, CLOCK
from starpool.clusters.model import AV, FEH, FRACTION, LOG_AGE, MODULUS, Y1, Y2, Stars
from starpool.stellar.grid import IsochroneGrid
from starpool.stellar.interpolate import bracket

_LONGEST_STEP_MAG = 0.15
# Isochrones converge at low metallicity. They are interpolated in this power of the metals' abundance: a
# typical one of those that best predict each of Dartmouth's and PARSEC's from its neighbours.
METALS_POWER = 0.3
# Cool dwarfs are smoothed over this many magnitudes: not at all at the first absolute magnitude, and fully at the next.
_SMOOTHING_MAG = 0.8
_COOL_DWARFS = (5.5, 7.0)


def _padded(grid: IsochroneGrid) -> IsochroneGrid:
    """Duplicate the isochrones along any axis with a single value, so that it can be interpolated.

    The derivatives by [alpha/Fe] become further columns of the table.
    """
    table = grid.table
    feh = grid.feh
    helium = grid.helium
    log_age = grid.log_age
    if grid.alpha_slope is not None:
        table = np.concatenate([table, grid.alpha_slope], axis=-1)
    if not grid.has_helium:
        feh = np.repeat(feh, 2, axis=1)
        helium = np.tile([0.0, 1.0], (len(feh), 1))
    if len(feh) == 1:
        feh = np.concatenate([feh, feh + 1])
        helium = np.repeat(helium, 2, axis=0)
    if len(log_age) == 1:
        log_age = np.append(log_age, log_age + 1)
    table = np.broadcast_to(table, (len(feh), table.shape[1], len(log_age), *table.shape[3:]))
    return replace(grid, table=np.array(table, order="C"), feh=feh, helium=helium, log_age=log_age)


def _finer_places(key: np.ndarray, brightest: float, faintest: float) -> np.ndarray:
    """Fractional indices, with no long step between those magnitudes."""
    steps = np.abs(np.diff(np.clip(key, brightest, faintest)))
    pieces = np.maximum(np.ceil(steps / _LONGEST_STEP_MAG), 1).astype(int)
    places = [first + np.arange(count) / count for first, count in enumerate(pieces)]
    return np.concatenate([*places, [len(key) - 1]])


def _smoothing(absolute: np.ndarray) -> np.ndarray:
    """The matrix of a local quadratic fit, for the first points of an isochrone, given their key magnitudes.

    Among cool dwarfs, each set has kinks of its own, where it joins tables or is bent to match data. Real sequences
    are smooth, and a fit would choose its distance so as to hide the kink between two stars.
    """
    falling = np.minimum.accumulate(absolute)
    falling = falling[falling > _COOL_DWARFS[0] - 2 * _SMOOTHING_MAG]
    if len(falling) < 10:
        return np.empty((0, 0))
    apart = (falling - falling[:, None]) / _SMOOTHING_MAG
    weights = np.exp(-(apart**2) / 2) * (1e-6 - np.gradient(falling))
    powers = apart[..., None] ** np.arange(3)
    weighted = (weights[..., None] * powers).swapaxes(1, 2)
    fitted = (np.linalg.pinv(weighted @ powers) @ weighted)[:, 0]
    strength = np.interp(falling, _COOL_DWARFS, [0, 1])[:, None]
    return strength * fitted + (1 - strength) * np.eye(len(falling))


def mean_helium(theta: np.ndarray) -> float:
    """The mean helium of the populations. A single population has a fraction of 1."""
    return theta[FRACTION] * theta[Y1] + (1 - theta[FRACTION]) * theta[Y2]


class Sequences:
    """A grid in the filters of these stars. The isochrones' colour errors are relative to the `key` filter."""

    def __init__(self, grid: IsochroneGrid, stars: Stars) -> None:
        self.grid = grid.select(stars.filters)
        self.mixing = stars.mixing
        self.law = self.grid.extinction
        self.relative_extinction = self.law.typical
        magnitudes = [stars.filters.index(band) for band in stars.without_colours().bands]
        # The one nearest to V or G, to which the priors on the errors refer.
        self.key = min(magnitudes, key=lambda at: abs(self.relative_extinction[at] - 0.9))
        self.key_name = stars.filters[self.key]
        self._padded = _padded(self.grid)
        self._metals = 10 ** (METALS_POWER * self._padded.feh)
        self._locus = np.array(self.law.locus)
        self._no_shift = np.zeros(len(stars.filters))

    def refined(self, theta: np.ndarray, brightest: float, faintest: float) -> "Sequences":
        """A copy for isochrones near `theta`, with finer steps between these magnitudes, and smoothed cool dwarfs."""
        key = self.curve(theta)[:, 1 + self.key]
        places = _finer_places(key, brightest, faintest)
        refined = self.resampled(places)
        table = refined._padded.table
        smoothing = _smoothing(np.interp(places, np.arange(len(key)), key) - theta[MODULUS])
        table[..., : len(smoothing), :] = smoothing @ table[..., : len(smoothing), :]
        return refined

    def resampled(self, places: np.ndarray) -> "Sequences":
        """A copy whose isochrones' points are at these fractional indices."""
        table = self._padded.table
        below, along = bracket(np.arange(table.shape[-2]), places)
        lower = table.take(below, axis=-2)
        resampled = copy.copy(self)
        resampled._padded = replace(
            self._padded, table=lower + along[:, None] * (table.take(below + 1, axis=-2) - lower)
        )
        return resampled

    def curve(self, theta: np.ndarray) -> np.ndarray:
        """(point, 1 + filter): mass and apparent magnitudes, at the populations' mean helium."""
        return self.curve_and_ratios(theta, mean_helium(theta))[0]

    def curve_and_ratios(self, theta: np.ndarray, helium: float) -> tuple[np.ndarray, np.ndarray]:
        """The curve at any helium, and its A / A_V (point, filter)."""
        grid = self._padded
        helium = helium if self.grid.has_helium else 0.0
        point = np.array([theta[LOG_AGE] + theta[CLOCK], 10 ** (METALS_POWER * theta[FEH]), helium])
        curve = kernel.isochrone(grid.table, self._metals, grid.helium, grid.log_age, point, self._no_shift)
        if grid.alpha_slope is not None:
            slopes = curve[:, 1 + len(grid.bands) :]
            curve = curve[:, : 1 + len(grid.bands)].copy()
            curve[:, 1:] += theta[ALPHA] * slopes
        av = float(theta[AV])
        return curve, redden(curve, theta[MODULUS], av, self.law.cubic(av), self.law.blue_and_red, self._locus)

    def in_bands(self, curve: np.ndarray) -> np.ndarray:
        """The curve's measured magnitudes and colours, as (point, band)."""
        return curve[:, 1:] @ self.mixing.T
