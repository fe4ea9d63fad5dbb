"""Reflective Hamiltonian Monte Carlo on the rates, compiled. A trajectory reflects where a rate reaches zero.

The prior is uniform in the sampled variable, so no importance weights are needed. The integrator splits the force: its
value at the posterior's centre is followed exactly through the reflections, and only the remainder enters the
leapfrog's momentum updates.
"""

import math

import numpy as np

from starpool.sampling.compiled import compiled
from starpool.sfh.likelihood import Problem

DIVERGENT_ENERGY = 1000.0
# The templates as (rate, occupied bin); the same in single precision, with each bin's largest at 1; the counts.
Packed = tuple[np.ndarray, np.ndarray, np.ndarray]


def pack(problem: Problem) -> Packed:
    """Lay a problem out for the kernels. Its matrix is over half full, so dense products beat sparse ones."""
    shapes = np.ascontiguousarray(problem.shapes.T)
    scaled = shapes / shapes.max(axis=0)
    rough = np.where(scaled > 1e-20, scaled, 0).astype(np.float32)  # Subnormals are slow.
    return shapes, rough, problem.counts


@compiled
def gradient(packed: Packed, stars: np.ndarray, slope: np.ndarray, with_value: bool) -> float:
    """Write the gradient into `slope`. Return the log likelihood if `with_value`, and otherwise 0.

    Single precision is enough within a trajectory: its errors can lower the acceptance rate, but cannot bias the draws.
    """
    shapes, rough, counts = packed
    if not with_value:
        slope[:] = rough @ (counts / (stars.astype(np.float32) @ rough)).astype(np.float32) - 1
        return 0.0
    means = stars @ shapes
    slope[:] = shapes @ (counts / means) - 1
    return (counts * np.log(means)).sum() - stars.sum()


@compiled
def _drift(
    stars: np.ndarray,
    velocity: np.ndarray,
    momentum: np.ndarray,
    force: np.ndarray,
    pull: np.ndarray,
    covariance: np.ndarray,
    left: float,
) -> int:
    """Move on parabolas for the time `left`. Return the number of bounces, or -1 if they do not end."""
    momentum += left * force
    for bounces in range(200 * len(stars)):
        span = left
        wall = -1
        for j in range(len(stars)):
            x = stars[j]
            v = velocity[j]
            a = pull[j]
            square = v * v - 2 * a * x
            if x + span * (v + min(a, 0.0) * span / 2) < 0 and square >= 0:
                hit = 2 * x / (math.sqrt(square) - v) if v < 0 else (v + math.sqrt(square)) / -a
                if hit < span:
                    span = hit
                    wall = j
        push = 0.0 if wall < 0 else -2 * (velocity[wall] + span * pull[wall]) / covariance[wall, wall]
        row = covariance[wall]
        left = left - span
        for j in range(len(stars)):
            stars[j] = max(stars[j] + span * (velocity[j] + pull[j] * span / 2), 0.0)
            velocity[j] += span * pull[j] + push * row[j]
        if wall < 0:
            return bounces
        momentum[wall] += push
    return -1


@compiled
def next_step(step: float, acceptance: float, iteration: int) -> float:
    """Adapt the step size by stochastic approximation, toward an acceptance rate of 0.8."""
    return step * math.exp((acceptance - 0.8) / math.sqrt(iteration + 2))


@compiled
def reflecting_chain(
    packed: Packed,
    start: np.ndarray,
    force: np.ndarray,
    covariance: np.ndarray,
    root: np.ndarray,
    step: float,
    warm_up: int,
    length: int,
    rng: np.random.Generator,
) -> tuple[np.ndarray, float, int, float]:
    """Run one chain. Return its draws, its step size, and the numbers of divergences and of multiplications.

    `root` is a square root of the precision matrix, which is the mass matrix.
    """
    size = len(start)
    pull = covariance @ force
    draws = np.empty((length, size))
    stars = start.copy()
    slope = np.empty(size)
    divergences = 0
    work = 0.0
    value = gradient(packed, stars, slope, True)
    for iteration in range(warm_up + length):
        jittered = step * rng.uniform(0.8, 1.2)
        steps = min(1 + int(rng.uniform(1.2, 2.8) / jittered), 300)
        noise = rng.standard_normal(size)
        moved = stars.copy()
        new_slope = slope.copy()
        new_value = value
        momentum = root @ noise
        velocity = covariance @ momentum
        for leap in range(steps + 1):
            kick = (new_slope - force) * (jittered if 0 < leap < steps else jittered / 2)
            momentum += kick
            velocity += covariance @ kick
            if leap < steps:
                bounces = -1
                if abs(velocity.sum()) < math.inf:  # NaN fails this. The compiler may drop `isfinite`.
                    bounces = _drift(moved, velocity, momentum, force, pull, covariance, jittered)
                if bounces < 0:
                    new_value = -np.inf
                    break
                new_value = gradient(packed, moved, new_slope, leap == steps - 1)
                work += 2 * packed[0].size + size * (size + 6 * bounces)
        gain = new_value - momentum @ velocity / 2 - value + noise @ noise / 2
        acceptance = math.exp(min(gain, 0.0)) if abs(gain) < math.inf else 0.0
        if rng.random() < acceptance:
            stars = moved
            slope = new_slope
            value = new_value
        if iteration < warm_up:
            step = min(next_step(step, acceptance, iteration), 1.0)
        else:
            draws[iteration - warm_up] = stars
            divergences += not gain > -DIVERGENT_ENERGY
    return draws, step, divergences, work
