"""The pooled ages of the halo stars (Section 5.2), from photometry or from the printed summaries."""

import logging
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from starpool.io.stored.posteriors import load_posteriors
from starpool.papers.si2017.halo.record import SHOWN, Age, Estimate, PooledHalo, inputs_of, unconverged_stars
from starpool.papers.si2017.halo.values import claimed_values
from starpool.papers.si2017.inputs import read_summaries
from starpool.papers.si2017.samplers.mcem import refit_by_mcem
from starpool.papers.si2017.summaries import rebuild
from starpool.population.objects.kinds import Histogram
from starpool.sampling.intervals import summarise_histogram
from starpool.sampling.seeds import generator
from starpool.whitedwarfs.pooling import describe_ages, moments_gyr, pool_ages, to_gyr
from starpool.whitedwarfs.results import Histograms

log = logging.getLogger(__name__)

_EDGES_GYR = np.linspace(4, 15, 221)


@dataclass(frozen=True)
class PoolSettings:
    """`si2017.population` of the config."""

    truncate: bool
    bootstrap: int  # the number of resamples


def _density_gyr(log_age_edges: np.ndarray, masses: np.ndarray) -> np.ndarray:
    cumulative = np.interp(_EDGES_GYR, to_gyr(log_age_edges), np.r_[0, np.cumsum(masses)])
    return np.diff(cumulative) / np.diff(_EDGES_GYR)


def _pool(
    stars: Sequence[Histogram], settings: PoolSettings, seed: int, *, route: str, inputs: str, detail: str
) -> PooledHalo:
    on_grid = pool_ages(stars, truncate=settings.truncate, resamples=settings.bootstrap, seed=seed)
    pooled = on_grid
    if not settings.truncate:  # The paper's MCEM is for a plain normal.
        pooled = describe_ages(refit_by_mcem(on_grid.fit, generator(seed, "mcem")))
    age_rows = pooled.objects[["name", "method", "age_gyr", "age_gyr_lo", "age_gyr_hi"]]
    age_rows = age_rows.assign(grid_mean=on_grid.objects.age_gyr)
    ages = [Age(*row) for row in age_rows.itertuples(index=False)]
    densities = {}
    for star, shrunken in zip(stars, pooled.fit.shrunken(), strict=True):
        assert shrunken.edges is not None
        alone = summarise_histogram(to_gyr(star.edges), star.masses)
        ages.append(Age(star.name, "case-by-case", alone.mean, alone.lo, alone.hi, alone.mean))
        by_method = {"case-by-case": _density_gyr(star.edges, star.masses)}
        for method, weights in zip(pooled.fit.estimates, shrunken.weights, strict=True):
            by_method[method] = _density_gyr(shrunken.edges, weights)
        densities[star.name] = by_method
    population_rows = pooled.population[["method", "parameter", "estimate", "lo", "hi"]]
    population_rows = population_rows.assign(grid_estimate=on_grid.population.estimate)
    unfinished = [method for method in pooled.fit.unfinished if method in SHOWN]
    return PooledHalo(
        route=route,
        inputs=inputs,
        detail=detail,
        names=[star.name for star in stars],
        ages=ages,
        population=[Estimate(*row) for row in population_rows.itertuples(index=False)],
        density_edges_gyr=_EDGES_GYR,
        densities=densities,
        moments_gyr=moments_gyr(pooled.fit.posterior.draws, pooled.fit.population.breaks),
        warnings=list(pooled.warnings),
        unconverged=f"the search for {unfinished[0]}'s maximum did not finish" if unfinished else "",
    )


def _from_photometry(fits: Sequence[Path], settings: PoolSettings, seed: int) -> PooledHalo:
    stored = [load_posteriors(path) for path in fits]
    stars = [Histograms(star)[0] for star in stored]
    halo = _pool(stars, settings, seed, route="photometry", inputs=inputs_of(stored), detail="Pooled from photometry.")
    flags = {star.names[0]: star.flags[0] for star in stored}
    failure = unconverged_stars(stored) or halo.unconverged
    return replace(halo, models=stored[0].provenance["models"], flags=flags, unconverged=failure)


def _from_summaries(summaries: Path, limits: tuple[float, float], settings: PoolSettings, seed: int) -> PooledHalo:
    rows = read_summaries(summaries)
    stars, misses = zip(*(rebuild(row, limits) for row in rows), strict=True)
    detail = (
        f"Pooled from posteriors rebuilt from Table 5's case-by-case columns, "
        f"which they match to {max(misses):.2f} Gyr."
    )
    halo = _pool(stars, settings, seed, route="summaries", inputs="summaries", detail=detail)
    # A second family of shapes shows how much the results owe to the first.
    peaks = [rebuild(row, limits, plateau=False)[0] for row in rows]
    other = _pool(peaks, replace(settings, bootstrap=0), seed, route="summaries", inputs="summaries", detail="")
    return replace(halo, other_shape={key: found.value for key, found in claimed_values(other).items()})


def pool_halo(
    settings: PoolSettings,
    log_age_limits: tuple[float, float],
    seed: int,
    pooled: Path,
    fits: Sequence[Path] = (),
    summaries: Path | None = None,
) -> None:
    """Store a `PooledHalo`, from the stars' `fits` or else from the table of printed `summaries`."""
    if summaries:
        halo = _from_summaries(summaries, log_age_limits, settings, seed)
    else:
        halo = _from_photometry(fits, settings, seed)
    for warning in halo.warnings:
        log.warning("From %s: %s", halo.route, warning)
    halo.save(pooled)
