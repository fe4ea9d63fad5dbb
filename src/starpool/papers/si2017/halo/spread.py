"""Test explanations for Table 6's spread of ages, which is narrower than ours and than Table 5 implies."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy.stats import gaussian_kde

from starpool.io.stored.values import Value
from starpool.papers.si2017.halo.record import PooledHalo
from starpool.papers.si2017.inputs import AGE_COLUMNS, slug
from starpool.population.fitting.fit import PopulationFit, fit_population
from starpool.population.models.hyperpriors import Hyperprior
from starpool.population.objects.kinds import Histogram
from starpool.sampling.intervals import ONE_SIGMA, summarise_histogram
from starpool.whitedwarfs.pooling import moments_gyr, to_gyr

_DRAWS = 40_000
# A prior of 1 / tau is improper at 0, so the result depends on where it is cut off, in dex.
_LEAST_SDS = {"log_prior": 0.01, "log_prior_wide": 0.001}
_MODE_GRID_GYR = np.linspace(0, 6, 301)


class _Variant(NamedTuple):
    variant: str
    sd_gyr: float
    lo: float = np.nan
    hi: float = np.nan
    table5_rms_gyr: float = np.nan  # of FB's columns from the printed ones


def _variant(name: str, sds_gyr: np.ndarray, table5_rms_gyr: float = np.nan) -> _Variant:
    median, low, high = np.quantile(sds_gyr, [0.5, *ONE_SIGMA])
    return _Variant(name, median, low, high, table5_rms_gyr)


def exact_ages_posterior(ages_gyr: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """Draws (draw, 2) of gamma and tau under flat priors, for ages that have no errors."""
    log_ages = np.log10(ages_gyr) + 9
    count = len(log_ages)
    tau = np.sqrt(count * log_ages.var() / rng.chisquare(count - 2, _DRAWS))
    return np.column_stack([rng.normal(log_ages.mean(), tau / np.sqrt(count)), tau])


def _table5_rms_gyr(fit: PopulationFit, names: Sequence[str], printed: Mapping[str, float]) -> float:
    column = list(fit.estimates).index("FB")
    differences = []
    for name, star in zip(names, fit.shrunken(), strict=True):
        assert star.edges is not None
        age = summarise_histogram(to_gyr(star.edges), star.weights[column])
        for end in AGE_COLUMNS:
            differences.append(getattr(age, end) - printed[f"age_{slug(name)}_fb_{end}"])
    return float(np.sqrt(np.mean(np.square(differences))))


def spread_variants(stars: Sequence[Histogram], printed: Mapping[str, float], rng: np.random.Generator) -> pd.DataFrame:
    """The fully Bayesian (FB) spread in Gyr under each explanation, indexed by a short name."""
    names = [star.name for star in stars]
    flat = fit_population(stars, resamples=0)
    sds_gyr = moments_gyr(flat.posterior.draws)[:, 1]
    density = gaussian_kde(sds_gyr[sds_gyr < _MODE_GRID_GYR[-1]])(_MODE_GRID_GYR)
    within_limits = moments_gyr(flat.posterior.draws, stars[0].prior_range)
    printed_means = np.array([printed[f"age_{slug(name)}_fb_mean"] for name in names])
    of_exact_ages = moments_gyr(exact_ages_posterior(printed_means, rng))
    variants = {
        "stated": _variant("The model as the paper states it", sds_gyr, _table5_rms_gyr(flat, names, printed)),
        "mode": _Variant("The mode in place of the median", _MODE_GRID_GYR[density.argmax()]),
        "cut": _variant("Ages beyond the prior's limits left out", within_limits[:, 1]),
        "table5": _variant("Table 5's printed FB means, taken as exact", of_exact_ages[:, 1]),
    }
    for key, least in _LEAST_SDS.items():
        fit = fit_population(stars, hyperpriors={"sd": Hyperprior("log-uniform", (least, 1.0))}, resamples=0)
        sds_gyr = moments_gyr(fit.posterior.draws)[:, 1]
        name = f"A prior of 1/tau, from {least:g} dex"
        variants[key] = _variant(name, sds_gyr, _table5_rms_gyr(fit, names, printed))
    return pd.DataFrame(list(variants.values()), index=list(variants))


def spread_values(variants: pd.DataFrame, halo: PooledHalo) -> dict[str, Value]:
    """Results of our own, which the ledger's notes quote."""
    numbers = {f"spread_{key}_gyr": sd for key, sd in variants.sd_gyr.items()}
    numbers |= {f"spread_{key}_table5_gyr": rms for key, rms in variants.table5_rms_gyr.dropna().items()}
    return {key: Value(number, halo.inputs, unconverged=halo.unconverged) for key, number in numbers.items()}
