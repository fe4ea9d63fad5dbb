"""Metropolis with independent proposals, for posteriors of a few parameters.

A mixture of t distributions is fitted to the posterior by rounds of importance sampling, and then held fixed. Its
draws are nearly independent, and their weights give the evidence too.
"""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np
from scipy.linalg import solve_triangular
from scipy.special import gammaln, logsumexp, softmax

from starpool.io.errors import InputError
from starpool.sampling.convergence import Convergence, convergence
from starpool.sampling.intervals import effective_size

_DOF = 10.0
# A share of the proposals is far wider, so that the chain cannot stick in a tail that the fit missed.
_WIDE_SHARE, _WIDE_SCALE, _WIDE_DOF = 0.15, 1.5, 4.0


class Mixture(NamedTuple):
    shares: np.ndarray
    means: np.ndarray  # (component, parameter)
    covariances: np.ndarray

    def log_parts(self, points: np.ndarray) -> np.ndarray:
        """(component, point)."""
        size, parts = points.shape[1], []
        for share, mean, root in zip(self.shares, self.means, np.linalg.cholesky(self.covariances), strict=True):
            distances = (solve_triangular(root, (points - mean).T, lower=True) ** 2).sum(axis=0)
            core, wide = (
                np.log(part * share)
                + gammaln((dof + size) / 2)
                - gammaln(dof / 2)
                - size / 2 * np.log(dof * np.pi * scale**2)
                - (dof + size) / 2 * np.log1p(distances / (dof * scale**2))
                for part, scale, dof in ((1 - _WIDE_SHARE, 1, _DOF), (_WIDE_SHARE, _WIDE_SCALE, _WIDE_DOF))
            )
            parts.append(np.logaddexp(core, wide) - np.log(np.diag(root)).sum())
        return np.array(parts)

    def log_density(self, points: np.ndarray) -> np.ndarray:
        return logsumexp(self.log_parts(points), axis=0)

    def draw(self, count: int, rng: np.random.Generator) -> np.ndarray:
        which, wide = rng.choice(len(self.shares), count, p=self.shares), rng.random(count) < _WIDE_SHARE
        dof = np.where(wide, _WIDE_DOF, _DOF)
        radii = np.where(wide, _WIDE_SCALE, 1) * np.sqrt(dof / rng.chisquare(dof))
        normals = radii[:, None] * rng.standard_normal((count, self.means.shape[1]))
        return self.means[which] + np.einsum("nij,nj->ni", np.linalg.cholesky(self.covariances)[which], normals)

    def refitted(self, points: np.ndarray, weights: np.ndarray) -> "Mixture":
        """A few steps of EM. The old components count as a few points each, which keeps the new ones sound."""
        fitted, counts, kept = self, effective_size(weights) * weights / weights.sum(), points.shape[1] / 2 + 1
        for _ in range(4):
            own = softmax(fitted.log_parts(points), axis=0) * counts
            totals = own.sum(axis=1) + kept
            means = (own @ points + kept * self.means) / totals[:, None]
            offsets = points - means[:, None]
            scatter = np.swapaxes(offsets * own[..., None], 1, 2) @ offsets + kept * self.covariances
            fitted = Mixture(totals / totals.sum(), means, scatter / totals[:, None, None])
        return fitted


class Sampled(NamedTuple):
    chains: np.ndarray  # (chain, draw, parameter)
    convergence: Convergence
    log_evidence: float
    log_evidence_error: float


def _tempered(log_weights: np.ndarray, least_size: float) -> np.ndarray:
    """Weights, flattened until enough points count."""
    finite, power = np.isfinite(log_weights), 1.0
    while effective_size(weights := np.exp(power * (log_weights - log_weights.max()))) < min(
        least_size, finite.sum() / 2
    ):
        power *= 0.8
    return weights


def _metropolis(log_weights: np.ndarray, thresholds: np.ndarray, start: int, rows: range) -> list[int]:
    path, weights, current = [], log_weights.tolist(), start
    for row in rows:
        if weights[row] - weights[current] > thresholds[row]:
            current = row
        path.append(current)
    return path


def sample_independent(
    log_density: Callable[[np.ndarray], np.ndarray],
    guesses: Sequence[tuple[np.ndarray, np.ndarray]],
    rng: np.random.Generator,
    *,
    ess: int,
    most_draws: int,
    batch: int = 300,
    rounds: int = 10,
    chains: int = 4,
) -> Sampled:
    """Draw until every parameter has `ess` effective samples, or `most_draws` are spent.

    `log_density` takes points as rows. Each guess, a mean and a covariance, starts a component of the proposal.
    """
    means, covariances = (np.array(part) for part in zip(*guesses, strict=True))
    proposal = Mixture(np.full(len(guesses), 1 / len(guesses)), means, covariances)
    points, values, used = np.empty((0, means.shape[1])), np.empty(0), []
    for done in range(rounds):
        used.append(proposal)
        new = proposal.draw(batch, rng)
        points, values = np.concatenate([points, new]), np.concatenate([values, log_density(new)])
        if not np.isfinite(values).any():
            raise InputError("The posterior is zero wherever the sampler looked. Check the priors against the data.")
        latest = values[-batch:] - proposal.log_density(new)
        pooled = values - logsumexp([earlier.log_density(points) for earlier in used], axis=0)
        proposal = proposal.refitted(points, _tempered(pooled, 4 * points.shape[1]))
        if done and np.isfinite(latest).any() and effective_size(np.exp(latest - latest.max())) > 0.4 * batch:
            break
    # Each chain starts at a draw from the weighted sample, and so needs no burn-in.
    starts = rng.choice(len(points), chains, p=softmax(pooled))
    points, log_weights, thresholds = (
        points[starts],
        values[starts] - proposal.log_density(points[starts]),
        np.zeros(chains),
    )
    wanted = 3 * ess
    while True:
        new = proposal.draw(chains * ((min(wanted, most_draws) - len(points)) // chains + 2), rng)
        points = np.concatenate([points, new])
        log_weights = np.concatenate([log_weights, log_density(new) - proposal.log_density(new)])
        thresholds = np.concatenate([thresholds, -rng.exponential(size=len(new))])
        paths = [_metropolis(log_weights, thresholds, c, range(chains + c, len(points), chains)) for c in range(chains)]
        checked = convergence(points[paths])
        if (checked.ess >= ess and checked.rhat < 1.03) or len(points) >= most_draws:
            break
        wanted = int(len(points) * np.clip(np.nan_to_num(1.1 * ess / checked.ess, nan=2), 1.2, 2))
    weights = np.exp(log_weights[chains:] - log_weights.max())
    error = weights.std() / weights.mean() / np.sqrt(len(weights))
    return Sampled(points[paths], checked, float(np.log(weights.mean()) + log_weights.max()), float(error))
