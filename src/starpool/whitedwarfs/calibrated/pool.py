"""Fit a population under each set of stellar models, and average the posteriors with fixed weights.

A systematic error, such as that of the initial-final mass relation, must not shrink as stars are added. So the data do
not update the weights. For a large catalogue, a random subsample measures how far each set shifts the result.
"""

from dataclasses import dataclass, replace

import numpy as np

from starpool.io.stored.posteriors import Posteriors
from starpool.whitedwarfs.calibrated.lattice import EDGES, LOG_AGES, describe_ages, within
from starpool.whitedwarfs.calibrated.model import CalibratedModel, Choice
from starpool.whitedwarfs.calibrated.population import Family, Members, fit_grid
from starpool.whitedwarfs.calibrated.selection import Depth, Visibility
from starpool.whitedwarfs.fitter import Fitter
from starpool.whitedwarfs.star import Normal
from starpool.whitedwarfs.star_table import StarTable

MOST_REFITTED = 600
_DRAWS = 1000
# Non-members' ages are estimated from the data, with the default prior weighted as this many stars.
_PRIOR_STARS = 5.0


@dataclass(frozen=True)
class ModelPool:
    draws: np.ndarray  # (choice, draw, 2): the mean and sd of log age
    mixed_draws: np.ndarray  # (draw, 2): the same if the models' errors were independent between stars
    star_ages: np.ndarray  # (star, column), as `describe_ages` gives them


@dataclass(frozen=True)
class _Stars:
    """The settings of one population's stars."""

    fitter: Fitter
    feh: Normal
    weight: np.ndarray | None
    limits: np.ndarray | None  # the absolute magnitude at which each would drop out of the sample
    visibility: Visibility | None
    width: float

    @property
    def model(self) -> CalibratedModel:
        assert self.fitter.calibrated
        return self.fitter.calibrated

    def part(self, rows: np.ndarray) -> "_Stars":
        weight, limits = (None if values is None else values[rows] for values in (self.weight, self.limits))
        return replace(self, weight=weight, limits=limits)

    def _others(self, likelihood: np.ndarray) -> np.ndarray | None:
        """Each star's non-member likelihood term. The non-members' age distribution is estimated by EM."""
        if self.weight is None:
            return None
        prior = self.model.delays(self.feh).dead_share * self.fitter.age_prior.births(
            LOG_AGES, self.model.constants.census.halo_share
        )
        prior /= prior @ within(LOG_AGES, self.fitter.log_limits)
        ages = prior
        for _ in range(5):
            counts = ages * (((1 - self.weight) / (likelihood @ ages + 1e-300)) @ likelihood)
            ages = (counts + _PRIOR_STARS * prior) / (counts.sum() + _PRIOR_STARS)
        return (1 - self.weight) * (likelihood @ ages)

    def members(self, likelihood: np.ndarray, choice: Choice | None) -> Members:
        """`likelihood` is that of stars known to be white dwarfs, under one `choice` or under them all mixed."""
        others = self._others(likelihood)
        if self.visibility is None or self.limits is None:
            return Members(likelihood, None, self.weight, others)
        choices = [choice] if choice else self.model.choices
        selection = self.visibility.mixed_selection(choices, self.feh, self.limits, self.width)
        selection = selection._replace(chances=selection.chances * within(LOG_AGES, self.fitter.log_limits))
        dead_share = self.model.delays(self.feh, choice.ifmr if choice else None).dead_share
        return Members(likelihood * dead_share.astype(likelihood.dtype), selection, self.weight, others)


def _refitted(stars: StarTable, rows: np.ndarray, fitter: Fitter) -> np.ndarray:
    """Likelihoods (choice, star, LOG_AGES)."""
    curves = [fitter.likelihoods(star, [star.feh])[:, 0] for star in map(stars.star, rows.tolist())]
    return np.stack(curves, axis=1) * within(LOG_AGES, fitter.log_limits)


def pool_under_models(
    stars: StarTable,
    stored: Posteriors,
    rows: np.ndarray,
    fitter: Fitter,
    rng: np.random.Generator,
    *,
    truncate: bool = False,
    depth: Depth | None = None,
    visibility: Visibility | None = None,
    most_refitted: int = MOST_REFITTED,
) -> ModelPool:
    """Fit a population to these `rows` of a table and its stored fits. `visibility` is for the band of `depth`."""
    limits = None
    if depth:
        modulus = stored.summaries[rows, list(stored.summary_names).index("distance_modulus")]
        extinction = fitter.models.extinction[fitter.models.bands.index(depth.band)]
        limits = depth.magnitude - modulus - extinction * stars.priors["av"][rows, 0]
    membership = stars.extras.get("membership")
    weight = None if membership is None else membership[rows]
    feh = Normal(*np.median(stars.priors["feh"][rows], axis=0))
    everyone = _Stars(fitter, feh, weight, limits, visibility, depth.width if depth else 0.0)
    family = Family(fitter.log_limits, is_truncated=truncate)

    mixed = np.empty((len(rows), len(LOG_AGES)), np.float32)
    for index, row in enumerate(rows.tolist()):
        mixed[index] = stored.flat_masses_between(row, EDGES)
    all_members = everyone.members(mixed, None)
    whole = fit_grid(all_members, family)
    mixed_draws = whole.draws(_DRAWS, rng)

    is_whole = len(rows) <= most_refitted
    # Likely members are the most informative, so the subsample favours them.
    chances = None if weight is None else (weight + 0.01) / (weight + 0.01).sum()
    picked = np.arange(len(rows)) if is_whole else rng.choice(len(rows), most_refitted, replace=False, p=chances)
    some = everyone.part(picked)
    reference = whole if is_whole else fit_grid(some.members(mixed[picked], None), family)
    draws = []
    star_posteriors = np.zeros((len(picked), len(LOG_AGES)))
    for choice, likelihood in zip(everyone.model.choices, _refitted(stars, rows[picked], fitter), strict=True):
        members = some.members(likelihood, choice)
        posterior = fit_grid(members, family, reference)
        draws.append(posterior.draws(_DRAWS, rng))
        star_posteriors += np.nan_to_num(posterior.star_posteriors(members, slice(None)))
    if is_whole:
        return ModelPool(np.array(draws), mixed_draws, describe_ages(star_posteriors))
    shifts = np.median(draws, axis=1) - np.median(reference.draws(_DRAWS, rng), axis=0)
    star_ages = [describe_ages(whole.star_posteriors(all_members, block)) for block in all_members.blocks()]
    return ModelPool(np.abs(mixed_draws + shifts[:, None]), mixed_draws, np.concatenate(star_ages))
