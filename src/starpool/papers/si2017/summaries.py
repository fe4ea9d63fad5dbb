"""Rebuild a star's posterior from its printed mean and 68.3% interval, when its photometry is unavailable.

Three numbers do not fix a density, so the shape follows the stars that do have photometry: a skewed peak in log age
(a sinh-arcsinh normal; Jones & Pewsey 2009) and, from lighter progenitors, a plateau out to the oldest age. Of the
shapes that match, the one with the least skew and plateau is taken. The peak alone is a second family, which shows
how much the pooled results owe to the choice.
"""

from collections.abc import Sequence

import numpy as np
from scipy.optimize import least_squares

from starpool.papers.si2017.inputs import AgeSummary
from starpool.population.objects.kinds import Histogram, normal_bin_masses
from starpool.sampling.intervals import ONE_SIGMA, histogram_quantiles

# The summaries are printed to about this, in Gyr.
_PRECISION = 0.02
# Regularisation: a skew or plateau weight of this size costs as much as an error of _PRECISION in a summary.
_TYPICAL_SKEW = 1.0
_TYPICAL_PLATEAU = 0.3


def rebuild(summary: AgeSummary, limits: Sequence[float], *, plateau: bool = True) -> tuple[Histogram, float]:
    """The density within these limits of log age, and its largest error in the three summaries, in Gyr."""
    youngest, oldest = limits
    edges = np.linspace(youngest, oldest, 1201)
    edges_gyr = 10 ** (edges - 9)
    target = np.array([summary["mean"], summary["lo"], summary["hi"]])

    def masses(shape: np.ndarray) -> np.ndarray:
        centre, log_width, skew, plateau_share = shape
        share = plateau_share if plateau else 0.0
        scaled = (edges - centre) / np.exp(log_width)
        peak = normal_bin_masses(np.sinh(np.arcsinh(scaled) - skew)) + 1e-300
        beyond = np.cumsum(peak)
        return (1 - share) * peak / peak.sum() + share * beyond / beyond.sum()

    def misses(shape: np.ndarray) -> np.ndarray:
        found = masses(shape)
        mean = found @ (edges_gyr[1:] + edges_gyr[:-1]) / 2
        return np.r_[mean, histogram_quantiles(edges_gyr, found, ONE_SIGMA)] - target

    def residuals(shape: np.ndarray) -> np.ndarray:
        skew, plateau_share = shape[2:]
        return np.r_[misses(shape) / _PRECISION, skew / _TYPICAL_SKEW, plateau_share / _TYPICAL_PLATEAU]

    centre = np.log10(summary["mean"]) + 9
    log_width = np.log(np.log10(summary["hi"] / summary["lo"]) / 2)
    starts = (
        [centre, log_width, 0, 0.01],
        [centre - np.exp(log_width) / 2, log_width - 0.7, 0, 0.25],  # a narrower, younger peak with a plateau
    )
    bounds = ([youngest, -8, -3, 0], [oldest + 0.3, 1, 3, 1])
    fits = [least_squares(residuals, start, bounds=bounds, x_scale=[0.05, 1, 1, 0.3]) for start in starts]
    best = min(fits, key=lambda fit: fit.cost).x
    found = masses(best)
    first, last = np.flatnonzero(found > 1e-14)[[0, -1]]
    rebuilt = Histogram(summary["name"], edges[first : last + 2], found[first : last + 1], (youngest, oldest))
    return rebuilt, float(np.abs(misses(best)).max())
