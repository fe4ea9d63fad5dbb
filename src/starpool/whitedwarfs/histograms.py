"""Summarise a star's age histogram, test whether it piles up at the prior's limits, and rebin it for storage."""

from collections.abc import Sequence

import numpy as np

from starpool.sampling.intervals import NINETY_FIVE, ONE_SIGMA, histogram_quantiles, mean_and_sd
from starpool.whitedwarfs.star import AGE_BINS

MUCH_OFF_TABLES = 0.2
# The threshold of the prior-edge flags: the density at a limit times the posterior's sd. A normal posterior reaches it
# when the limit is two sd from its mean.
EDGE_DENSITY_LIMIT = 0.05
_LEVELS = np.array([0.5, *ONE_SIGMA, *NINETY_FIVE])
QUANTILE_ENDINGS = ("median", "lo", "hi")


def _moments(edges: np.ndarray, masses: np.ndarray) -> tuple[float, float]:
    return mean_and_sd((edges[1:] + edges[:-1]) / 2, masses)


def describe(name: str, edges: np.ndarray, masses: np.ndarray) -> dict[str, float]:
    """A quantity's mean, sd, median and central 68.3%, keyed by the columns of `stars.csv`."""
    mean, sd = _moments(edges, masses)
    median, lo, hi = histogram_quantiles(edges, masses, _LEVELS[:3]).tolist()
    return {name: mean, f"{name}_sd": sd, f"{name}_median": median, f"{name}_lo": lo, f"{name}_hi": hi}


def describe_age(edges_years: np.ndarray, masses: np.ndarray) -> dict[str, float]:
    """Summaries of the age, keyed by the columns of `stars.csv`."""
    edges_gyr = edges_years / 1e9
    log_age, log_age_sd = _moments(np.log10(edges_years), masses)
    median, lo, hi, lo95, hi95 = histogram_quantiles(edges_gyr, masses, _LEVELS).tolist()
    return {
        "age_gyr": _moments(edges_gyr, masses)[0],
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
    below = np.cumsum(masses)
    above = np.cumsum(masses[::-1])[::-1]
    kept = np.flatnonzero((below > 1e-10) & (above > 1e-10))
    masses = masses[kept[0] : kept[-1] + 1]
    widths = np.diff(edges[kept[0] : kept[-1] + 2])
    flattened = np.sqrt(np.sqrt(masses / widths)) * widths
    # Each new bin contains an equal share of this blend.
    blend = 0.3 * masses / masses.sum() + 0.6 * flattened / flattened.sum() + 0.1 * widths / widths.sum()
    starts = np.unique(np.searchsorted(np.cumsum(blend), np.arange(AGE_BINS) / AGE_BINS))
    return kept[0] + np.append(starts, len(masses))
