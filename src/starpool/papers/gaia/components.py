"""A mixture model for the ages of the thin disc, the thick disc and the halo.

Each component has a truncated normal distribution of ages. A star's membership probabilities come from its velocity.
The likelihood is that of its photometry, given its velocity, its distance and its selection into the sample. So
selecting stars by velocity causes no bias, and the many slow ones can be subsampled.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy.special import ndtr, ndtri

from starpool.whitedwarfs.calibrated.lattice import LOG_AGES, within
from starpool.whitedwarfs.calibrated.model import CalibratedModel
from starpool.whitedwarfs.calibrated.population import Family, GridPosterior, Members, fit_grid
from starpool.whitedwarfs.calibrated.selection import Depth, Visibility
from starpool.whitedwarfs.fitter import Fitter
from starpool.whitedwarfs.kinematics import COMPONENTS
from starpool.whitedwarfs.star import Normal, Star

HALO = COMPONENTS.index("halo")
# A star with a lower membership probability is left out of a component's fit.
_LEAST_CHANCE = 1e-3
_SWEEPS = 2
_DRAWS = 500


def pick_stars(chances: np.ndarray, most_halo: int, most_disc: int, rng: np.random.Generator) -> np.ndarray:
    """A stratified sample of the rows of `chances` (star, component): possible halo stars, and some of each disc."""
    may_be_halo = chances[:, HALO] > _LEAST_CHANCE
    is_thick = chances[:, 1] > chances[:, 0]
    is_halo = chances[:, HALO] > 0.5
    strata = (is_halo, may_be_halo & ~is_halo, ~may_be_halo & is_thick, ~may_be_halo & ~is_thick)
    sizes = (most_halo, most_halo, most_disc, most_disc)
    picked = [rng.permutation(np.flatnonzero(rows))[:size] for rows, size in zip(strata, sizes, strict=True)]
    return np.sort(np.concatenate(picked))


def likelihoods(stars: Sequence[Star], fitter: Fitter, metallicities: Sequence[Normal]) -> np.ndarray:
    """Age likelihoods with shape (choice of models, component, star, LOG_AGES). Every star must have an age."""
    model = fitter.calibrated
    assert model
    curves = np.empty((len(model.choices), len(metallicities), len(stars), len(LOG_AGES)), np.float32)
    for index, star in enumerate(stars):
        curves[:, :, index] = fitter.likelihoods(star, metallicities)
    return curves


@dataclass(frozen=True)
class Sky:
    """The stars' likelihoods and membership probabilities, and the assumptions of the fit."""

    model: CalibratedModel
    metallicities: Sequence[Normal]
    likelihoods: np.ndarray
    chances: np.ndarray  # (star, component)
    dimming: np.ndarray  # each star's distance modulus plus its extinction
    log_limits: tuple[float, float]
    visibility: Visibility
    depth: Depth | None  # None makes no correction for selection

    @property
    def family(self) -> Family:
        return Family(self.log_limits, is_logarithmic=False, is_truncated=True)

    def members(self, choice: int, component: int) -> Members:
        """The likelihood terms of all the stars as members of one component, ignoring the others."""
        allowed = within(LOG_AGES, self.log_limits)
        likelihood = self.likelihoods[choice, component] * allowed
        if self.depth is None:
            return Members(likelihood, None, self.chances[:, component])
        models = self.model.choices[choice]
        feh = self.metallicities[component]
        selection = self.visibility.selection(models, feh, self.depth.magnitude - self.dimming, self.depth.width)
        selection = selection._replace(chances=selection.chances * allowed)
        return Members(
            likelihood * self.model.delays(feh, models.ifmr).dead_share, selection, self.chances[:, component]
        )

    def median_and_sd(self, theta: np.ndarray) -> np.ndarray:
        """Median and 68.3% half-width in Gyr of the truncated normal, from draws (..., 2) of its mean and sd."""
        mean, sd = np.moveaxis(theta, -1, 0)
        youngest, oldest = (ndtr((10 ** (limit - 9) - mean) / sd) for limit in self.log_limits)
        lo, median, hi = (mean + sd * ndtri(youngest + level * (oldest - youngest)) for level in ndtr([-1, 0, 1]))
        return np.stack([median, (hi - lo) / 2], axis=-1)


@dataclass(frozen=True)
class Ages:
    draws: np.ndarray  # (choice, component, draw, 2): the mean and sd in Gyr, before truncation
    terms: np.ndarray  # (choice, component, star): likelihood as a member, times the membership probability

    def memberships(self) -> np.ndarray:
        """Membership probabilities (star, component), given the star's age as well as its velocity."""
        return (self.terms / (self.terms.sum(axis=1, keepdims=True) + 1e-300)).mean(axis=0).T


def _fit_one(members: Members, others: np.ndarray, family: Family, start: GridPosterior | None) -> GridPosterior:
    assert members.weight is not None
    rows = members.weight > _LEAST_CHANCE
    selection = members.selection and members.selection._replace(kind=members.selection.kind[rows])
    return fit_grid(Members(members.likelihood[rows], selection, members.weight[rows], others[rows]), family, start)


def fit_ages(sky: Sky, rng: np.random.Generator) -> Ages:
    """For each choice of models, fit each component in turn given the others' posteriors, in several sweeps."""
    choices, components, stars, _ = sky.likelihoods.shape
    draws = np.empty((choices, components, _DRAWS, 2))
    terms = np.empty((choices, components, stars))
    posteriors: list[GridPosterior | None] = [None] * components
    for choice in range(choices):
        members = [sky.members(choice, component) for component in range(components)]
        for component, (own, last) in enumerate(zip(members, posteriors, strict=True)):
            start = last.probability @ last.theta if last else np.array([7.0, 4.0])
            terms[choice, component] = own.own_terms(sky.family.shares(start[None]))[:, 0]
        # Start from the previous choice's fit. The first choice has none, so it needs more sweeps.
        for component in np.tile(np.arange(components), _SWEEPS if choice else 3 * _SWEEPS).tolist():
            others = np.delete(terms[choice], component, axis=0).sum(axis=0)
            posterior = _fit_one(members[component], others, sky.family, posteriors[component])
            terms[choice, component] = members[component].own_terms(posterior.shares) @ posterior.probability
            draws[choice, component] = posterior.draws(_DRAWS, rng)
            posteriors[component] = posterior
    return Ages(draws, terms)


def refit_halo(sky: Sky, ages: Ages, rng: np.random.Generator) -> np.ndarray:
    """Draws (choice, draw, 2) of the halo under other assumptions, with the discs as they were fitted."""
    is_mixed = sky.chances[:, HALO] < 1
    draws = []
    posterior = None
    for choice in range(len(ages.terms)):
        others = is_mixed * np.delete(ages.terms[choice], HALO, axis=0).sum(axis=0)
        posterior = _fit_one(sky.members(choice, HALO), others, sky.family, posterior)
        draws.append(posterior.draws(_DRAWS, rng))
    return np.array(draws)


def only(sky: Sky, is_halo: np.ndarray) -> Sky:
    """A copy in which these stars are certain halo members, and no others are."""
    chances = np.zeros(sky.chances.shape)
    chances[:, HALO] = is_halo
    return replace(sky, chances=chances)
