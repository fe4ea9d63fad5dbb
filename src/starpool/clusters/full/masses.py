"""The initial masses of the stars and of their companions, and the cluster's mass.

Each cell of the likelihood has a range of mass and a mass ratio. A star's mass is averaged over the cells, weighted by
their densities at the star, and over posterior draws of the isochrone.
"""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from starpool.clusters.full import cells
from starpool.clusters.full.density import COMPONENT, VECTORS, WEIGHT, WIDTH, add_densities
from starpool.clusters.full.likelihood import FullLikelihood, Sample
from starpool.sampling.intervals import NINETY_FIVE
from starpool.sampling.seeds import generator
from starpool.stellar.imf import MassFunction

_CELLS_AT_ONCE = 64  # which limits the memory
_SLOPE_SD = 0.5  # of the mass function below the faint limit, about Kroupa's; assumed
_REPEATS = 50  # draws of the cluster's mass for each isochrone


def _overlaps(sample: Sample, own: np.ndarray, precisions: np.ndarray) -> Iterator[tuple[np.ndarray, ...]]:
    """For each pair of a cell and a star that overlap: the cell, the star's place, and the density."""
    catalogue = sample.catalogue
    band_counts = (precisions > 0).sum(axis=0)
    for first in range(0, len(own), _CELLS_AT_ONCE):
        block = own[first : first + _CELLS_AT_ONCE].copy()
        block[:, COMPONENT] = np.arange(len(block))
        densities = np.zeros((len(block), precisions.shape[1]))
        add_densities(block, catalogue.magnitudes, precisions, catalogue.groups, (0,) * len(precisions), densities)
        cell, place = np.nonzero(densities > 1e-30)
        yield first + cell, place, densities[cell, place] / block[cell, WIDTH] ** band_counts[place]


def _sums(likelihood: FullLikelihood, theta: np.ndarray) -> np.ndarray:
    """(4, star): the density, and the density times the mass, its square and the companion's mass."""
    sample = likelihood.sample
    precisions = sample.precisions(theta)
    n = len(precisions)
    sums = np.zeros((4, precisions.shape[1]))
    weights = likelihood.mixture(theta)[0].reshape(likelihood.populations, -1)
    for helium, of_kinds in zip(likelihood.heliums(theta), weights, strict=True):
        own = likelihood.cells(theta, helium)
        own[:, WEIGHT] *= of_kinds[own[:, COMPONENT].astype(int)]
        masses = likelihood.curve(theta, helium)[:, 0]
        for cell, place, density in _overlaps(sample, own, precisions):
            start = own[cell, VECTORS : VECTORS + n]
            step = own[cell, VECTORS + n : VECTORS + 2 * n]
            weighted = precisions.T[place] * step
            pull = ((sample.catalogue.magnitudes.T[place] - start) * weighted).sum(axis=1)
            along = np.clip(pull / ((step * weighted).sum(axis=1) + 1e-300), 0, 1)
            sequence, segment = np.divmod(cell, len(masses) - 1)
            ratio = cells.MASS_RATIOS[sequence] * (own[cell, COMPONENT] == cells.BINARY)
            mass = masses[segment] + along * np.diff(masses)[segment]
            for total, factor in zip(sums, (1, mass, mass**2, mass * ratio), strict=True):
                total += np.bincount(place, density * factor, len(total))
    return sums[:, sample.catalogue.places]


def _unseen_ratios(likelihood: FullLikelihood, theta: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """Draws of the mass below the faint limit, over that above it."""
    sample = likelihood.sample
    curve = likelihood.curve(theta)
    brightest_yet = np.minimum.accumulate(sample.sequences.in_bands(curve)[:, sample.cut_band])
    imf = MassFunction()
    middles = np.sqrt(imf.masses[1:] * imf.masses[:-1])
    in_bins = middles * np.diff(imf.cumulative)
    heaviest = curve[-1, 0]
    lightest = min(np.interp(-sample.cut.magnitude, -brightest_yet, curve[:, 0]), 0.99 * heaviest)
    below = middles < lightest
    tilts = np.exp(np.outer(rng.normal(0, _SLOPE_SD, _REPEATS), np.log(middles[below] / lightest)))
    return tilts @ in_bins[below] / in_bins[~below & (middles < heaviest)].sum()


def _summary(draws: dict[str, np.ndarray]) -> pd.DataFrame:
    rows = [(name, one.mean(), one.std(), *np.quantile(one, NINETY_FIVE)) for name, one in draws.items()]
    return pd.DataFrame(rows, columns=["parameter", "mean", "sd", "lo", "hi"])


def estimate_masses(
    likelihood: FullLikelihood, thetas: np.ndarray, p_member: np.ndarray
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Each star's masses if it is a member, and the cluster's, in solar masses.

    `thetas` are posterior draws as the priors take them, so that the masses follow the age and the metallicity.
    """
    rng = generator(0, "masses")
    sums = np.array([_sums(likelihood, theta) for theta in thetas])
    with np.errstate(invalid="ignore"):
        moments = sums[:, 1:] / sums[:, :1]
        mass, squared, companion = np.nansum(moments, axis=0) / (sums[:, 0] > 0).sum(axis=0)
    sd = np.sqrt((squared - mass**2).clip(0))
    stars = pd.DataFrame({"mass": mass, "mass_sd": sd, "companion_mass": companion})

    systems = np.nan_to_num(np.where(sums[:, 0] > 0, moments[:, 0] + moments[:, 2], mass + companion))
    membership_sd = np.sqrt(systems**2 @ (p_member * (1 - p_member)).clip(0))
    observed = rng.normal(systems @ p_member, membership_sd, (_REPEATS, len(thetas))).T
    unseen = np.array([_unseen_ratios(likelihood, theta, rng) for theta in thetas])
    return stars, _summary({"observed_mass": observed, "total_mass": observed * (1 + unseen)})
