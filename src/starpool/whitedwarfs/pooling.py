"""Fit a log-normal population of ages, and report it in log age and in Gyr (Si et al. 2017, Section 5.2)."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from starpool.io.errors import InputError
from starpool.population.fitting.fit import PopulationFit, fit_population
from starpool.population.likelihood.base import Reweighted
from starpool.population.objects.kinds import Object
from starpool.population.results.diagnostics import TRUNCATE
from starpool.population.results.pooled import Pooled, analyse
from starpool.population.results.summaries import with_split_errors
from starpool.sampling.intervals import ONE_SIGMA

FEWEST_STARS = 3
_MOST_STARS_ON_FINE_GRID = 50
# Exponents are cut here, short of overflow.
_LARGEST_EXPONENT = 300


def to_gyr(log_age: Any) -> Any:
    """Convert log10(age / yr) to Gyr (Eq. 17)."""
    return 10 ** (np.minimum(log_age, _LARGEST_EXPONENT) - 9)


def _log_shares_below(log_age: float, mean: np.ndarray, sd: np.ndarray) -> np.ndarray:
    """The log fraction of a log-normal's moments 0, 1 and 2 below `log_age`. `mean` and `sd` are of ln(age / Gyr)."""
    from scipy.special import log_ndtr

    end = (log_age - 9) * np.log(10)
    return np.array([log_ndtr((end - mean) / sd - order * sd) for order in range(3)])


def moments_gyr(theta: np.ndarray, limits: Sequence[float] = ()) -> np.ndarray:
    """The mean and sd of age in Gyr (point, 2), where log age is normal, within `limits` if there are any.

    `theta` (point, 2) contains the mean and sd of log age.
    """
    mean = (theta[:, 0] - 9) * np.log(10)
    sd = np.maximum(theta[:, 1], 1e-7) * np.log(10)
    log_moments = np.array([order * mean + (order * sd) ** 2 / 2 for order in range(3)])
    if limits:
        lower = _log_shares_below(limits[0], mean, sd)
        upper = _log_shares_below(limits[1], mean, sd)
        log_moments += upper + np.log(-np.expm1(lower - upper))
    zeroth, first, second = log_moments
    mean_gyr = np.exp(np.minimum(first - zeroth, _LARGEST_EXPONENT))
    relative_variance = np.expm1(np.minimum(second + zeroth - 2 * first, _LARGEST_EXPONENT))
    sd_gyr = mean_gyr * np.sqrt(np.maximum(relative_variance, 0))
    return np.column_stack([mean_gyr, np.where(theta[:, 1] > 0, sd_gyr, 0)])


def _gyr_draws(theta: np.ndarray, limits: Sequence[float]) -> dict[str, np.ndarray]:
    """Draws of the quantities of `_gyr_rows`, for a truncated population."""
    from scipy.stats import truncnorm

    mean, sd = theta.T
    mean_gyr, sd_gyr = moments_gyr(theta, limits).T
    further = truncnorm.rvs((limits[0] - mean) / sd, (limits[1] - mean) / sd, mean, sd, random_state=0)
    return {"mean_gyr": mean_gyr, "sd_gyr": sd_gyr, "predictive": further, "predictive_gyr": to_gyr(further)}


def _gyr_rows(fit: PopulationFit) -> pd.DataFrame:
    limits = fit.population.breaks
    rows = []
    for method, theta in fit.estimates.items():
        draws = moments_gyr(fit.draws(method), limits)
        estimate = np.median(draws, axis=0) if method == "FB" else moments_gyr(theta[None], limits)[0]
        ends = np.quantile(draws, ONE_SIGMA, axis=0) if len(draws) else np.full((2, 2), np.nan)
        predictive = fit.predictive_quantiles(method, [0.5, *ONE_SIGMA])
        rows += [
            (method, "mean_gyr", estimate[0], *ends[:, 0]),
            (method, "sd_gyr", estimate[1], *ends[:, 1]),
            (method, "predictive", *predictive),
            (method, "predictive_gyr", *to_gyr(predictive)),
        ]
    table = pd.DataFrame(rows, columns=["method", "parameter", "estimate", "lo", "hi"])
    return with_split_errors(table, fit, lambda theta: _gyr_draws(theta, limits))


def _add_gyr(shrunken: Reweighted, rows: list[dict[str, Any]]) -> None:
    ages = to_gyr(shrunken.points)
    for row, weights in zip(rows, shrunken.weights, strict=True):
        row["age_gyr"] = float(weights @ ages) if row["sd"] else 10 ** (row["mean"] - 9)
        row["age_gyr_lo"] = 10 ** (row["lo"] - 9)
        row["age_gyr_hi"] = 10 ** (row["hi"] - 9)


def require_enough(stars: int) -> None:
    if stars < FEWEST_STARS:
        raise InputError(
            f"Pooling needs at least {FEWEST_STARS} stars with an age (for FB and EB-inv), and has {stars}."
        )


def pool_ages(stars: Sequence[Object], *, truncate: bool = False, resamples: int = 200, seed: int = 0) -> Pooled:
    """Fit a normal population to log age. `truncate` renormalises it within the age limits; the paper does not."""
    require_enough(len(stars))
    fit = fit_population(
        stars,
        "truncated-normal" if truncate else "normal",
        limits=stars[0].prior_range if truncate else None,
        resamples=resamples,
        seed=seed,
        resolution=2 if len(stars) <= _MOST_STARS_ON_FINE_GRID else 1,
    )
    return describe_ages(fit)


def describe_ages(fit: PopulationFit) -> Pooled:
    """The tables of a fit to log ages, with their columns and rows in Gyr."""
    pooled = analyse(fit, ["log_age"], more_columns=_add_gyr)
    ranks = {method: rank for rank, method in enumerate(fit.estimates)}
    table = pd.concat([pooled.population, _gyr_rows(fit)])
    table = table.sort_values("method", key=lambda methods: methods.map(ranks), kind="stable")
    warnings = [text.replace(TRUNCATE, "truncate the population (--truncate)") for text in pooled.warnings]
    return replace(pooled, population=table.reset_index(drop=True), warnings=warnings)
