"""Summarise a star's age histogram, test whether it piles up at the prior's limits, and rebin it for storage."""

import math
from collections.abc import Sequence

import numpy as np

from starpool.sampling.compiled import compiled
from starpool.sampling.intervals import NINETY_FIVE, ONE_SIGMA
from starpool.whitedwarfs.star import AGE_BINS

MUCH_OFF_TABLES = 0.2
# The threshold of the prior-edge flags: the density at a limit times the posterior's sd. A normal posterior reaches it
# when the limit is two sd from its mean.
EDGE_DENSITY_LIMIT = 0.05
_LEVELS = np.array([0.5, *ONE_SIGMA, *NINETY_FIVE])
_BIN_SHARES = np.arange(AGE_BINS) / AGE_BINS
QUANTILE_ENDINGS = ("median", "lo", "hi")


@compiled
def _summarise(edges: np.ndarray, masses: np.ndarray, levels: np.ndarray) -> np.ndarray:
    """The mean, the sd and the quantiles at `levels`. It is compiled because each star needs seven."""
    summary = np.zeros(2 + len(levels))
    total = masses.sum()
    for i in range(len(masses)):
        summary[0] += masses[i] * (edges[i] + edges[i + 1]) / (2 * total)
    below = 0.0
    for i in range(len(masses)):
        share = masses[i] / total
        summary[1] += share * ((edges[i] + edges[i + 1]) / 2 - summary[0]) ** 2
        for k in range(len(levels)):
            if below <= levels[k] < below + share:
                summary[2 + k] = edges[i] + (edges[i + 1] - edges[i]) * (levels[k] - below) / share
        below += share
    summary[1] = math.sqrt(max(summary[1], 0.0))
    return summary


def describe(name: str, edges: np.ndarray, masses: np.ndarray) -> dict[str, float]:
    """A quantity's mean, sd, median and central 68.3%, keyed by the columns of `stars.csv`."""
    mean, sd, median, lo, hi, _, _ = _summarise(edges, masses, _LEVELS).tolist()
    return {name: mean, f"{name}_sd": sd, f"{name}_median": median, f"{name}_lo": lo, f"{name}_hi": hi}


def describe_age(edges_years: np.ndarray, masses: np.ndarray) -> dict[str, float]:
    """Summaries of the age, keyed by the columns of `stars.csv`."""
    mean, _, median, lo, hi, lo95, hi95 = _summarise(edges_years / 1e9, masses, _LEVELS).tolist()
    log_age, log_age_sd = _summarise(np.log10(edges_years), masses, _LEVELS[:0]).tolist()
    return {
        "age_gyr": mean,
        "age_gyr_median": median,
        "age_gyr_lo": lo,
        "age_gyr_hi": hi,
        "age_gyr_lo95": lo95,
        "age_gyr_hi95": hi95,
        "log_age": log_age,
        "log_age_sd": log_age_sd,
    }


def _piles_up(edges: np.ndarray, masses: np.ndarray, sd: float, lower_limit: float) -> bool:
    reach = 0.2 * sd
    return bool(masses[edges[:-1] < lower_limit + reach].sum() / 0.2 > EDGE_DENSITY_LIMIT)


def piles_up_at_limits(edges: np.ndarray, masses: np.ndarray, sd: float, limits: Sequence[float]) -> bool:
    """Whether the posterior has appreciable density at either limit of the prior."""
    # The upper limit is the lower one of the mirrored histogram.
    return _piles_up(edges, masses, sd, limits[0]) or _piles_up(-edges[::-1], masses[::-1], sd, -limits[1])


def merged_bins(edges: np.ndarray, masses: np.ndarray) -> np.ndarray:
    """Which edges to keep for at most AGE_BINS bins, with detail in the tails, which pooling can need."""
    first = (masses.cumsum() > 1e-10).argmax()
    stop = len(masses) - (masses[::-1].cumsum() > 1e-10).argmax()
    masses = masses[first:stop]
    widths = edges[first + 1 : stop + 1] - edges[first:stop]
    flattened = np.sqrt(np.sqrt(masses / widths)) * widths
    # Each new bin contains an equal share of this blend.
    blend = masses * (0.3 / masses.sum()) + flattened * (0.6 / flattened.sum()) + widths * (0.1 / widths.sum())
    is_edge = np.zeros(len(masses) + 1, bool)
    is_edge[blend.cumsum().searchsorted(_BIN_SHARES)] = is_edge[-1] = True
    return first + is_edge.nonzero()[0]
