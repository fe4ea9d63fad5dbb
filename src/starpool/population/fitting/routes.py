"""The choice of a likelihood for the objects and the population, and of the method that finds its posterior.

The general route is emcee on the sum over all samples. `benchmarks/pool_routes.py` times each specialised route against
the next most general one.
"""

from collections.abc import Sequence

from starpool.population.fitting.linear import is_linear, linear_posterior
from starpool.population.fitting.posterior import (
    PopulationPosterior,
    emcee_posterior,
    grid_posterior,
    independence_posterior,
    pilot_draws,
)
from starpool.population.likelihood.base import Likelihood
from starpool.population.likelihood.binned import BinnedLikelihood
from starpool.population.likelihood.cells import CellLikelihood
from starpool.population.likelihood.compressed import TOLERANCE, CompressedLikelihood, CompressionCheck
from starpool.population.likelihood.direct import DirectLikelihood
from starpool.population.likelihood.measurements import MeasurementLikelihood
from starpool.population.likelihood.nested import NestedLikelihood
from starpool.population.likelihood.normals import NormalErrorsLikelihood
from starpool.population.likelihood.regression import RegressionLikelihood
from starpool.population.likelihood.selected_regression import ConditionalRegression, SelectedRegression
from starpool.population.likelihood.tabulated import TabulatedLikelihood
from starpool.population.models.base import Population
from starpool.population.models.densities import Mixture, Normal
from starpool.population.models.independent import Independent
from starpool.population.models.multivariate import JointNormal
from starpool.population.models.regression import Regression
from starpool.population.models.space import Space
from starpool.population.objects.covariates import Covariates
from starpool.population.objects.kinds import JointMeasurement, Limit, Object, Samples, are_measurements
from starpool.population.objects.sketch import Sketch
from starpool.population.objects.tabulated import TabulatedObjects
from starpool.sampling.seeds import generator

MAX_STEPS = 40_000
# Beyond this many objects, closed forms take the place of bins where they can.
LARGE_TABLE = 1000
# Up to this many samples in all, their sum takes under half a millisecond.
_FEW_SAMPLES = 50_000
_CHECKED_DRAWS = 32
_MANY_OBJECTS = 50


def choose_likelihood(
    objects: Sequence[Object],
    population: Population,
    sketch: Sketch | None,
    injections: Samples | None,
    covariates: Covariates | None,
    *,
    exact: bool,
) -> Likelihood:
    """The fastest likelihood that applies. With `exact`, independent populations are summed over every sample."""
    if covariates and not covariates.joint:
        assert isinstance(population, Regression)
        if injections:
            kind = SelectedRegression if population.of_covariates else ConditionalRegression
            return kind(objects, population, covariates, injections)
        return (NestedLikelihood if covariates.groups else RegressionLikelihood)(objects, population, covariates)
    if isinstance(objects, TabulatedObjects):
        return TabulatedLikelihood(objects, population)
    if len(objects) > LARGE_TABLE and type(population) is Normal and not injections and are_measurements(objects):
        return MeasurementLikelihood(objects, population)
    if population.binned:
        return BinnedLikelihood(objects, population, injections, sketch or Sketch.of(objects))
    if isinstance(population, Independent) and not exact:
        return CellLikelihood(objects, population, injections)
    measured = [item for item in objects if isinstance(item, JointMeasurement)]
    if isinstance(population, JointNormal) and len(measured) == len(objects):
        return NormalErrorsLikelihood(measured, population, injections)
    return DirectLikelihood(objects, population, injections)


def find_posterior(
    likelihood: Likelihood, *, seed: int, resolution: float, max_steps: int, exact: bool
) -> tuple[Space, PopulationPosterior]:
    """Find the posterior by a method that suits the likelihood. The returned space has the likelihood finally used."""
    if isinstance(likelihood, DirectLikelihood) and isinstance(likelihood.population, JointNormal):
        many = sum(len(item.values) for item in likelihood.objects) > _FEW_SAMPLES
        if many and not exact and (found := _compressed_posterior(likelihood, seed, max_steps)):
            return found
    space = Space(likelihood)
    if space.dimension <= 2:
        # A prior that spans decades spreads the posterior over a longer grid.
        spans_decades = any(one.prior and one.prior.finest for one in space.population.parameters)
        return space, grid_posterior(space, resolution=resolution * (2 if spans_decades else 1))
    if is_linear(likelihood):
        return space, linear_posterior(space)
    if _is_nearly_normal(likelihood):
        posterior = independence_posterior(space, generator(seed, "proposals"))
        if posterior:
            return space, posterior
    return space, emcee_posterior(space, generator(seed, "emcee"), max_steps)


def _is_nearly_normal(likelihood: Likelihood) -> bool:
    """Many objects make a posterior nearly normal, but a mixture's may still have several modes."""
    if sum(not isinstance(item, Limit) for item in likelihood.objects) < _MANY_OBJECTS:
        return False
    population = likelihood.population
    has_mixture = any(isinstance(part, Mixture) for part in population.parts)
    return isinstance(population, Regression | Independent) and not has_mixture


def _compressed_posterior(
    exact: DirectLikelihood, seed: int, max_steps: int
) -> tuple[Space, PopulationPosterior] | None:
    """Fit with the coarsest compression that is accurate at the posterior's own draws. None if there is none."""
    start = Space(exact)
    pilot = CompressedLikelihood(exact, start.theta(start.guess[None]), cuts=0)
    draws = pilot_draws(Space(pilot), generator(seed, "pilot"))
    likelihood = CompressionCheck(exact, draws[:_CHECKED_DRAWS]).coarsest(0)
    while likelihood:
        space = Space(likelihood)
        posterior = emcee_posterior(space, generator(seed, "emcee"), max_steps)
        check = CompressionCheck(exact, posterior.draws[:_CHECKED_DRAWS])
        likelihood.error = check.error(likelihood)
        if likelihood.error < TOLERANCE:
            return space, posterior
        likelihood = check.coarsest(likelihood.cuts + 1)
    return None
