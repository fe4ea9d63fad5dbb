"""NUTS for a NumPyro model, with a diagonal mass matrix that each chain adapts during its warm-up."""

import functools
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
import numpyro
from jax import Array, lax
from numpyro.distributions.transforms import Transform, biject_to
from numpyro.infer.util import potential_energy

from starpool.sampling.nuts import MAX_TREE_DEPTH, Length, Nuts, Samples, split_vector

# Each stage of the warm-up: its share of the length, and its maximum tree depth. The last tunes only the step size.
_WARM_UP_STAGES = ((0.08, 5), (0.12, 6), (0.2, 7), (0.4, 8), (0.2, MAX_TREE_DEPTH))


def _trace(model: Callable, values: Mapping[str, Any], data: Any) -> Mapping[str, Any]:
    with numpyro.validation_enabled(False):
        return numpyro.handlers.trace(numpyro.handlers.substitute(model, dict(values))).get_trace(data)


@dataclass(frozen=True)
class _Compiled:
    nuts: Nuts
    deterministic: Callable  # from the draws (chain, draw, ...) and the data to the deterministic sites


@functools.cache
def _compiled(model: Callable, layout: tuple[tuple[str, tuple[int, ...]], ...]) -> _Compiled:
    shapes = dict(layout)

    def potential(x: Array, data: Any) -> Array:
        with numpyro.validation_enabled(False):
            return potential_energy(model, (data,), {}, split_vector(x, shapes))

    def derived(draws: dict[str, Array], data: Any) -> dict[str, Array]:
        def of_one_draw(values: dict[str, Array]) -> dict[str, Array]:
            sites = _trace(model, values, data)
            return {name: site["value"] for name, site in sites.items() if site["type"] == "deterministic"}

        return lax.map(functools.partial(lax.map, of_one_draw), draws)

    return _Compiled(Nuts(potential), jax.jit(derived))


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


@dataclass(frozen=True)
class _Warm:
    """A chain's state after its warm-up."""

    position: np.ndarray
    step: float
    scales: np.ndarray
    leapfrogs: int


def _warm_up(
    nuts: Nuts,
    data: Any,
    position: np.ndarray,
    scales: np.ndarray,
    length: int,
    target_acceptance: float,
    rng: np.random.Generator,
) -> _Warm:
    """Adapt the step size and the scales. Using the sds of both draws and gradients converges sooner than either."""
    step = 0.03
    leapfrogs = 0
    for share, depth in _WARM_UP_STAGES:
        count = max(round(share * length), 6)
        run = nuts.run(
            position, data, count, step, rng, scales=scales, target_acceptance=target_acceptance, depth=depth
        )
        position = run.draws[-1]
        step = run.step
        leapfrogs += run.leapfrogs
        spreads = run.draws.std(axis=0)
        gradient_spreads = run.gradients.std(axis=0)
        if depth < MAX_TREE_DEPTH and spreads.all() and gradient_spreads.all():
            scales = np.sqrt(spreads / gradient_spreads)
    return _Warm(position, step, scales, leapfrogs)


def sample_model(
    model: Callable[[Any], None],
    data: Any,
    start: Mapping[str, Any],
    length: Length,
    rng: np.random.Generator,
    *,
    target_acceptance: float = 0.85,
    advance: Callable[[int], None] = lambda count: None,
) -> Samples:
    """Sample a NumPyro model whose sites have fixed supports. Each chain starts at a random point near `start`.

    The step size is adapted to `target_acceptance`. `advance` is called with each chain's number of transitions.
    """
    transforms = _transforms(model, data, start)
    free = {name: np.asarray(transforms[name].inv(jnp.asarray(value, float))) for name, value in start.items()}
    shapes = {name: value.shape for name, value in free.items()}
    centre = np.concatenate([value.ravel() for value in free.values()])
    compiled = _compiled(model, tuple(shapes.items()))
    data = jax.device_put(data)

    scales = np.full(len(centre), 0.1)
    runs = []
    leapfrogs = 0
    for _ in range(length.chains):
        position = centre + 0.3 * scales * rng.uniform(-1, 1, len(centre))
        warm = _warm_up(compiled.nuts, data, position, scales, length.warm_up, target_acceptance, rng)
        scales = warm.scales  # The next chain starts from them.
        run = compiled.nuts.run(warm.position, data, length.draws, warm.step, rng, scales=scales)
        runs.append(run)
        leapfrogs += warm.leapfrogs + run.leapfrogs
        advance(length.warm_up + length.draws)

    free_draws = split_vector(np.array([run.draws for run in runs]), shapes)
    draws = {name: np.asarray(transforms[name](values)) for name, values in free_draws.items()}
    draws |= jax.device_get(compiled.deterministic(draws, data))
    return Samples(draws, sum(run.divergences for run in runs), leapfrogs)
