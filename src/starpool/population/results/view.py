"""The data behind the figure of a pooled fit, in a form that can be stored. FB is the fully Bayesian fit."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
from scipy.special import softmax

from starpool.io.atomic import PathLike
from starpool.io.stored.store import load_record, save_record
from starpool.population.likelihood.base import Likelihood
from starpool.population.likelihood.regression import RegressionLikelihood
from starpool.population.likelihood.selected_regression import SelectedRegression
from starpool.population.models.base import Population
from starpool.population.models.bounded import LogHistogram
from starpool.population.models.densities import LogNormal, Normal, PowerLaw
from starpool.population.models.regression import Regression
from starpool.population.numerics import choose_columns
from starpool.population.objects.kinds import Limit, Object, SplitMeasurement
from starpool.population.objects.tabulated import TabulatedObjects
from starpool.population.results.pooled import Pooled, shown_rows
from starpool.sampling.intervals import NINETY_FIVE, ONE_SIGMA
from starpool.sampling.seeds import generator

_POINTS = 300
_REPLICAS = 200


@dataclass(frozen=True)
class ParameterView:
    """The plotted data of one pooled parameter. A table is empty if the marginal population is not known."""

    name: str
    log: bool  # Its axis is logarithmic, and its density is per dex.
    density: pd.DataFrame  # x, and the population density's lo, median and hi
    check: pd.DataFrame  # x, and the shares below it: of the objects, and of as many drawn from the population
    objects: pd.DataFrame  # alone and under FB; `limit` is -1 for an upper limit and +1 for a lower one


@dataclass(frozen=True)
class LineView:
    """The regression line against one covariate, with any others fixed at their means."""

    name: str
    line: pd.DataFrame  # x; the line's lo, median and hi; and the ends of a further object's interval
    objects: pd.DataFrame  # x and x_error; y, lo and hi, alone; and limit


@dataclass(frozen=True)
class PoolView:
    """All the data of the figure."""

    parameters: Sequence[ParameterView]
    draws: pd.DataFrame
    estimates: pd.DataFrame  # by method
    lines: Sequence[LineView] = ()
    level: float = ONE_SIGMA[1] - ONE_SIGMA[0]
    has_covariates: bool = False


def _as_given(item: Object, levels: np.ndarray) -> np.ndarray:
    """Quantiles, except that a catalogue's value stays in the middle of its errors, and a limit has none."""
    if isinstance(item, SplitMeasurement):
        return replace(item, share_below=0.5).quantiles(levels)
    return np.full(len(levels), item.value) if isinstance(item, Limit) else item.quantiles(levels)


def _before_and_after(pooled: Pooled, column: int) -> pd.DataFrame:
    """Each object's summary before pooling and under FB. Of many objects, only a subset."""
    under_fb = pooled.objects[pooled.objects["method"] == "FB"].iloc[column :: len(pooled.parameters)]
    rows = shown_rows(len(under_fb))
    items = [pooled.fit.likelihood.objects[row].alone(column) for row in rows]
    levels = np.array([0.5, *pooled.ends])
    median, lower, upper = np.transpose([_as_given(item, levels) for item in items])
    sides = [item.side if isinstance(item, Limit) else 0 for item in items]
    shown = under_fb.iloc[rows][["name", "mean", "lo", "hi"]]
    # A limit's mean may lie far out in the population's tail, and would take the axis with it.
    shown = shown.assign(mean=shown["mean"].where(np.equal(sides, 0) | shown["mean"].between(shown["lo"], shown["hi"])))
    return shown.assign(alone=median, alone_lo=lower, alone_hi=upper, limit=sides)


def _axis(pooled: Pooled, column: int, population: Population, objects: pd.DataFrame, *, log: bool) -> np.ndarray:
    """A grid that covers the objects and most of the population, within the population's support."""
    scale, unscale = (np.log, np.exp) if log else (np.asarray, np.asarray)
    ends = scale(np.array([np.quantile(objects["lo"], 0.002), np.quantile(objects["hi"], 0.998)]))
    wanted = scale(pooled.fit.predictive_quantiles("FB", [0.01, 0.99], column))
    reach = np.ptp(ends) * np.array([-1, 1])
    low = np.clip(wanted[0], ends[0] + reach[0], ends[0] + 0.08 * reach[0])
    high = np.clip(wanted[1], ends[1] + 0.08 * reach[1], ends[1] + reach[1])
    low, high = scale(np.clip(unscale([low, high]), *population.support))
    return unscale(np.linspace(low, high, _POINTS))


