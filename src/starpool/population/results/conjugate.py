"""Summaries of many normal posteriors at once, each mixed over the population's parameters."""

import numpy as np
import pandas as pd
from scipy.special import ndtr, ndtri

from starpool.population.fitting.fit import PopulationFit
from starpool.population.gaussian import shrink
from starpool.population.likelihood.nested import NestedLikelihood
from starpool.population.numerics import blocks
from starpool.population.objects.kinds import normal_summaries
from starpool.population.results.summaries import Ends
from starpool.sampling.intervals import Summary

_BLOCK = 2048  # objects at a time
_MOST_STEPS = 50


def _quantile(centres: np.ndarray, widths: np.ndarray, level: float, mean: np.ndarray, sd: np.ndarray) -> np.ndarray:
    """By Newton's method from the normal approximation, with bisection where a step would leave the bracket."""
    x = mean + ndtri(level) * sd
    # Cantelli's inequality.
    low = mean - sd / np.sqrt(level)
    high = mean + sd / np.sqrt(1 - level)
    for _ in range(_MOST_STEPS if len(centres) > 1 else 0):
        z = (x - centres) / widths
        excess = ndtr(z).mean(axis=0) - level
        step = excess / ((np.exp(-0.5 * z**2) / widths).mean(axis=0) / np.sqrt(2 * np.pi) + 1e-300)
        low = np.where(excess < 0, x, low)
        high = np.where(excess < 0, high, x)
        x = np.where((low <= x - step) & (x - step <= high), x - step, (low + high) / 2)
        if np.all(np.abs(step) < 0.01 * sd):
            break
    return x


def summarise_mixtures(centres: np.ndarray, widths: np.ndarray, ends: Ends) -> np.ndarray:
    """The fields of `Summary` (object, field), for equal mixtures of the normals (component, object)."""
    mean = centres.mean(axis=0)
    sd = np.sqrt(centres.var(axis=0) + (widths**2).mean(axis=0))
    return np.column_stack([mean, sd, *(_quantile(centres, widths, level, mean, sd) for level in ends)])


def _equal_mixing(fit: PopulationFit, method: str, size: int) -> np.ndarray:
    return fit.posterior.draws[:size] if method == "FB" else fit.mixing(method).theta


def conjugate_objects(fit: PopulationFit, ends: Ends) -> pd.DataFrame:
    """`objects.csv`, for a likelihood that is `conjugate`."""
    likelihood = fit.likelihood
    values, errors, _ = normal_summaries(likelihood.objects)
    summaries = np.empty((len(values), len(fit.estimates), len(Summary._fields)))
    for index, method in enumerate(fit.estimates):
        theta = _equal_mixing(fit, method, 2 * likelihood.mixing_size)
        for rows in blocks(len(values), _BLOCK):
            centres, widths = shrink(values[rows], errors[rows], *likelihood.own_normals(theta, rows))
            summaries[rows, index] = summarise_mixtures(centres, widths, ends)
        if fit.is_point(method):
            point = fit.population.point(fit.estimates[method])
            summaries[:, index] = Summary(point, 0.0, point, point)
    names = np.array([item.name for item in likelihood.objects], object)
    labels = {"name": np.repeat(names, len(fit.estimates)), "method": [*fit.estimates] * len(names)}
    numbers = dict(zip(Summary._fields, summaries.reshape(-1, len(Summary._fields)).T, strict=True))
    return pd.DataFrame({**labels, **numbers, "ess": np.nan})


def groups_table(fit: PopulationFit, ends: Ends) -> pd.DataFrame | None:
    """`groups.csv`: the fully Bayesian posterior of each group's own mean, if the objects are nested."""
    likelihood = fit.likelihood
    if not isinstance(likelihood, NestedLikelihood):
        return None
    groups = likelihood.covariates.groups
    assert groups
    means, sds = likelihood.group_means(_equal_mixing(fit, "FB", 4 * likelihood.mixing_size))
    table = pd.DataFrame(summarise_mixtures(means, sds, ends), columns=Summary._fields)
    return pd.concat([pd.DataFrame({"group": groups.names, "objects": np.bincount(groups.of_object)}), table], axis=1)
