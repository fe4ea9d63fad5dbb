"""The effective sample size of a user's chain, whatever its weights, order and repeated samples."""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np
from scipy import fft

from starpool.sampling.convergence import convergence, efficiency
from starpool.sampling.intervals import effective_size

_MIN_SAMPLES = 50
_MAX_STEPS = 200_000
_MAX_WALKERS = 2048
_KEY_COLUMNS = 3
_FAR_LAG = 20


class SamplingEfficiency(NamedTuple):
    """A chain's sampling efficiency, and how often it repeats a sample."""

    efficiency: float = 1.0  # the effective sample size, over Kish's effective size of the weights
    copies: float = 1.0  # how many times a typical sample is repeated in the chain


def _as_steps(values: np.ndarray, weights: np.ndarray | None, count: int | None = None) -> np.ndarray:
    """Resample to equal weights, keeping the order. Integer weights give back the chain as it ran."""
    ends = np.arange(1.0, len(values) + 1) if weights is None else np.cumsum(weights)
    if count is None:
        counted = not (ends % 1).any() and ends[-1] <= _MAX_STEPS
        count = int(ends[-1]) if counted else 4 * len(values)
    return values[np.searchsorted(ends, (np.arange(count) + 0.5) * ends[-1] / count)]


def _is_rounded(values: np.ndarray) -> bool:
    """Whether the values lie on a grid, so that ties may be chance. Counters and constants do too."""
    gaps = np.diff(np.unique(values[np.isfinite(values)]))
    if len(gaps) < 2:
        return True
    _, counts = np.unique(np.round(np.log(gaps), 3), return_counts=True)
    return bool(counts.max() > max(0.2 * len(gaps), 1))


def _copies(columns: Sequence[np.ndarray], others: Iterable[np.ndarray], weights: np.ndarray) -> float:
    """The ratio of Kish's effective size before and after identical samples are merged."""
    if np.diff(np.sort(columns[0])).all():
        return 1.0
    key_columns: list[np.ndarray] = []
    for column in (*columns, *others):
        if len(key_columns) < _KEY_COLUMNS and np.isfinite(column).all() and not _is_rounded(column):
            key_columns.append(column)
    if not key_columns:
        return 1.0
    keys = np.array([columns[0], *key_columns])
    order = np.lexsort(keys)
    starts = np.flatnonzero(np.r_[True, np.diff(keys[:, order]).any(axis=0)])
    return effective_size(weights) / effective_size(np.add.reduceat(weights[order], starts))


def _by_walker(values: np.ndarray) -> np.ndarray:
    """Put emcee's walkers end to end. Its flat chain interleaves them, which hides their autocorrelation."""
    count = len(values)
    lags = min(count // 4, _MAX_WALKERS)
    length = fft.next_fast_len(count + lags, real=True)
    spectrum = fft.rfft(values - values.mean(), length)
    covariance = fft.irfft(np.abs(spectrum) ** 2, length)[:lags]
    walkers = int(covariance[1:].argmax()) + 1
    if walkers == 1 or covariance[walkers] - max(covariance[1], 0) < 5 * covariance[0] / np.sqrt(count):
        return values
    return np.concatenate([values[walker::walkers] for walker in range(walkers)])


def _is_importance_sample(values: np.ndarray, weights: np.ndarray | None) -> bool:
    """Whether weighted samples are independent, as a nested sampler's are, although they drift with their order.

    In a Markov chain, neighbours are closer than distant samples. Here they are not.
    """
    if weights is None or not (weights % 1).any() or len(values) < _MIN_SAMPLES:
        return False
    here = values[:-_FAR_LAG]
    steps = values[1 : 1 - _FAR_LAG] - here
    near = weights[:-_FAR_LAG] @ steps**2
    far = weights[:-_FAR_LAG] @ (values[_FAR_LAG:] - here) ** 2
    return bool(near > 0.7 * far or max(np.mean(steps > 0), np.mean(steps < 0)) > 0.8)


def _effective_samples(values: np.ndarray, weights: np.ndarray | None) -> float:
    """The effective sample size from the autocorrelation alone. It is infinite if the order is uninformative."""
    if len(values) < _MIN_SAMPLES:
        return np.inf
    if weights is None or not np.ptp(weights):
        steps = _by_walker(values)
    elif _is_importance_sample(values, weights):
        return np.inf
    else:
        steps = _as_steps(values, weights)
    return efficiency(steps) * len(steps)


def sampling_efficiency(
    columns: Sequence[np.ndarray], weights: np.ndarray | None, others: Iterable[np.ndarray] = ()
) -> SamplingEfficiency:
    """The sampling efficiency of the worst of `columns`. The `others` help to tell a repeated sample from a tie."""
    each = np.ones(len(columns[0])) if weights is None else weights
    copies = _copies(columns, others, each)
    effective = min(_effective_samples(column, weights) for column in columns)
    return SamplingEfficiency(min(effective / effective_size(each), 1 / copies), copies)


def rhat_between(chains: Sequence[np.ndarray], weights: Sequence[np.ndarray | None]) -> float:
    """Rank-normalised split R-hat of one parameter's chains, each brought to the length of the shortest."""
    count = min(map(len, chains))
    steps = np.array([_as_steps(values, own, count) for values, own in zip(chains, weights, strict=True)])
    for row, (values, own) in enumerate(zip(chains, weights, strict=True)):
        if _is_importance_sample(values, own):  # Its halves differ by design, so each gets every other step.
            steps[row] = np.r_[steps[row, ::2], steps[row, 1::2]]
    return convergence(steps[..., None]).rhat