def _density(
    population: Population, theta: np.ndarray, x: np.ndarray, ends: Sequence[float], *, log: bool
) -> pd.DataFrame:
    """The first and last points lie half a step in, as a density may be infinite at its limits."""
    x = np.r_[(x[0] + x[1]) / 2, x[1:-1], (x[-2] + x[-1]) / 2]
    densities = np.exp(population.log_density(x[:, None], theta)) * (x * np.log(10) if log else 1)
    lower, median, upper = np.quantile(densities, [ends[0], 0.5, ends[1]], axis=0)
    return pd.DataFrame({"x": x, "lo": lower, "median": median, "hi": upper})


def _replica_of(
    likelihood: Likelihood, row: int, theta: np.ndarray, x: np.ndarray, rng: np.random.Generator
) -> np.ndarray:
    """Draws of one object's true value, where each object has its own population or selection."""
    population, own = likelihood.population_of(row, theta)
    if isinstance(likelihood.objects, TabulatedObjects):
        edges = likelihood.objects.edges
        chances = likelihood.objects.selection[row]
    elif found := likelihood.injections:
        edges = x[:: len(x) // 60]
        chances = np.histogram(found.values[:, 0], edges, weights=found.likelihood_weights()[0])[0] / np.diff(edges)
    else:
        assert isinstance(population, Normal)
        return population.draw(own, rng)
    bins = choose_columns(population.bin_masses(edges, own) * chances, rng)
    return rng.uniform(edges[bins], edges[bins + 1])


def _replicas(pooled: Pooled, column: int, x: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """Posterior predictive replicates: for some draws of theta, the empirical CDF of a simulated detected sample.

    Each sample has as many objects as are shown.
    """
    fit = pooled.fit
    theta = fit.posterior.draws[:_REPLICAS]
    rows = shown_rows(len(fit.likelihood.objects))
    likelihood = fit.likelihood
    by_covariates = isinstance(likelihood, SelectedRegression) and likelihood.by_covariates
    if isinstance(likelihood.objects, TabulatedObjects) or (
        isinstance(likelihood, RegressionLikelihood) and not by_covariates
    ):
        return _shares_below(np.transpose([_replica_of(likelihood, row, theta, x, rng) for row in rows]), x)
    if found := fit.likelihood.injections:
        own, _ = found.likelihood_weights()
        bins = np.searchsorted(x, found.values[:, column])
        # Normalised in logs, as a population between sparse injections underflows at all of them.
        densities = (softmax(fit.population.log_density(found.values, point[None])[0]) for point in theta)
        masses = np.array([np.bincount(bins, own * density, len(x) + 1) for density in densities])
    else:
        # A regression's own marginal is at the covariates' mean, and the objects are not.
        population = fit.population
        marginal_of = population.joint_marginal if isinstance(population, Regression) else population.marginal
        marginal = marginal_of(column, theta)
        assert marginal
        masses = np.maximum(np.diff(marginal[0].cdf(x, marginal[1]), prepend=0, append=1), 0)
    counts = rng.multinomial(len(rows), masses / masses.sum(axis=1, keepdims=True))
    return np.cumsum(counts[:, :-1], axis=1) / len(rows)


def _shares_below(values: np.ndarray, x: np.ndarray) -> np.ndarray:
    """The empirical CDF at `x` of each row of `values` (draw, object)."""
    return np.array([np.searchsorted(np.sort(row), x) for row in values]) / values.shape[1]


def _check(pooled: Pooled, column: int, x: np.ndarray) -> pd.DataFrame:
    observed = _shares_below(pooled.true_values[:, :, column].T, x)
    replicas = _replicas(pooled, column, x, generator(0, "predictive check"))
    lower, upper = np.quantile(replicas, NINETY_FIVE, axis=0)
    own_lower, median, own_upper = np.quantile(observed, [NINETY_FIVE[0], 0.5, NINETY_FIVE[1]], axis=0)
    shares = {"lo": lower, "hi": upper, "objects_lo": own_lower, "objects": median, "objects_hi": own_upper}
    return pd.DataFrame({"x": x, **shares})


def _parameter_view(pooled: Pooled, column: int) -> ParameterView:
    name = pooled.parameters[column]
    objects = _before_and_after(pooled, column)
    marginal = pooled.fit.population.marginal(column, pooled.fit.posterior.draws[:500])
    if marginal is None:
        return ParameterView(name, False, pd.DataFrame(), pd.DataFrame(), objects)
    population, theta = marginal
    log = isinstance(population, LogNormal | PowerLaw | LogHistogram) and bool(objects["lo"].min() > 0)
    x = _axis(pooled, column, population, objects, log=log)
    density = _density(population, theta, x, pooled.ends, log=log)
    return ParameterView(name, log, density, _check(pooled, column, x), objects)


def _line_view(pooled: Pooled, which: int, shown: pd.DataFrame) -> LineView:
    population = pooled.fit.population
    covariates = pooled.fit.covariates
    assert isinstance(population, Regression)
    assert covariates
    log = isinstance(population.base, LogNormal)
    theta = pooled.fit.posterior.draws
    rows = shown_rows(len(covariates.values))
    values = covariates.values[rows]

    margin = 0.05 * np.ptp(values[:, which])
    x = np.linspace(values[:, which].min() - margin, values[:, which].max() + margin, 40)
    centre = population.at(population.pivot, theta)
    slopes = population.slopes(theta)
    lines = centre[:, :1] + slopes[:, [which]] * (x - population.pivot[which])
    further = population.base.draw(centre, generator(0, "further objects"))
    further = lines + ((np.log(further) if log else further) - centre[:, 0])[:, None]
    low, high = pooled.ends
    curves = np.vstack([np.quantile(lines, [low, 0.5, high], axis=0), np.quantile(further, [low, high], axis=0)])
    names = ["lo", "median", "hi", "further_lo", "further_hi"]
    line = pd.DataFrame(np.exp(curves.T) if log else curves.T, columns=names).assign(x=x)

    # What the other covariates explain is taken out of each object.
    explained = np.delete((values - population.pivot) * np.median(slopes, axis=0), which, axis=1).sum(axis=1)[:, None]
    own = shown[["alone", "alone_lo", "alone_hi"]].to_numpy()
    objects = pd.DataFrame(own * np.exp(-explained) if log else own - explained, columns=["y", "lo", "hi"])
    objects = objects.assign(x=values[:, which], x_error=covariates.errors[rows, which], limit=shown["limit"].array)
    return LineView(covariates.names[which], line, objects)


def view(pooled: Pooled) -> PoolView:
    """Compute the data of the figure."""
    fit = pooled.fit
    covariates = fit.covariates.names if fit.covariates else ()
    parameters = [_parameter_view(pooled, k) for k, name in enumerate(pooled.parameters) if name not in covariates]
    categories = fit.covariates.categories if fit.covariates else ()
    numeric = [which for which, name in enumerate(covariates) if name not in categories]
    return PoolView(
        parameters=parameters,
        draws=pd.DataFrame(fit.population.reported(fit.posterior.draws)),
        estimates=pooled.population.pivot(index="method", columns="parameter", values="estimate").loc[[*fit.estimates]],
        lines=[_line_view(pooled, which, parameters[0].objects) for which in numeric],
        has_covariates=bool(covariates),
        level=pooled.ends[1] - pooled.ends[0],
    )


def save_view(path: PathLike, shown: PoolView) -> None:
    """Store the view of a fit with one pooled parameter and no covariates."""
    (first,) = shown.parameters
    parts = {
        "x": first.density["x"].to_numpy(),
        "band": first.density[["lo", "median", "hi"]].to_numpy().T,
        "log": first.log,
        "check": first.check.to_dict("split"),
        "draws": shown.draws.to_dict("split"),
        "estimates": shown.estimates.to_dict("split"),
        "objects": first.objects.to_dict("split"),
    }
    save_record(path, "pool view", parts)


def load_view(path: PathLike) -> PoolView:
    """Read a stored view. The predictive check and the limits are optional, as older files lack them."""
    parts = load_record(path, "pool view")
    density = pd.DataFrame(np.transpose(parts["band"]), columns=["lo", "median", "hi"]).assign(x=parts["x"])
    objects = pd.DataFrame(**parts["objects"])
    objects["limit"] = objects.get("limit", 0)
    first = ParameterView("x", parts.get("log", False), density, pd.DataFrame(**parts.get("check", {})), objects)
    return PoolView([first], pd.DataFrame(**parts["draws"]), pd.DataFrame(**parts["estimates"]))
