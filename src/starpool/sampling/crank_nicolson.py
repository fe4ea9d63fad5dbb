"""Preconditioned Crank-Nicolson Metropolis (Cotter et al. 2013), for posteriors of tens of parameters.

A Gaussian mixture is fitted to the posterior during the warm-up. In a component's standardised coordinates the
parameters are nearly independent, so a block of them can be redrawn almost independently of its last value. Once in
each sweep of the blocks, a chain may jump to the same coordinates in another component, which carries it between modes.
A chain gets stuck where the mixture's density is too low, so a component is added there. Bridge sampling between the
mixture and the chains gives the evidence (Meng & Wong 1996).
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy.optimize import brentq
from scipy.special import expit, softmax
from scipy.stats import median_abs_deviation

from starpool.io.errors import InputError
from starpool.sampling.convergence import Convergence, convergence, efficiency
from starpool.sampling.independent import Sampled
from starpool.sampling.loop import sample_until_converged

LogDensity = Callable[[np.ndarray], float]
Guess = tuple[np.ndarray, np.ndarray]  # a mean and a covariance
_CHAINS = 4
_TARGET_ACCEPTANCE = 0.45
_DOF = 6  # A block's proposals have the tails of a t distribution, so that a chain cannot stick in its own.
_MIN_WEIGHT = 0.03  # of a component
_MAX_ADDED = 8  # components
_ADDED_WEIGHT = 0.06
# A chain is stuck where its log weight stays above the usual by this many sd, for this many draws.
_STUCK_SD = 4.0
_STUCK_DRAWS = 10
# Some proposals are shortened, so that a chain can move where the posterior is narrow.
_SHORT_STEP_PROBABILITY = 0.25
_SHORT_STEP_FACTOR = 0.25


class GaussianMixture:
    """A Gaussian mixture. A standardised coordinate moves no parameter that is before it in `order`."""

    def __init__(self, shares: np.ndarray, means: np.ndarray, covariances: np.ndarray, order: np.ndarray) -> None:
        self.shares = shares / shares.sum()
        self.means = means
        self.order = order
        back = np.argsort(order)
        self.roots = np.linalg.cholesky(covariances[:, order][:, :, order])[:, back][:, :, back]
        self._whiteners = np.linalg.inv(self.roots)
        log_volumes = np.log(np.sqrt(2 * np.pi) * np.diagonal(self.roots, axis1=1, axis2=2)).sum(axis=1)
        self._log_heights = np.log(self.shares) - log_volumes

    def standardise(self, point: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The point in each component's standard coordinates, and each component's log density there."""
        standard = (self._whiteners @ (point - self.means)[..., None])[..., 0]
        return standard, self._log_heights - (standard**2).sum(axis=1) / 2

    def log_density(self, point: np.ndarray, standard: np.ndarray | None = None) -> float:
        """`standard`, the point in any component's coordinates, saves time if there is only one."""
        if standard is not None and len(self.shares) == 1:
            return self._log_heights[0] - standard.dot(standard) / 2
        return np.logaddexp.reduce(self.standardise(point)[1])

    def draw(self, rng: np.random.Generator) -> np.ndarray:
        which = _pick(self.shares, rng)
        return self.means[which] + self.roots[which] @ rng.standard_normal(self.means.shape[1])

    def extended(self, guess: Guess) -> "GaussianMixture":
        mean, covariance = guess
        covariances = self.roots @ self.roots.swapaxes(1, 2)
        shares = np.append(self.shares, _ADDED_WEIGHT)
        return GaussianMixture(shares, np.array([*self.means, mean]), np.array([*covariances, covariance]), self.order)

    def log_weights(self, points: np.ndarray, log_posteriors: np.ndarray) -> np.ndarray:
        return log_posteriors - np.apply_along_axis(self.log_density, -1, points)

    def refitted(self, points: np.ndarray, effective_size: float) -> "GaussianMixture":
        """One step of expectation-maximisation, which keeps only the changes that exceed the sampling noise."""
        standard, log_parts = (np.array(part) for part in zip(*map(self.standardise, points), strict=True))
        responsibilities = softmax(log_parts, axis=1)
        means, covariances = [], []
        for weights, own, mean, root in zip(
            responsibilities.T, standard.swapaxes(0, 1), self.means, self.roots, strict=True
        ):
            size = effective_size * weights.mean() + 1e-9
            weights = weights / (weights.sum() + 1e-300)
            shift = weights @ own
            change = ((own - shift).T * weights) @ (own - shift) - np.eye(len(mean))
            shrinkage = size / (size + 5)
            noise = np.where(np.eye(len(mean)), 2, 7) / size  # Of the many correlations, some stand out by chance.
            variances, directions = np.linalg.eigh(np.eye(len(mean)) + shrinkage * _denoised(change, noise))
            stretched = root @ directions * np.sqrt(variances.clip(0.3, 4))
            means.append(mean + shrinkage * root @ _denoised(shift, 1 / size))
            covariances.append(stretched @ stretched.T)
        shares = (responsibilities.mean(axis=0) + self.shares / 2).clip(1.5 * _MIN_WEIGHT)
        return GaussianMixture(shares, np.array(means), np.array(covariances), self.order)


