"""Fitting a population by full Bayes (FB) and by empirical Bayes (EB, EB-log and EB-inv)."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import partial

import numpy as np

from starpool.io.errors import InputError, listing
from starpool.population.fitting import empirical
from starpool.population.fitting.gaps import without_gaps
from starpool.population.fitting.posterior import MANY_OBJECTS, PopulationPosterior
from starpool.population.fitting.predictive import mixture_quantiles
from starpool.population.fitting.routes import MAX_STEPS, choose_likelihood, find_posterior
from starpool.population.fitting.shared_models import ByModel, fit_each_model
from starpool.population.likelihood.base import Likelihood, Mixing, Reweighted
from starpool.population.likelihood.regression import RegressionLikelihood
from starpool.population.models.base import Population
from starpool.population.models.bounded import PiecewiseConstant
from starpool.population.models.catalogue import build_population, require_objects, with_covariates
from starpool.population.models.custom import CustomPopulation
from starpool.population.models.hyperpriors import Hyperprior
from starpool.population.models.integrated import NormalisedCustom
from starpool.population.models.space import Space
from starpool.population.objects.covariates import Covariates
from starpool.population.objects.kinds import Limit, Object, Samples
from starpool.population.objects.sketch import Sketch
from starpool.population.objects.tabulated import TabulatedObjects
from starpool.sampling.intervals import ONE_SIGMA
from starpool.sampling.seeds import generator

METHODS = ("EB", "EB-log", "EB-inv", "FB")


@dataclass(frozen=True)
class PopulationFit:
    """A population fitted by every method. `theta` is its parameters, in the order of `population.names`."""

    space: Space
    posterior: PopulationPosterior
    estimates: dict[str, np.ndarray]  # theta by method; for FB, the posterior medians
    resampled: dict[str, np.ndarray] = field(default_factory=dict)  # bootstrap estimates by method
    unfinished: Sequence[str] = ()  # the methods whose search for a maximum did not converge
    warnings: Sequence[str] = ()
    covariates: Covariates | None = None
    by_model: ByModel | None = None  # for objects that share a choice of models; `posterior` is then the average

    @property
    def likelihood(self) -> Likelihood:
        return self.space.likelihood

    @property
    def population(self) -> Population:
        return self.space.population

    @property
    def is_selected(self) -> bool:
        """Whether the fit is corrected for selection."""
        return bool(self.likelihood.injections) or isinstance(self.likelihood.objects, TabulatedObjects)

    def draws(self, method: str) -> np.ndarray:
        """Posterior draws of theta for FB. For the other methods, the bootstrap estimates, if any were made."""
        if method == "FB":
            return self.posterior.draws
        return self.resampled.get(method, np.empty((0, self.space.dimension)))

    def interval(self, method: str, levels: Sequence[float] = ONE_SIGMA) -> np.ndarray:
        """Quantiles of `draws`, with the shape (level, parameter). They are NaN where there is no bootstrap."""
        draws = self.draws(method)
        return np.quantile(draws, levels, axis=0) if len(draws) else np.full((len(levels), draws.shape[1]), np.nan)

    def is_point(self, method: str) -> bool:
        """Whether the fitted population has no spread, and so gives every object the same value."""
        has_place_and_spread = self.population.binned and self.space.is_scale.tolist() == [False, True]
        return has_place_and_spread and self.estimates[method][1] == 0

    def mixing(self, method: str) -> Mixing:
        """The values of theta that a method averages over. A spread of 0 becomes the smallest resolvable one."""
        if method == "FB":
            return self.posterior.mixing(self.space)
        theta = self.estimates[method][None]
        least = np.maximum(self.likelihood.narrowest(), 1e-9 * self.space.step.min())
        return Mixing(np.where(self.space.is_scale & (theta == 0), least, theta), np.ones(1))

    def shrunken(self) -> Iterator[Reweighted]:
        """Yield each object's posterior under each method, in the order of `estimates`."""
        return self.likelihood.reweight([self.mixing(method) for method in self.estimates])

    def predictive_quantiles(self, method: str, levels: Sequence[float], column: int = 0) -> np.ndarray:
        """Quantiles of a new object's true value of one pooled parameter. NaN if its marginal is not known.

        Those of FB include the uncertainty of the population.
        """
        if self.is_point(method):
            return np.full(len(levels), self.population.point(self.estimates[method]))
        theta, weights = self.mixing(method)
        marginal = self.population.marginal(column, theta)
        if marginal is None:
            return np.full(len(levels), np.nan)
        population, own = marginal
        return mixture_quantiles(population, Mixing(own, weights), np.array(levels), self.likelihood.objects, column)


