"""The No-U-Turn sampler (NUTS; Hoffman & Gelman 2014), as a driver of NumPyro's tree builder.

NumPyro's own driver compiles again for each run's length and data. Here a potential compiles once for each shape of
its data, and JAX's cache carries that between processes. Importing this module switches JAX to double precision.
"""

import contextlib
import functools
import math
import os
import tempfile
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array, lax
from numpyro.infer import hmc_util

from starpool.io.errors import InputError
from starpool.io.paths import cache_folder

jax.config.update("jax_enable_x64", True)
# XLA ignores OMP_NUM_THREADS, through which Snakemake and SLURM users give a job its threads.
if os.environ.get("OMP_NUM_THREADS"):
    os.environ.setdefault("PJRT_NPROC", os.environ["OMP_NUM_THREADS"])

MAX_TREE_DEPTH = 10
_NOT_EVALUATED = 1e300
_BLOCK_LENGTH = 64


def use_compilation_cache() -> None:
    """Turn on JAX's persistent compilation cache, unless the user has set one or its folder cannot be written."""
    if jax.config.values["jax_compilation_cache_dir"] is not None:
        return
    with contextlib.suppress(OSError):
        folder = cache_folder() / "jax"
        folder.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
        jax.config.update("jax_compilation_cache_dir", str(folder))
        jax.config.update("jax_persistent_cache_min_compile_time_secs", 0.2)


class Point(NamedTuple):
    """A chain's position, with the potential and its gradient there. It is a tuple, so that JAX can trace it."""

    position: Any
    potential: Any
    gradient: Any


def _transition(
    potential: Callable,
    point: Point,
    data: Any,
    scales: Array | None,
    noise: Array,
    key: Array,
    step: float,
    depth: int,
) -> tuple[Point, Array]:
    """Return the next point, and an array of the acceptance rate, whether it diverged and the leapfrog steps."""
    kinetic = hmc_util.euclidean_kinetic_energy
    _, leapfrog = hmc_util.velocity_verlet(lambda x: potential(x, data), kinetic)
    if scales is None:
        scales = jnp.ones(len(noise))
    momentum = noise / scales
    start = hmc_util.IntegratorState(point.position, momentum, point.potential, point.gradient)
    inverse_mass = scales**2
    # The default generator compiles to a loop, which costs more than a small model does.
    key = jax.random.wrap_key_data(key, impl="rbg")
    tree = hmc_util.build_tree(
        leapfrog, kinetic, start, inverse_mass, step, key, max_tree_depth=(depth, MAX_TREE_DEPTH)
    )
    statistics = jnp.array([tree.sum_accept_probs / tree.num_proposals, tree.diverging, tree.num_proposals])
    return Point(tree.z_proposal, tree.z_proposal_pe, tree.z_proposal_grad), statistics


def _log_step_change(acceptance: Any, target_acceptance: Any, iteration: Any) -> Any:
    """The Robbins-Monro update of the step size."""
    return 2.5 * (acceptance - target_acceptance) / (iteration + 2) ** 0.5


def _block_of_transitions(
    potential: Callable,
    point: Point,
    data: Any,
    scales: Array | None,
    noise: Array,
    keys: Array,
    first: int,
    end: int,
    tuning: Array,
) -> tuple[Point, Array, Array]:
    """Make the transitions `first` to `end` of a run. Return the last point, the step size and the rows."""
    step, target_acceptance, depth = tuning

    def advance(row: Array, state: tuple[Point, Any, Array]) -> tuple[Point, Array, Array]:
        point, step, rows = state
        point, statistics = _transition(potential, point, data, scales, noise[row], keys[row], step, depth.astype(int))
        change = _log_step_change(statistics[0], target_acceptance, first + row)
        step *= jnp.exp(jnp.where(target_acceptance > 0, change, 0))
        return point, step, rows.at[row].set(jnp.concatenate([point.position, point.gradient, statistics, step[None]]))

    return lax.fori_loop(0, end - first, advance, (point, step, jnp.zeros((len(noise), 2 * noise.shape[1] + 4))))


@dataclass(frozen=True)
class Run:
    """Consecutive draws of one chain."""

    draws: np.ndarray  # (draw, parameter)
    gradients: np.ndarray  # of the potential
    step: float
    divergences: int
    leapfrogs: int


class _Tuning(NamedTuple):
    step: float
    target_acceptance: float  # 0 keeps the step size fixed
    depth: int


