"""The star formation history of a sample of white dwarfs: `starpool ages --history`.

It is a pooled population whose density is `birth_rate`'s, so each star's term is that of `TabulatedObjects`. It is
fitted under each set of models, and the posteriors are averaged with fixed weights.
"""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
from scipy.optimize import brentq, minimize
from scipy.special import softmax

from starpool.population.likelihood.tabulated import TabulatedLikelihood
from starpool.population.models.base import Population
from starpool.population.objects.tabulated import TabulatedObjects
from starpool.sampling.convergence import MIN_ESS, Convergence
from starpool.sampling.independent import sample_independent
from starpool.sampling.intervals import NINETY_FIVE, ONE_SIGMA
from starpool.whitedwarfs.calibrated.birth_rate import log_priors_of_steps, log_rate_steps

WHICH_RATE = (
    "The history is that of the stars now in the sample's volume. Old stars spend less time near the Galactic plane, "
    "so it has fewer of them than the whole disc has."
)
_DRAWS_OF_A_SET = 500
_MOST_PROPOSALS = 40_000
_POINTS_AT_A_TIME = 64
# Floors that keep single precision from underflowing.
_LEAST_SHARE = 1e-20
_LEAST_TERM = 1e-12
# A step is mostly its prior if the data leave the sd of its standard score above this. A run that does not
# converge is repeated with the next limit.
_VAGUE_SDS = (0.75, 0.5, 0.0, 0.75)
_FINITE_STEP = 1e-4
_FEW_STARS = 30


class BirthRate(Population):
    """`theta` has the steps in the log of the rate, from each bin to the next."""

    name = "birth rate"

    def bin_masses(self, edges: np.ndarray, theta: np.ndarray) -> np.ndarray:
        """The rate is constant between these `edges`, which are ages in Gyr. The shares have the type of `theta`."""
        log_rates = np.cumulative_sum(theta, axis=1, include_initial=True)
        return softmax(log_rates + np.log(np.diff(edges)), axis=1).astype(theta.dtype) + _LEAST_SHARE


def _in_single_precision(stars: TabulatedObjects, mode: np.ndarray) -> TabulatedObjects:
    """That is five times as fast. Each star's term is scaled to 1 at the `mode`, so that their sum stays precise."""
    terms = np.exp(TabulatedLikelihood(stars, BirthRate()).all_terms(mode[None]))
    peaks = stars.selection.max(axis=1, keepdims=True)
    return replace(
        stars,
        likelihood=(stars.likelihood / (terms * peaks) + _LEAST_TERM).astype(np.float32),
        selection=(stars.selection / peaks + _LEAST_TERM).astype(np.float32),
        membership=stars.membership.astype(np.float32),
        others=(stars.others / terms[:, 0]).astype(np.float32),
    )


@dataclass(frozen=True)
class _Posterior:
    """The posterior in coordinates where it is nearly normal: a well-measured step itself, or a vague one's score."""

    stars: TabulatedObjects
    is_vague: np.ndarray

    def steps(self, points: np.ndarray) -> np.ndarray:
        return np.where(self.is_vague, log_rate_steps(self.stars.edges, points), points)

    def log_density(self, points: np.ndarray) -> np.ndarray:
        likelihood = TabulatedLikelihood(self.stars, BirthRate())
        steps = self.steps(points).astype(self.stars.likelihood.dtype)
        blocks = np.array_split(steps, len(steps) // _POINTS_AT_A_TIME + 1)
        log_priors = np.where(self.is_vague, -0.5 * points**2, log_priors_of_steps(self.stars.edges, points))
        return np.concatenate([likelihood(block) for block in blocks]) + log_priors.sum(axis=1)

    def normal_approximation(self) -> tuple[np.ndarray, np.ndarray]:
        """The mode, and the covariance there, which is no wider than a standard normal."""
        size = len(self.is_vague)
        offsets = _FINITE_STEP * np.vstack([np.zeros(size), np.eye(size), -np.eye(size)])

        def cost(point: np.ndarray) -> tuple[float, np.ndarray]:
            values = -self.log_density(point + offsets)
            return values[0], (values[1 : size + 1] - values[size + 1 :]) / (2 * _FINITE_STEP)

        mode = minimize(cost, np.zeros(size), jac=True, method="BFGS", options={"gtol": 0.02}).x
        curvature = np.array([cost(mode + step)[1] - cost(mode - step)[1] for step in 0.01 * np.eye(size)]) / 0.02
        precisions, axes = np.linalg.eigh(curvature)
        return mode, axes / np.maximum(precisions, 1) @ axes.T


def _sample(stars: TabulatedObjects, rng: np.random.Generator) -> tuple[np.ndarray, Convergence]:
    """Draws (draw, bin) of the shares, by independence Metropolis."""
    in_scores = _Posterior(stars, np.full(len(stars.edges) - 2, True))
    scores, covariance = in_scores.normal_approximation()
    fast = _in_single_precision(stars, in_scores.steps(scores))
    for limit in _VAGUE_SDS:
        posterior = _Posterior(fast, np.sqrt(np.diag(covariance)) > limit)
        guess = replace(posterior, stars=stars).normal_approximation()
        run = sample_independent(
            posterior.log_density, [guess], rng, ess=MIN_ESS, most_draws=_MOST_PROPOSALS, batch=1000
        )
        if run.convergence.converged:
            break
    points = rng.choice(run.chains.reshape(-1, len(scores)), _DRAWS_OF_A_SET)
    return BirthRate().bin_masses(stars.edges, posterior.steps(points)), run.convergence


def error_parts(by_set: np.ndarray) -> dict[str, np.ndarray]:
    """The sd under one set of models and that between the sets, from draws (set of models, draw, ...)."""
    return {"statistical_sd": by_set.std(axis=1, ddof=1).mean(axis=0), "model_sd": by_set.mean(axis=1).std(axis=0)}


def summarise(edges_gyr: np.ndarray, shares: np.ndarray) -> pd.DataFrame:
    """The table of a history, from draws (set of models, draw, bin) of the share of each bin.

    Medians do not sum to 1, so `share` is the one quantile of all bins that does.
    """
    draws = shares.reshape(-1, shares.shape[-1])
    level = brentq(lambda level: np.quantile(draws, level, axis=0).sum() - 1, 0, 1)
    names = ("share", "lo", "hi", "lo95", "hi95")
    quantiles = dict(zip(names, np.quantile(draws, (level, *ONE_SIGMA, *NINETY_FIVE), axis=0), strict=True))
    return pd.DataFrame({"age_lo_gyr": edges_gyr[:-1], "age_hi_gyr": edges_gyr[1:], **quantiles, **error_parts(shares)})


def fit_history(versions: list[TabulatedObjects], rng: np.random.Generator) -> tuple[pd.DataFrame, list[str]]:
    """The table of the history and its warnings, from the stars under each set of models."""
    shares, states = zip(*(_sample(version, rng) for version in versions), strict=True)
    failed = [state for state in states if not state.converged]
    warnings = [f"The history did not converge under {len(failed)} sets of models: {failed[0]}."] if failed else []
    if (members := versions[0].expected_members()) < _FEW_STARS:
        warnings.append(
            f"From {members:.0f} stars, the history is much smoothed by its prior. If they share one age, use --coeval."
        )
    return summarise(versions[0].edges, np.array(shares)), warnings
