"""Age bins, compared with the ages at which the isochrones are tabulated. All ages are in log years."""

import numpy as np

from starpool.io.errors import InputError, listing
from starpool.sampling.intervals import midpoints
from starpool.stellar.grid import IsochroneGrid


def cell_edges(nodes: np.ndarray) -> np.ndarray:
    """The edges of the intervals that a grid's nodes represent: its ends, and halfway between neighbours."""
    return np.concatenate([nodes[:1], midpoints(nodes), nodes[-1:]])


def unresolved_edges(edges: np.ndarray, isochrones: IsochroneGrid) -> np.ndarray:
    """The inner edges whose bins on both sides fall on the same isochrone."""
    limits = cell_edges(isochrones.log_age)
    youngest = np.searchsorted(limits, edges[:-2] + 1e-3)
    oldest = np.searchsorted(limits, edges[2:] - 1e-3)
    return edges[1:-1][youngest == oldest]


def check_age_bins(edges: np.ndarray, isochrones: IsochroneGrid) -> None:
    """Refuse bins that the isochrones do not cover or cannot resolve."""
    if len(edges) < 2 or not (np.diff(edges) > 0).all():
        raise InputError(f"The edges of the age bins must rise, and be two or more: {listing(edges)}.")
    youngest, oldest = isochrones.log_age_range
    if edges[0] < youngest - 1e-3 or edges[-1] > oldest + 1e-3:
        raise InputError(
            f"The age bins, from log age {edges[0]:g} to {edges[-1]:g}, go beyond the isochrones ({isochrones.name}), "
            f"which cover {youngest:g} to {oldest:g}. Change the bins or the isochrones."
        )
    unresolved = unresolved_edges(edges, isochrones)
    if len(unresolved):
        raise InputError(
            f"The age bins on both sides of {unresolved[0]:g} fall on one isochrone, so no fit can tell them "
            "apart. Widen them."
        )