class Nuts:
    """NUTS for a `potential`: the negative log density, as a function of a position and any data.

    With `in_blocks`, each call into JAX makes many transitions. That halves the time of a model that is so small that
    a call costs as much as a transition, such as a site of expectation propagation.
    """

    def __init__(self, potential: Callable[[Array, Any], Array], *, in_blocks: bool = False) -> None:
        use_compilation_cache()
        self._move = jax.jit(functools.partial(_block_of_transitions if in_blocks else _transition, potential))
        # Each returns the last point, and a row for each transition: position, gradient, statistics and next step size.
        self._transitions = self._in_blocks if in_blocks else self._one_by_one

    def _one_by_one(
        self, point: Point, data: Any, scales: Array | None, count: int, tuning: _Tuning, rng: np.random.Generator
    ) -> tuple[Point, np.ndarray]:
        step, target_acceptance, depth = tuning
        size = len(point.position)
        rows = np.empty((count, 2 * size + 4))
        positions, gradients, statistics, steps = np.split(rows, [size, 2 * size, -1], axis=1)  # views
        for at, key in enumerate(rng.integers(2**32, size=(count, 4), dtype=np.uint32)):
            noise = rng.standard_normal(size)
            point, statistics[at] = self._move(point, data, scales, noise, key, float(step), depth)
            positions[at] = point.position
            gradients[at] = point.gradient
            if target_acceptance:
                step = step * np.exp(_log_step_change(statistics[at, 0], target_acceptance, at))
            steps[at] = step
        return point, rows

    def _in_blocks(
        self, point: Point, data: Any, scales: Array | None, count: int, tuning: _Tuning, rng: np.random.Generator
    ) -> tuple[Point, np.ndarray]:
        blocks = []
        for first in range(0, count, _BLOCK_LENGTH):
            end = min(first + _BLOCK_LENGTH, count)
            keys = rng.integers(2**32, size=(_BLOCK_LENGTH, 4), dtype=np.uint32)
            noise = rng.standard_normal((_BLOCK_LENGTH, len(point.position)))
            point, step, rows = self._move(point, data, scales, noise, keys, first, end, np.array(tuning))
            tuning = tuning._replace(step=float(step))
            blocks.append(np.asarray(rows)[: end - first])
        return point, np.concatenate(blocks)

    def begin(self, start: np.ndarray, data: Any, scales: Array | None = None) -> Point:
        """Evaluate the potential at `start`, by a transition with a step of zero so that nothing else is compiled."""
        unevaluated = Point(start, np.float64(_NOT_EVALUATED), np.zeros(len(start)))
        # No random number can move the point, so any stream will do.
        point, _ = self._transitions(unevaluated, data, scales, 1, _Tuning(0.0, 0.0, 1), np.random.default_rng(0))
        if not (float(point.potential) < _NOT_EVALUATED and np.isfinite(point.gradient).all()):
            raise InputError("The model's density or its gradient is not finite where the sampler starts.")
        return point

    def run(
        self,
        start: np.ndarray,
        data: Any,
        count: int,
        step: float,
        rng: np.random.Generator,
        *,
        scales: np.ndarray | None = None,
        target_acceptance: float = 0.0,
        depth: int = MAX_TREE_DEPTH,
    ) -> Run:
        """Make `count` draws, with a maximum tree depth of `depth`.

        `scales` are the parameters' rough posterior sds, by default 1. Their squares are the inverse mass matrix.
        With a `target_acceptance`, the step size `step` is adapted during the run.
        """
        size = len(start)
        on_device = jax.device_put(scales)
        point = self.begin(start, data, on_device)
        _, rows = self._transitions(point, data, on_device, count, _Tuning(step, target_acceptance, depth), rng)
        draws, gradients, statistics = np.split(rows, [size, 2 * size], axis=1)
        _, diverged, leapfrogs, steps = statistics.T
        if target_acceptance:
            step = float(np.exp(np.log(steps[count // 3 :]).mean()))
        return Run(draws, gradients, step, int(diverged.sum()), int(leapfrogs.sum()))


class Length(NamedTuple):
    """The number of chains, and each one's warm-up iterations and draws."""

    chains: int = 4
    warm_up: int = 200
    draws: int = 250  # of each chain


class Samples(NamedTuple):
    """The draws of a NumPyro model, and the number of divergent trajectories in all chains."""

    draws: dict[str, np.ndarray]  # by site, (chain, draw, ...)
    divergences: int


def split_vector(x: Any, shapes: Mapping[str, tuple[int, ...]]) -> dict[str, Any]:
    """Split the last axis of `x` into named arrays of these shapes."""
    arrays = {}
    start = 0
    for name, shape in shapes.items():
        end = start + math.prod(shape)
        arrays[name] = x[..., start:end].reshape(x.shape[:-1] + shape)
        start = end
    return arrays
