"""Summary tables of a population fit."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any, TypeAlias

import numpy as np
import pandas as pd

from starpool.io.errors import InputError
from starpool.population.fitting.fit import PopulationFit
from starpool.population.likelihood.base import Reweighted
from starpool.population.models.bounded import PiecewiseConstant
from starpool.population.models.densities import NormalWithinLimits
from starpool.population.models.regression import Regression
from starpool.population.objects.kinds import Samples
from starpool.population.results.derived import with_derived
from starpool.sampling.intervals import ONE_SIGMA, Summary, effective_size, summarise_histogram, summarise_samples

# A table's row, by column. The columns vary with the fit, and callers add their own.
Row: TypeAlias = dict[str, Any]
Ends: TypeAlias = tuple[float, float]  # the quantiles at which intervals end


def interval_ends(level: float | None) -> Ends:
    """The quantiles of the central interval with this probability. The default is 68.3%."""
    if level is None:
        return ONE_SIGMA
    if not 0 < level < 1:
        raise InputError(f"--level is a probability between 0 and 1, such as 0.95, not {level:g}.")
    return (1 - level) / 2, (1 + level) / 2


def model_notes(fit: PopulationFit) -> list[str]:
    """Notes on what `population.csv` does not show: a histogram's edges, and any hyperpriors."""
    population = fit.population
    notes = []
    for part in population.parts:
        if isinstance(part, PiecewiseConstant):
            edges = ", ".join(f"{edge:g}" for edge in part.breaks)
            notes.append(f"The histogram's fractions are those between the edges {edges}.")
    if isinstance(population, Regression) and isinstance(population.base, NormalWithinLimits):
        notes.append("The line and its sd describe the normal before it is truncated at the objects' limits.")
    for parameter in population.stated:
        if parameter.prior:
            is_cut = (parameter.low, parameter.high) != parameter.prior.range
            cut = f", from {parameter.low:g} to {parameter.high:g}" if is_cut else ""
            notes.append(f"The prior of {parameter.name} is {parameter.prior}{cut}.")
    return notes


def split_errors(by_model: np.ndarray) -> tuple[float, float]:
    """From draws (model, draw): the 68.3% half-width under one set of models, and the sd of the sets' medians."""
    lo, median, hi = np.quantile(by_model, (ONE_SIGMA[0], 0.5, ONE_SIGMA[1]), axis=1)
    return float(np.mean(hi - lo) / 2), float(np.std(median))


def with_split_errors(
    table: pd.DataFrame, fit: PopulationFit, quantities: Callable[[np.ndarray], Mapping[str, np.ndarray]]
) -> pd.DataFrame:
    """Add `statistical_sd` and `model_sd` to the FB rows of a table of `quantities`, which depend on theta."""
    if not fit.by_model:
        return table
    sets, size, dimension = fit.by_model.draws.shape
    draws = quantities(fit.by_model.draws.reshape(-1, dimension))
    errors = {name: split_errors(values.reshape(sets, size)) for name, values in draws.items()}
    statistical, model = np.where(
        table.method == "FB", np.transpose([errors[name] for name in table.parameter]), np.nan
    )
    return table.assign(statistical_sd=statistical, model_sd=model)


def population_table(
    fit: PopulationFit, ends: Ends, fully_bayesian: Mapping[str, np.ndarray], exposure: float | None
) -> pd.DataFrame:
    """The rows of `population.csv`, given FB's draws. The other methods' intervals need a bootstrap."""
    rows = []
    for method, theta in fit.estimates.items():
        best = with_derived(fit, theta[None], exposure, poisson=False)
        by_name = fully_bayesian if method == "FB" else with_derived(fit, fit.draws(method), exposure, poisson=True)
        for name, draws in by_name.items():
            estimate = np.median(draws) if method == "FB" else best[name][0]
            interval = np.quantile(draws, ends) if len(draws) else (np.nan, np.nan)
            rows.append((method, name, estimate, *interval))
    table = pd.DataFrame(rows, columns=["method", "parameter", "estimate", "lo", "hi"])
    return with_split_errors(table, fit, lambda theta: with_derived(fit, theta, exposure, poisson=False))


def predictive_table(fit: PopulationFit, parameters: Sequence[str], ends: Ends) -> pd.DataFrame:
    """The median and central interval of a new object's true value. Any covariates are set to their means."""
    rows = []
    for method in fit.estimates:
        for column, parameter in enumerate(parameters):
            found = fit.predictive_quantiles(method, [0.5, *ends], column)
            if not np.isnan(found).all():
                rows.append((method, parameter, *found))
    table = pd.DataFrame(rows, columns=["method", "parameter", "estimate", "lo", "hi"])
    if isinstance(fit.population, Regression):
        for name, value in zip(fit.population.covariates, fit.population.pivot, strict=True):
            table[f"at_{name}"] = value
    return table


def object_ess(item: Samples, weights: np.ndarray) -> float:
    """Kish's effective sample size of the distinct samples, corrected for autocorrelation.

    The correction is added to its inverse. It is NaN if the points are not random samples.
    """
    if item.efficiency == np.inf:
        return np.nan
    from_autocorrelation = max(1 / item.efficiency - item.copies, 0) * item.variance_floor()
    return 1 / (item.copies / effective_size(weights) + from_autocorrelation)


def _summaries(values: np.ndarray, weightings: Iterable[np.ndarray], ends: Ends) -> list[Summary]:
    order = np.argsort(values)
    ordered = values[order]
    return [summarise_samples(ordered, weights[order], ends) for weights in weightings]


def object_rows(fit: PopulationFit, shrunken: Reweighted, parameters: Sequence[str], ends: Ends) -> list[Row]:
    """One object's rows of `objects.csv`."""
    item = shrunken.item
    rows = []
    sizes = [object_ess(item, weights) if isinstance(item, Samples) else np.nan for weights in shrunken.weights]
    for column, parameter in enumerate(parameters):
        if shrunken.edges is None:
            summaries = _summaries(shrunken.values[:, column], shrunken.weights, ends)
        else:
            summaries = [summarise_histogram(shrunken.edges, weights, ends) for weights in shrunken.weights]
        for method, summary, ess in zip(fit.estimates, summaries, sizes, strict=True):
            if fit.is_point(method):
                point = fit.population.point(fit.estimates[method])
                summary = Summary(point, 0.0, point, point)
            label = {"parameter": parameter} if len(parameters) > 1 else {}
            rows.append({"name": item.name, "method": method, **label, **summary._asdict(), "ess": ess})
    return rows


def column_rows(fit: PopulationFit, shrunken: Reweighted, parameters: Sequence[str], ends: Ends) -> list[Row]:
    """Summaries of every column of an object's chain, before and after re-weighting to the population."""
    item = shrunken.item
    if not isinstance(item, Samples):
        return []
    methods = ["case-by-case", *fit.estimates]
    weightings = [item.posterior_weights(), *shrunken.weights]
    pooled_columns = dict(zip(parameters, item.values.T, strict=True))
    rows = []
    for column, values in {**pooled_columns, **item.others}.items():
        if np.isfinite(values).all():
            summaries = _summaries(values, weightings, ends)
        else:
            summaries = [Summary(np.nan, np.nan, np.nan, np.nan)] * len(methods)
        for method, summary in zip(methods, summaries, strict=True):
            rows.append({"name": item.name, "method": method, "column": column, **summary._asdict()})
    return rows
