"""Hamiltonian Monte Carlo for the star formation rates, under flat priors on the rates or also on their sums."""

from typing import NamedTuple

import numpy as np
from scipy import sparse

from starpool.sfh.kernel import pack, reflecting_chain
from starpool.sfh.likelihood import Problem, centre


class Chains(NamedTuple):
    """Draws of the rates, with the sampler's diagnostics and cost."""

    draws: np.ndarray  # (chain, draw, rate), in stars
    divergences: int = 0
    work: float = 0.0  # multiplications, which unlike time are the same on every machine
    acceptance: float = np.nan
    step: float = np.nan

    @property
    def joined(self) -> np.ndarray:
        """(draw, rate): one chain after another."""
        return np.concatenate(list(self.draws))


class _Sampler:
    """Reflective Hamiltonian Monte Carlo, scaled by the curvature at the posterior's centre. It sums its runs' work."""

    def __init__(self, problem: Problem, near: np.ndarray | None = None) -> None:
        self.centre, precision, steps = centre(problem, near)
        self.work = float(problem.shapes.size * (16 + steps * len(precision) / 2))
        self.packed = pack(problem)
        self.root = np.linalg.cholesky(precision)
        inverse = np.linalg.inv(self.root)
        self.covariance = inverse.T @ inverse
        self.step = 0.6 * len(precision) ** -0.25
        self.divergences = 0

    def run(self, start: np.ndarray, warm_up: int, length: int, rng: np.random.Generator) -> np.ndarray:
        draws, self.step, divergences, work = reflecting_chain(
            self.packed, start, -1 / self.centre, self.covariance, self.root, self.step, warm_up, length, rng
        )
        self.divergences += divergences
        self.work += work
        return draws


def sample_rates(problem: Problem, length: int, rng: np.random.Generator, *, warm_up: int = 60) -> Chains:
    """Sample the rates under flat priors, in four chains of `length` draws from dispersed starts."""
    sampler = _Sampler(problem)
    spread = np.minimum(np.sqrt(sampler.covariance.diagonal()) / sampler.centre, 0.5)
    draws = []
    for _ in range(4):
        start = sampler.centre * np.exp(spread * rng.uniform(-1, 1, len(spread)))
        draws.append(sampler.run(start, warm_up, length, rng))
    return Chains(np.array(draws), sampler.divergences, sampler.work)


def nest(
    problem: Problem, outer: Chains, groups: np.ndarray, rng: np.random.Generator, *, iterations: int = 10
) -> Chains:
    """The paper's nested Monte Carlo, which makes the prior on each group's total rate flat.

    Each outer draw fixes the proportions within each group of rates, and a short inner run then draws the groups'
    totals. `groups` numbers the rates in rising order. The inner run starts at its own centre, and is as long as the
    paper's.
    """
    firsts = np.flatnonzero(np.diff(groups, prepend=-1))
    near = None
    step = 0.0
    draws = np.empty(outer.draws.shape)
    divergences = outer.divergences
    work = outer.work
    shapes = sparse.coo_array(problem.shapes)
    places = shapes.row.astype(np.int64) * len(firsts) + groups[shapes.col]
    size = len(problem.counts) * len(firsts)
    merge = sparse.csr_array((shapes.data, (places, shapes.col)), shape=(size, len(groups)))
    for index in np.ndindex(draws.shape[:2]):
        mix = outer.draws[index] / np.add.reduceat(outer.draws[index], firsts)[groups]
        inner = _Sampler(Problem((merge @ mix).reshape(-1, len(firsts)), problem.counts), near)
        if near is None:
            inner.run(inner.centre, 100, 0, rng)
            step = 0.8 * inner.step  # with room for the other draws' posteriors to differ
        inner.step = step
        near = inner.centre
        draws[index] = mix * inner.run(inner.centre, 0, iterations, rng)[-1][groups]
        divergences += inner.divergences
        work = work + inner.work + shapes.nnz
    return Chains(draws, divergences, work)
