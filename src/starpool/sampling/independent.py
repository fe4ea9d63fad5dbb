"""Independence Metropolis-Hastings, for posteriors of a few parameters.

The proposal is a mixture of t distributions, fitted by adaptive importance sampling and then fixed. The draws are
nearly independent, and the importance weights also give the evidence.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
from scipy.linalg import solve_triangular
from scipy.special import gammaln, logsumexp, softmax

from starpool.io.errors import InputError
from starpool.sampling.convergence import Convergence
from starpool.sampling.intervals import effective_size
from starpool.sampling.loop import sample_until_converged

_CHAINS = 4
_DOF = 10.0
# A share of the proposals is far wider, so that the chain cannot stick in a tail that the fit missed.
_WIDE_SHARE = 0.15
_WIDE_SCALE = 1.5
_WIDE_DOF = 4.0

LogDensity = Callable[[np.ndarray], np.ndarray]


def _log_t(squared_distances: np.ndarray, size: int, share: float, scale: float, dof: float) -> np.ndarray:
    """The log density of a spherical t distribution in `size` dimensions, weighted by `share`."""
    return (
        np.log(share)
        + gammaln((dof + size) / 2)
        - gammaln(dof / 2)
        - size / 2 * np.log(dof * np.pi * scale**2)
        - (dof + size) / 2 * np.log1p(squared_distances / (dof * scale**2))
    )


@dataclass(frozen=True)
class Mixture:
    """A mixture of t distributions, each with a wider, heavier-tailed part."""

    shares: np.ndarray
    means: np.ndarray  # (component, parameter)
    covariances: np.ndarray

    def log_parts(self, points: np.ndarray) -> np.ndarray:
        """The weighted log density of each component, as (component, point)."""
        size = points.shape[1]
        parts = []
        for share, mean, root in zip(self.shares, self.means, np.linalg.cholesky(self.covariances), strict=True):
            distances = (solve_triangular(root, (points - mean).T, lower=True) ** 2).sum(axis=0)
            core = _log_t(distances, size, (1 - _WIDE_SHARE) * share, 1, _DOF)
            wide = _log_t(distances, size, _WIDE_SHARE * share, _WIDE_SCALE, _WIDE_DOF)
            parts.append(np.logaddexp(core, wide) - np.log(np.diag(root)).sum())
        return np.array(parts)

    def log_density(self, points: np.ndarray) -> np.ndarray:
        return logsumexp(self.log_parts(points), axis=0)

    def draw(self, count: int, rng: np.random.Generator) -> np.ndarray:
        which = rng.choice(len(self.shares), count, p=self.shares)
        wide = rng.random(count) < _WIDE_SHARE
        dof = np.where(wide, _WIDE_DOF, _DOF)
        radii = np.where(wide, _WIDE_SCALE, 1) * np.sqrt(dof / rng.chisquare(dof))
        normals = radii[:, None] * rng.standard_normal((count, self.means.shape[1]))
        return self.means[which] + np.einsum("nij,nj->ni", np.linalg.cholesky(self.covariances)[which], normals)

    def refitted(self, points: np.ndarray, weights: np.ndarray) -> "Mixture":
        """A few steps of expectation-maximisation, regularised by counting each old component as a few points."""
        counts = effective_size(weights) * weights / weights.sum()
        kept = points.shape[1] / 2 + 1
        fitted = self
        for _ in range(4):
            own = softmax(fitted.log_parts(points), axis=0) * counts
            totals = own.sum(axis=1) + kept
            means = (own @ points + kept * self.means) / totals[:, None]
            offsets = points - means[:, None]
            scatter = np.swapaxes(offsets * own[..., None], 1, 2) @ offsets + kept * self.covariances
            fitted = Mixture(totals / totals.sum(), means, scatter / totals[:, None, None])
        return fitted


@dataclass(frozen=True)
class Sampled:
    """Chains with their diagnostics, and an estimate of the log evidence with its standard error."""

    chains: np.ndarray  # (chain, draw, parameter)
    convergence: Convergence
    log_evidence: float
    log_evidence_error: float


def _tempered(log_weights: np.ndarray, least_size: float) -> np.ndarray:
    """Importance weights, tempered until their effective sample size is large enough."""
    wanted_size = min(least_size, np.isfinite(log_weights).sum() / 2)
    relative = log_weights - log_weights.max()
    power = 1.0
    while effective_size(np.exp(power * relative)) < wanted_size:
        power *= 0.8
    return np.exp(power * relative)


def _metropolis(log_weights: list[float], thresholds: list[float], chain: int) -> list[int]:
    """The row of a chain's current point after each of its proposals. The first rows are the chains' starts."""
    current = chain
    path = []
    for row in range(_CHAINS + chain, len(log_weights), _CHAINS):
        if log_weights[row] - log_weights[current] > thresholds[row]:
            current = row
        path.append(current)
    return path


def _fit_proposal(
    log_density: LogDensity, proposal: Mixture, rng: np.random.Generator, batch: int, rounds: int
) -> tuple[Mixture, np.ndarray, np.ndarray]:
    """The fitted proposal, each chain's start, and the log density there."""
    size = proposal.means.shape[1]
    points = np.empty((0, size))
    values = np.empty(0)
    used = []
    for done in range(rounds):
        used.append(proposal)
        new = proposal.draw(batch, rng)
        points = np.concatenate([points, new])
        values = np.concatenate([values, log_density(new)])
        if not np.isfinite(values).any():
            raise InputError("The posterior is zero wherever the sampler looked. Check the priors against the data.")
        latest = values[-batch:] - proposal.log_density(new)
        pooled = values - logsumexp([earlier.log_density(points) for earlier in used], axis=0)
        proposal = proposal.refitted(points, _tempered(pooled, 4 * size))
        if done and np.isfinite(latest).any() and effective_size(np.exp(latest - latest.max())) > 0.4 * batch:
            break
    # Each chain starts at a draw from the weighted sample, and so needs no burn-in.
    starts = rng.choice(len(points), _CHAINS, p=softmax(pooled))
    return proposal, points[starts], values[starts]


