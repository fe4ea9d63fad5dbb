"""Empirical Bayes by Monte Carlo EM, interleaved with importance-sampling EM (Si et al. 2017, Appendix D).

Three misprints are corrected: the importance weights are normalised for each object, they enter the update of tau too,
and its divisor is n, n - 1 and n - 2 for EB, EB-log and EB-inv. The paper gives no starting point or stopping rule.
Where it reruns BASE-9 for new draws, these come from the stored likelihoods by stratified sampling: with independent
draws, tau never converges where the likelihood is flat.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from starpool.population.fitting.empirical import POWERS
from starpool.population.fitting.fit import PopulationFit
from starpool.population.models.catalogue import require_objects
from starpool.population.objects.kinds import Object, Samples
from starpool.sampling.intervals import ONE_SIGMA, midpoints

_BINS = 500
_MOST_ROUNDS = 200
_TOLERANCE = 0.005
_MOST_STEPS = 100  # of Approach 2 in a round
# EM approaches tau = 0 only asymptotically. A tau below this fraction of the smallest error counts as 0.
_NO_SPREAD = 0.1


class EmRun(NamedTuple):
    mean: float
    sd: float
    rounds: int
    converged: bool


def _masses(item: Object, edges: np.ndarray) -> np.ndarray:
    if isinstance(item, Samples):
        return np.histogram(item.values[:, 0], edges, weights=item.likelihood_weights()[0])[0]
    return item.masses_between(edges)


@dataclass(frozen=True)
class Likelihoods:
    """All objects' likelihoods on one grid, so that a sample of any size is stored as a count at each point."""

    points: np.ndarray
    masses: np.ndarray  # (object, point)
    start: tuple[float, float]  # the mean and sd of the case-by-case posteriors, taken together
    sharpest: float  # the smallest error of any object

    @classmethod
    def of(cls, objects: Sequence[Object]) -> "Likelihoods":
        levels = (np.arange(200) + 0.5) / 200
        typical = np.array([item.quantiles(levels) for item in objects])
        spans = np.array([item.span() for item in objects])
        # Quantile bins resolve the objects, and even bins limit the width elsewhere.
        dense = np.quantile(typical, np.linspace(0, 1, _BINS))
        even = np.linspace(spans.min(), spans.max(), _BINS // 2)
        edges = np.union1d(dense, even)
        lower, upper = np.quantile(typical, ONE_SIGMA, axis=1)
        return cls(
            points=midpoints(edges),
            masses=np.array([_masses(item, edges) for item in objects]),
            start=(float(typical.mean()), float(typical.std())),
            sharpest=float((upper - lower).min() / 2),
        )

    def draw_under(self, mean: float, sd: float, size: int, rng: np.random.Generator) -> "_Sample":
        """`size` draws of each object's posterior under N(gamma, tau)."""
        log_prior = _log_normal(self.points, mean, sd)
        cumulative = np.cumsum(self.masses * np.exp(np.maximum(log_prior, -600)), axis=1)
        offsets = rng.uniform(size=(len(cumulative), 1))
        drawn_so_far = np.floor(size * cumulative / cumulative[:, -1:] + offsets)
        counts = np.diff(drawn_so_far, axis=1, prepend=0)
        used = counts.any(axis=0)
        return _Sample(self.points[used], counts[:, used], log_prior[used], size)


@dataclass(frozen=True)
class _Sample:
    points: np.ndarray
    counts: np.ndarray  # (object, point)
    log_prior: np.ndarray  # the population density that the sample was drawn under
    size: int

    def step(self, mean: float, sd: float, power: int) -> tuple[float, float] | None:
        """One importance-weighted EM step. None if any object's effective sample size falls to half of its draws."""
        logs = _log_normal(self.points, mean, sd) - self.log_prior
        weights = np.exp(logs - logs.max())
        offsets = self.points - mean
        terms = np.array([weights, weights * offsets, weights * offsets**2, weights**2])
        total, first, second, squares = terms @ self.counts.T
        if (2 * total**2 <= self.size * squares).any():
            return None
        objects = len(total)
        shift = (first / total).sum() / objects
        variance = ((second / total).sum() - objects * shift**2) / (objects - power)
        return float(mean + shift), float(np.sqrt(max(variance, 0)))


def _log_normal(values: np.ndarray, mean: float, sd: float) -> np.ndarray:
    """Up to a constant."""
    return -0.5 * ((values - mean) / sd) ** 2


def mcem(objects: Sequence[Object] | Likelihoods, method: str, rng: np.random.Generator) -> EmRun:
    """Run Monte Carlo EM until two successive rounds move gamma and tau by under 0.5% of tau, or tau is 0."""
    likelihoods = objects if isinstance(objects, Likelihoods) else Likelihoods.of(objects)
    power = POWERS[method]
    require_objects(len(likelihoods.masses), power + 1, method)
    mean, sd = likelihoods.start
    stable_rounds = 0
    for round_ in range(1, _MOST_ROUNDS + 1):
        mean_before = mean
        sd_before = sd
        sample = likelihoods.draw_under(mean, sd, 1000 + 500 * round_, rng)
        # The first step has even weights, and is Approach 1. The others are Approach 2.
        for _ in range(_MOST_STEPS):
            stepped = sample.step(mean, sd, power)
            if stepped is None:
                break
            stride = max(abs(stepped[0] - mean), abs(stepped[1] - sd))
            mean, sd = stepped
            if sd <= _NO_SPREAD * likelihoods.sharpest and sd < sd_before:
                return EmRun(mean, 0.0, round_, converged=True)
            if stride < _TOLERANCE * sd / _MOST_STEPS:
                break
        moved = max(abs(mean - mean_before), abs(sd - sd_before))
        stable_rounds = stable_rounds + 1 if moved < _TOLERANCE * sd else 0
        if stable_rounds == 2:
            return EmRun(mean, sd, round_, converged=True)
    return EmRun(mean, sd, _MOST_ROUNDS, converged=False)


def refit_by_mcem(fit: PopulationFit, rng: np.random.Generator) -> PopulationFit:
    """Replace the three empirical Bayes estimates of a normal population's fit with those of Monte Carlo EM."""
    likelihoods = Likelihoods.of(fit.likelihood.objects)
    runs = {method: mcem(likelihoods, method, rng) for method in POWERS}
    estimates = fit.estimates | {method: np.array([run.mean, run.sd]) for method, run in runs.items()}
    unfinished = [method for method, run in runs.items() if not run.converged]
    return replace(fit, estimates=estimates, unfinished=unfinished)