def fit_population(
    objects: Sequence[Object],
    population: str | CustomPopulation = "normal",
    *,
    parameters: Sequence[str] = ("x",),
    limits: tuple[float, float] | None = None,
    dof: float = 4.0,
    bins: int | None = None,
    covariates: Covariates | None = None,
    hyperpriors: Mapping[str, Hyperprior] | None = None,
    injections: Samples | None = None,
    resamples: int = 200,
    seed: int = 0,
    resolution: float = 1.0,
    max_steps: int = MAX_STEPS,
    exact: bool = False,
) -> PopulationFit:
    """Fit a population to objects by every method that applies to it.

    Parameters
    ----------
    objects : sequence of Object
        Each object's posterior samples, histogram, measurement or limit. `TabulatedObjects` may each have their own
        selection function, and share a choice of models.
    population : str or CustomPopulation
        A name in `catalogue.POPULATIONS`; or a name for each parameter, joined by a plus.
    parameters : sequence of str
        The names of the objects' pooled parameters.
    limits : (float, float), optional
        The lower and upper limits, for the populations in `catalogue.WITH_LIMITS`.
    dof : float
        Student t's degrees of freedom.
    bins : int, optional
        How many bins a histogram has.
    covariates : Covariates, optional
        The variables on which the population's mean depends linearly.
    hyperpriors : dict of Hyperprior, optional
        By the name of the population's parameter. The others have flat priors.
    injections : Samples, optional
        The simulated objects that were detected, to correct for selection effects.
    resamples : int
        Bootstrap resamples for the intervals of empirical Bayes. With 0 there are no such intervals.
    seed : int
        The seed of the bootstrap and of emcee.
    resolution : float
        A factor on the number of nodes along each axis of the grid.
    max_steps : int
        The most steps that emcee may make.
    exact : bool
        Sum over every sample where the population is a custom one, or has several pooled parameters.
    """
    measured = np.array([not isinstance(item, Limit) for item in objects], dtype=bool)
    apart = "" if measured.all() else ", apart from limits,"
    fewest = Population.fewest_objects if isinstance(population, str) else population.fewest_objects
    if not hyperpriors or measured.sum() < 2:
        advice = " A proper --hyperprior on the spread lets two do." if measured.sum() == 2 else ""
        require_objects(measured.sum(), fewest, f"Pooling (FB and EB-inv){apart}", advice)
    if covariates:
        covariates.check(measured)
    sketch = Sketch.of(objects)
    if isinstance(population, str):
        model = build_population(
            population, sketch, parameters, limits=limits, dof=dof, bins=bins, injections=injections, objects=objects
        )
    else:
        model = NormalisedCustom(population, sketch, binned=len(parameters) == 1 and not exact)
    for column, part in enumerate(model.parts):
        _check_support(part, column, objects, injections)
    if covariates:
        model = with_covariates(model, sketch, covariates, injections)
    if hyperpriors:
        model = model.under(hyperpriors)
    require_objects(measured.sum(), model.fewest_objects, f"A {model.name} population of these parameters{apart}")
    if covariates and covariates.groups:
        between = model.parameters[-1].prior
        covariates.check_groups(measured, is_prior_proper=bool(between and between.is_proper))

    likelihood = choose_likelihood(objects, model, sketch, injections, covariates, exact=exact)
    find = partial(find_posterior, seed=seed, resolution=resolution, max_steps=max_steps, exact=exact)
    space, posterior = without_gaps(likelihood, find)
    warnings = []
    if isinstance(model, NormalisedCustom):
        warnings = model.check_integral(posterior.draws[:12], objects[0].prior_range)

    methods = list(empirical.POWERS) if space.is_scale.any() else ["EB"]
    estimates, unfinished = empirical.maximise(space, posterior, methods)
    resampled = {}
    if resamples and len(objects) > 2 and _is_cheap_to_resample(space):
        rng = generator(seed, "bootstrap")
        spreads = posterior.draws[:, space.is_scale]
        # The jackknife's normal approximation fails near a spread of 0.
        if len(objects) > MANY_OBJECTS and np.all(spreads.mean(axis=0) > 8 * spreads.std(axis=0)):
            resampled = empirical.jackknife(space, posterior, estimates, resamples, rng)
        else:
            resampled = empirical.bootstrap(space, posterior, methods, resamples, rng)
    by_model = None
    if isinstance(objects, TabulatedObjects) and objects.shared:
        # The average of the fits under each set of models replaces the fit under their mixture.
        by_model = fit_each_model(space, posterior, objects, covariates, estimates, seed)
        posterior = by_model.average(space)
        estimates = {method: by_model.estimate(space, method) for method in estimates}
        resampled = {method: by_model.resampled(space, method, draws) for method, draws in resampled.items()}
    estimates["FB"] = np.median(posterior.draws, axis=0)
    return PopulationFit(space, posterior, estimates, resampled, unfinished, warnings, covariates, by_model)


def _is_cheap_to_resample(space: Space) -> bool:
    likelihood = space.likelihood
    closed_form = (
        type(likelihood) is RegressionLikelihood and likelihood.closed_form and space.population.name == "normal"
    )
    return space.dimension <= (4 if closed_form else 2)


def _check_support(population: Population, column: int, objects: Sequence[Object], injections: Samples | None) -> None:
    """Refuse objects outside one pooled parameter's population, and a bin of it in which nothing can be detected."""
    if not population.breaks:
        return
    low, high = population.support
    spans = ((item.name, *item.alone(column).span()) for item in objects)
    if outside := [name for name, start, end in spans if end <= low or start >= high]:
        raise InputError(
            f"{listing(outside)}: entirely outside the {population.name} population's limits, {low:g} to {high:g}. "
            "Widen the limits, or leave these out."
        )
    if injections and isinstance(population, PiecewiseConstant):
        counts, edges = np.histogram(injections.values[:, column], population.breaks)
        for empty in np.flatnonzero(counts == 0):
            raise InputError(
                f"Nothing can be detected from {edges[empty]:g} to {edges[empty + 1]:g}, so that bin "
                "could have any number of objects. Leave it out of the histogram."
            )
