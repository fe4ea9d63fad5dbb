"""The posterior of a single population, directly on a grid of age, metallicity, distance and extinction."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
from scipy.special import logsumexp, softmax

from starpool.io.errors import InputError
from starpool.sampling.intervals import ONE_SIGMA, histogram_quantiles, midpoints
from starpool.sfh.age_bins import cell_edges
from starpool.sfh.templates import Shift, Templates

_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(16)
_STRAGGLERS_DEX = 0.6  # They look up to four times younger, and so about half as heavy again.
PARAMETERS = ("distance_modulus", "av", "log_age", "mh")


def with_stragglers(templates: np.ndarray, age_edges: np.ndarray, share: float) -> np.ndarray:
    """Add blue stragglers to templates (bin, age, metallicity): this `share` of the mass, spread over younger ages."""
    log_age = midpoints(age_edges)
    lags = log_age[:, None] - log_age
    masses = share * ((lags > 0) & (lags < _STRAGGLERS_DEX + 1e-6)) * np.diff(age_edges) / _STRAGGLERS_DEX
    years = np.diff(10**age_edges)
    return templates + (masses * years[:, None] / years) @ templates


def log_evidences(templates: np.ndarray, counts: np.ndarray, foreground: np.ndarray | None) -> np.ndarray:
    """The log marginal likelihood of each template (bin, ...).

    Its number of stars and the foreground's are integrated out under uniform priors. Their sum integrates to a
    constant, which leaves one integral over the foreground's share.
    """
    if foreground is None:
        raise InputError("A single population needs a foreground, for the stars that it cannot explain.")
    occupied = counts > 0
    flat = templates.reshape(len(counts), -1)
    own = flat[occupied] / np.maximum(flat.sum(axis=0), 1e-300)
    counts = counts[occupied]
    excess = (foreground / foreground.sum())[occupied, None] - own
    low = np.zeros(own.shape[1])
    high = np.ones(own.shape[1])
    # Bisect for the peak, and integrate over six sds about it.
    for _ in range(16):
        share = (low + high) / 2
        ratios = excess / (own + share * excess)
        slope = counts @ ratios
        low = np.where(slope > 0, share, low)
        high = np.where(slope > 0, high, share)
    reach = 6 / np.sqrt(counts @ ratios**2 + slope**2 / 4 + 1e-9)
    low = np.maximum(share - reach, 0)
    high = np.minimum(share + reach, 1)
    shares = [low + (high - low) * (node + 1) / 2 for node in _NODES]
    values = [counts @ np.log(own + share * excess) for share in shares]
    evidences = logsumexp(values, axis=0, b=_WEIGHTS[:, None]) + np.log((high - low) / 2)
    return evidences.reshape(templates.shape[1:])


def grid_posterior(templates: Templates, grid: Sequence[Shift], evidences: np.ndarray) -> pd.DataFrame:
    """The posterior probability of each point of the grid, under a uniform prior."""
    ages = midpoints(templates.age_edges)
    shift, age, mh = np.indices(evidences.shape).reshape(3, -1)
    points = np.column_stack([np.array(grid)[shift, :2], ages[age], templates.mh[mh]])
    return pd.DataFrame(points, columns=list(PARAMETERS)).round(6).assign(probability=softmax(evidences.ravel()))


def undoing_point(templates: Templates, grid: Sequence[Shift], peak: Shift, offsets: Sequence[float]) -> int:
    """The point of `grid` whose distance and extinction best undo a shift of the models from `peak`."""
    wanted = templates.apparent(peak).mean(axis=0)
    moved = templates.apparent(peak.with_systematics(offsets)).mean(axis=0) - wanted
    changes = np.array(grid)[:, :2] - peak[:2]
    misses = moved + changes[:, :1] + changes[:, 1:] * templates.isochrones.extinction.typical
    return int(np.hypot(misses[:, 0], 3 * (misses[:, 0] - misses[:, 1])).argmin())


def _flags(nodes: np.ndarray, masses: np.ndarray) -> list[str]:
    if len(nodes) == 1:
        return []
    flags = []
    # A grid that starts at 0, as that of the extinction may, cuts nothing off there.
    if masses[-1] > 0.05 or (masses[0] > 0.05 and nodes[0] != 0):
        flags.append("grid_edge")
    if masses.max() > 0.9:
        flags.append("unresolved")
    return flags


def _limits(marginal: pd.Series) -> np.ndarray:
    """Each point's probability is spread over its cell, so that no interval is narrower than the grid resolves."""
    return histogram_quantiles(cell_edges(marginal.index.to_numpy()), marginal.to_numpy(), ONE_SIGMA)


def summarise_grid(posterior: pd.DataFrame) -> pd.DataFrame:
    """Summarise each parameter. Only `best`, `random_lo` and `random_hi` leave out the systematics."""
    unshifted = posterior.get("probability_random", posterior.probability)
    rows = []
    for name in PARAMETERS:
        marginal = posterior.probability.groupby(posterior[name]).sum()
        nodes = marginal.index.to_numpy()
        masses = marginal.to_numpy()
        best = posterior[name][unshifted.idxmax()]
        flags = ";".join(_flags(nodes, masses))
        random_limits = _limits(unshifted.groupby(posterior[name]).sum())
        rows.append((name, best, nodes @ masses, *_limits(marginal), flags, *random_limits))
    return pd.DataFrame(rows, columns=["parameter", "best", "mean", "lo", "hi", "flags", "random_lo", "random_hi"])


def no_narrower_than_grid(summary: pd.DataFrame, posterior: pd.DataFrame) -> pd.DataFrame:
    """Widen each interval of `summarise_grid` to include the best value's cell. A fixed value's has no width."""
    nodes = [np.unique(posterior[name]) for name in summary.parameter]
    steps = np.array([np.median(np.diff(own)) if len(own) > 1 else 0 for own in nodes])
    low = np.maximum(summary.best - steps / 2, np.where(summary.parameter == "av", 0, -np.inf))
    return summary.assign(lo=np.minimum(summary.lo, low), hi=np.maximum(summary.hi, low + steps))


def grid_warnings(summary: pd.DataFrame) -> dict[str, str]:
    """A warning for each flag in the table of `summarise_grid`, keyed by its short label for figures."""
    explanations = {
        "grid_edge": "the grid truncates its posterior. Widen the grid, unless its limit is physical",
        "unresolved": "one cell has over 90% of the probability, so the grid sets the interval. Use finer steps",
    }
    return {
        f"{name} {flag}": f"{name} is flagged {flag}: {explanations[flag]}."
        for name, flags in zip(summary.parameter, summary["flags"], strict=True)
        for flag in filter(None, flags.split(";"))
    }
