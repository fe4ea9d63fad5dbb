"""NUTS for a NumPyro model, with a diagonal mass matrix that each chain adapts during its warm-up."""

import functools
from collections.abc import Callable, Mapping
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
import numpyro
from jax import Array, lax
from numpyro.distributions.transforms import Transform, biject_to
from numpyro.infer.util import potential_energy

from starpool.sampling.nuts import MAX_TREE_DEPTH, Length, Nuts, Run, Samples, split_vector

# Each stage of the warm-up: its share of the length, and its maximum tree depth. The last tunes only the step size.
_WARM_UP_STAGES = ((0.08, 5), (0.12, 6), (0.2, 7), (0.4, 8), (0.2, MAX_TREE_DEPTH))
_TARGET_ACCEPTANCE = 0.85


def _trace(model: Callable, values: Mapping[str, Any], data: Any) -> Mapping[str, Any]:
    with numpyro.validation_enabled(False):
        return numpyro.handlers.trace(numpyro.handlers.substitute(model, dict(values))).get_trace(data)


@functools.cache
def _compiled(model: Callable, layout: tuple[tuple[str, tuple[int, ...]], ...]) -> tuple[Nuts, Callable]:
    """The sampler, and a function from the draws (chain, draw, ...) and the data to the deterministic sites."""
    shapes = dict(layout)

    def potential(x: Array, data: Any) -> Array:
        with numpyro.validation_enabled(False):
            return potential_energy(model, (data,), {}, split_vector(x, shapes))

    def derived(draws: dict[str, Array], data: Any) -> dict[str, Array]:
        def of_one_draw(values: dict[str, Array]) -> dict[str, Array]:
            sites = _trace(model, values, data)
            return {name: site["value"] for name, site in sites.items() if site["type"] == "deterministic"}

        return lax.map(functools.partial(lax.map, of_one_draw), draws)

    return Nuts(potential), jax.jit(derived)


def _transforms(model: Callable, data: Any, start: Mapping[str, Any]) -> dict[str, Transform]:
    """The map from the reals to each site's support. The model is traced, since a run would compile each line."""
    transforms = {}

    def inspect() -> None:
        sites = _trace(model, start, data)
        with jax.ensure_compile_time_eval():
            for name in start:
                transforms[name] = biject_to(sites[name]["fn"].support)

    with numpyro.validation_enabled(False):
        jax.eval_shape(inspect)
    return transforms


def _warm_up(
    nuts: Nuts, data: Any, position: np.ndarray, scales: np.ndarray, length: int, rng: np.random.Generator
) -> tuple[Run, np.ndarray]:
    """Adapt the step size and the scales, and return the last stage's run and the scales.

    Using the sds of both draws and gradients converges sooner than either.
    """
    step = 0.03
    for share, depth in _WARM_UP_STAGES:
        count = max(round(share * length), 6)
        run = nuts.run(
            position, data, count, step, rng, scales=scales, target_acceptance=_TARGET_ACCEPTANCE, depth=depth
        )
        position = run.draws[-1]
        step = run.step
        spreads = run.draws.std(axis=0)
        gradient_spreads = run.gradients.std(axis=0)
        if depth < MAX_TREE_DEPTH and spreads.all() and gradient_spreads.all():
            scales = np.sqrt(spreads / gradient_spreads)
    return run, scales


def sample_model(
    model: Callable[[Any], None], data: Any, start: Mapping[str, Any], length: Length, rng: np.random.Generator
) -> Samples:
    """Sample a NumPyro model whose sites have fixed supports. Each chain starts at a random point near `start`."""
    transforms = _transforms(model, data, start)
    free = {name: np.asarray(transforms[name].inv(jnp.asarray(value, float))) for name, value in start.items()}
    shapes = {name: value.shape for name, value in free.items()}
    centre = np.concatenate([value.ravel() for value in free.values()])
    nuts, deterministic = _compiled(model, tuple(shapes.items()))
    data = jax.device_put(data)

    scales = np.full(len(centre), 0.1)
    runs = []
    for _ in range(length.chains):
        position = centre + 0.3 * scales * rng.uniform(-1, 1, len(centre))
        # Each chain starts from the scales of the one before.
        warm, scales = _warm_up(nuts, data, position, scales, length.warm_up, rng)
        runs.append(nuts.run(warm.draws[-1], data, length.draws, warm.step, rng, scales=scales))

    free_draws = split_vector(np.array([run.draws for run in runs]), shapes)
    draws = {name: np.asarray(transforms[name](values)) for name, values in free_draws.items()}
    draws |= jax.device_get(deterministic(draws, data))
    return Samples(draws, sum(run.divergences for run in runs))
