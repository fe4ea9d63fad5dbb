"""The four hierarchical fits of each simulated replicate."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from starpool.io.stored.posteriors import load_posteriors
from starpool.io.stored.store import save_arrays
from starpool.papers.si2017.samplers.mcem import refit_by_mcem
from starpool.population.fitting.empirical import POWERS
from starpool.population.fitting.fit import METHODS, PopulationFit, fit_population
from starpool.population.objects.kinds import Histogram
from starpool.sampling.intervals import NINETY_FIVE, ONE_SIGMA, histogram_quantiles
from starpool.sampling.seeds import generator
from starpool.whitedwarfs.results import Histograms

_LEVELS = np.array([*ONE_SIGMA, *NINETY_FIVE])


def _estimate(edges: np.ndarray, masses: np.ndarray) -> np.ndarray:
    """The mean, then the ends of the 68.3% and 95% intervals."""
    mean = masses @ (edges[1:] + edges[:-1]) / (2 * masses.sum())
    return np.r_[mean, histogram_quantiles(edges, masses, _LEVELS)]


def _ages(stars: Sequence[Histogram], fits: Sequence[PopulationFit]) -> np.ndarray:
    """Shape (fit, method, star, 5), for fits that differ only in EB's estimates. The last method is case-by-case."""
    # Re-weighting is the slow part, so it is done once for all.
    estimates = {f"{method} {at}": fit.estimates[method] for at, fit in enumerate(fits) for method in POWERS}
    both = replace(fits[0], estimates=estimates | {"FB": fits[0].estimates["FB"]})
    ages = np.empty((len(fits), len(METHODS) + 1, len(stars), 1 + len(_LEVELS)))
    for index, (star, shrunken) in enumerate(zip(stars, both.shrunken(), strict=True)):
        assert shrunken.edges is not None
        *empirical, full = [_estimate(shrunken.edges, weights) for weights in shrunken.weights]
        ages[:, : len(POWERS), index] = np.reshape(empirical, (len(fits), len(POWERS), -1))
        ages[:, -2, index] = full
        ages[:, -1, index] = _estimate(star.edges, star.masses)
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


def fit_replicates(stars: Sequence[Histogram], size: int, resolution: float, seed: int = 0) -> dict[str, np.ndarray]:
    """Fit consecutive groups of `size` stars. EB uses Monte Carlo EM (MCEM), or the grid in `grid_` arrays.

    `ages` is (replicate, method, star, 5): the mean, then the ends of the 68.3% and 95% intervals.
    `population` is (replicate, method, 2), and `population_intervals` is FB's, (replicate, level, 2).
    `unfinished` (replicate, method) marks the runs of MCEM that did not converge.
    """
    starts = range(0, len(stars), size)
    replicates = [_replicate(list(stars[start : start + size]), resolution, seed) for start in starts]
    return {name: np.array([replicate[name] for replicate in replicates]) for name in replicates[0]}


def pool_replicates(posteriors: Path, replicate_size: int, resolution: float, seed: int, pooled: Path) -> None:
    """Store the arrays of `fit_replicates`, and how many stars have each flag."""
    stored = load_posteriors(posteriors)
    if not stored.has_histogram.all():
        raise ValueError("A simulated star could not be fitted.")
    flag_counts = Counter(flag for flags in stored.flags for flag in flags.split(";") if flag)
    arrays = fit_replicates(Histograms(stored), replicate_size, resolution, seed)
    save_arrays(pooled, "pooled replicates", arrays, **flag_counts)
