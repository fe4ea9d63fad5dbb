"""NUTS for a hierarchical model, with a mass matrix that is dense in the shared parameters and diagonal in the rest.

The chains warm up side by side and adapt one mass matrix (the metric) together, so each needs only a short warm-up.
"""

import functools
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
import numpyro
from jax import Array
from numpyro.infer.util import log_density

from starpool.io.progress import announce
from starpool.sampling.convergence import Convergence
from starpool.sampling.loop import sample_until_converged
from starpool.sampling.nuts import Length, Nuts, Run, Samples, split_vector

# Each stage of the warm-up: its share of the length, and its maximum tree depth. The last tunes only the step size.
_STAGES = ((0.1, 4), (0.1, 4), (0.25, 4), (0.4, 5), (0.15, 5))
_MAX_TREE_DEPTH = 8
_TARGET_ACCEPTANCE = 0.85
_MAX_EXTENSIONS = 8


class Guess(NamedTuple):
    """A rough mean and sd of a site's posterior. The sd may be wrong by a factor of a few."""

    centre: np.ndarray
    sd: float


class _Metric(NamedTuple):
    """The linear map from whitened coordinates to the parameters. It is a tuple, so that JAX can trace it."""

    root: np.ndarray  # of the shared parameters' covariance; symmetric
    scales: np.ndarray  # of the local ones

    def times(self, x: Any, xp: Any = np) -> Any:
        shared = len(self.root)
        return xp.concatenate([x[..., :shared] @ self.root, x[..., shared:] * self.scales], axis=-1)

    def inverse(self) -> "_Metric":
        return _Metric(np.linalg.inv(self.root), 1 / self.scales)


def _power(matrix: np.ndarray, exponent: float) -> np.ndarray:
    values, vectors = np.linalg.eigh(matrix)
    return (vectors * values**exponent) @ vectors.T


def _refined(metric: _Metric, runs: list[Run]) -> _Metric:
    """The geometric mean of the draws' covariance and the inverse of their gradients' covariance.

    For a normal posterior that is exact as soon as the draws outnumber the parameters. Each chain is taken about its
    own mean, so that chains in different modes do not spoil it. The old metric counts as a few draws.
    """
    shared = len(metric.root)
    draws = np.concatenate([run.draws - run.draws.mean(axis=0) for run in runs])
    gradients = np.concatenate([run.gradients - run.gradients.mean(axis=0) for run in runs])

    def scatter(rows: np.ndarray) -> np.ndarray:
        return rows[:, :shared].T @ rows[:, :shared] + 2 * np.eye(shared)

    gradient_root = _power(scatter(gradients), 0.5)
    inverse_root = np.linalg.inv(gradient_root)
    covariance = inverse_root @ _power(gradient_root @ scatter(draws) @ gradient_root, 0.5) @ inverse_root
    ratios = ((draws[:, shared:] ** 2).sum(axis=0) + 2) / ((gradients[:, shared:] ** 2).sum(axis=0) + 2)
    return _Metric(_power(metric.root @ covariance @ metric.root, 0.5), metric.scales * ratios**0.25)


@functools.cache
def _compiled(model: Callable, layout: tuple[tuple[str, tuple[int, ...]], ...]) -> tuple[Nuts, Callable]:
    """The sampler, and a function from one position and the data to the deterministic sites."""

    def evaluate(position: Array, data: Any) -> tuple[Array, Mapping[str, Any]]:
        with numpyro.validation_enabled(False):
            return log_density(model, (data,), {}, split_vector(position, dict(layout)))

    def potential(x: Array, given: tuple[Any, _Metric]) -> Array:
        data, metric = given
        return -evaluate(metric.times(x, jnp), data)[0]

    def sites(position: Array, data: Any) -> dict[str, Array]:
        trace = evaluate(position, data)[1]
        return {name: site["value"] for name, site in trace.items() if site["type"] == "deterministic"}

    return Nuts(potential), jax.jit(sites)


