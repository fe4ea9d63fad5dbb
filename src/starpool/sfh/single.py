"""The posterior of a single population, directly on a grid of age, metallicity, distance and extinction."""

import itertools
from collections.abc import Sequence

import numpy as np
import pandas as pd
from scipy.special import logsumexp, softmax

from starpool.sampling.intervals import ONE_SIGMA, histogram_quantiles
from starpool.sfh.templates import Shift, Templates

_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(16)
PARAMETERS = ("distance_modulus", "av", "log_age", "mh")


def log_evidences(templates: np.ndarray, counts: np.ndarray, foreground: np.ndarray) -> np.ndarray:
    """For each template (bin, ...), with its number of stars and the foreground's integrated out under flat priors.

    Their sum integrates to a constant, which leaves one integral over the foreground's share.
    """
    occupied, flat = counts > 0, templates.reshape(len(counts), -1)
    own, counts = flat[occupied] / np.maximum(flat.sum(axis=0), 1e-300), counts[occupied]
    excess = (foreground / foreground.sum())[occupied, None] - own
    low, high = np.zeros(own.shape[1]), np.ones(own.shape[1])
    for _ in range(16):
        share = (low + high) / 2
        ratios = excess / (own + share * excess)
        low, high = np.where((slope := counts @ ratios) > 0, [share, high], [low, share])
    reach = 6 / np.sqrt(counts @ ratios**2 + slope**2 / 4 + 1e-9)
    low, high = np.maximum(share - reach, 0), np.minimum(share + reach, 1)
    values = [counts @ np.log(own + (low + (high - low) * (node + 1) / 2) * excess) for node in _NODES]
    return (logsumexp(values, axis=0, b=_WEIGHTS[:, None]) + np.log((high - low) / 2)).reshape(templates.shape[1:])


def grid_posterior(
    templates: Templates, grid: Sequence[Shift], counts: np.ndarray, foreground: np.ndarray
) -> pd.DataFrame:
    """A row for each point, with a prior that is flat over them."""
    values = np.array([log_evidences(templates.at(shift), counts, foreground) for shift in grid])
    ages = (templates.age_edges[1:] + templates.age_edges[:-1]) / 2
    points = [(*shift[:2], age, mh) for shift, age, mh in itertools.product(grid, ages, templates.mh)]
    return pd.DataFrame(points, columns=list(PARAMETERS)).round(6).assign(probability=softmax(values.ravel()))


def summarise_grid(posterior: pd.DataFrame) -> pd.DataFrame:
    """A point's probability is spread over its cell, so that no interval is narrower than the grid can tell."""
    rows = []
    for name in PARAMETERS:
        marginal = posterior.groupby(name).probability.sum()
        nodes, masses = marginal.index.to_numpy(), marginal.to_numpy()
        edges = np.concatenate([nodes[:1], (nodes[1:] + nodes[:-1]) / 2, nodes[-1:]])
        best = posterior[name][posterior.probability.idxmax()]
        flags = ["grid_edge"] * bool(len(nodes) > 1 and max(masses[0] * (nodes[0] != 0), masses[-1]) > 0.05)
        flags += ["unresolved"] * bool(len(nodes) > 1 and masses.max() > 0.9)
        rows.append((name, best, nodes @ masses, *histogram_quantiles(edges, masses, ONE_SIGMA), ";".join(flags)))
    return pd.DataFrame(rows, columns=["parameter", "best", "mean", "lo", "hi", "flags"])
