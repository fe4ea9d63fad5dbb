"""Simulated photometry of a cluster and of the field in front of it, drawn star by star."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
from scipy.special import ndtr, ndtri

from starpool.clusters.kernel import MASS_LIMITS
from starpool.clusters.model import AV, FRACTION, Y1, Y2, Stars, isochrone
from starpool.stellar.grid import IsochroneGrid
from starpool.stellar.progenitors import IMF_LOG_MEAN, IMF_LOG_SD

FIELD = 0  # the label of a field star; the populations are 1 and 2
LARGEST_ERROR = 0.25  # The top of the paper's plot of errors stands for its threshold of signal to noise.
_LEAST_ERROR = 0.01


@dataclass(frozen=True)
class TrueStars:
    """Simulated stars before noise is added, each labelled with its population or as FIELD."""

    magnitudes: np.ndarray  # (star, band), without noise; infinite for a star that gives no light
    labels: np.ndarray


@dataclass(frozen=True)
class ErrorCurves:
    """Photometric errors: a power law of the flux, with a floor. They replace the paper's, which are not tabulated."""

    at_23: Mapping[str, float]
    scale: float = 1.0

    def __call__(self, magnitudes: np.ndarray) -> np.ndarray:
        at_23 = np.array(list(self.at_23.values()))
        return self.scale * np.maximum(_LEAST_ERROR, at_23 * 10 ** (0.3 * (magnitudes - 23)))


def draw_masses(count: int, rng: np.random.Generator) -> np.ndarray:
    """Draw initial masses from the initial mass function of Eq. 7."""
    limits = ndtr((np.log10(MASS_LIMITS) - IMF_LOG_MEAN) / IMF_LOG_SD)
    return 10 ** (IMF_LOG_MEAN + IMF_LOG_SD * ndtri(rng.uniform(limits[0], limits[1], count)))


def magnitudes_at(curve: np.ndarray, masses: np.ndarray) -> np.ndarray:
    """The magnitudes (star, band) at these masses. They are infinite for a star that is dead or below the table."""
    return np.column_stack([np.interp(masses, curve[:, 0], band, np.inf, np.inf) for band in curve.T[1:]])


def cluster_stars(
    grid: IsochroneGrid, theta: np.ndarray, born: int, rng: np.random.Generator, binary_fraction: float = 0.0
) -> TrueStars:
    """Simulate `born` stars of both populations, dead ones included. A companion's mass ratio is uniform."""
    masses = draw_masses(born, rng)
    labels = np.where(rng.random(born) < theta[FRACTION], 1, 2)
    mass_ratios = rng.random(born)
    mass_ratios[rng.random(born) >= binary_fraction] = 0
    magnitudes = np.empty((born, len(grid.bands)))
    for label, helium in ((1, theta[Y1]), (2, theta[Y2])):
        curve = isochrone(grid, theta, helium)
        own = labels == label
        primary = magnitudes_at(curve, masses[own])
        companion = magnitudes_at(curve, masses[own] * mass_ratios[own])
        alive = np.isfinite(primary)
        primary[alive] = -2.5 * np.log10(10 ** (-0.4 * primary[alive]) + 10 ** (-0.4 * companion[alive]))
        magnitudes[own] = primary
    return TrueStars(magnitudes, labels)


def field_stars(grid: IsochroneGrid, theta: np.ndarray, born: int, rng: np.random.Generator) -> TrueStars:
    """A stand-in for the Besançon model: ages of 4 to 13 Gyr, [Fe/H] of -2 to 0, and moduli of 9 to 17."""
    parts = []
    isochrone_count = min(born, 500) or 1
    for masses in np.array_split(draw_masses(born, rng), isochrone_count):
        log_age = rng.uniform(9.6, 10.11)
        feh = np.clip(rng.uniform(-2, 0), *grid.feh_range)
        curve = isochrone(grid, np.array([log_age, feh, 0, theta[AV]]), helium=0.26)
        moduli = rng.uniform(9, 17, (len(masses), 1))
        parts.append(magnitudes_at(curve, masses) + moduli)
    return TrueStars(np.concatenate(parts), np.full(born, FIELD))


def observe(
    parts: list[TrueStars], curves: ErrorCurves, membership: float, rng: np.random.Generator
) -> tuple[Stars, np.ndarray]:
    """Add noise, and drop the stars that are too faint to measure in some band. Return the stars and their labels."""
    true = np.concatenate([part.magnitudes for part in parts])
    labels = np.concatenate([part.labels for part in parts])
    errors = curves(true)
    seen = (errors < LARGEST_ERROR * curves.scale).all(axis=1)
    magnitudes = true[seen] + errors[seen] * rng.standard_normal(errors[seen].shape)
    stars = Stars(tuple(curves.at_23), magnitudes, errors[seen], np.full(len(magnitudes), membership))
    return stars, labels[seen]
