"""The adaptive Metropolis sampler of Stenning et al. (2016): Section 3.2, and the tuning period of the appendix."""

import hashlib
import json
import time
from collections.abc import Callable
from pathlib import Path

import numpy as np

from starpool.io.errors import InputError
from starpool.io.stored.store import load_arrays, save_arrays

LogDensity = Callable[[np.ndarray], float]

PROPOSAL_DOF = 6
FIXED_ITERATIONS = 1000  # before the proposal starts to adapt
TUNING_BLOCKS = 20
# Table 4: the range of the acceptance rate, and the factor on the variances. In between, tuning has succeeded.
SCALING = (
    (0.9, 1.0, 2.0),
    (0.7, 0.9, 1.8),
    (0.5, 0.7, 1.5),
    (0.4, 0.5, 1.2),
    (0.15, 0.2, 1 / 1.5),
    (0.05, 0.15, 1 / 1.8),
    (0.0, 0.05, 1 / 2),
)
_BLOCK = 250
_CHECKPOINT = "chain checkpoint"  # the kind of stored file


def scaling_factor(acceptance: float) -> float:
    """The factor on the proposal's variances for an acceptance rate, from Table 4.

    The table leaves out rates of exactly 0.2 and 0.4, which fail the tuning. They take their neighbours' factors.
    """
    if acceptance >= 0.4:
        return next((factor for lowest, _, factor in SCALING[:4] if acceptance > lowest), SCALING[3][2])
    return next(factor for lowest, _, factor in SCALING[4:] if acceptance >= lowest)


class _Walker:
    def __init__(self, log_density: LogDensity, start: np.ndarray, rng: np.random.Generator) -> None:
        self.log_density = log_density
        self.rng = rng
        self.position = np.array(start, float)
        self.value = log_density(self.position)
        if not np.isfinite(self.value):
            raise InputError(f"The chain's start, {self.position.tolist()}, has zero probability. Start elsewhere.")

    def step(self, jump: np.ndarray) -> np.ndarray:
        proposal = self.position + jump
        value = self.log_density(proposal)
        if value - self.value > -self.rng.exponential():
            self.position = proposal
            self.value = value
        return self.position


def acceptance_rate(draws: np.ndarray) -> float:
    """The fraction of steps that moved, in chains (..., draw, parameter)."""
    return float(np.diff(draws, axis=-2).any(axis=-1).mean())


def tune(
    log_density: LogDensity, start: np.ndarray, variances: np.ndarray, rng: np.random.Generator
) -> tuple[np.ndarray, np.ndarray]:
    """Run the tuning period. Return its last point and the covariance of its draws, the paper's Xi(1)."""
    walker = _Walker(log_density, start, rng)
    kept: list[np.ndarray] = []

    def walk(count: int, variance_factor: float) -> float:
        """Take steps, and give their acceptance rate."""
        before = walker.position
        jumps = np.sqrt(variance_factor * variances) * rng.standard_normal((count, len(start)))
        kept.extend(walker.step(jump) for jump in jumps)
        return acceptance_rate(np.array([before, *kept[-count:]]))

    walk(99, variance_factor=25)
    kept.clear()
    while len(kept) < 100 * (TUNING_BLOCKS - 1):
        walk(50, variance_factor=5)
        rate = walk(50, variance_factor=1)
        if 0.2 < rate < 0.4:  # A longer walk must confirm it.
            rate = walk(100, variance_factor=1)
        if 0.2 < rate < 0.4:
            break
        variances = variances * scaling_factor(rate)
    # A chain that hardly moved has a singular covariance, which the paper does not provide for.
    if len(np.unique(kept, axis=0)) <= 2 * len(start):
        return walker.position, np.diag(variances)
    return walker.position, np.atleast_2d(np.cov(kept, rowvar=False))


def _problem_key(walker: _Walker, covariance: np.ndarray, adapt: bool) -> str:
    problem = [walker.position.tolist(), covariance.tolist(), walker.value, walker.rng.bit_generator.state, adapt]
    return hashlib.sha256(json.dumps(problem).encode()).hexdigest()


def _resume(checkpoint: Path | None, key: str, walker: _Walker) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The draws so far, their mean and their sum of squares about it. A checkpoint of this problem moves the walker."""
    if checkpoint and checkpoint.is_file():
        arrays, facts = load_arrays(checkpoint, _CHECKPOINT)
        if facts["key"] == key and walker.log_density(arrays["draws"][-1]) == facts["value"]:
            walker.position = arrays["draws"][-1]
            walker.value = facts["value"]
            walker.rng.bit_generator.state = facts["random"]
            return arrays["draws"], arrays["mean"], arrays["scatter"]
    size = len(walker.position)
    return np.empty((0, size)), np.zeros(size), np.zeros((size, size))


def adaptive_metropolis(
    log_density: LogDensity,
    start: np.ndarray,
    covariance: np.ndarray,
    iterations: int,
    rng: np.random.Generator,
    *,
    adapt: bool = True,
    checkpoint: Path | None = None,
    save_every_s: float = 20.0,
    advance: Callable[[int], None] = lambda count: None,
) -> np.ndarray:
    """Run one adaptive Metropolis chain, as (iteration, parameter). Resuming from `checkpoint` gives the same draws.

    A checkpoint of another problem is ignored: it is known by its start, the density there and the random stream.

    Parameters
    ----------
    log_density, start, covariance
        The target, the first point, and the covariance that scales the first proposals.
    iterations, rng
        The chain's length, and its random stream.
    adapt
        Whether the proposal learns the chain's covariance, after FIXED_ITERATIONS.
    checkpoint, save_every_s
        A file for the chain's state, and the seconds between saves.
    advance
        Called with each number of iterations that are done.
    """
    walker = _Walker(log_density, start, rng)
    size = len(start)
    key = _problem_key(walker, covariance, adapt)
    draws, mean, scatter = _resume(checkpoint, key, walker)
    advance(min(len(draws), iterations))
    root = np.linalg.cholesky(covariance)
    saved_at = time.monotonic()
    while len(draws) < iterations:
        block = []
        for count in range(len(draws), min(len(draws) + _BLOCK, iterations)):
            if adapt and count >= FIXED_ITERATIONS:
                # The trace of Xi(1) lets a chain that has not yet moved in some direction do so.
                root = np.linalg.cholesky(scatter / (count - 1) + 1e-8 * covariance)
            reach = 2.38 * np.sqrt(PROPOSAL_DOF / rng.chisquare(PROPOSAL_DOF) / size)
            block.append(walker.step(reach * root @ rng.standard_normal(size)))
            # Welford's update of the moments.
            offset = walker.position - mean
            mean = mean + offset / (count + 1)
            scatter = scatter + np.outer(offset, offset) * count / (count + 1)
        draws = np.concatenate([draws, block])
        if checkpoint and (len(draws) == iterations or time.monotonic() - saved_at >= save_every_s):
            arrays = {"draws": draws, "mean": mean, "scatter": scatter}
            save_arrays(checkpoint, _CHECKPOINT, arrays, key=key, value=walker.value, random=rng.bit_generator.state)
            saved_at = time.monotonic()
        advance(len(block))
    return draws[:iterations]
