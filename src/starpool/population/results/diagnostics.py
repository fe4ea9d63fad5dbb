"""Diagnostics of a population fit, with warnings that say how to fix each problem."""

from typing import Any, TypeAlias

import numpy as np
import pandas as pd

from starpool.io.errors import listing
from starpool.population.fitting.fit import PopulationFit
from starpool.population.fitting.gaps import INJECTIONS_FOR_AN_OBJECT
from starpool.population.likelihood.base import Likelihood, Reweighted
from starpool.population.likelihood.binned import BinnedLikelihood
from starpool.population.likelihood.compressed import CompressedLikelihood
from starpool.population.likelihood.direct import DirectLikelihood
from starpool.population.likelihood.regression import RegressionLikelihood
from starpool.population.models.bounded import PiecewiseConstant
from starpool.population.models.integrated import NormalisedCustom
from starpool.population.models.regression import Regression
from starpool.population.numerics import blocks
from starpool.population.objects.completeness import BEYOND
from starpool.population.objects.kinds import Samples
from starpool.population.objects.tabulated import TabulatedObjects
from starpool.population.results.summaries import Row, object_ess
from starpool.sampling.convergence import pareto_k

TRUNCATE = "use a truncated normal"  # A command with its own option for this replaces these words.
MIN_OBJECT_ESS = 50
MAX_PARETO_K = 0.7
MAX_VARIANCE = 1.0  # of the log likelihood, from Monte Carlo noise
# The share of a posterior, or of a population, that may fail a check before a warning is given.
_TOLERATED = 0.05

# The `checks` of run.json. Which keys it has depends on the kind of fit, and each check adds its own.
Figures: TypeAlias = dict[str, Any]


def check_object(shrunken: Reweighted) -> Row:
    """An object's row of `diagnostics.csv`, from its fully Bayesian (FB) weights, which come last."""
    item = shrunken.item
    weights = shrunken.weights[-1]
    x = shrunken.points
    mean = weights @ x
    reach = 0.2 * np.sqrt(weights @ (x - mean) ** 2)
    low, high = item.prior_range
    at_limit = weights[(x < low + reach) | (x > high - reach)].sum()
    flags = ["prior_edge"] if at_limit > 0.01 else []

    samples = ess = tail_shape = np.nan
    if isinstance(item, Samples) and item.efficiency < np.inf:
        samples = len(weights)
        ess = object_ess(item, weights)
        tail_shape = pareto_k(weights)
        if ess < MIN_OBJECT_ESS:
            flags.append("low_ess")
        # A large k beside many effective samples comes from weights that are uneven but bounded.
        if tail_shape > MAX_PARETO_K and ess < 1000:
            flags.append("heavy_tail")
    return {"name": item.name, "samples": samples, "ess": ess, "pareto_k": tail_shape, "flags": ";".join(flags)}


def _flagged(rows: pd.DataFrame, flag: str) -> list[str]:
    return list(rows["name"][rows["flags"].str.contains(flag)])


def check_fit(fit: PopulationFit, rows: pd.DataFrame) -> tuple[Figures, list[str]]:
    """The diagnostic values for `run.json`, and the warnings. `rows` are those of `check_object`."""
    figures: Figures = {}
    warnings = [*fit.warnings, *_check_search(fit, figures)]
    warnings += _check_prior_ends(fit)
    if outliers := _flagged(rows, "outlier"):
        warnings.append(
            f"A normal population cannot explain {listing(outliers)}. Such objects widen the spread, and pull the mean "
            "and any slope. Check them, or add --population student-t."
        )
    warnings += _check_sampling_prior(fit, _flagged(rows, "prior_edge"), figures)
    if low_ess := _flagged(rows, "low_ess"):
        warnings.append(
            f"Under {MIN_OBJECT_ESS} effective samples remain for {listing(low_ess)}: the population is too "
            "narrow for, or too far from, their samples. Run longer chains, or sample them again under a prior "
            "close to the fitted population and give that prior."
        )
    if heavy_tailed := _flagged(rows, "heavy_tail"):
        warnings.append(
            f"Pareto k is over {MAX_PARETO_K} for {listing(heavy_tailed)}: the population extends beyond their "
            "samples, so a few samples dominate the weights. Sample them again under a wider prior."
        )
    if fit.likelihood.injections or rows["ess"].notna().any():
        warnings += _check_noise(fit, list(rows["name"]), figures)
    return figures, warnings


