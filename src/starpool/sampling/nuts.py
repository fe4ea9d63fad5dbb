"""NumPyro's No-U-Turn sampler, a transition at a time.

NumPyro's own driver compiles again for each run's length and data. Here a potential compiles once for each shape of
its data, and JAX's cache carries that between processes. Importing this module switches JAX to double precision.
"""

import contextlib
import functools
import math
import os
import tempfile
from collections.abc import Callable, Mapping
from functools import partial
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
import numpyro
from jax import Array, lax
from numpyro.distributions.transforms import biject_to
from numpyro.infer import hmc_util
from numpyro.infer.util import potential_energy

from starpool.io.errors import InputError
from starpool.io.paths import cache_folder

jax.config.update("jax_enable_x64", True)
# XLA ignores OMP_NUM_THREADS, through which Snakemake and SLURM users give a job its threads.
if threads := os.environ.get("OMP_NUM_THREADS"):
    os.environ.setdefault("PJRT_NPROC", threads)

_DEEPEST = 10
_NOT_EVALUATED = 1e300


def use_compilation_cache() -> None:
    """Unless the user has one. A cache that cannot be written is done without."""
    if jax.config.values["jax_compilation_cache_dir"] is None:
        with contextlib.suppress(OSError):
            (folder := cache_folder() / "jax").mkdir(parents=True, exist_ok=True)
            tempfile.TemporaryFile(dir=folder).close()
            jax.config.update("jax_compilation_cache_dir", str(folder))
            jax.config.update("jax_persistent_cache_min_compile_time_secs", 0.2)


def _transition(
    potential: Callable, state: tuple, data: Any, scales: Array, noise: Array, key: Array, step: float, depth: int
) -> tuple:
    """`state` is the position, the potential and its gradient."""
    kinetic = hmc_util.euclidean_kinetic_energy
    leapfrog = hmc_util.velocity_verlet(lambda x: potential(x, data), kinetic)[1]
    start = hmc_util.IntegratorState(state[0], noise / scales, *state[1:])
    # The default generator compiles to a loop, which costs more than a small model does.
    tree = hmc_util.build_tree(
        leapfrog,
        kinetic,
        start,
        scales**2,
        step,
        jax.random.wrap_key_data(key, impl="rbg"),
        max_tree_depth=(depth, _DEEPEST),
    )
    facts = jnp.array([tree.sum_accept_probs / tree.num_proposals, tree.diverging, tree.num_proposals])
    return (tree.z_proposal, tree.z_proposal_pe, tree.z_proposal_grad), facts


class Run(NamedTuple):
    draws: np.ndarray  # (draw, parameter)
    gradients: np.ndarray  # of the potential
    step: float
    divergences: int
    leapfrogs: int


