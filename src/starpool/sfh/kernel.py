"""Hamiltonian Monte Carlo on the rates themselves, compiled. A trajectory bounces where a rate reaches zero.

The prior is flat in the sampled variable, so no weights are needed. The force at the posterior's centre is constant,
and is followed exactly through the bounces; only the rest of it goes through the leapfrog's kicks.
"""

import math

import numpy as np

from starpool.sampling.compiled import compiled

DIVERGENT_ENERGY = 1000.0
_LONGEST_GAP = 12
# The sparse matrix: each row's first run; each run's first column and first value; the values; the counts.
Runs = tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray, np.ndarray]


@compiled
def as_runs(shapes: np.ndarray, counts: np.ndarray) -> Runs:
    """Neighbouring ages and metallicities fill the same bins, so a row is a few dense runs, which vectorise."""
    first_run, columns, offsets, values, size = (
        np.zeros(len(shapes) + 1, np.int64),
        [0][:0],
        [0],
        np.empty(shapes.size),
        0,
    )
    for i in range(len(shapes)):
        filled, at = np.flatnonzero(shapes[i]), 0
        while at < len(filled):
            start = filled[at]
            while at + 1 < len(filled) and filled[at + 1] - filled[at] <= _LONGEST_GAP:
                at += 1
            for j in range(start, filled[at] + 1):
                values[size] = shapes[i, j]
                size += 1
            columns.append(start)
            offsets.append(size)
            at += 1
        first_run[i + 1] = len(columns)
    return first_run, np.array(columns), np.array(offsets), values[:size].copy(), counts


@compiled
def gradient(runs: Runs, stars: np.ndarray, slope: np.ndarray, with_value: bool) -> float:
    """Fill `slope`, and return the log likelihood if asked. Both products share one pass over the matrix."""
    first_run, columns, offsets, values, counts = runs
    slope[:], total = -1.0, -stars.sum()
    for i in range(len(counts)):
        mean = 0.0
        for run in range(first_run[i], first_run[i + 1]):
            row, own = values[offsets[run] : offsets[run + 1]], stars[columns[run] :]
            for j in range(len(row)):
                mean += row[j] * own[j]
        ratio = counts[i] / mean
        for run in range(first_run[i], first_run[i + 1]):
            row, own = values[offsets[run] : offsets[run + 1]], slope[columns[run] :]
            for j in range(len(row)):
                own[j] += row[j] * ratio
        if with_value:
            total += counts[i] * np.log(mean)
    return total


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
    for bounces in range(200 * len(stars)):
        span, wall = left, -1
        for j in range(len(stars)):
            x, v, a = stars[j], velocity[j], pull[j]
            square = v * v - 2 * a * x
            if x + span * (v + min(a, 0.0) * span / 2) < 0 and square >= 0:
                hit = 2 * x / (math.sqrt(square) - v) if v < 0 else (v + math.sqrt(square)) / -a
                if hit < span:
                    span, wall = hit, j
        for j in range(len(stars)):
            stars[j] = max(stars[j] + span * (velocity[j] + pull[j] * span / 2), 0.0)
            velocity[j] += span * pull[j]
            momentum[j] += span * force[j]
        if wall < 0:
            return bounces
        push, row, left = -2 * velocity[wall] / covariance[wall, wall], covariance[wall], left - span
        momentum[wall] += push
        for j in range(len(stars)):
            velocity[j] += push * row[j]
    return -1


@compiled
def next_step(step: float, acceptance: float, iteration: int) -> float:
    """Warm-up's stochastic approximation, toward an acceptance of 0.8."""
    return step * math.exp((acceptance - 0.8) / math.sqrt(iteration + 2))


@compiled
def reflecting_chain(
    runs: Runs,
    start: np.ndarray,
    force: np.ndarray,
    covariance: np.ndarray,
    root: np.ndarray,
    step: float,
    warm_up: int,
    length: int,
    rng: np.random.Generator,
) -> tuple[np.ndarray, float, int, float]:
    """The draws, the step, the divergences and the multiplications. `root` is that of the precision."""
    size, pull = len(start), covariance @ force
    draws, stars, slope, divergences, work = np.empty((length, size)), start.copy(), np.empty(size), 0, 0.0
    value = gradient(runs, stars, slope, True)
    for iteration in range(warm_up + length):
        jittered = step * rng.uniform(0.8, 1.2)
        steps = min(1 + int(rng.uniform(1.2, 2.8) / jittered), 300)
        noise, moved, new_slope, new_value = rng.standard_normal(size), stars.copy(), slope.copy(), value
        momentum = root @ noise
        velocity = covariance @ momentum
        for leap in range(steps + 1):
            kick = (new_slope - force) * (jittered if 0 < leap < steps else jittered / 2)
            momentum += kick
            velocity += covariance @ kick
            if leap < steps:
                bounces = -1
                if np.isfinite(velocity.sum()):
                    bounces = _drift(moved, velocity, momentum, force, pull, covariance, jittered)
                if bounces < 0:
                    new_value = -np.inf
                    break
                new_value = gradient(runs, moved, new_slope, leap == steps - 1)
                work += 2 * len(runs[3]) + size * (size + 6 * bounces)
        gain = new_value - momentum @ velocity / 2 - value + noise @ noise / 2
        acceptance = math.exp(min(gain, 0.0)) if np.isfinite(gain) else 0.0
        if rng.random() < acceptance:
            stars, slope, value = moved, new_slope, new_value
        if iteration < warm_up:
            step = min(next_step(step, acceptance, iteration), 1.0)
        else:
            draws[iteration - warm_up] = stars
            divergences += not gain > -DIVERGENT_ENERGY
    return draws, step, divergences, work