def _check_search(fit: PopulationFit, figures: Figures) -> list[str]:
    warnings = [f"The search for {method}'s maximum did not converge. Use FB." for method in fit.unfinished]
    if fit.is_point("EB"):
        warnings.append("EB found no spread, so it gives every object one value with no error. Use FB or EB-log.")
    if fit.covariates and not fit.covariates.groups and fit.estimates["EB"][1] == 0:
        warnings.append("EB found no spread, so it puts every object on the line. Use FB or EB-log.")
    if state := fit.posterior.convergence:
        figures["convergence"] = state._asdict()
    return warnings + convergence_warning(fit)


def convergence_warning(fit: PopulationFit, which: str = "") -> list[str]:
    state = fit.posterior.convergence
    if state is None or state.converged:
        return []
    advice = state.advice("Raise --max-steps, or try a simpler population.")
    return [f"emcee did not converge{which} ({state}). {advice}"]


def _check_prior_ends(fit: PopulationFit) -> list[str]:
    warnings = []
    if isinstance(fit.population, Regression) and fit.population.share_at_bounds(fit.posterior.draws) > _TOLERATED:
        warnings.append(
            "The line reaches the limit of its prior at some objects, which flattens it: the slopes depend on that "
            "limit. Pool ranges of the covariate separately."
        )
    reported = fit.population.reported(fit.posterior.draws)
    for parameter in fit.population.stated:
        draws = reported[parameter.name]
        if parameter.name.startswith(("fraction", "correlation")):
            continue  # Their limits follow from their definitions.
        ends = [parameter.low, parameter.high]
        if parameter.low == 0 and (parameter.is_scale or parameter.stretched):
            ends = [parameter.high]
        for end in filter(np.isfinite, ends):
            distances = draws - end
            if parameter.stretched:  # Its posterior may span decades.
                distances = np.arcsinh(draws / parameter.step) - np.arcsinh(end / parameter.step)
            near_end = np.abs(distances) < 0.2 * distances.std()
            if near_end.mean() > 0.02:
                warnings.append(
                    f"The posterior of {parameter.name} reaches the limit of its prior, {end:.4g}: "
                    "the data do not constrain it there, so its interval depends on that limit."
                )
    return warnings


