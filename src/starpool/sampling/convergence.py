"""Convergence diagnostics from arviz-stats: R-hat, effective sample size, and the Pareto k of importance weights."""

import warnings
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from starpool.io.errors import listing

if TYPE_CHECKING:
    import pandas as pd

MAX_RHAT = 1.05
MIN_ESS = 200
# Half a chain counts as stationary in its mode if it is at least this many autocorrelation times long.
_AUTOCORRELATION_TIMES = 40


class Convergence(NamedTuple):
    """The worst R-hat and effective sample size over the parameters, and whether the chains sit in different modes."""

    rhat: float
    ess: float
    separate_modes: bool = False

    @classmethod
    def worst(cls, summary: "pd.DataFrame") -> "Convergence":
        """The worst values in a table with the columns `rhat` and `ess`, and optionally `separate_modes`."""
        return cls(summary.rhat.max(), summary.ess.min(), not _in_separate_modes(summary).empty)

    def reaches(self, min_ess: float) -> bool:
        """Whether R-hat is at most `MAX_RHAT`, with at least `min_ess` effective samples."""
        return bool(self.rhat <= MAX_RHAT and self.ess >= min_ess)

    @property
    def converged(self) -> bool:
        return self.reaches(MIN_ESS)

    def advice(self, usual: str = "Ask for more draws.") -> str:
        """How to fix chains that have not converged: the `usual` advice, unless they are in different modes."""
        if not self.separate_modes:
            return usual
        return (
            "A longer run will not fix that, and the summaries mix the modes in arbitrary proportions. "
            "Look at each chain's draws, then rule a mode out with a prior, a simpler model or more data."
        )

    def __str__(self) -> str:
        rhat = f"{self.rhat:.3f}" if self.rhat < 100 else f"{self.rhat:.0e}"
        modes = ", with chains in different modes" if self.separate_modes else ""
        return f"R-hat {rhat}, effective sample size {self.ess:.0f}{modes}"


def _in_separate_modes(summary: "pd.DataFrame") -> "pd.DataFrame":
    return summary[summary.separate_modes.eq(True)] if "separate_modes" in summary else summary[:0]


def _has_separate_modes(chains: np.ndarray) -> bool:
    """Whether two half chains of one parameter (chain, draw) are stationary, with disjoint central 80% intervals.

    Chains that are only slow lie apart too, but they still drift. Using halves also catches a chain that has changed
    mode once.
    """
    length = chains.shape[1] // 2
    if length < _AUTOCORRELATION_TIMES:
        return False
    halves = chains[:, : 2 * length].reshape(-1, length)
    low, high = np.quantile(halves, (0.1, 0.9), axis=1)
    lag = round(length / _AUTOCORRELATION_TIMES)
    correlations = 1 - (halves[:, lag:] - halves[:, :-lag]).var(axis=1) / (2 * halves.var(axis=1))
    stationary = (correlations < 0.4) & (high > low)
    return bool(stationary.any() and low[stationary].max() > high[stationary].min())


def convergence(chains: np.ndarray) -> Convergence:
    """Rank-normalised split R-hat and bulk effective sample size of `chains` (chain, draw, parameter)."""
    from arviz_stats.base import array_stats

    with np.errstate(all="ignore"):
        rhat = array_stats.rhat(chains, chain_axis=0, draw_axis=1)
        ess = array_stats.ess(chains, chain_axis=0, draw_axis=1)
        by_parameter = chains.reshape(*chains.shape[:2], -1)
        failing = np.flatnonzero(rhat > MAX_RHAT)
        separate_modes = any(_has_separate_modes(by_parameter[..., at]) for at in failing)
        return Convergence(float(np.max(rhat)), float(np.min(ess)), separate_modes)


def pareto_k(weights: np.ndarray) -> float:
    """Shape of the upper tail of importance weights (Vehtari et al. 2024). Above 0.7 they cannot be trusted.

    NaN where the tail is too short or too flat to have a shape.
    """
    from arviz_stats.base import array_stats

    if len(weights) < 25:
        return np.nan
    scaled = weights / weights.max()
    if np.mean(scaled > 0.999) > 0.01:  # A plateau: the weights are bounded, and the fit would be to ties.
        return np.nan
    with warnings.catch_warnings(), np.errstate(all="ignore"):
        warnings.simplefilter("ignore")
        try:
            shape = float(array_stats.pareto_khat(scaled[None], r_eff=1.0, tail="right"))
        except ValueError:  # The whole tail is one repeated sample.
            return np.inf
    return shape if np.isfinite(shape) else np.nan


def efficiency(chain: np.ndarray) -> float:
    """The effective sample size of one chain, divided by its length.

    Sorted samples count as independent, because sorting has erased their autocorrelation.
    """
    from arviz_stats.base import array_stats

    if len(chain) < 50:
        return 1.0
    steps = np.diff(chain)
    if not steps.any():
        return 1 / len(chain)
    is_sorted = steps.min() >= 0 or steps.max() <= 0
    if is_sorted:
        return 1.0
    if np.mean(steps**2) > 1.9 * chain.var():  # Neighbours are unrelated, so the costly estimate is not needed.
        return 1.0
    ess = array_stats.ess(chain[None], method="mean")
    return float(np.clip(ess / len(chain), 1 / len(chain), 1))


def chain_warnings(summary: "pd.DataFrame", divergences: int = 0) -> list[str]:
    """Warnings about convergence and divergences, from a table made by `summarise_draws`."""
    worst = Convergence.worst(summary)
    messages = []
    if not worst.converged:
        split = _in_separate_modes(summary).get("parameter", ())
        where = f" of {listing(split, most=4)}" if len(split) else ""
        messages.append(f"The chains have not converged: {worst}{where}. {worst.advice()}")
    if divergences:
        messages.append(f"{divergences} trajectories diverged.")
    return messages
