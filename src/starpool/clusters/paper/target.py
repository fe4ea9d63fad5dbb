"""Samplers for the likelihood of Stenning et al. (2016) and its corrected form.

The default is independence Metropolis-Hastings, whose importance weights also give the evidence. The paper's own
sampler is adaptive Metropolis (Section 3.2).
"""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from starpool.clusters.curvature import laplace
from starpool.clusters.evidence import MIN_FRACTION, BayesFactor, evidence_ratio
from starpool.clusters.fit import Progress, Sampling, Target
from starpool.clusters.model import FRACTION
from starpool.clusters.paper.model import PaperPosterior
from starpool.clusters.paper.search import find_modes, split_helium
from starpool.clusters.posterior import Peak, near_highest
from starpool.clusters.priors import prior_mass_within
from starpool.sampling.independent import Sampled, sample_independent
from starpool.sampling.metropolis import adaptive_metropolis, tune
from starpool.sampling.seeds import generator

EVIDENCE_ESS = 100  # the effective sample size of a run that only gives an evidence
# The proposal's standard deviations at the start of the tuning period. The paper leaves them to the user.
_TUNING_SDS = np.array([0.002, 0.003, 0.004, 0.002, 0.002, 0.002, 0.02, 0.1])


def sample_about(peaks: list[Peak], ess: int, rng: np.random.Generator) -> Sampled:
    """Run the independence sampler, with a proposal that starts from a Laplace approximation at each peak."""

    def log_density(points: np.ndarray) -> np.ndarray:
        return np.array([peaks[0].posterior.working_density(point) for point in points])

    return sample_independent(log_density, [laplace(peak) for peak in peaks], rng, ess=ess, most_draws=20 * ess)


def paper_walk(
    posterior: PaperPosterior, start: np.ndarray, iterations: int, rng: np.random.Generator, **options: Any
) -> np.ndarray:
    """The paper's chain: a tuning period, then `adaptive_metropolis` with these options, in untransformed points."""
    first, covariance = tune(posterior, start, _TUNING_SDS[posterior.free] ** 2, rng)
    return adaptive_metropolis(posterior, first, covariance, iterations, rng, **options)


class PaperTarget(Target[PaperPosterior]):
    """The posterior under the paper's or the corrected likelihood. Creating it runs the search for the mode."""

    sampler = "independent"
    falls_back = True
    steps_per_iteration = 1

    def __init__(self, posterior: PaperPosterior, seed: tuple) -> None:
        self._rng = generator(*seed, "search")
        self._single, mode = find_modes(posterior, self._rng)
        super().__init__(mode, seed)

    def _proposal_centres(self, posterior: PaperPosterior, mode: np.ndarray) -> list[Peak]:
        """Where one population fits nearly as well, the posterior has ridges toward fractions of 0 and 1."""
        points = [mode]
        if posterior.prior.two:
            points += [split_helium(self._single, posterior, share, gap=0.004) for share in (0.1, 0.5, 0.9)]
        return near_highest([Peak(posterior, point, posterior(point)) for point in points], 15)

    def sample(self, sampling: Sampling, advance: Progress) -> Sampled:
        return sample_about(self._proposal_centres(self.posterior, self.mode.point), sampling.ess, self._rng)

    def random_walk(
        self, start: Mapping[str, float], iterations: int, rng: np.random.Generator, **options: Any
    ) -> np.ndarray:
        """With a `start`, this is `paper_walk`. Otherwise the Laplace approximation replaces the tuning period."""
        if start:
            return paper_walk(self.posterior, self.starting_point(start), iterations, rng, **options)
        log_density = self.posterior.working_density
        centre, covariance = laplace(self.mode)
        dispersed = rng.multivariate_normal(centre, 4 * covariance, 50, method="cholesky")
        first = next((point for point in dispersed if np.isfinite(log_density(point))), centre)
        draws = adaptive_metropolis(log_density, first, covariance, iterations, rng, **options)
        return self.posterior.from_working(draws)

    def bayes_factor(self, sampled: Sampled, sampling: Sampling, advance: Progress) -> BayesFactor:
        """The ratio of the evidences, by importance sampling."""
        rng = generator(*self.seed, "test")
        two = self._with_min_fraction(sampled, rng)
        return evidence_ratio(two, sample_about([self._single], EVIDENCE_ESS, rng), EVIDENCE_ESS)

    def _with_min_fraction(self, sampled: Sampled, rng: np.random.Generator) -> Sampled:
        """A run under the test's prior, in which each population has at least MIN_FRACTION of the stars.

        If the fit's own run has converged within those limits, only its evidence needs to be renormalised.
        """
        is_share = self.posterior.free == FRACTION
        shares = self.posterior.from_working(sampled.chains)[..., is_share]
        within = np.mean(np.minimum(shares, 1 - shares) > MIN_FRACTION)
        if within >= 0.99 and sampled.convergence.reaches(EVIDENCE_ESS):
            log_prior_mass = np.log(prior_mass_within(self.posterior.priors, MIN_FRACTION))
            return replace(sampled, log_evidence=sampled.log_evidence - log_prior_mass)
        start = self.mode.point.copy()
        start[is_share] = start[is_share].clip(1.2 * MIN_FRACTION, 1 - 1.2 * MIN_FRACTION)
        limited = self.posterior.with_populations(2, MIN_FRACTION)
        return sample_about(self._proposal_centres(limited, start), EVIDENCE_ESS, rng)
