"""The cluster's likelihood, with each star's mass, mass ratio and membership integrated out (Eq. 11):

    L = prod_i [ a_i sum_k p_k I_k(x_i) / S + (1 - a_i) c_i ],   I_k(x) = int N(x | isochrone_k(M)) P(M) dM.

The paper has S = 1. The corrected likelihood has S = sum_k p_k S_k, the share of all stars born that are alive and pass
the magnitude cut, and multiplies P(M) by a fitted power of M.
"""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from starpool.clusters import kernel
from starpool.stellar.extinction import relative_extinction
from starpool.stellar.grid import IsochroneGrid

PARAMETERS = ("log_age", "feh", "distance_modulus", "av", "y1", "y2", "fraction1", "mass_slope")
LOG_AGE, FEH, MODULUS, AV, Y1, Y2, FRACTION, SLOPE = range(len(PARAMETERS))
MASS_RATIO_NODES = 40
_UNDERFLOW_CHI2 = 1500.0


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


@dataclass(frozen=True)
class Model:
    """The choices that define a likelihood. The defaults are the paper's."""

    grid: IsochroneGrid
    populations: int = 2
    cut: Cut | None = None  # with one, the likelihood is normalised
    free_slope: bool = False
    binary_fraction: float = 0.0  # of stars with a companion, whose mass ratio is uniform; the paper's option is 1
    riemann_steps: int = 0  # for the paper's sum in place of the closed form

    def corrected(self, cut: Cut) -> "Model":
        """The same model, normalised over the faint limit and with a free slope of the mass function."""
        return replace(self, cut=cut, free_slope=True)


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


def _mass_ratios(binary_fraction: float) -> list[tuple[float, float]]:
    """Mass ratios with their shares of the stars. They are denser toward 1, where the light changes fastest."""
    edges = np.linspace(0, 1, MASS_RATIO_NODES + 1) ** 0.4
    ratios = [0.0, *(edges[1:] + edges[:-1]) / 2]
    shares = [1 - binary_fraction, *np.diff(edges) * binary_fraction]
    return [(ratio, share) for ratio, share in zip(ratios, shares, strict=True) if share > 0]


@dataclass(frozen=True)
class _SortedStars:
    """The stars as `kernel.add_densities` takes them: grouped by the bands that they have, and sorted by a key."""

    rows: np.ndarray
    bounds: np.ndarray
    mixes: np.ndarray
    member_factor: np.ndarray  # the prior of membership, times the Gaussian's constant
    field_term: np.ndarray  # the prior of the field, times its uniform density
    unsort: np.ndarray  # the permutation that restores the stars' own order


def _sort_stars(stars: Stars, reddening: np.ndarray) -> _SortedStars:
    seen = np.isfinite(stars.magnitudes)
    magnitudes = np.where(seen, stars.magnitudes, 0)
    precisions = np.where(seen, stars.errors, np.inf) ** -2.0
    ranges = np.maximum(np.nanmax(stars.magnitudes, axis=0) - np.nanmin(stars.magnitudes, axis=0), 0.1)
    member = stars.membership * np.sqrt(np.where(seen, precisions / (2 * np.pi), 1).prod(axis=1))
    field = (1 - stars.membership) / np.where(seen, ranges, 1).prod(axis=1)
    with np.errstate(divide="ignore"):
        field_wins_at = np.minimum(2 * np.log(member / field) + 30, _UNDERFLOW_CHI2)

    # The reddest bands rise most steadily along an isochrone, and so make the best key.
    patterns, group = np.unique(seen, axis=0, return_inverse=True)
    mixes = patterns * np.median(precisions, axis=0).clip(1) / (reddening + 1).clip(0.5) ** 2
    mixes = mixes / mixes.sum(axis=1, keepdims=True)
    keys = (mixes[group] * magnitudes).sum(axis=1)
    key_weights = 1 / ((mixes[group] * np.where(seen, stars.errors, 0)) ** 2).sum(axis=1)
    order = np.lexsort((-keys, group))
    return _SortedStars(
        rows=np.column_stack([magnitudes, precisions, keys, key_weights, field_wins_at])[order],
        bounds=np.searchsorted(group[order], np.arange(len(patterns) + 1)),
        mixes=mixes,
        member_factor=member[order],
        field_term=field[order],
        unsort=np.argsort(order),
    )


