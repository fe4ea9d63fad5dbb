"""Tables of a calibrated population fit, whose intervals include the stellar models' systematic errors."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from starpool.sampling.intervals import ONE_SIGMA
from starpool.whitedwarfs.calibrated.pool import ModelPool
from starpool.whitedwarfs.pooling import moments_gyr, to_gyr

_LEVELS = (0.5, *ONE_SIGMA)


def _quantities(theta: np.ndarray, limits: Sequence[float], rng: np.random.Generator) -> dict[str, np.ndarray]:
    """Draws of each row of the table, from draws (..., 2) of the mean and sd. `limits` truncate, if there are any."""
    from scipy.stats import truncnorm

    mean, sd = theta.reshape(-1, 2).T
    youngest, oldest = limits or (-np.inf, np.inf)
    further = truncnorm.rvs((youngest - mean) / sd, (oldest - mean) / sd, mean, sd, random_state=rng)
    mean_gyr, sd_gyr = moments_gyr(theta.reshape(-1, 2), limits).T
    draws = {"mean": mean, "sd": sd, "mean_gyr": mean_gyr, "sd_gyr": sd_gyr}
    draws |= {"predictive": further, "predictive_gyr": to_gyr(further)}
    return {name: values.reshape(theta.shape[:-1]) for name, values in draws.items()}


def population_table(
    pool: ModelPool, limits: Sequence[float], plain: pd.DataFrame | None, rng: np.random.Generator
) -> pd.DataFrame:
    """Fully Bayesian rows over all models, then the `plain` fit's other rows, shifted and widened to match."""
    by_choice = _quantities(pool.draws, limits, rng)
    mixed = _quantities(pool.mixed_draws, limits, rng)
    rows = []
    for parameter, draws in by_choice.items():
        medians, los, his = np.quantile(draws, _LEVELS, axis=1)
        estimate, lo, hi = np.quantile(draws, _LEVELS)
        shift = estimate - np.median(mixed[parameter])
        rows.append(("FB", parameter, estimate, lo, hi, np.mean(his - los) / 2, np.std(medians), shift))
    names = ["method", "parameter", "estimate", "lo", "hi", "statistical_sd", "model_sd", "shift"]
    table = pd.DataFrame(rows, columns=names)
    if plain is None:
        return table.drop(columns="shift")

    rest = plain[plain.method != "FB"].merge(table[["parameter", "model_sd", "shift"]], on="parameter")
    estimate = np.maximum(rest.estimate + rest["shift"], 0)
    rest = rest.assign(
        statistical_sd=(rest.hi - rest.lo) / 2,
        lo=np.maximum(estimate - np.hypot(rest.estimate - rest.lo, rest.model_sd), 0),
        hi=estimate + np.hypot(rest.hi - rest.estimate, rest.model_sd),
        estimate=estimate,
    )
    return pd.concat([table, rest], ignore_index=True).drop(columns="shift")


def objects_table(pool: ModelPool, names: Sequence[str], plain: pd.DataFrame | None) -> pd.DataFrame:
    """Each star's pooled age. The fully Bayesian rows replace those of the `plain` fit."""
    mean, sd, lo, hi, age_gyr = pool.star_ages.T
    columns = {
        "mean": mean,
        "sd": sd,
        "lo": lo,
        "hi": hi,
        "ess": np.nan,
        "age_gyr": age_gyr,
        "age_gyr_lo": to_gyr(lo),
        "age_gyr_hi": to_gyr(hi),
    }
    table = pd.DataFrame({"name": names, "method": "FB", **columns})
    if plain is None:
        return table
    plain.loc[plain.method == "FB", list(columns)] = table[list(columns)].to_numpy(float)
    return plain