def _denoised(values: np.ndarray, noise_variance: np.ndarray | float) -> np.ndarray:
    return values * (values**2 - noise_variance).clip(0) / (values**2 + 1e-300)


def _pick(shares: np.ndarray, rng: np.random.Generator) -> int:
    return min(int(shares.cumsum().searchsorted(rng.random() * shares.sum())), len(shares) - 1)


class _Chain:
    """One chain, whose state is a point and a component. The component is drawn by its responsibility for the point."""

    def __init__(self, log_density: LogDensity, mixture: GaussianMixture, rng: np.random.Generator) -> None:
        self.log_density = log_density
        self.rng = rng
        for pull in np.linspace(0, 1, 50):  # toward a peak, until the draw is within the priors' limits
            point = mixture.draw(rng)
            self.point = point + pull * (mixture.means[mixture.standardise(point)[1].argmax()] - point)
            self.value = log_density(self.point)
            if np.isfinite(self.value):
                self.adopt(mixture)
                return
        raise InputError("The posterior is zero wherever the sampler looked. Check the priors against the data.")

    def adopt(self, mixture: GaussianMixture) -> None:
        self.mixture = mixture
        standard, log_parts = mixture.standardise(self.point)
        log_density = np.logaddexp.reduce(log_parts)
        self.component = _pick(np.exp(log_parts - log_density), self.rng)
        self.standard = standard[self.component]
        self.log_weight = self.value - log_density

    def _try(self, component: int, standard: np.ndarray, log_correction: float = 0.0) -> bool:
        """Accept or reject a proposal. One that leaves the mixture invariant needs no `log_correction`."""
        point = self.mixture.means[component] + self.mixture.roots[component].dot(standard)
        value = self.log_density(point)
        log_weight = value - self.mixture.log_density(point, standard)
        if not log_weight - self.log_weight + log_correction > -self.rng.exponential():
            return False
        self.point = point
        self.value = value
        self.component = component
        self.standard = standard
        self.log_weight = log_weight
        return True

    def move(self, block: np.ndarray, step_size: float) -> bool:
        """Update one block. `step_size` is the typical sd of the proposal's innovation, which is capped at 1."""
        old = self.standard[block]
        dof = _DOF + len(block)
        innovation_sd = min(step_size * math.exp(self.rng.random() - 0.5), 1)
        if self.rng.random() < _SHORT_STEP_PROBABILITY:
            innovation_sd *= _SHORT_STEP_FACTOR
        old_squared = float(old.dot(old))
        scale = math.sqrt((dof + old_squared) / self.rng.chisquare(dof + len(block)))
        new = math.sqrt(1 - innovation_sd**2) * old + innovation_sd * scale * self.rng.standard_normal(len(block))
        standard = self.standard.copy()
        standard[block] = new

        def normal_over_t(squared: float) -> float:
            return ((dof + len(block)) * math.log(dof + squared) - squared) / 2

        return self._try(self.component, standard, normal_over_t(new.dot(new)) - normal_over_t(old_squared))

    def jump(self) -> None:
        if len(self.mixture.shares) > 1:
            self.adopt(self.mixture)
            if (other := _pick(self.mixture.shares, self.rng)) != self.component:
                self._try(other, self.standard)


