"""Samplers for the full likelihood, which has some sixty parameters.

The default is Metropolis-Hastings with preconditioned Crank-Nicolson proposals in blocks, followed by bridge sampling
for the evidence. The alternative is random-walk Metropolis with a fixed proposal.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from starpool.clusters.curvature import refined_laplace
from starpool.clusters.evidence import BayesFactor, evidence_ratio
from starpool.clusters.fit import Fit, Progress, Sampling, Target
from starpool.clusters.full.likelihood import Sample
from starpool.clusters.full.parameters import (
    AV_SD,
    BINARIES,
    ELEMENTS,
    FIRST_ELEMENT,
    FIRST_WAVE,
    NUISANCES,
    OUTLIERS,
    POWER,
    RESPONSE,
    SCATTER,
    STRAYS,
)
from starpool.clusters.full.posterior import FullModel, FullPosterior
from starpool.clusters.full.search import peaks_of_one, peaks_of_two
from starpool.clusters.model import AV, CLUSTER, FEH, FRACTION, LOG_AGE, MODULUS, SLOPE, Y1, Y2
from starpool.clusters.newton import climb
from starpool.clusters.posterior import Peak
from starpool.sampling.convergence import Convergence, convergence
from starpool.sampling.crank_nicolson import Guess, sample_crank_nicolson
from starpool.sampling.independent import Sampled
from starpool.sampling.metropolis import adaptive_metropolis
from starpool.sampling.seeds import generator
from starpool.stellar.alpha_elements import galactic_alpha_fe

_BUDGET_PER_ITERATION = 6  # A chain that has not converged stops after this many steps for each of `iterations`.
_EVIDENCE_ESS = 90
# If the two-population mode is this much higher in log posterior, a rougher evidence for one population is enough.
_DECISIVE_LEAD = 40.0
_ROUGH_EVIDENCE_ESS = 30


def _monitored(thetas: np.ndarray, free: np.ndarray) -> np.ndarray:
    """What must converge: the cluster's parameters and the binary fraction."""
    differences = [thetas[..., [a]] - thetas[..., [b]] for a, b in ((MODULUS, AV), (Y2, Y1)) if a in free]
    return np.concatenate([thetas[..., free[free <= BINARIES]], *differences], axis=-1)


@dataclass(frozen=True)
class FullFit(Fit):
    """A fit whose chains include the nuisance parameters. `free` lists the fitted parameters that have names."""

    points: np.ndarray = field(kw_only=True)  # (draw, free parameter): the same draws, as the posterior takes them

    @property
    def convergence(self) -> Convergence:
        return convergence(_monitored(self.chains, self.free))

    def draws(self) -> dict[str, np.ndarray]:
        named = super().draws()
        if "delta_y" in named:  # It comes first, because it is measured better than either helium.
            named = {"delta_y": named["delta_y"], **named}
        for index, nuisance in enumerate(NUISANCES, CLUSTER.stop):
            if index in self.free:
                named[nuisance.name] = nuisance.to_value(self.chains[..., index])
        if "alpha_fe" in named:
            named["alpha_fe"] += galactic_alpha_fe(self.chains[..., FEH])
        return named


def _blocks(posterior: FullPosterior) -> list[np.ndarray]:
    """The groups of parameters that move together, starting with the least Gaussian.

    A block moves the later ones with it. Those that the anchor absorbs need no likelihood, so they come last, twice.
    """

    def split(is_chosen: np.ndarray, size: int) -> list[np.ndarray]:
        places = np.flatnonzero(is_chosen)
        count = -(-len(places) // size)
        return [places[first::count] for first in range(count)]

    groups = (  # each with the size of its largest block
        ([LOG_AGE], 1),
        ([Y2, FRACTION, RESPONSE], 3),
        ([BINARIES, SLOPE], 2),
        (np.r_[AV_SD, SCATTER, POWER, OUTLIERS], 5),
        (np.r_[ELEMENTS], 3),
        (np.r_[STRAYS, FIRST_WAVE : len(posterior.centre)], 12),
    )
    is_seen = ~posterior.is_absorbed
    blocks = [block for group, size in groups for block in split(np.isin(posterior.free, group) & is_seen, size)]
    return blocks + 2 * split(posterior.is_absorbed, 3)


def _sample_about(peaks: list[Peak], ess: int, iterations: int, rng: np.random.Generator, advance: Progress) -> Sampled:
    posterior = peaks[0].posterior

    def guess_on_ridge(working: np.ndarray) -> Guess:
        """A Laplace approximation near a stuck chain. Only the offsets, which are nearly Gaussian, are optimised."""
        peak = climb(posterior, posterior.from_working(working), max_steps=3, pinned=range(FIRST_ELEMENT))
        return refined_laplace(peak, posterior.is_absorbed)

    return sample_crank_nicolson(
        posterior.working_density,
        [refined_laplace(peak, posterior.is_absorbed) for peak in peaks],
        rng,
        ess=ess,
        most_steps=_BUDGET_PER_ITERATION * iterations,
        blocks=_blocks(posterior),
        watched=lambda working: _monitored(posterior.with_true_age(posterior.from_working(working)), posterior.free),
        guess_at=guess_on_ridge,
        advance=advance,
    )


class FullTarget(Target[FullPosterior]):
    """The posterior under the full likelihood. Creating it runs the search for the modes, which sets the anchor."""

    sampler = "crank-nicolson"
    falls_back = False  # In so many dimensions a random walk would do worse.
    steps_per_iteration = _BUDGET_PER_ITERATION + 1

    def __init__(self, model: FullModel, sample: Sample, seed: tuple) -> None:
        self._singles = peaks_of_one(model, sample, generator(*seed, "search"))
        self._peaks = peaks_of_two(self._singles[0]) if model.populations == 2 else self._singles
        super().__init__(self._peaks[0], seed)

    def sample(self, sampling: Sampling, advance: Progress) -> Sampled:
        return _sample_about(self._peaks, sampling.ess, sampling.iterations, generator(*self.seed, "chains"), advance)

    def random_walk(
        self, start: Mapping[str, float], iterations: int, rng: np.random.Generator, **options: Any
    ) -> np.ndarray:
        """The proposal does not adapt: learning the covariance of so many parameters would take longer than the run."""
        posterior = self.posterior
        first = posterior.to_working(self.starting_point(start))
        _, covariance = refined_laplace(self.mode, posterior.is_absorbed)
        return posterior.from_working(
            adaptive_metropolis(posterior.working_density, first, covariance, iterations, rng, adapt=False, **options)
        )

    def as_fit(self, points: np.ndarray, sampler: str) -> FullFit:
        thetas = np.apply_along_axis(self.posterior.theta, -1, points)
        named = self.posterior.free[self.posterior.free < FIRST_ELEMENT]
        return FullFit(thetas, named, sampler, points=np.concatenate(points))

    def bayes_factor(self, sampled: Sampled, sampling: Sampling, advance: Progress) -> BayesFactor:
        """The ratio of the evidences, by bridge sampling."""
        lead = self.mode.height - self._singles[0].height
        ess = min(_ROUGH_EVIDENCE_ESS if lead > _DECISIVE_LEAD else _EVIDENCE_ESS, sampling.ess)
        one = _sample_about(self._singles, ess, sampling.iterations, generator(*self.seed, "test"), advance)
        return evidence_ratio(sampled, one, ess)
