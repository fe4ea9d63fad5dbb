"""Summaries of weighted samples and of histograms."""

from collections.abc import Mapping
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

if TYPE_CHECKING:
    import pandas as pd

ONE_SIGMA = (0.15865525393145707, 0.8413447460685429)
NINETY_FIVE = (0.025, 0.975)


class Summary(NamedTuple):
    """Mean, standard deviation and central interval, of 68.3% unless other `ends` were asked for."""

    mean: float
    sd: float
    lo: float
    hi: float


def weighted_quantiles(values: np.ndarray, weights: np.ndarray, levels: ArrayLike) -> np.ndarray:
    """Quantiles by linear interpolation, with each sample placed at the middle of its own weight."""
    kept = weights > 0
    values = values[kept]
    weights = weights[kept]
    if np.any(values[1:] < values[:-1]):
        order = np.argsort(values, kind="stable")
        values = values[order]
        weights = weights[order]
    cumulative = np.cumsum(weights)
    return np.interp(np.asarray(levels) * cumulative[-1], cumulative - weights / 2, values)


def histogram_quantiles(edges: np.ndarray, masses: np.ndarray, levels: ArrayLike) -> np.ndarray:
    """Quantiles of a density that is flat within each bin."""
    cumulative = np.zeros(len(edges))
    masses.cumsum(out=cumulative[1:])
    return np.interp(np.asarray(levels) * cumulative[-1], cumulative, edges)


def midpoints(edges: np.ndarray) -> np.ndarray:
    """The points halfway between neighbours."""
    return (edges[1:] + edges[:-1]) / 2


def mean_and_sd(values: np.ndarray, weights: np.ndarray) -> tuple[float, float]:
    total = weights.sum()
    mean = float(weights @ values / total)
    variance = weights @ (values - mean) ** 2 / total
    return mean, float(np.sqrt(variance))


def summarise_samples(values: np.ndarray, weights: np.ndarray | None = None, ends: ArrayLike = ONE_SIGMA) -> Summary:
    """The mean, sd and central interval of samples, with optional weights."""
    weights = np.ones(len(values)) if weights is None else weights
    mean, sd = mean_and_sd(values, weights)
    lo, hi = weighted_quantiles(values, weights, ends).tolist()
    return Summary(mean, sd, lo, hi)


def summarise_histogram(edges: np.ndarray, masses: np.ndarray, ends: ArrayLike = ONE_SIGMA) -> Summary:
    """Summarise a histogram. The sd uses the bins' centres, which suits a smooth density better than flat bins."""
    mean, sd = mean_and_sd(midpoints(edges), masses)
    lo, hi = histogram_quantiles(edges, masses, ends).tolist()
    return Summary(mean, sd, lo, hi)


def effective_size(weights: np.ndarray) -> float:
    """Kish's effective sample size."""
    scaled = weights / weights.max()
    return float(scaled.sum() ** 2 / (scaled**2).sum())


def summarise_draws(draws: Mapping[str, np.ndarray], levels: tuple[float, float] = ONE_SIGMA) -> "pd.DataFrame":
    """A row for each parameter's chains (chain, draw): mean, sd, central interval, and the fields of `Convergence`."""
    import pandas as pd

    from starpool.sampling.convergence import Convergence, convergence

    rows = []
    for name, chains in draws.items():
        lo, hi = np.quantile(chains, levels)
        is_fixed = not np.ptp(chains)
        state = Convergence(np.nan, np.nan) if is_fixed else convergence(chains[..., None])
        rows.append((name, chains.mean(), chains.std(ddof=1), lo, hi, *state))
    return pd.DataFrame(rows, columns=["parameter", "mean", "sd", "lo", "hi", *Convergence._fields])


def narrowest_interval(draws: np.ndarray, weights: np.ndarray | None = None) -> tuple[np.ndarray, np.ndarray]:
    """For each parameter of `draws` (..., parameter), the narrowest interval that contains 68.3% of the weight."""
    draws = draws.reshape(-1, draws.shape[-1])
    weights = np.ones(len(draws)) if weights is None else weights
    enclosed = (ONE_SIGMA[1] - ONE_SIGMA[0]) * weights.sum()
    limits = []
    for column in draws.T:
        order = np.argsort(column)
        values = column[order]
        cumulative = np.cumsum(weights[order])
        # Where the interval that starts at each draw would end.
        ends = np.searchsorted(cumulative, cumulative - weights[order] + enclosed)
        ends = ends[ends < len(values)]
        widths = values[ends] - values[: len(ends)]
        start = widths.argmin()
        limits.append((values[start], values[ends[start]]))
    low, high = np.transpose(limits)
    return low, high


def median_and_scatter(differences: np.ndarray) -> tuple[float, float]:
    """The median, and a robust sd: 1.4826 times the median absolute deviation."""
    median = float(np.median(differences))
    return median, 1.4826 * float(np.median(np.abs(differences - median)))