def sample_independent(
    log_density: LogDensity,
    guesses: Sequence[tuple[np.ndarray, np.ndarray]],
    rng: np.random.Generator,
    *,
    ess: int,
    most_draws: int,
    batch: int = 300,
    rounds: int = 10,
) -> Sampled:
    """Sample until convergence with `ess` effective samples of every parameter, or until `most_draws` are spent.

    `log_density` takes points as rows. Each guess, a mean and a covariance, starts a component of the proposal.
    The proposal is fitted in up to `rounds` rounds of `batch` points, and then four chains share its draws.
    """
    means, covariances = (np.array(part) for part in zip(*guesses, strict=True))
    guessed = Mixture(np.full(len(guesses), 1 / len(guesses)), means, covariances)
    proposal, points, values = _fit_proposal(log_density, guessed, rng, batch, rounds)
    log_weights = (values - proposal.log_density(points)).tolist()
    thresholds = [0.0] * _CHAINS

    def grow_to(total: int) -> np.ndarray:
        """Propose until there are just over `total` points, and return the chains (chain, draw, parameter)."""
        nonlocal points
        each_chain = (min(total, most_draws) - len(points)) // _CHAINS + 2
        new = proposal.draw(_CHAINS * each_chain, rng)
        points = np.concatenate([points, new])
        log_weights.extend((log_density(new) - proposal.log_density(new)).tolist())
        thresholds.extend(-rng.exponential(size=len(new)))
        return points[[_metropolis(log_weights, thresholds, chain) for chain in range(_CHAINS)]]

    def extend(draws: np.ndarray, diagnostics: Convergence) -> np.ndarray | None:
        growth = np.clip(np.nan_to_num(1.1 * ess / diagnostics.ess, nan=2), 1.2, 2)
        return grow_to(int(len(points) * growth)) if len(points) < most_draws else None

    draws, diagnostics = sample_until_converged(grow_to(3 * ess), extend, min_ess=ess)
    largest = np.max(log_weights)
    weights = np.exp(log_weights[_CHAINS:] - largest)
    error = weights.std() / weights.mean() / np.sqrt(len(weights))
    return Sampled(draws, diagnostics, float(np.log(weights.mean()) + largest), float(error))