def _bridge(in_chains: np.ndarray, in_mixture: np.ndarray) -> tuple[float, float]:
    """The log evidence and its error, from the log weights of the chains (chain, draw) and of the mixture's draws."""
    effective = in_chains.size * np.mean([efficiency(chain) for chain in in_chains])
    log_odds = np.log(effective / len(in_mixture))

    def overlaps(log_evidence: float) -> tuple[np.ndarray, np.ndarray]:
        return expit(in_mixture - log_evidence + log_odds), expit(log_evidence - log_odds - in_chains)

    def imbalance(log_evidence: float) -> float:
        of_mixture, of_chains = overlaps(log_evidence)
        return of_mixture.sum() - effective * of_chains.mean()

    if not np.isfinite(in_mixture).any():
        return np.nan, np.nan
    lowest = min(in_chains.min(), in_mixture.max())
    highest = max(in_chains.max(), in_mixture.max())
    log_evidence = brentq(imbalance, lowest - 50, highest + 50)
    of_mixture, of_chains = overlaps(log_evidence)
    variance = of_mixture.var() / of_mixture.mean() ** 2 / len(in_mixture)
    variance += of_chains.var() / of_chains.mean() ** 2 / effective
    return float(log_evidence), float(np.sqrt(variance))


class _Run(NamedTuple):
    points: np.ndarray  # (chain, draw, parameter)
    log_posteriors: np.ndarray  # (chain, draw)

    def followed_by(self, more: "_Run") -> "_Run":
        return _Run(*(np.concatenate(pair, axis=1) for pair in zip(self, more, strict=True)))