class Likelihood:
    """The log likelihood of Eq. 11. `theta` always has all of PARAMETERS, and one population uses y1 alone."""

    def __init__(self, model: Model, stars: Stars) -> None:
        self.model = model
        self.stars = stars
        self.grid = model.grid.select(stars.bands)
        self._reddening = relative_extinction(stars.bands, self.grid.ratios) - 1
        self._bands = (0,) * len(stars.bands)  # The kernels are compiled for its length.
        self._sorted = _sort_stars(stars, self._reddening)
        self._mass_ratios = _mass_ratios(model.binary_fraction)
        if model.cut:
            error, growth = errors_near(stars, model.cut)
            self._cut = (stars.bands.index(model.cut.band), float(model.cut.magnitude), error, growth)

    def _add_densities(self, curve: np.ndarray, slope: float, weight: float, total: np.ndarray) -> None:
        stars = self._sorted
        if self.model.riemann_steps:
            kernel.add_riemann_sums(curve, slope, weight, stars.rows, self.model.riemann_steps, self._bands, total)
        else:
            kernel.add_densities(curve, slope, weight, stars.rows, stars.bounds, stars.mixes, self._bands, total)

    def _terms(self, theta: np.ndarray) -> np.ndarray:
        """(population, sorted star): each population's term in the star's likelihood."""
        slope = float(theta[SLOPE])
        shares = (theta[FRACTION], 1 - theta[FRACTION]) if self.model.populations == 2 else (1.0,)
        terms = np.zeros((len(shares), len(self.stars)))
        selected = 0.0
        for term, share, helium in zip(terms, shares, theta[Y1:], strict=False):
            single = isochrone(self.grid, theta, helium, self._reddening)
            for ratio, ratio_share in self._mass_ratios:
                curve = kernel.with_companion(single, ratio) if ratio else single
                weight = share * ratio_share
                self._add_densities(curve, slope, weight, term)
                if self.model.cut:
                    selected += weight * kernel.share_selected(curve, slope, *self._cut)
        normaliser = max(selected, 1e-12) if self.model.cut else 1
        terms *= self._sorted.member_factor / normaliser
        return terms

    def _log_densities(self, theta: np.ndarray) -> np.ndarray:
        with np.errstate(divide="ignore"):
            return np.log(self._terms(theta).sum(axis=0) + self._sorted.field_term)

    def __call__(self, theta: np.ndarray) -> float:
        return float(self._log_densities(theta).sum())

    def by_star(self, theta: np.ndarray) -> np.ndarray:
        """Each star's log likelihood."""
        return self._log_densities(theta)[self._sorted.unsort]

    def memberships(self, thetas: np.ndarray) -> np.ndarray:
        """(star, population): the probability of belonging to each, averaged over posterior draws."""
        total = np.zeros((self.model.populations, len(self.stars)))
        for theta in thetas:
            terms = self._terms(theta)
            total += terms / (terms.sum(axis=0) + self._sorted.field_term)
        return total.T[self._sorted.unsort] / len(thetas)


def compile_likelihood(grid: IsochroneGrid) -> None:
    """Fill Numba's cache, so that the jobs of a run do not all compile at once."""
    theta = np.array([grid.log_age[-1], grid.feh_range[0], 15, 0, 0.25, 0.3, 0.5, 0])
    magnitudes = isochrone(grid, theta, 0.25)[:, 1:]
    stars = Stars(grid.bands, magnitudes, np.full(magnitudes.shape, 0.01), np.full(len(magnitudes), 0.9))
    for steps in (0, 1):
        Likelihood(Model(grid, cut=Cut(grid.bands[0], 40.0), riemann_steps=steps), stars)(theta)
