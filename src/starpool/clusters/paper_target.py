"""Samplers for the likelihood of Stenning et al. (2016) and its corrected form.

The default is independence Metropolis-Hastings, whose importance weights also give the evidence. The paper's own
sampler is adaptive Metropolis (Section 3.2).
"""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from starpool.clusters.evidence import MIN_FRACTION, BayesFactor, evidence_ratio
from starpool.clusters.fit import Fit, Progress, RandomWalk, Sampling, Target, check_start
from starpool.clusters.model import FRACTION, PARAMETERS
from starpool.clusters.posterior import Posterior, prior_mass_within
from starpool.clusters.search import find_modes, laplace, split_helium
from starpool.sampling.independent import Sampled, sample_independent
from starpool.sampling.metropolis import tune
from starpool.sampling.seeds import generator

EVIDENCE_ESS = 100  # the effective sample size of a run that only gives an evidence
# The proposal's standard deviations at the start of the tuning period. The paper leaves them to the user.
_TUNING_SDS = np.array([0.002, 0.003, 0.004, 0.002, 0.002, 0.002, 0.02, 0.1])


def sample_about(posterior: Posterior, modes: list[np.ndarray], ess: int, rng: np.random.Generator) -> Sampled:
    """Run the independence sampler, with a proposal that starts from a Laplace approximation at each mode."""

    def log_density(points: np.ndarray) -> np.ndarray:
        return np.array([posterior.working_density(point) for point in points])

    guesses = [laplace(posterior, mode) for mode in modes]
    return sample_independent(log_density, guesses, rng, ess=ess, most_draws=20 * ess)


def _proposal_centres(posterior: Posterior, single: np.ndarray, mode: np.ndarray) -> list[np.ndarray]:
    """Where one population fits nearly as well, the posterior has ridges toward fractions of 0 and 1."""
    centres = [mode]
    if posterior.two:
        centres += [split_helium(single, share, gap=0.004) for share in (0.1, 0.5, 0.9)]
    values = [posterior(centre) for centre in centres]
    return [centre for centre, value in zip(centres, values, strict=True) if value > max(values) - 15]


def paper_walk(posterior: Posterior, start: np.ndarray, rng: np.random.Generator) -> RandomWalk:
    """Set up a chain as the paper does: a tuning period, then adaptive Metropolis in the untransformed parameters."""

    def log_density(point: np.ndarray) -> float:
        return posterior(posterior.complete(point))

    check_start(log_density(start[posterior.free]), {PARAMETERS[index]: start[index] for index in posterior.free})
    first, covariance = tune(log_density, start[posterior.free], _TUNING_SDS[posterior.free] ** 2, rng)
    return RandomWalk(log_density, first, covariance, posterior.complete)


class PaperTarget(Target):
    """The posterior under the paper's or the corrected likelihood. Creating it runs the search for the mode."""

    sampler = "independent"
    falls_back = True
    steps_per_iteration = 1

    def __init__(self, posterior: Posterior, seed: tuple) -> None:
        self.posterior = posterior
        self.seed = seed
        self.populations = posterior.model.populations
        self._rng = generator(*seed, "search")
        self._single, self._mode = find_modes(posterior, self._rng)

    def sample(self, sampling: Sampling, advance: Progress) -> Sampled:
        centres = _proposal_centres(self.posterior, self._single, self._mode)
        return sample_about(self.posterior, centres, sampling.ess, self._rng)

    def from_working(self, working: np.ndarray) -> np.ndarray:
        return self.posterior.from_working(working)

    def random_walk(self, start: Mapping[str, float], rng: np.random.Generator) -> RandomWalk:
        """With a `start`, this is `paper_walk`. Otherwise the Laplace approximation replaces the tuning period."""
        posterior = self.posterior
        if start:
            first = np.array([start.get(name, value) for name, value in zip(PARAMETERS, self._mode, strict=True)])
            return paper_walk(posterior, first, rng)
        centre, covariance = laplace(posterior, self._mode)
        dispersed = rng.multivariate_normal(centre, 4 * covariance, 50, method="cholesky")
        first = next((point for point in dispersed if np.isfinite(posterior.working_density(point))), centre)
        return RandomWalk(posterior.working_density, first, covariance, self.from_working)

    def as_fit(self, chains: np.ndarray, sampler: str) -> Fit:
        return Fit(chains, self.posterior.free, sampler)

    def bayes_factor(self, sampled: Sampled, sampling: Sampling, advance: Progress) -> BayesFactor:
        """The ratio of the evidences, by importance sampling."""
        rng = generator(*self.seed, "test")
        two = self._with_min_fraction(sampled, rng)
        one = sample_about(self.posterior.with_one_population(), [self._single], EVIDENCE_ESS, rng)
        return evidence_ratio(two, one, EVIDENCE_ESS)

    def _with_min_fraction(self, sampled: Sampled, rng: np.random.Generator) -> Sampled:
        """A run under the test's prior, in which each population has at least MIN_FRACTION of the stars.

        If the fit's own run has converged within those limits, only its evidence needs to be renormalised.
        """
        posterior = self.posterior
        shares = self.from_working(sampled.chains)[..., FRACTION]
        within = np.mean(np.minimum(shares, 1 - shares) > MIN_FRACTION)
        if within >= 0.99 and sampled.convergence.reaches(EVIDENCE_ESS):
            log_prior_mass = np.log(prior_mass_within(posterior.priors, MIN_FRACTION))
            return replace(sampled, log_evidence=sampled.log_evidence - log_prior_mass)
        limited = Posterior(posterior.model, posterior.stars, posterior.priors, MIN_FRACTION)
        start = self._mode.copy()
        start[FRACTION] = np.clip(start[FRACTION], 1.2 * MIN_FRACTION, 1 - 1.2 * MIN_FRACTION)
        return sample_about(limited, _proposal_centres(limited, self._single, start), EVIDENCE_ESS, rng)
