"""Simulated photometry of a cluster and of the field in front of it, drawn star by star."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
from scipy.special import ndtr, ndtri

from starpool.clusters.kernel import MASS_LIMITS
from starpool.clusters.model import AV, FRACTION, Y1, Y2, Stars, isochrone
from starpool.stellar.helium_grid import HeliumGrid
from starpool.stellar.progenitors import IMF_LOG_MEAN, IMF_LOG_SD

FIELD = 0  # the label of a field star; the populations are 1 and 2
LARGEST_ERROR = 0.25  # The top of the paper's Figure 4 stands for its threshold of signal to noise.


class ErrorCurves(NamedTuple):
    """A stand-in for the paper's Figure 4, which is not tabulated: a floor, and a power law of the flux."""

    at_23: Mapping[str, float]
    floor: float = 0.01
    scale: float = 1.0

    def __call__(self, magnitudes: np.ndarray) -> np.ndarray:
        return self.scale * np.maximum(
            self.floor, np.array(list(self.at_23.values())) * 10 ** (0.3 * (magnitudes - 23))
        )


def draw_masses(count: int, rng: np.random.Generator) -> np.ndarray:
    """From Eq. 7."""
    limits = ndtr((np.log10(MASS_LIMITS) - IMF_LOG_MEAN) / IMF_LOG_SD)
    return 10 ** (IMF_LOG_MEAN + IMF_LOG_SD * ndtri(rng.uniform(limits[0], limits[1], count)))


def _magnitudes(curve: np.ndarray, masses: np.ndarray) -> np.ndarray:
    """Infinite for a star that is dead, or lighter than the table."""
    return np.column_stack([np.interp(masses, curve[:, 0], band, np.inf, np.inf) for band in curve.T[1:]])


def cluster_stars(
    grid: HeliumGrid, theta: np.ndarray, born: int, rng: np.random.Generator, binary_fraction: float = 0.0
) -> tuple[np.ndarray, np.ndarray]:
    """True magnitudes and labels."""
    masses, labels = draw_masses(born, rng), np.where(rng.random(born) < theta[FRACTION], 1, 2)
    ratios = rng.random(born) * (rng.random(born) < binary_fraction)
    magnitudes = np.empty((born, len(grid.bands)))
    for label, helium in ((1, theta[Y1]), (2, theta[Y2])):
        curve, own = isochrone(grid, theta, helium), labels == label
        primary, companion = _magnitudes(curve, masses[own]), _magnitudes(curve, masses[own] * ratios[own])
        alive = np.isfinite(primary)
        primary[alive] = -2.5 * np.log10(10 ** (-0.4 * primary[alive]) + 10 ** (-0.4 * companion[alive]))
        magnitudes[own] = primary
    return magnitudes, labels


def field_stars(
    grid: HeliumGrid, theta: np.ndarray, born: int, rng: np.random.Generator
) -> tuple[np.ndarray, np.ndarray]:
    """A stand-in for the Besançon model: ages of 4 to 13 Gyr, [Fe/H] of -2 to 0, and moduli of 9 to 17."""
    parts = []
    for masses in np.array_split(draw_masses(born, rng), min(born, 500) or 1):
        own = np.array([rng.uniform(9.6, 10.11), np.clip(rng.uniform(-2, 0), *grid.feh_range), 0, theta[AV]])
        parts.append(_magnitudes(isochrone(grid, own, 0.26), masses) + rng.uniform(9, 17, (len(masses), 1)))
    return np.concatenate(parts), np.full(born, FIELD)


def observe(
    parts: list[tuple[np.ndarray, np.ndarray]], curves: ErrorCurves, membership: float, rng: np.random.Generator
) -> tuple[Stars, np.ndarray]:
    """Add noise, and leave out the stars that are too faint to measure in every band."""
    true, labels = (np.concatenate(column) for column in zip(*parts, strict=True))
    errors = curves(true)
    seen = (errors < LARGEST_ERROR * curves.scale).all(axis=1)
    magnitudes = true[seen] + errors[seen] * rng.standard_normal(errors[seen].shape)
    return Stars(tuple(curves.at_23), magnitudes, errors[seen], np.full(len(magnitudes), membership)), labels[seen]
