"""The full likelihood, with each star's mass, companion, extinction and membership integrated out:

    L = prod_i [ a_i (1 - s) sum_k p_k I_k(x_i) / S_k + (1 - a_i (1 - s)) c(x_i) ].

I_k is the density of population k: single stars, binaries and outliers about an isochrone that the offsets have
corrected, blurred by each star's errors, by the fitted scatter and by the spread of the extinction. S_k is the share
of it that passes the faint limit, so p_k is a share of the observed members. s is the share of supposed members that
belong to the field, and c the field's density.
"""

import math
from dataclasses import dataclass

import numpy as np
from scipy.special import expit

from starpool.clusters.full import cells, density
from starpool.clusters.full.catalogue import field_density, sort_stars
from starpool.clusters.full.offsets import ELEMENTS_HELIUM, Offsets, element_shifts
from starpool.clusters.full.parameters import (
    AV_SD,
    BINARIES,
    ELEMENTS,
    FAINT,
    FIRST_WAVE,
    OUTLIERS,
    POWER,
    RESPONSE,
    SCATTER,
    STRAYS,
)
from starpool.clusters.full.sequence import Sequences, mean_helium
from starpool.clusters.model import FRACTION, SLOPE, Y1, Cut, Stars, errors_near
from starpool.clusters.selection import filled_band
from starpool.stellar.grid import IsochroneGrid

KINDS = ("single", "binary", "outlier")  # indexed by `cells.SINGLE`, `BINARY` and `OUTLIER`


class Sample:
    """The fitted stars, with all that can be computed from them before the fit."""

    def __init__(self, grid: IsochroneGrid, stars: Stars, cut: Cut) -> None:
        self.stars = stars
        self.cut = cut
        self.sequences = Sequences(grid, stars)
        self.element_shifts = element_shifts(self.sequences)
        self.catalogue = sort_stars(stars)
        self.field = field_density(stars)
        key = filled_band(stars.without_colours(), self.sequences.key_name)
        self.key_magnitudes = np.where(np.isnan(key), np.nanmedian(key), key)
        self.brightest, self.faintest = np.quantile(self.key_magnitudes, [0.01, 1]).tolist()
        self.cut_band = stars.bands.index(cut.band)
        self.cut_filter = stars.filters.index(cut.band)
        self.error_at_cut, _ = errors_near(stars, cut)
        self.out_of_reach = cut.magnitude + 1 + 8 * self.error_at_cut  # No fainter star scatters into the sample.
        knots = np.linspace(self.brightest, max(self.faintest, self.brightest + 1), 3)
        placed = self.key_magnitudes[self.catalogue.rows]
        self._scatter_basis = np.array([np.interp(placed, knots, unit) for unit in np.eye(3)])
        self._squared_mixing = self.sequences.mixing**2
        self._scatter_scales = self.sequences.relative_extinction.clip(0.5)

    def scatter_ratios(self, theta: np.ndarray) -> np.ndarray:
        """The variance of the intrinsic scatter in each band, relative to that in V."""
        return self._squared_mixing.dot(self._scatter_scales ** (2 * theta[POWER]))

    def precisions(self, theta: np.ndarray) -> np.ndarray:
        """(band, place): the inverse variances of the errors and the scatter together."""
        scatter = np.exp((2 * theta[SCATTER]).dot(self._scatter_basis))
        return 1 / (self.catalogue.variances + self.scatter_ratios(theta)[:, None] * scatter)


@dataclass(frozen=True)
class Discretisation:
    """The points at which the isochrones are evaluated, and the offsets that are added to them."""

    sequences: Sequences
    offsets: Offsets
    blur: np.ndarray  # (point, 1): an sd in mag, both in brightness and along the reddening
    colour_blur: np.ndarray | float = 0.0  # (point, band): added to the sd along the reddening


