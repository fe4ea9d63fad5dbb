"""The paper's forms of Hamiltonian Monte Carlo (HMC), and the Metropolis and slice samplers that it rejects."""

import math

import numpy as np
from scipy import sparse

from starpool.sampling.compiled import compiled
from starpool.sfh.kernel import DIVERGENT_ENERGY, Packed, gradient, next_step, pack
from starpool.sfh.likelihood import Problem
from starpool.sfh.sample import Chains

_LOG_COST = 20  # A term of the slice sampler, with its logarithm, costs at least this many of HMC's multiplications.


@compiled
def _power_slope(packed: Packed, x: np.ndarray, power: float, slope: np.ndarray, with_value: bool) -> float:
    stars = np.abs(x) ** power
    value = gradient(packed, stars, slope, with_value)
    slope *= power * stars / x
    return value


@compiled
def _power_chain(
    packed: Packed,
    x: np.ndarray,
    power: float,
    scales: np.ndarray,
    step: float,
    steps: int,
    warm_up: int,
    length: int,
    rng: np.random.Generator,
) -> tuple[np.ndarray, float, int, float]:
    draws = np.empty((length, len(x)))
    slope = np.empty(len(x))
    accepted = 0.0
    divergences = 0
    value = _power_slope(packed, x, power, slope, True)
    for iteration in range(warm_up + length):
        noise = rng.standard_normal(len(x))
        strides = step * rng.uniform(0.5, 1.3) * scales
        moved = x.copy()
        new_slope = slope.copy()
        new_value = value
        momentum = noise + strides * slope / 2
        for leap in range(steps):
            moved += strides * momentum
            new_value = _power_slope(packed, moved, power, new_slope, leap == steps - 1)
            momentum += strides * new_slope * (0.5 if leap == steps - 1 else 1.0)
        gain = new_value - momentum @ momentum / 2 - value + noise @ noise / 2
        # A trajectory that overflows gives NaN, which fails the comparison. The compiler would drop `isfinite`.
        acceptance = math.exp(min(gain, 0.0)) if abs(gain) < math.inf else 0.0
        if rng.random() < acceptance:
            x = moved
            slope = new_slope
            value = new_value
        if iteration < warm_up:
            step = next_step(step, acceptance, iteration)
        else:
            draws[iteration - warm_up] = np.abs(x) ** power
            accepted += acceptance
            divergences += not gain > -DIVERGENT_ENERGY
    return draws, accepted / length, divergences, step


