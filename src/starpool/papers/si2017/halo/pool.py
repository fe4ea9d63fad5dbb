"""The pooled ages of the halo stars (Section 5.2), from photometry or from the printed summaries."""

import logging
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd

from starpool.io.errors import listing
from starpool.papers.si2017.halo.record import (
    EDGES_GYR,
    SHOWN,
    PooledHalo,
    inputs_of,
    is_misfit,
    load_stars,
    unconverged_stars,
)
from starpool.papers.si2017.samplers.mcem import refit_by_mcem
from starpool.population.fitting.fit import PopulationFit
from starpool.population.objects.kinds import Histogram
from starpool.sampling.intervals import summarise_histogram
from starpool.sampling.seeds import generator
from starpool.whitedwarfs.pooling import describe_ages, moments_gyr, pool_ages, to_gyr

log = logging.getLogger(__name__)

_AGE_COLUMNS = ["name", "method", "age_gyr", "age_gyr_lo", "age_gyr_hi"]


@dataclass(frozen=True)
class PoolSettings:
    """`si2017.population` of the config."""

    truncate: bool
    bootstrap: int  # the number of resamples


def _density_gyr(log_age_edges: np.ndarray, masses: np.ndarray) -> np.ndarray:
    cumulative = np.interp(EDGES_GYR, to_gyr(log_age_edges), np.r_[0, np.cumsum(masses)])
    return np.diff(cumulative) / np.diff(EDGES_GYR)


def _densities(stars: Sequence[Histogram], fit: PopulationFit) -> dict[str, dict[str, np.ndarray]]:
    densities = {}
    for star, shrunken in zip(stars, fit.shrunken(), strict=True):
        assert shrunken.edges is not None
        densities[star.name] = {"case-by-case": _density_gyr(star.edges, star.masses)}
        for method, weights in zip(fit.estimates, shrunken.weights, strict=True):
            densities[star.name][method] = _density_gyr(shrunken.edges, weights)
    return densities


def _case_by_case(stars: Sequence[Histogram]) -> pd.DataFrame:
    rows = []
    for star in stars:
        age = summarise_histogram(to_gyr(star.edges), star.masses)
        rows.append((star.name, "case-by-case", age.mean, age.lo, age.hi, age.mean))
    return pd.DataFrame(rows, columns=[*_AGE_COLUMNS, "grid_age_gyr"])


def pool_halo(route: str, fits: list[Path], settings: PoolSettings, seed: int, pooled: Path) -> None:
    """Store a `PooledHalo`. The stars' `fits` are to their photometry, which is synthetic for `summaries`."""
    stars, stored = load_stars(fits)
    on_grid = pool_ages(stars, truncate=settings.truncate, resamples=settings.bootstrap, seed=seed)
    # The paper's Monte Carlo EM is for a plain normal.
    result = on_grid if settings.truncate else describe_ages(refit_by_mcem(on_grid.fit, generator(seed, "mcem")))
    for warning in result.warnings:
        log.warning("From %s: %s", route, warning)

    ages = result.objects[_AGE_COLUMNS].assign(grid_age_gyr=on_grid.objects.age_gyr)
    ages = pd.concat([ages, _case_by_case(stars)])
    population = result.population[["method", "parameter", "estimate", "lo", "hi"]]
    if route == "photometry":
        ages["flags"] = ages.name.map({fit.names[0]: fit.flags[0] for fit in stored})
        detail = "It is pooled from the stars' photometry."
    else:
        ages["flags"] = ""
        detail = (
            "It is pooled from synthetic photometry, which matches Table 5's case-by-case ages "
            f"to {stored[0].provenance['miss_gyr']:.2f} Gyr. So it is no new measurement."
        )
    unfinished = [method for method in result.fit.unfinished if method in SHOWN]
    failure = f"the search for {unfinished[0]}'s maximum did not finish" if unfinished else ""
    misfits = [fit.names[0] for fit in stored if is_misfit(fit)]
    PooledHalo(
        route=route,
        inputs=inputs_of(stored),
        detail=detail,
        ages=ages,
        population=population.assign(grid_estimate=on_grid.population.estimate),
        densities=_densities(stars, result.fit),
        moments_gyr=moments_gyr(result.fit.posterior.draws, result.fit.population.breaks),
        unconverged=unconverged_stars(stored) or failure,
        misfit=f"No model fits the photometry of {listing(misfits)}." if misfits else "",
    ).save(pooled)
