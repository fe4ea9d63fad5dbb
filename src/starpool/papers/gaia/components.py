"""A mixture model for the ages of the thin disc, the thick disc and the halo.

Each component has a truncated normal distribution of ages. A star's membership probabilities come from its velocity.
The likelihood is that of its photometry, given its velocity, its distance and its selection into the sample. So
selecting stars by velocity causes no bias, and the many slow ones can be subsampled.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy.special import ndtr, ndtri

from starpool.io.stored.posteriors import Posteriors
from starpool.population.fitting.posterior import PopulationPosterior, grid_posterior
from starpool.population.likelihood.tabulated import TabulatedLikelihood
from starpool.population.models.base import Population
from starpool.population.models.densities import TruncatedNormal
from starpool.population.models.hyperpriors import parse_hyperpriors
from starpool.population.models.space import Space
from starpool.population.objects.tabulated import TabulatedObjects
from starpool.whitedwarfs.calibrated.lattice import LOG_AGES
from starpool.whitedwarfs.calibrated.luminosity import MAGNITUDES, luminosity_function
from starpool.whitedwarfs.calibrated.model import CalibratedModel
from starpool.whitedwarfs.calibrated.pool import age_objects
from starpool.whitedwarfs.calibrated.selection import USUAL_BAND, Brightness, Depth, depth_windows, selection
from starpool.whitedwarfs.calibrated.stored import stored_brightness, stored_evidence
from starpool.whitedwarfs.kinematics import COMPONENTS
from starpool.whitedwarfs.star import Normal

HALO = COMPONENTS.index("halo")
# A star with a lower membership probability is left out of a component's fit.
_LEAST_CHANCE = 1e-3
_SWEEPS = 2
_DRAWS = 500
_RESOLUTION = 0.6
# Where the search for a component starts: its mean and sd in Gyr, and a typical error of a star's age.
_FIRST_GUESS = np.array([7.0, 4.0])
_TYPICAL_ERROR_GYR = 1.5


def pick_stars(chances: np.ndarray, most_halo: int, most_disc: int, rng: np.random.Generator) -> np.ndarray:
    """A stratified sample of the rows of `chances` (star, component): possible halo stars, and some of each disc."""
    may_be_halo = chances[:, HALO] > _LEAST_CHANCE
    is_thick = chances[:, 1] > chances[:, 0]
    is_halo = chances[:, HALO] > 0.5
    strata = (is_halo, may_be_halo & ~is_halo, ~may_be_halo & is_thick, ~may_be_halo & ~is_thick)
    sizes = (most_halo, most_halo, most_disc, most_disc)
    picked = [rng.permutation(np.flatnonzero(rows))[:size] for rows, size in zip(strata, sizes, strict=True)]
    return np.sort(np.concatenate(picked))


def likelihoods(
    stored: Posteriors, rows: Sequence[int], model: CalibratedModel, metallicities: Sequence[Normal]
) -> np.ndarray:
    """Age likelihoods with shape (choice of models, component, star, LOG_AGES). Every star must have an age."""
    curves = np.empty((len(model.choices), len(metallicities), len(rows), len(LOG_AGES)), np.float32)
    for index, row in enumerate(rows):
        curves[:, :, index] = model.likelihoods(stored_evidence(stored, row), metallicities)
    return curves


@dataclass(frozen=True)
class Sky:
    """The stars' likelihoods and membership probabilities, and the assumptions of the fit."""

    model: CalibratedModel
    metallicities: Sequence[Normal]
    likelihoods: np.ndarray
    chances: np.ndarray  # (star, component)
    brightness: Brightness
    log_limits: tuple[float, float]
    hydrogen_share: float  # among all the stars, seen or not
    depth: Depth | None  # None takes the sample to have every white dwarf

    @classmethod
    def of(
        cls,
        stored: Posteriors,
        rows: np.ndarray,
        model: CalibratedModel,
        metallicities: Sequence[Normal],
        chances: np.ndarray,
        depth: Depth,
    ) -> "Sky":
        curves = likelihoods(stored, rows.tolist(), model, metallicities)
        hydrogen_share = model.constants.census.hydrogen_share
        brightness = stored_brightness(stored, rows)
        return cls(model, metallicities, curves, chances, brightness, stored.prior_range, hydrogen_share, depth)

    @cached_property
    def population(self) -> Population:
        """A truncated normal of age in Gyr. Its priors are flat: the sd's up to half the range of ages."""
        youngest, oldest = 10 ** (np.array(self.log_limits) - 9)
        mean, sd = _FIRST_GUESS
        normal = TruncatedNormal(mean + sd * np.array([-1, 1]), np.full(2, _TYPICAL_ERROR_GYR), (youngest, oldest))
        return normal.under(parse_hyperpriors({"sd": f"uniform:0,{(oldest - youngest) / 2}"}))

    @cached_property
    def _windows(self) -> np.ndarray:
        if self.depth is None:
            return np.ones((len(self.chances), len(MAGNITUDES)))
        return depth_windows(self.brightness, luminosity_function(self.model, USUAL_BAND).extinction, self.depth)

    def members(self, choice: int, component: int) -> TabulatedObjects:
        """All the stars as members of one component, ignoring the others. Their ages are in Gyr."""
        table = luminosity_function(self.model, USUAL_BAND).table(self.metallicities[component])[choice]
        chances = selection(table, self._windows, self.hydrogen_share)
        stars = age_objects([""] * len(chances), self.likelihoods[choice, component], chances, self.log_limits)
        return replace(stars, edges=10 ** (stars.edges - 9), membership=self.chances[:, component])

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