def sample_powers(
    problem: Problem,
    power: float,
    pilot: np.ndarray,
    length: int,
    rng: np.random.Generator,
    *,
    steps: int = 40,
    step: float = 0.0,
) -> Chains:
    """HMC on x, under a flat prior, with rate = |x| ** power. The step is tuned unless it is given.

    A power of 2 needs `square_weights`; 1 is the absolute-value form; N makes the prior on a sum of N rates flat.
    `pilot` is draws (draw, rate), which give the starts and the scales.
    """
    packed = pack(problem)
    roots = pilot ** (1 / power)
    # With a high power, x is spread evenly between two steep walls, whatever the pilot's spread.
    scales = roots.std(axis=0) if power <= 2 else roots.mean(axis=0)
    warm_up = 0 if step else max(length // 4, 30)
    runs_made = [
        _power_chain(packed, start, float(power), scales, step or 0.05 / power, steps, warm_up, length, rng)
        for start in roots[rng.choice(len(roots), 4)]
    ]
    draws, acceptances, divergences, tuned = zip(*runs_made, strict=True)
    return Chains(
        draws=np.array(draws),
        divergences=sum(divergences),
        work=8.0 * (warm_up + length) * steps * problem.shapes.size,
        acceptance=float(np.mean(acceptances)),
        step=float(np.mean(tuned)),
    )


def length_for(work: float, problem: Problem, steps: int) -> int:
    """The chain length at which `sample_powers`, with its warm-up, takes `work` multiplications."""
    return max(round(work / (8 * 1.25 * steps * problem.shapes.size)), 10)


def square_weights(draws: np.ndarray) -> np.ndarray:
    """Importance weights, the product of |x|, that restore the uniform prior on draws (..., rate) of rate = x²."""
    log_weights = np.log(draws).sum(axis=-1) / 2
    return np.exp(log_weights - log_weights.max())


def sample_metropolis(problem: Problem, pilot: np.ndarray, work: float, rng: np.random.Generator) -> Chains:
    """Random-walk Metropolis in all rates at once, scaled by the pilot's sds and tuned in its first fifth."""
    shapes = sparse.csr_array(problem.shapes)
    scales = pilot.std(axis=0)
    chains = []
    length = max(int(work / shapes.nnz / 4), 500)
    for stars in pilot[rng.choice(len(pilot), 4)]:
        value = problem.log_likelihood(stars)
        step = 0.3 / np.sqrt(len(scales))
        draws = []
        for iteration in range(length):
            moved = np.abs(stars + step * scales * rng.standard_normal(len(scales)))
            tried = problem.counts @ np.log(shapes @ moved) - moved.sum()
            accepted = tried - value > -rng.exponential()
            if accepted:
                stars = moved
                value = tried
            if iteration < length // 5:
                step *= np.exp((accepted - 0.234) / np.sqrt(iteration + 10))
            elif not iteration % (length // 400):
                draws.append(stars)
        chains.append(draws)
    return Chains(np.array(chains), work=4.0 * length * shapes.nnz)


@compiled
def _change(values: np.ndarray, counts: np.ndarray, means: np.ndarray, by: float) -> float:
    total = -by
    for i in range(len(values)):
        total += counts[i] * np.log(1 + by * values[i] / means[i])
    return total


@compiled
def _slice_sweep(
    starts: np.ndarray,
    rows: np.ndarray,
    values: np.ndarray,
    counts: np.ndarray,
    means: np.ndarray,
    stars: np.ndarray,
    widths: np.ndarray,
    rng: np.random.Generator,
) -> float:
    """Stepping out and shrinking (Neal 2003), one rate at a time. Returns the work."""
    work = 0.0
    for j in range(len(stars)):
        own = rows[starts[j] : starts[j + 1]]
        column = values[starts[j] : starts[j + 1]]
        seen = counts[own]
        expected = means[own]
        level = -rng.exponential()
        low = -widths[j] * rng.random()
        calls = 3
        high = low + widths[j]
        while low > -stars[j] and _change(column, seen, expected, low) > level:
            low = low - widths[j]
            calls += 1
        while _change(column, seen, expected, high) > level:
            high = high + widths[j]
            calls += 1
        low = max(low, -stars[j])
        by = rng.uniform(low, high)
        while not _change(column, seen, expected, by) > level:
            if by < 0:
                low = by
            else:
                high = by
            by = rng.uniform(low, high)
            calls += 1
        stars[j] += by
        means[own] = expected + by * column
        work += _LOG_COST * calls * len(own)
    return work


def sample_slice(problem: Problem, pilot: np.ndarray, work: float, rng: np.random.Generator) -> Chains:
    """Slice sampling in four chains, each as long as the first gets with a quarter of the work, and ten at least."""
    shapes = sparse.csc_array(problem.shapes)
    widths = 2 * pilot.std(axis=0)
    chains: list[list[np.ndarray]] = []
    spent = 0.0

    def is_long_enough(draws: list[np.ndarray]) -> bool:
        if chains:
            return len(draws) == len(chains[0])
        return spent >= work / 4 and len(draws) >= 10

    for stars in pilot[rng.choice(len(pilot), 4)]:
        draws: list[np.ndarray] = []
        while not is_long_enough(draws):
            means = shapes @ stars
            spent += _slice_sweep(shapes.indptr, shapes.indices, shapes.data, problem.counts, means, stars, widths, rng)
            draws.append(stars.copy())
        chains.append(draws)
    return Chains(np.array(chains), work=spent)
