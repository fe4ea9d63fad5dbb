"""The stars' layout for the compiled kernel of the full likelihood, and the density of field stars."""

from dataclasses import dataclass

import numpy as np
from scipy.spatial.distance import cdist
from scipy.stats import multivariate_t

from starpool.clusters.full.density import BLOCK
from starpool.clusters.model import Stars
from starpool.clusters.selection import filled_band

_FIELD_DOF = 3
_FIELD_WIDTH = 1.5  # times the stars' own spread
_FIELD_LEAST_SD = 0.05  # mag
_KERNEL_SD = (0.5, 0.15)  # mag: in brightness, and in each band besides
_MOST_KERNELS = 1000


@dataclass(frozen=True)
class Catalogue:
    """The stars in groups, each sorted by a key band and padded to whole blocks with copies of its last star."""

    magnitudes: np.ndarray  # (band, place), 0 where missing
    variances: np.ndarray  # the same, infinite where missing
    groups: np.ndarray  # (group, 3): first place, last place, key band
    rows: np.ndarray  # the star at each place
    places: np.ndarray  # the place of each star


def sort_stars(stars: Stars) -> Catalogue:
    """Group and sort the stars by their most precise band.

    Stars with large errors in it form separate groups, since they overlap many cells.
    """
    seen = np.isfinite(stars.magnitudes)
    errors = np.where(seen, stars.errors, np.nan)
    typical = np.array(
        [np.median(column[has]) if has.any() else 1 for column, has in zip(errors.T, seen.T, strict=True)]
    )
    is_colour = np.array(["-" in band for band in stars.bands])
    keys = np.where(seen, typical + 100 * is_colour, np.inf).argmin(axis=1)
    poor = errors[np.arange(len(stars)), keys] > 0.03 + 3 * typical[keys]
    groups = []
    rows: list[int] = []
    for label in np.unique(2 * keys + poor):
        key = label // 2
        own = np.flatnonzero(2 * keys + poor == label)
        own = own[np.argsort(stars.magnitudes[own, key], kind="stable")]
        first = len(rows)
        rows += [*own, *[own[-1]] * (-len(own) % BLOCK)]
        groups.append((first, len(rows), key))
    return Catalogue(
        magnitudes=np.ascontiguousarray(np.where(seen, stars.magnitudes, 0)[rows].T),
        variances=np.ascontiguousarray(np.where(seen, stars.errors**2, np.inf)[rows].T),
        groups=np.array(groups, np.int64),
        rows=np.array(rows),
        places=np.unique(rows, return_index=True)[1],
    )


def _kernel_density(points: np.ndarray, centres: np.ndarray, covariance: np.ndarray) -> np.ndarray:
    """The mean density at each point of normal distributions about the centres."""
    whitener = np.linalg.cholesky(np.linalg.inv(covariance))
    blocks = np.array_split(points @ whitener, len(points) // _MOST_KERNELS + 1)
    means = [np.exp(-cdist(block, centres @ whitener, "sqeuclidean") / 2).mean(axis=1) for block in blocks]
    return np.concatenate(means) / np.sqrt(np.linalg.det(2 * np.pi * covariance))


def field_density(stars: Stars) -> np.ndarray:
    """The density of field stars at each star: half a wide Student's t distribution, half a kernel density estimate.

    Real stars fill little of a box in several bands. With a uniform field, a second population would be favoured
    whenever it passed near a few blends or blue stragglers. The kernels cover groups that the isochrones lack, such as
    a blue horizontal branch, which would otherwise pull the fit to a young turn-off or to a huge scatter.
    """
    filled = np.column_stack([filled_band(stars, band) for band in stars.bands])
    filled = np.where(np.isnan(filled), np.nanmean(filled, axis=0), filled)
    centre = filled.mean(axis=0)
    floors = np.hypot(_FIELD_LEAST_SD, 2 * np.nanmedian(stars.errors + 0 * stars.magnitudes, axis=0))
    shape = _FIELD_WIDTH**2 * np.cov(filled.T) + np.diag(floors**2)
    is_magnitude = stars.mixing.sum(axis=1)
    kernel = _KERNEL_SD[0] ** 2 * np.outer(is_magnitude, is_magnitude) + np.diag(_KERNEL_SD[1] ** 2 + floors**2)
    centres = filled[np.argsort(filled[:, 0])][:: len(filled) // _MOST_KERNELS + 1]
    patterns, group = np.unique(np.isfinite(stars.magnitudes), axis=0, return_inverse=True)
    density = np.empty(len(stars))
    for number, seen in enumerate(patterns):
        field = multivariate_t(centre[seen], shape[np.ix_(seen, seen)], df=_FIELD_DOF)
        points = stars.magnitudes[group == number][:, seen]
        nearby = _kernel_density(points, centres[:, seen], kernel[np.ix_(seen, seen)])
        density[group == number] = (field.pdf(points) + nearby) / 2
    return density
