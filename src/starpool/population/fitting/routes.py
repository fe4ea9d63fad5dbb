"""The choice of a likelihood for the objects and the population, and of the method that finds its posterior."""

from collections.abc import Sequence
from dataclasses import dataclass

from starpool.population.fitting.linear import is_linear, linear_posterior
from starpool.population.fitting.posterior import (
    PopulationPosterior,
    grid_posterior,
    proposed_posterior,
    rough_draws,
    sampled_posterior,
)
from starpool.population.likelihood.base import Likelihood
from starpool.population.likelihood.binned import BinnedLikelihood
from starpool.population.likelihood.cells import CellLikelihood
from starpool.population.likelihood.compressed import TOLERANCE, CompressedLikelihood, Reference
from starpool.population.likelihood.direct import DirectLikelihood
from starpool.population.likelihood.normals import NormalErrorsLikelihood
from starpool.population.likelihood.regression import RegressionLikelihood
from starpool.population.models.base import Population
from starpool.population.models.densities import Mixture
from starpool.population.models.independent import Independent
from starpool.population.models.multivariate import JointNormal
from starpool.population.models.regression import Regression
from starpool.population.models.space import Space
from starpool.population.objects.covariates import Covariates
from starpool.population.objects.kinds import JointMeasurement, Limit, Object, Samples
from starpool.population.objects.sketch import Sketch
from starpool.sampling.seeds import generator

MAX_STEPS = 40_000
# Up to this many samples in all, their sum takes under half a millisecond.
_FEW_SAMPLES = 50_000
_CHECKED_DRAWS = 32
_MANY_OBJECTS = 50


@dataclass(frozen=True)
class Search:
    """The options of `fit_population` that say how the posterior is found."""

    seed: int
    resolution: float
    max_steps: int
    exact: bool


def choose_likelihood(
    objects: Sequence[Object],
    population: Population,
    sketch: Sketch,
    injections: Samples | None,
    covariates: Covariates | None,
    *,
    exact: bool,
) -> Likelihood:
    if covariates and not covariates.joint:
        assert isinstance(population, Regression)
        return RegressionLikelihood(objects, population, covariates)
    if population.binned:
        return BinnedLikelihood(objects, population, injections, sketch)
    if isinstance(population, Independent) and not exact:
        return CellLikelihood(objects, population, injections)
    measured = [item for item in objects if isinstance(item, JointMeasurement)]
    if isinstance(population, JointNormal) and len(measured) == len(objects):
        return NormalErrorsLikelihood(measured, population, injections)
    return DirectLikelihood(objects, population, injections)


def find_posterior(likelihood: Likelihood, search: Search) -> tuple[Space, PopulationPosterior]:
    """Find the posterior by a method that suits the likelihood. The returned space has the likelihood finally used."""
    if isinstance(likelihood, DirectLikelihood) and isinstance(likelihood.population, JointNormal):
        many = sum(len(item.values) for item in likelihood.objects) > _FEW_SAMPLES
        if many and not search.exact and (found := _through_compression(likelihood, search)):
            return found
    space = Space(likelihood)
    if space.dimension <= 2:
        # A prior that spans decades spreads the posterior over a longer grid.
        spans_decades = any(one.prior and one.prior.finest for one in space.population.parameters)
        return space, grid_posterior(space, resolution=search.resolution * (2 if spans_decades else 1))
    if is_linear(likelihood):
        return space, linear_posterior(space)
    if _is_nearly_normal(likelihood) and (proposed := proposed_posterior(space, generator(search.seed, "proposals"))):
        return space, proposed
    return space, sampled_posterior(space, generator(search.seed, "emcee"), search.max_steps)


def _is_nearly_normal(likelihood: Likelihood) -> bool:
    """Many objects make a posterior nearly normal, but a mixture's may still have several modes."""
    if sum(not isinstance(item, Limit) for item in likelihood.objects) < _MANY_OBJECTS:
        return False
    population = likelihood.population
    if isinstance(population, Independent):
        return not any(isinstance(part, Mixture) for part in population.parts)
    return isinstance(population, Regression)


def _through_compression(exact: DirectLikelihood, search: Search) -> tuple[Space, PopulationPosterior] | None:
    """Fit with the coarsest compression that is accurate at the posterior's own draws. None if there is none."""
    start = Space(exact)
    pilot = CompressedLikelihood(exact, start.theta(start.guess[None]), cuts=0)
    draws = rough_draws(Space(pilot), generator(search.seed, "pilot"))
    likelihood = Reference(exact, draws[:_CHECKED_DRAWS]).coarsest(0)
    while likelihood:
        space = Space(likelihood)
        posterior = sampled_posterior(space, generator(search.seed, "emcee"), search.max_steps)
        reference = Reference(exact, posterior.draws[:_CHECKED_DRAWS])
        likelihood.error = reference.error(likelihood)
        if likelihood.error < TOLERANCE:
            return space, posterior
        likelihood = reference.coarsest(likelihood.cuts + 1)
    return None