def _fit_one(sky: Sky, members: TabulatedObjects, others: np.ndarray) -> tuple[Space, PopulationPosterior]:
    possible = replace(members, others=others).of(np.flatnonzero(members.membership > _LEAST_CHANCE))
    space = Space(TabulatedLikelihood(possible, sky.population))
    return space, grid_posterior(space, resolution=_RESOLUTION)


def fit_ages(sky: Sky, rng: np.random.Generator) -> Ages:
    """For each choice of models, fit each component in turn given the others' posteriors, in several sweeps."""
    choices, components, stars, _ = sky.likelihoods.shape
    draws = np.empty((choices, components, _DRAWS, 2))
    terms = np.empty((choices, components, stars))
    starts = np.tile(_FIRST_GUESS, (components, 1))
    for choice in range(choices):
        own = [TabulatedLikelihood(sky.members(choice, component), sky.population) for component in range(components)]
        terms[choice] = [one.member_terms(start[None])[:, 0] for one, start in zip(own, starts, strict=True)]
        # Start from the previous choice's fit. The first choice has none, so it needs more sweeps.
        for component in np.tile(np.arange(components), _SWEEPS if choice else 3 * _SWEEPS).tolist():
            others = np.delete(terms[choice], component, axis=0).sum(axis=0)
            space, posterior = _fit_one(sky, own[component].objects, others)
            theta, weights = posterior.mixing(space)
            terms[choice, component] = own[component].member_terms(theta) @ weights
            draws[choice, component] = rng.permutation(posterior.draws[:_DRAWS])
            starts[component] = weights @ theta
    return Ages(draws, terms)


def refit_halo(sky: Sky, ages: Ages) -> np.ndarray:
    """Draws (choice, draw, 2) of the halo under other assumptions, with the discs as they were fitted."""
    is_mixed = sky.chances[:, HALO] < 1
    draws = []
    for choice in range(len(ages.terms)):
        others = is_mixed * np.delete(ages.terms[choice], HALO, axis=0).sum(axis=0)
        _, posterior = _fit_one(sky, sky.members(choice, HALO), others)
        draws.append(posterior.draws[:_DRAWS])
    return np.array(draws)


def only(sky: Sky, is_halo: np.ndarray) -> Sky:
    """A copy in which these stars are certain halo members, and no others are."""
    chances = np.zeros(sky.chances.shape)
    chances[:, HALO] = is_halo
    return replace(sky, chances=chances)
