"""The four hierarchical fits of each simulated replicate."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from starpool.io.stored.posteriors import load_posteriors
from starpool.io.stored.store import load_arrays, save_arrays
from starpool.papers.si2017.samplers.mcem import refit_by_mcem
from starpool.papers.si2017.simulation.design import Design
from starpool.papers.si2017.simulation.record import KIND
from starpool.population.fitting.empirical import POWERS
from starpool.population.fitting.fit import METHODS, PopulationFit, fit_population
from starpool.population.objects.kinds import Histogram
from starpool.sampling.intervals import NINETY_FIVE, ONE_SIGMA, histogram_quantiles, midpoints
from starpool.sampling.seeds import generator
from starpool.whitedwarfs.results import Histograms

_LEVELS = np.array([*ONE_SIGMA, *NINETY_FIVE])


def _estimate(edges: np.ndarray, masses: np.ndarray) -> np.ndarray:
    """The mean, then the ends of the 68.3% and 95% intervals."""
    centres = midpoints(edges)
    mean = masses @ centres / masses.sum()
    return np.r_[mean, histogram_quantiles(edges, masses, _LEVELS)]


def _ages(stars: Sequence[Histogram], fits: Sequence[PopulationFit]) -> np.ndarray:
    """Shape (fit, method, star, 5), for fits that differ only in EB's estimates. The last method is case-by-case."""
    # Re-weighting is the slow part, so it is done once for all.
    estimates = {"FB": fits[0].estimates["FB"]}
    for number, fit in enumerate(fits):
        estimates |= {f"{method} {number}": fit.estimates[method] for method in POWERS}
    ages = np.empty((len(fits), len(METHODS) + 1, len(stars), 5))
    for index, shrunken in enumerate(replace(fits[0], estimates=estimates).shrunken()):
        assert shrunken.edges is not None
        full, *empirical = [_estimate(shrunken.edges, weights) for weights in shrunken.weights]
        ages[:, :-2, index] = np.split(np.array(empirical), len(fits))
        ages[:, -2, index] = full
    ages[:, -1] = [_estimate(star.edges, star.masses) for star in stars]
    for own, fit in zip(ages, fits, strict=True):
        for index, method in enumerate(METHODS):
            if fit.is_point(method):  # With no spread, every star has the population's mean.
                own[index] = fit.estimates[method][0]
    return ages


def _replicate(stars: Sequence[Histogram], resolution: float, seed: int) -> dict[str, np.ndarray]:
    on_grid = fit_population(stars, resamples=0, resolution=resolution)
    if on_grid.unfinished:
        raise ValueError(f"{', '.join(on_grid.unfinished)} did not converge for the replicate of {stars[0].name}.")
    fit = refit_by_mcem(on_grid, generator(seed, "mcem", stars[0].name))
    ages, grid_ages = _ages(stars, [fit, on_grid])
    return {
        "ages": ages,
        "population": np.array([fit.estimates[method] for method in METHODS]),
        "population_intervals": fit.interval("FB", _LEVELS.tolist()),
        "unfinished": np.array([method in fit.unfinished for method in METHODS]),
        "grid_ages": grid_ages,
        "grid_population": np.array([on_grid.estimates[method] for method in METHODS]),
    }


def fit_replicates(
    stars: Sequence[Histogram], shape: tuple[int, ...], resolution: float, seed: int
) -> dict[str, np.ndarray]:
    """The arrays of a `Setting` that pooling gives. The stars are in the order of `shape`: (study, replicate, star)."""
    size = shape[-1]
    starts = range(0, len(stars), size)
    replicates = [_replicate(list(stars[start : start + size]), resolution, seed) for start in starts]
    arrays = {}
    for name, first in replicates[0].items():
        own = [replicate[name] for replicate in replicates]
        arrays[name] = np.reshape(own, shape[:2] + first.shape)
    return arrays


def pool_replicates(design: Design, inputs: str, seed: int, stars: Path, posteriors: Path, pooled: Path) -> None:
    """Store a `Setting` of one batch of studies. `inputs` is as in the ledger."""
    stored = load_posteriors(posteriors)
    if not stored.has_histogram.all():
        raise ValueError("A simulated star could not be fitted.")
    arrays, _ = load_arrays(stars, "simulated stars")
    shape = arrays["log_age"].shape
    arrays |= fit_replicates(Histograms(stored), shape, design.resolution, seed)
    arrays["off_tables"] = np.reshape(["off_tables" in flags.split(";") for flags in stored.flags], shape)
    conditions = {"mean": design.mean_log_age, "sd": design.sd, "error_scale": design.error_scale}
    save_arrays(pooled, KIND, arrays, name=design.name, inputs=inputs, size=design.size, **conditions)