class FullLikelihood:
    """The full log likelihood. `theta` is laid out as in `parameters`, and one population uses y1 alone."""

    def __init__(self, sample: Sample, discretisation: Discretisation, populations: int) -> None:
        self.sample = sample
        self.discretisation = discretisation
        self.populations = populations
        self._spread = discretisation.blur * sample.sequences.mixing.sum(axis=1)
        self._bands = (0,) * len(sample.stars.bands)  # The kernel is compiled for its length.

    def _corrected(self, theta: np.ndarray, helium: float) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """The curve, its A / A_V, and the logarithms of its points' weights."""
        mean = mean_helium(theta)
        excess = (helium - mean) * math.exp(theta[RESPONSE])
        curve, ratios = self.discretisation.sequences.curve_and_ratios(theta, mean + excess)
        log_weights = self.discretisation.offsets.apply(curve, theta[FIRST_WAVE:])
        if self.populations == 2:
            curve[:, 1:] += excess / ELEMENTS_HELIUM * (self.sample.element_shifts @ theta[ELEMENTS])
        return curve, ratios, log_weights

    def curve(self, theta: np.ndarray, helium: float | None = None) -> np.ndarray:
        """(point, 1 + filter): mass and apparent magnitudes with the offsets, by default at the mean helium."""
        return self._corrected(theta, mean_helium(theta) if helium is None else helium)[0]

    def heliums(self, theta: np.ndarray) -> np.ndarray:
        return theta[Y1 : Y1 + self.populations]

    def cells(self, theta: np.ndarray, helium: float) -> np.ndarray:
        """One population's cells, for each segment and each kind of star whose share is not 0."""
        sample = self.sample
        mixing = sample.sequences.mixing
        curve, ratios, log_weights = self._corrected(theta, helium)
        weights = cells.segment_weights(curve, log_weights, theta[SLOPE], sample.cut_filter, sample.out_of_reach)
        av_sds = np.hypot(math.exp(theta[AV_SD]), self.discretisation.blur)
        reddening = av_sds * ratios.dot(mixing.T) + self.discretisation.colour_blur
        has_binaries = theta[BINARIES] > -np.inf
        has_outliers = theta[OUTLIERS] > -np.inf
        return cells.make_cells(curve, weights, mixing, reddening, self._spread, has_binaries, has_outliers)

    def mixture(self, theta: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The weight of each population's KINDS in the members' density, and their densities (component, star)."""
        sample = self.sample
        catalogue = self.sample.catalogue
        precisions = sample.precisions(theta)
        scatter_at_cut = math.exp(2 * theta[FAINT]) * sample.scatter_ratios(theta)[sample.cut_band]
        variance_at_cut = sample.error_at_cut**2 + scatter_at_cut
        binaries = cells.VISIBLE_COMPANIONS * expit(theta[BINARIES])
        outliers = expit(theta[OUTLIERS])
        kinds = np.array([(1 - outliers) * (1 - binaries), (1 - outliers) * binaries, outliers])
        fractions = (theta[FRACTION], 1 - theta[FRACTION]) if self.populations == 2 else (1.0,)
        weights, densities = [], []
        for helium, fraction in zip(self.heliums(theta), fractions, strict=True):
            own = self.cells(theta, helium)
            sums = np.zeros((len(KINDS), len(catalogue.rows)))
            density.add_densities(own, catalogue.magnitudes, precisions, catalogue.groups, self._bands, sums)
            densities.append(cells.normalised(sums, precisions, catalogue.places))
            selected = kinds.dot(cells.share_selected(own, sample.cut_band, sample.cut.magnitude, variance_at_cut))
            weights.append(fraction / max(selected, 1e-12) * kinds)
        return np.concatenate(weights), np.concatenate(densities)

    def _membership(self, theta: np.ndarray) -> np.ndarray:
        return self.sample.stars.membership * expit(-theta[STRAYS])

    def by_star(self, theta: np.ndarray) -> np.ndarray:
        """Each star's log likelihood."""
        weights, densities = self.mixture(theta)
        membership = self._membership(theta)
        return np.log(membership * weights.dot(densities) + (1 - membership) * self.sample.field)

    def memberships(self, thetas: np.ndarray) -> np.ndarray:
        """(star, population, kind): the probability of each, averaged over posterior draws."""
        total = np.zeros((self.populations * len(KINDS), len(self.sample.stars)))
        for theta in thetas:
            weights, densities = self.mixture(theta)
            total += self._membership(theta) * weights[:, None] * densities / np.exp(self.by_star(theta))
        return total.T.reshape(-1, self.populations, len(KINDS)) / len(thetas)
