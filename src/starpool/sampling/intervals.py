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
    """Mean, standard deviation and central 68.3% interval."""

    mean: float
    sd: float
    lo: float
    hi: float


def weighted_quantiles(values: np.ndarray, weights: np.ndarray, levels: ArrayLike) -> np.ndarray:
    kept = weights > 0
    values, weights = values[kept], weights[kept]
    order = np.argsort(values, kind="stable") if np.any(values[1:] < values[:-1]) else slice(None)
    cumulative = np.cumsum(weights[order])
    return np.interp(np.asarray(levels) * cumulative[-1], cumulative - weights[order] / 2, values[order])


def histogram_quantiles(edges: np.ndarray, masses: np.ndarray, levels: ArrayLike) -> np.ndarray:
    """Quantiles of a density that is flat within each bin."""
    cumulative = np.concatenate([[0.0], np.cumsum(masses)])
    return np.interp(np.asarray(levels) * cumulative[-1], cumulative, edges)


def mean_and_sd(values: np.ndarray, weights: np.ndarray) -> tuple[float, float]:
    total = weights.sum()
    mean = float((weights * values).sum() / total)
    return mean, float(np.sqrt((weights * (values - mean) ** 2).sum() / total))


def summarise_samples(values: np.ndarray, weights: np.ndarray | None = None) -> Summary:
    weights = np.ones(len(values)) if weights is None else weights
    return Summary(*mean_and_sd(values, weights), *weighted_quantiles(values, weights, ONE_SIGMA).tolist())


def summarise_histogram(edges: np.ndarray, masses: np.ndarray) -> Summary:
    """The sd is that of the bins' centres: for a smooth density that is closer than taking the bins as flat."""
    centres = (edges[1:] + edges[:-1]) / 2
    return Summary(*mean_and_sd(centres, masses), *histogram_quantiles(edges, masses, ONE_SIGMA).tolist())


def effective_size(weights: np.ndarray) -> float:
    """Kish's effective sample size."""
    scaled = weights / weights.max()
    return float(scaled.sum() ** 2 / (scaled**2).sum())


def summarise_draws(draws: Mapping[str, np.ndarray], levels: tuple[float, float] = ONE_SIGMA) -> "pd.DataFrame":
    """A row for each parameter's chains (chain, draw): mean, sd, central interval, R-hat and effective sample size."""
    import pandas as pd

    from starpool.sampling.convergence import convergence

    rows = []
    for name, chains in draws.items():
        mixing = convergence(chains[..., None]) if np.ptp(chains) else (np.nan, np.nan)
        rows.append((name, chains.mean(), chains.std(ddof=1), *np.quantile(chains, levels), *mixing))
    return pd.DataFrame(rows, columns=["parameter", "mean", "sd", "lo", "hi", "rhat", "ess"])


def narrowest_interval(draws: np.ndarray, weights: np.ndarray | None = None) -> tuple[np.ndarray, np.ndarray]:
    """For each column of `draws`, the narrowest interval that holds 68.3% of the weight."""
    weights = np.ones(len(draws)) if weights is None else weights
    share, limits = (ONE_SIGMA[1] - ONE_SIGMA[0]) * weights.sum(), []
    for column in draws.T:
        values, cumulative = column[order := np.argsort(column)], np.cumsum(weights[order])
        ends = np.searchsorted(cumulative, cumulative - weights[order] + share)
        ends = ends[ends < len(values)]
        start = (values[ends] - values[: len(ends)]).argmin()
        limits.append((values[start], values[ends[start]]))
    low, high = np.transpose(limits)
    return low, high