@dataclass
class _Chains:
    """Several chains that share one mixture, and a step size for each block."""

    mixture: GaussianMixture
    walkers: list[_Chain]
    blocks: Sequence[np.ndarray]
    step_size: np.ndarray
    advance: Callable[[int], None]

    def adopt(self, mixture: GaussianMixture) -> None:
        self.mixture = mixture
        for walker in self.walkers:
            walker.adopt(mixture)

    def run(self, draws: int, tuning: float = 0.0) -> _Run:
        points = np.empty((_CHAINS, draws, self.mixture.means.shape[1]))
        values = np.empty(points.shape[:2])
        for draw in range(draws):
            for chain, walker in enumerate(self.walkers):
                accepted = np.array([walker.move(*one) for one in zip(self.blocks, self.step_size, strict=True)])
                self.step_size = np.minimum(self.step_size * np.exp(tuning * (accepted - _TARGET_ACCEPTANCE)), 1.5)
                walker.jump()
                points[chain, draw] = walker.point
                values[chain, draw] = walker.value
            self.advance(_CHAINS * len(self.blocks))
        return _Run(points, values)

    def warm_up(self, scale: float) -> None:
        """Adapt the step sizes and the mixture, for about half of `scale` draws."""
        warm = np.empty((_CHAINS, 0, self.mixture.means.shape[1]))
        for share in (0.08, 0.15, 0.3):
            latest, _ = self.run(max(int(share * scale), 4), tuning=0.08)
            warm = np.concatenate([warm[:, warm.shape[1] // 2 :], latest], axis=1)
            self.refit(warm)

    def refit(self, points: np.ndarray) -> None:
        """Adapt the mixture to these draws (chain, draw, parameter)."""
        self.adopt(self.mixture.refitted(points.reshape(-1, points.shape[2]), _typical_size(points)))


def _stuck_at(mixture: GaussianMixture, points: np.ndarray, log_posteriors: np.ndarray) -> np.ndarray | None:
    """The mean position of the chain that the mixture covers worst, if it was stuck there."""
    log_weights = mixture.log_weights(points, log_posteriors)
    excess = sliding_window_view(log_weights, _STUCK_DRAWS, axis=1).mean(axis=2) - np.median(log_weights)
    chain, first = np.unravel_index(excess.argmax(), excess.shape)
    if excess[chain, first] < _STUCK_SD * max(median_abs_deviation(log_weights, axis=None, scale="normal"), 1):
        return None
    return points[chain, first : first + _STUCK_DRAWS].mean(axis=0)


def sample_crank_nicolson(
    log_density: LogDensity,
    guesses: Sequence[Guess],
    rng: np.random.Generator,
    *,
    ess: int,
    most_steps: int,
    blocks: Sequence[np.ndarray],
    watched: Callable[[np.ndarray], np.ndarray] = np.asarray,
    guess_at: Callable[[np.ndarray], Guess] | None = None,
    advance: Callable[[int], None] = lambda count: None,
) -> Sampled:
    """Sample until convergence with `ess` effective samples, or until each chain has taken `most_steps`.

    Convergence is judged on `watched(point)`. Each guess starts a component of the mixture, and `guess_at` gives
    another where a chain was stuck. A step updates one of `blocks`, which list parameters. The least Gaussian
    parameters should come first, in small blocks. `advance` is called with each number of steps that are done.
    """
    means, covariances = (np.array(part) for part in zip(*guesses, strict=True))
    order = np.array(list(dict.fromkeys(np.concatenate(blocks))))
    mixture = GaussianMixture(np.ones(len(guesses)), means, covariances, order)
    walkers = [_Chain(log_density, mixture, rng) for _ in range(_CHAINS)]
    sampler = _Chains(mixture, walkers, blocks, np.full(len(blocks), 0.8), advance)
    most_draws = max(most_steps // len(blocks), 8)

    sampler.warm_up(min(ess + 40, most_draws / 2))
    first = sampler.run(min(ess, most_draws))
    left = most_draws - first.points.shape[1]

    def diagnose(run: _Run) -> Convergence:
        return convergence(np.apply_along_axis(watched, 2, run.points))

    def extend(run: _Run, diagnostics: Convergence) -> _Run | None:
        nonlocal left
        if left <= 0:
            return None
        before = len(sampler.mixture.shares)
        for _ in range(min(2, len(guesses) + _MAX_ADDED - before)):
            if guess_at and left > ess and (place := _stuck_at(sampler.mixture, *run)) is not None:
                sampler.adopt(sampler.mixture.extended(guess_at(place)))
        if len(sampler.mixture.shares) > before and diagnostics.ess < ess / 8 and left > most_draws / 2:
            # Starting again is quicker than diluting the draws of a chain that was stuck for long.
            left -= ess
            return sampler.run(ess)
        if len(sampler.mixture.shares) == len(guesses) and diagnostics.ess < ess / 2:
            # No chain was ever stuck, so the warm-up was only too short to learn the posterior's shape.
            sampler.refit(run.points)
        growth = np.clip(np.nan_to_num(1.05 * ess / diagnostics.ess, nan=2), 1.15, 1.7)
        more = min(int(run.points.shape[1] * (growth - 1)) + 1, left)
        left -= more
        return run.followed_by(sampler.run(more))

    run, diagnostics = sample_until_converged(first, extend, min_ess=ess, diagnose=diagnose)
    drawn = [sampler.mixture.draw(rng) for _ in range(max(2 * ess, 300))]
    in_mixture = np.array([log_density(point) - sampler.mixture.log_density(point) for point in drawn])
    return Sampled(run.points, diagnostics, *_bridge(sampler.mixture.log_weights(*run), in_mixture))


def _typical_size(chains: np.ndarray) -> float:
    """The effective size of short chains (chain, draw, parameter), from the size of their steps."""
    steps = (np.diff(chains, axis=1) ** 2).mean(axis=(0, 1))
    correlation = 1 - np.median(steps / (2 * chains.var(axis=(0, 1)) + 1e-300))
    return chains[..., 0].size * max(1 - correlation, 1e-3) / (1 + max(correlation, 0)) / 1.5
