"""The cluster's likelihood, with each star's mass, mass ratio and membership integrated out (Eq. 11):

    L = prod_i [ a_i sum_k p_k I_k(x_i) / S + (1 - a_i) c_i ],   I_k(x) = int N(x | isochrone_k(M)) P(M) dM.

The paper has S = 1. The corrected likelihood has S = sum_k p_k S_k, the share of all stars born that are alive and pass
the magnitude cut, and multiplies P(M) by a fitted power of M.
"""

from dataclasses import dataclass, replace

import numpy as np

from starpool.clusters.model import FRACTION, SLOPE, Y1, Cut, Stars, errors_near, isochrone
from starpool.clusters.paper import integrals
from starpool.clusters.posterior import NewtonSettings, Posterior
from starpool.clusters.priors import Prior, Priors
from starpool.sampling.intervals import midpoints
from starpool.stellar.extinction import relative_extinction
from starpool.stellar.grid import IsochroneGrid

_DIFFERENCE_STEPS = np.array([1e-5, 3e-5, 3e-5, 3e-5, 1e-5, 1e-5, 1e-4, 1e-3])
MASS_RATIO_NODES = 40
_UNDERFLOW_CHI2 = 1500.0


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


def _mass_ratios(binary_fraction: float) -> list[tuple[float, float]]:
    """Mass ratios with their shares of the stars. They are denser toward 1, where the light changes fastest."""
    edges = np.linspace(0, 1, MASS_RATIO_NODES + 1) ** 0.4
    ratios = [0.0, *midpoints(edges)]
    shares = [1 - binary_fraction, *np.diff(edges) * binary_fraction]
    return [(ratio, share) for ratio, share in zip(ratios, shares, strict=True) if share > 0]


class Likelihood:
    """The likelihood of Eq. 11. `theta` always has all of PARAMETERS, and one population uses y1 alone."""

    def __init__(self, model: Model, stars: Stars) -> None:
        self.model = model
        self.grid = model.grid.select(stars.bands)
        self._reddening = relative_extinction(stars.bands, self.grid.ratios) - 1
        self._bands = (0,) * len(stars.bands)  # The kernels are compiled for its length.
        self._mass_ratios = _mass_ratios(model.binary_fraction)
        if model.cut:
            self._cut = (stars.bands.index(model.cut.band), float(model.cut.magnitude), *errors_near(stars, model.cut))
        self._sort(stars)

    def _sort(self, stars: Stars) -> None:
        """Group the stars by the bands that they have, and sort them by a key, as `add_densities` takes them."""
        seen = np.isfinite(stars.magnitudes)
        magnitudes = np.where(seen, stars.magnitudes, 0)
        precisions = stars.precisions
        ranges = np.maximum(np.nanmax(stars.magnitudes, axis=0) - np.nanmin(stars.magnitudes, axis=0), 0.1)
        member = stars.membership * np.sqrt(np.where(seen, precisions / (2 * np.pi), 1).prod(axis=1))
        field = (1 - stars.membership) / np.where(seen, ranges, 1).prod(axis=1)
        with np.errstate(divide="ignore"):
            field_wins_at = np.minimum(2 * np.log(member / field) + 30, _UNDERFLOW_CHI2)

        # The reddest bands rise most steadily along an isochrone, and so make the best key.
        patterns, group = np.unique(seen, axis=0, return_inverse=True)
        mixes = patterns * np.median(precisions, axis=0).clip(1) / (self._reddening + 1).clip(0.5) ** 2
        self._mixes = mixes / mixes.sum(axis=1, keepdims=True)
        keys = (self._mixes[group] * magnitudes).sum(axis=1)
        key_weights = 1 / ((self._mixes[group] * np.where(seen, stars.errors, 0)) ** 2).sum(axis=1)
        order = np.lexsort((-keys, group))
        self._rows = np.column_stack([magnitudes, precisions, keys, key_weights, field_wins_at])[order]
        self._bounds = np.searchsorted(group[order], np.arange(len(patterns) + 1))
        self._member_factor = member[order]  # the prior of membership, times the Gaussian's constant
        self._field_term = field[order]  # the prior of the field, times its uniform density
        self._unsort = np.argsort(order)

    def _terms(self, theta: np.ndarray) -> np.ndarray:
        """(population, sorted star): each population's term in the star's likelihood."""
        slope = float(theta[SLOPE])
        shares = (theta[FRACTION], 1 - theta[FRACTION]) if self.model.populations == 2 else (1.0,)
        terms = np.zeros((len(shares), len(self._rows)))
        selected = 0.0
        for term, share, helium in zip(terms, shares, theta[Y1:], strict=False):
            single = isochrone(self.grid, theta, helium, self._reddening)
            for ratio, ratio_share in self._mass_ratios:
                curve = integrals.with_companion(single, ratio) if ratio else single
                weight = share * ratio_share
                if steps := self.model.riemann_steps:
                    integrals.add_riemann_sums(curve, slope, weight, self._rows, steps, self._bands, term)
                else:
                    integrals.add_densities(
                        curve, slope, weight, self._rows, self._bounds, self._mixes, self._bands, term
                    )
                if self.model.cut:
                    selected += weight * integrals.share_selected(curve, slope, *self._cut)
        normaliser = max(selected, 1e-12) if self.model.cut else 1
        terms *= self._member_factor / normaliser
        return terms

    def by_star(self, theta: np.ndarray) -> np.ndarray:
        """Each star's log likelihood."""
        with np.errstate(divide="ignore"):
            return np.log(self._terms(theta).sum(axis=0) + self._field_term)[self._unsort]

    def memberships(self, thetas: np.ndarray) -> np.ndarray:
        """(star, population): the probability of belonging to each, averaged over posterior draws."""
        total = sum(terms / (terms.sum(axis=0) + self._field_term) for terms in map(self._terms, thetas))
        return np.transpose(total)[self._unsort] / len(thetas)


class PaperPosterior(Posterior):
    """The posterior under the paper's or the corrected likelihood. It has only the cluster's own parameters."""

    newton = NewtonSettings(
        longer=(1, 2, 4, 8, 16, 32, 64),
        shorter=(1 / 3, 1 / 9, 1 / 27, 1 / 81),
        max_steps=40,
        tolerance=0.02,
        working_scales=(0.003, 2.0),
        centres_scores=False,
    )

    def __init__(self, model: Model, stars: Stars, priors: Priors, min_fraction: float = 0.0) -> None:
        prior = Prior(model.grid, priors, model.populations, free_slope=model.free_slope, min_fraction=min_fraction)
        super().__init__(prior, prior.centre, prior.free)
        self.model = model
        self.stars = stars
        self.priors = priors
        self.likelihood = Likelihood(model, stars)
        self.difference_steps = _DIFFERENCE_STEPS[self.free]

    def with_populations(self, populations: int, min_fraction: float = 0.0) -> "PaperPosterior":
        return PaperPosterior(replace(self.model, populations=populations), self.stars, self.priors, min_fraction)

    def by_star(self, point: np.ndarray) -> np.ndarray:
        return self.likelihood.by_star(self.whole(point))

    def project(self, point: np.ndarray) -> np.ndarray:
        """Each population also keeps 1% of the stars, since the helium of an empty one has no gradient."""
        point = super().project(np.clip(point, *self.limits(point)))
        return np.where(self.free == FRACTION, point.clip(0.01, 0.99), point)