def _share_within(fit: PopulationFit, low: float, high: float) -> float | None:
    """The first parameter's probability between `low` and `high`. With covariates, the mean over the objects.

    It is None if there are no such limits, or if the population has no marginal in closed form.
    """
    ends = np.array([low, high])
    if not np.isfinite(ends).any():
        return None
    theta, weights = fit.mixing("FB")
    if isinstance(fit.likelihood, RegressionLikelihood):
        count = len(fit.likelihood.objects)
        seen = [fit.likelihood.population_of(index, theta) for index in range(0, count, count // 100 + 1)]
        return float(np.mean([weights @ population.bin_masses(ends, own)[:, 0] for population, own in seen]))
    if not fit.population.binned or isinstance(fit.population, NormalisedCustom):
        return None
    return weights @ fit.population.bin_masses(ends, theta)[:, 0]


def _check_sampling_prior(fit: PopulationFit, at_edge: list[str], figures: Figures) -> list[str]:
    low, high = fit.likelihood.objects[0].prior_range
    if isinstance(fit.likelihood.objects, TabulatedObjects):
        return []  # Their selection functions end where their prior does.
    if (within := _share_within(fit, low, high)) is None:
        return []
    beyond = max(1 - float(within), 0)
    figures["population_beyond_prior"] = beyond
    if beyond < _TOLERATED and not (at_edge and beyond > _TOLERATED / 5):
        return []
    who = f" It truncates the posteriors of {listing(at_edge)}." if at_edge else " No object is near its limits."
    return [
        f"{beyond:.0%} of the population lies beyond the prior that the objects were fitted under, {low:.6g} to "
        f"{high:.6g}.{who} Fit them under a wider prior or, if these limits are physical, {TRUNCATE}."
    ]


def check_selection_range(fit: PopulationFit) -> list[str]:
    """Warn of a population that extends beyond the injections, or the table of completeness."""
    found = fit.likelihood.injections
    assert found
    if BEYOND in found.others and found.values.shape[1] > 1:
        logs = fit.population.log_density(found.values, fit.estimates["FB"][None])[0]
        share = np.average(found.others[BEYOND], weights=found.likelihood_weights()[0] * np.exp(logs - logs.max()))
        if share <= _TOLERATED:
            return []
        return [
            f"{share:.0%} of the detections are expected beyond the table, where the selection is not known. "
            "The fit and any rate extrapolate there. Extend the table."
        ]
    low, high = found.prior_range
    within = _share_within(fit, low, high)
    if within is None or within > 1 - _TOLERATED:
        return []
    return [
        f"{1 - within:.0%} of the population lies beyond {low:.6g} to {high:.6g}, where the selection is not known. "
        "The fit and any rate extrapolate there. Extend the selection, or give the population those limits."
    ]


def _check_noise(fit: PopulationFit, names: list[str], figures: Figures) -> list[str]:
    likelihood = fit.likelihood
    is_compressed = isinstance(likelihood, CompressedLikelihood)
    theta = fit.posterior.draws[: 40 if is_compressed else 200]  # There, each costs a sum over all samples.
    shares, selection = likelihood.variance(theta)
    variance = shares.sum(axis=0) + selection
    figures["log_likelihood_variance"] = {"median": np.median(variance), "95th_percentile": np.quantile(variance, 0.95)}

    warnings = _check_samples(shares, names)
    if likelihood.injections and likelihood.injections.efficiency < np.inf:
        sizes = 1 / np.maximum(likelihood.selection_variance(theta), 1e-300)
        figures["injections_effective_size"] = {"median": np.median(sizes), "5th_percentile": np.quantile(sizes, 0.05)}
        warnings += _check_injections(sizes, selection, len(names))
    if isinstance(likelihood, CompressedLikelihood):
        figures["compression"] = {"normals_per_object": 2**likelihood.cuts, "error": likelihood.error}
    if isinstance(likelihood, BinnedLikelihood) and not isinstance(fit.population, PiecewiseConstant):
        figures["binning_bound_per_object"] = likelihood.error_bounds(fit.estimates["FB"][None]).max()
    if likelihood.approximate:
        error = _binning_error(likelihood, theta[:6])
        figures["binning_error"] = error
        if error > max(0.2, np.sqrt(np.median(variance))):
            warnings.append(
                f"Binning changes the log likelihood by {error:.2g} across the posterior: the population has features "
                "narrower than the samples resolve. Give longer chains, or pool the parameter's logarithm."
            )
    return warnings


def _check_samples(shares: np.ndarray, names: list[str]) -> list[str]:
    """`shares` (object, draw) are the objects' parts of the log likelihood's variance."""
    noisy = shares.sum(axis=0) > MAX_VARIANCE
    if noisy.mean() <= _TOLERATED:
        return []
    worst = np.argsort(-shares[:, noisy].mean(axis=1))[:5]
    return [
        f"Over {noisy.mean():.0%} of the posterior, the population is too narrow for the samples to resolve: the log "
        f"likelihood's Monte Carlo variance is above {MAX_VARIANCE:g}. Most comes from "
        f"{listing(names[i] for i in worst)}. Give longer chains, or sample again under a narrower prior."
    ]


def _check_injections(effective_sizes: np.ndarray, variances: np.ndarray, objects: int) -> list[str]:
    too_few = (effective_sizes < INJECTIONS_FOR_AN_OBJECT * objects) | (variances > MAX_VARIANCE)
    if too_few.mean() <= _TOLERATED:
        return []
    return [
        f"The injections' effective size falls to {np.quantile(effective_sizes, 0.05):.0f}, too few for "
        f"{objects} objects, which need {max(INJECTIONS_FOR_AN_OBJECT * objects, objects**2)}. "
        "Make more injections, over a range that covers the population."
    ]


def _binning_error(likelihood: Likelihood, theta: np.ndarray) -> float:
    """The median absolute deviation of the binned log likelihood from the sum over all samples, up to a constant."""
    objects = likelihood.objects
    if isinstance(likelihood, RegressionLikelihood):  # It is compared before any correction for selection.
        binned = np.vstack(list(likelihood.uncorrected(theta))).sum(axis=0)
        *_, of_covariates = likelihood.own_lines(theta, slice(None))
        exact = np.atleast_2d(of_covariates).sum(axis=1)
        for index, item in enumerate(objects):
            seen, own = likelihood.population_of(index, theta)
            exact = exact + DirectLikelihood([item], seen, None)(own)
    else:
        binned = likelihood(theta)
        # A few at a time, as this copies their samples.
        parts = (objects[rows] for rows in blocks(len(objects), 50))
        exact = sum(DirectLikelihood(some, likelihood.population, likelihood.injections)(theta) for some in parts)
    with np.errstate(invalid="ignore"):
        difference = np.nan_to_num(exact - binned, nan=0, neginf=-1e6)
    return float(np.median(np.abs(difference - np.median(difference))))
