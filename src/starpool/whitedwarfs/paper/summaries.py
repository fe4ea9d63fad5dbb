"""A star's posterior rebuilt from its printed mean and 68.3% interval, for want of its photometry.

Three numbers do not fix a density. The shape here is a sinh-arcsinh normal (Jones & Pewsey 2009) in log age, cut to
the prior's range, whose tails stay normal unless the three numbers need otherwise. Holding them normal throughout
gives a second family, and the two together show how much the pooled results owe to the choice.
"""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from scipy.optimize import least_squares

from starpool.population.objects import Histogram, normal_bin_masses
from starpool.sampling.intervals import ONE_SIGMA, histogram_quantiles

# The summaries are printed to about this, in Gyr.
_PRECISION = 0.02


def rebuild(summary: Mapping[str, Any], limits: Sequence[float], *, free_tails: bool = True) -> tuple[Histogram, float]:
    """The density, and the largest miss of the three summaries in Gyr."""
    edges = np.linspace(limits[0], limits[1], 1201)
    ages, target = 10 ** (edges - 9), np.array([summary["mean"], summary["lo"], summary["hi"]])

    def masses(x: np.ndarray) -> np.ndarray:
        centre, log_width, skew, log_tails = x
        z = np.sinh(np.exp(log_tails * free_tails) * np.arcsinh((edges - centre) / np.exp(log_width)) - skew)
        found = normal_bin_masses(z) + 1e-300
        return found / found.sum()

    def misses(x: np.ndarray) -> np.ndarray:
        found = masses(x)
        return np.r_[found @ (ages[1:] + ages[:-1]) / 2, histogram_quantiles(ages, found, ONE_SIGMA)] - target

    centre, log_width = np.log10(target[0]) + 9, np.log(np.log10(target[2] / target[1]) / 2)
    fits = [
        least_squares(
            lambda x: np.r_[misses(x) / _PRECISION, 0.3 * x[2], x[3]],
            [centre, log_width, skew, 0],
            x_scale=[0.05, 1, 1, 1],
        )
        for skew in (-0.5, 0.5)
    ]
    best = min(fits, key=lambda fit: fit.cost).x
    found = masses(best)
    held = np.flatnonzero(found > 1e-14)
    rebuilt = Histogram(
        summary["name"], edges[held[0] : held[-1] + 2], found[held[0] : held[-1] + 1], (limits[0], limits[1])
    )
    return rebuilt, float(np.abs(misses(best)).max())
