"""The full likelihood, with each star's mass, companion, extinction and membership integrated out:

    L = prod_i [ a_i (1 - s) sum_k p_k I_k(x_i) / S + (1 - a_i (1 - s)) c(x_i) ].

I_k is the density of population k: single stars, binaries and outliers about an isochrone that the offsets have
corrected, blurred by each star's errors, by the fitted scatter and by the spread of the extinction. S is the share of
it that passes the faint limit, s the share of supposed members that belong to the field, and c the field's density.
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
from starpool.clusters.model import FRACTION, SLOPE, Y1, Y2, Cut, Stars, errors_near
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
    nodes: np.ndarray
    offsets: Offsets
    blur: np.ndarray  # (node, 1): an sd in mag, both in brightness and along the reddening
    colour_blur: np.ndarray | float = 0.0  # (node, band): added to the sd along the reddening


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
        curve, ratios = self.discretisation.sequences.curve(theta, mean + excess)
        log_weights = self.discretisation.offsets.apply(curve, theta[FIRST_WAVE:])
        if self.populations == 2:
            curve[:, 1:] += excess / ELEMENTS_HELIUM * (self.sample.element_shifts @ theta[ELEMENTS])
        return curve, ratios, log_weights

    def curve(self, theta: np.ndarray, helium: float) -> np.ndarray:
        """(point, 1 + filter): mass and apparent magnitudes, with the offsets."""
        return self._corrected(theta, helium)[0]

    def heliums_and_shares(self, theta: np.ndarray) -> list[tuple[float, float]]:
        if self.populations == 1:
            return [(theta[Y1], 1.0)]
        return [(theta[Y1], theta[FRACTION]), (theta[Y2], 1 - theta[FRACTION])]

    def cells(self, theta: np.ndarray, population: int, share: float) -> np.ndarray:
        """One population's cells, for each kind of star and each segment."""
        sequences, nodes = self.discretisation.sequences, self.discretisation.nodes
        curve, ratios, log_weights = self._corrected(theta, theta[(Y1, Y2)[population]])
        weights = share * cells.segment_weights(curve, log_weights, nodes, theta[SLOPE])
        av_sd = math.exp(theta[AV_SD])
        reddening = cells.reddening_sds(ratios, nodes, sequences.mixing, av_sd, self.discretisation.blur)
        reddening += self.discretisation.colour_blur
        binaries, outliers = expit(theta[BINARIES]), expit(theta[OUTLIERS])
        first = population * len(KINDS)
        return cells.make_cells(
            curve, nodes, weights, sequences.mixing, reddening, self._spread, binaries, outliers, first
        )

    def _terms(self, theta: np.ndarray) -> np.ndarray:
        """(component, star): the terms of each star's likelihood. Each population's KINDS precede the field."""
        sample, catalogue = self.sample, self.sample.catalogue
        precisions = sample.precisions(theta)
        scatter = math.exp(2 * theta[FAINT]) * sample.scatter_ratios(theta)[sample.cut_band]
        densities = np.zeros((self.populations * len(KINDS), len(catalogue.rows)))
        selected = 1e-300
        for population, (_, share) in enumerate(self.heliums_and_shares(theta)):
            own = cells.brighter_than(self.cells(theta, population, share), sample.cut_band, sample.out_of_reach)
            density.add_densities(own, catalogue.magnitudes, precisions, catalogue.groups, self._bands, densities)
            selected += cells.share_selected(
                own, sample.cut_band, sample.cut.magnitude, sample.error_at_cut**2 + scatter
            )
        membership = sample.stars.membership * expit(-theta[STRAYS])
        return cells.star_terms(densities, precisions, catalogue.places, membership, max(selected, 1e-12), sample.field)

    def by_star(self, theta: np.ndarray) -> np.ndarray:
        """Each star's log likelihood."""
        return np.log(self._terms(theta).sum(axis=0))

    def __call__(self, theta: np.ndarray) -> float:
        return float(self.by_star(theta).sum())

    def memberships(self, thetas: np.ndarray) -> np.ndarray:
        """(star, population, kind): the probability of each, averaged over posterior draws."""
        total = np.zeros((self.populations * len(KINDS), len(self.sample.stars)))
        for theta in thetas:
            terms = self._terms(theta)
            total += terms[:-1] / terms.sum(axis=0)
        return total.T.reshape(-1, self.populations, len(KINDS)) / len(thetas)