@dataclass
class _Chains:
    """The chains' positions, with their shared metric and step size."""

    nuts: Nuts
    data: Any
    positions: np.ndarray  # (chain, parameter)
    metric: _Metric
    local_scale: float
    rng: np.random.Generator
    step: float = 0.1

    def move(
        self, count: int, advance: Callable[[int], None], depth: int = _MAX_TREE_DEPTH, target_acceptance: float = 0.0
    ) -> list[Run]:
        """Run each chain, in whitened coordinates. With a `target_acceptance`, the step size is adapted."""
        given = (self.data, jax.device_put(self.metric))
        scales = np.concatenate([np.ones(len(self.metric.root)), np.full(len(self.metric.scales), self.local_scale)])
        runs = []
        for start in self.metric.inverse().times(self.positions):
            runs.append(
                self.nuts.run(
                    start,
                    given,
                    count,
                    self.step,
                    self.rng,
                    scales=scales,
                    target_acceptance=target_acceptance,
                    depth=depth,
                )
            )
            advance(count)
        self.positions = self.metric.times(np.array([run.draws[-1] for run in runs]))
        self.step = float(np.median([run.step for run in runs]))
        return runs

    def warm_up(self, length: int, advance: Callable[[int], None]) -> None:
        for stage, (share, depth) in enumerate(_STAGES, 1):
            runs = self.move(max(round(share * length), 4), advance, depth, _TARGET_ACCEPTANCE)
            if stage < len(_STAGES):
                self.metric = _refined(self.metric, runs)


def sample_hierarchy(
    model: Callable[[Any], None],
    data: Any,
    start: Mapping[str, Guess],
    length: Length,
    rng: np.random.Generator,
    *,
    local_scale: float = 1.0,
    diagnose: Callable[[Samples], Convergence] | None = None,
    advance: Callable[[int], None] = lambda count: None,
) -> Samples:
    """Sample a NumPyro model whose sampled sites are unconstrained, and return the draws of its deterministic sites.

    Parameters
    ----------
    model, data
        The model, and its one argument.
    start
        A guess for each sampled site. The last site contains the local parameters. Each chain starts at its own draw
        from the guesses.
    length, rng
        The size of the run, and its random stream.
    local_scale
        The local parameters' step size, relative to the shared ones'. Being many, they decide when a trajectory turns
        back, so a value under 1 gives longer trajectories to shared parameters that are far from normal.
    diagnose
        If given, the chains are extended until these diagnostics pass or show separate modes. Each extension adds
        half of `length.draws`, up to about five times it in all.
    advance
        Called with each number of transitions that are done, out of `length`. Extensions are announced instead.
    """
    nuts, sites_at = _compiled(model, tuple((name, guess.centre.shape) for name, guess in start.items()))
    centre = np.concatenate([guess.centre.ravel() for guess in start.values()])
    *shared_sds, local_sds = (np.full(guess.centre.size, float(guess.sd)) for guess in start.values())
    metric = _Metric(np.diag(np.concatenate(shared_sds)), local_sds)
    positions = centre + metric.times(rng.standard_normal((length.chains, len(centre))))
    chains = _Chains(nuts, jax.device_put(data), positions, metric, local_scale, rng)
    chains.warm_up(length.warm_up, advance)

    by_chain: list[list[dict[str, np.ndarray]]] = [[] for _ in positions]
    divergences = 0
    extension = length.draws // 2 + 1

    def draw(count: int, advance: Callable[[int], None]) -> Samples:
        """Add `count` draws to each chain, and return all the draws so far."""
        nonlocal divergences
        for draws, run in zip(by_chain, chains.move(count, advance), strict=True):
            draws += jax.device_get([sites_at(x, chains.data) for x in chains.metric.times(run.draws)])
            divergences += run.divergences
        sites = {name: np.array([[one[name] for one in draws] for draws in by_chain]) for name in by_chain[0][0]}
        return Samples(sites, divergences)

    def extend(samples: Samples, diagnostics: Convergence) -> Samples | None:
        done = len(by_chain[0])
        if diagnostics.separate_modes or done >= length.draws + _MAX_EXTENSIONS * extension:
            return None
        announce([f"{diagnostics}: extending each chain to {done + extension:,} draws."], error=True)
        return draw(extension, lambda count: None)

    samples = draw(length.draws, advance)
    if diagnose:
        samples, _ = sample_until_converged(samples, extend, diagnose=diagnose)
    return samples