class Nuts:
    def __init__(self, potential: Callable[[Array, Any], Array]) -> None:
        use_compilation_cache()
        self._move = jax.jit(functools.partial(_transition, potential))

    def begin(self, start: np.ndarray, data: Any) -> tuple:
        """A transition with a step of zero evaluates the potential, and needs no compilation of its own."""
        zeros = np.zeros(len(start))
        state = (start, np.float64(_NOT_EVALUATED), zeros)
        state = self._move(state, data, zeros + 1, zeros, np.zeros(4, np.uint32), 0.0, 1)[0]
        if not (float(state[1]) < _NOT_EVALUATED and np.isfinite(state[2]).all()):
            raise InputError("The model's density or its gradient is not finite where the sampler starts.")
        return state

    def run(
        self,
        start: np.ndarray,
        data: Any,
        count: int,
        step: float,
        rng: np.random.Generator,
        *,
        scales: np.ndarray | None = None,
        aim: float = 0.0,
        depth: int = _DEEPEST,
    ) -> Run:
        """With `aim`, an acceptance rate, the step is tuned as it goes."""
        state, scales = self.begin(start, data), jax.device_put(np.ones(len(start)) if scales is None else scales)
        draws, gradients, facts, log_steps = (
            np.empty((count, len(start))),
            np.empty((count, len(start))),
            np.empty((count, 3)),
            [],
        )
        for at, key in enumerate(rng.integers(2**32, size=(count, 4), dtype=np.uint32)):
            state, facts[at] = self._move(state, data, scales, rng.standard_normal(len(start)), key, float(step), depth)
            draws[at], gradients[at] = state[0], state[2]
            if aim:
                log_steps.append(np.log(step := step * np.exp(2.5 * (facts[at, 0] - aim) / (at + 2) ** 0.5)))
        tuned = float(np.exp(np.mean(log_steps[count // 3 :]))) if aim else step
        return Run(draws, gradients, tuned, int(facts[:, 1].sum()), int(facts[:, 2].sum()))


class Length(NamedTuple):
    chains: int = 4
    warm_up: int = 200
    draws: int = 250  # of each chain


class Samples(NamedTuple):
    draws: dict[str, np.ndarray]  # by site, (chain, draw, ...)
    divergences: int
    leapfrogs: int


def split_vector(x: Any, shapes: Mapping[str, tuple[int, ...]]) -> dict[str, Any]:
    """Its last axis, into named arrays."""
    ends = np.cumsum([math.prod(shape) for shape in shapes.values()])
    return {
        name: x[..., end - math.prod(shape) : end].reshape(x.shape[:-1] + shape)
        for (name, shape), end in zip(shapes.items(), ends, strict=True)
    }


@functools.cache
def _sampler(model: Callable, layout: tuple[tuple[str, tuple[int, ...]], ...]) -> tuple[Nuts, Callable, Callable]:
    split = functools.partial(split_vector, shapes=dict(layout))

    def potential(x: Array, data: Any) -> Array:
        with numpyro.validation_enabled(False):
            return potential_energy(model, (data,), {}, split(x))

    def derived(draws: dict[str, Array], data: Any) -> dict[str, Array]:
        def one(values: dict[str, Array]) -> dict[str, Array]:
            with numpyro.validation_enabled(False):
                sites = numpyro.handlers.trace(numpyro.handlers.substitute(model, values)).get_trace(data)
            return {name: site["value"] for name, site in sites.items() if site["type"] == "deterministic"}

        return lax.map(partial(lax.map, one), draws)

    return Nuts(potential), split, jax.jit(derived)


def sample_model(
    model: Callable[[Any], None],
    data: Any,
    start: Mapping[str, Any],
    length: Length,
    rng: np.random.Generator,
    *,
    aim: float = 0.85,
    advance: Callable[[int], None] = lambda count: None,
) -> Samples:
    """Chains of a NumPyro model whose sites' supports are fixed. Each starts at its own scatter about `start`.

    The scales come from the spreads of both the draws and their gradients, which settle sooner than either alone.
    """
    maps: dict[str, Any] = {}

    def inspect() -> None:
        sites = numpyro.handlers.trace(numpyro.handlers.substitute(model, dict(start))).get_trace(data)
        with jax.ensure_compile_time_eval():
            maps.update({name: biject_to(sites[name]["fn"].support) for name in start})

    with numpyro.validation_enabled(False):
        jax.eval_shape(inspect)
    free = {name: np.asarray(maps[name].inv(jnp.asarray(value, float))) for name, value in start.items()}
    nuts, split, derived = _sampler(model, tuple((name, value.shape) for name, value in free.items()))
    centre, data = np.concatenate([value.ravel() for value in free.values()]), jax.device_put(data)
    scales, runs, leapfrogs = np.full(len(centre), 0.1), [], 0
    for _ in range(length.chains):
        position, step = centre + 0.3 * scales * rng.uniform(-1, 1, len(centre)), 0.03
        for share, depth in ((0.08, 5), (0.12, 6), (0.2, 7), (0.4, 8), (0.2, _DEEPEST)):
            run = nuts.run(
                position, data, max(round(share * length.warm_up), 6), step, rng, scales=scales, aim=aim, depth=depth
            )
            position, step, leapfrogs = run.draws[-1], run.step, leapfrogs + run.leapfrogs
            if depth < _DEEPEST and (spreads := run.draws.std(axis=0)).all() and run.gradients.std(axis=0).all():
                scales = np.sqrt(spreads / run.gradients.std(axis=0))
        runs.append(nuts.run(position, data, length.draws, step, rng, scales=scales))
        advance(length.warm_up + length.draws)
    draws = {
        name: np.asarray(maps[name](values)) for name, values in split(np.array([run.draws for run in runs])).items()
    }
    draws |= jax.device_get(derived(draws, data))
    return Samples(draws, sum(run.divergences for run in runs), leapfrogs + sum(run.leapfrogs for run in runs))
