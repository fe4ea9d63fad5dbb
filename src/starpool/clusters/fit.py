"""Sampling a cluster's posterior, and the test of one population against two."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TypeVar

import numpy as np
import pandas as pd

from starpool.clusters.evidence import BayesFactor, NotConvergedError, evidence_ratio, require_convergence
from starpool.clusters.mode import approximate, find_modes, split_helium
from starpool.clusters.model import AV, FRACTION, LOG_AGE, MODULUS, PARAMETERS
from starpool.clusters.posterior import Posterior, prior_share_within
from starpool.io.errors import InputError
from starpool.sampling.convergence import Convergence, convergence
from starpool.sampling.independent import Sampled, sample_independent
from starpool.sampling.intervals import NINETY_FIVE, summarise_draws
from starpool.sampling.metropolis import adaptive_metropolis, tune
from starpool.sampling.seeds import generator

SAMPLERS = ("independent", "adaptive")
LEAST_SHARE = 0.05  # of a population, in the test of two against one
_EVIDENCE_ESS = 100
AnyFit = TypeVar("AnyFit", bound="Fit")
# The tuning period's first sds. The paper leaves them to the user.
TUNING_STEPS = np.array([0.002, 0.003, 0.004, 0.002, 0.002, 0.002, 0.02, 0.1])


@dataclass(frozen=True, kw_only=True)
class Sampling:
    sampler: str = "independent"  # It hands over to the adaptive one if it does not converge.
    ess: int = 400  # at which the independent sampler stops
    chains: int = 4
    iterations: int = 10_000  # of an adaptive chain
    burn_in: int = 2_000


@dataclass(frozen=True)
class Fit:
    chains: np.ndarray  # (chain, draw, all of PARAMETERS)
    free: np.ndarray
    sampler: str
    bayes_factor: BayesFactor | None = None
    test_failure: str = ""  # why the test of two populations against one gave no Bayes factor

    @property
    def convergence(self) -> Convergence:
        """A lone chain is judged by its two halves."""
        chains = self.chains[..., self.free]
        if len(chains) == 1:
            even_length = chains.shape[1] // 2 * 2
            chains = chains[:, :even_length].reshape(2, -1, len(self.free))
        return convergence(chains)

    @property
    def mean(self) -> np.ndarray:
        return self.chains.mean(axis=(0, 1))

    def thinned(self, count: int) -> np.ndarray:
        draws = self.chains.reshape(-1, self.chains.shape[2])
        return draws[np.linspace(0, len(draws) - 1, count).astype(int)]

    def draws(self, *, derived: bool = True) -> dict[str, np.ndarray]:
        """By name, (chain, draw)."""
        named = {PARAMETERS[index]: self.chains[..., index] for index in self.free if index < len(PARAMETERS)}
        if derived:
            if FRACTION in self.free:
                named["delta_y"] = named["y2"] - named["y1"]
            named["age_gyr"] = 10 ** (self.chains[..., LOG_AGE] - 9)
            named["true_modulus"] = self.chains[..., MODULUS] - self.chains[..., AV]
        return named

    def summary(self) -> pd.DataFrame:
        """With 95% intervals, as in the paper."""
        return summarise_draws(self.draws(), NINETY_FIVE)


def with_bayes_factor(fit: AnyFit, ess: int, estimate: Callable[[], BayesFactor]) -> AnyFit:
    """Add the Bayes factor to a fit, or the reason for having none if any run behind it has not converged."""
    try:
        require_convergence(fit.convergence, ess, "the fit")
        return replace(fit, bayes_factor=estimate())
    except NotConvergedError as failure:
        return replace(fit, test_failure=str(failure))


def _independent(posterior: Posterior, peaks: list[np.ndarray], ess: int, rng: np.random.Generator) -> Sampled:
    def log_density(points: np.ndarray) -> np.ndarray:
        return np.array([posterior.working_density(point) for point in points])

    guesses = [approximate(posterior, peak) for peak in peaks]
    return sample_independent(log_density, guesses, rng, ess=ess, most_draws=20 * ess)


def _peaks(posterior: Posterior, single: np.ndarray, mode: np.ndarray) -> list[np.ndarray]:
    """Where one population does nearly as well, the posterior has arms toward fractions of 0 and 1."""
    peaks = [mode]
    if posterior.two:
        peaks += [split_helium(single, share, gap=0.004) for share in (0.1, 0.5, 0.9)]
    values = [posterior(peak) for peak in peaks]
    return [peak for peak, value in zip(peaks, values, strict=True) if value > max(values) - 15]


def _bayes_factor(
    posterior: Posterior, sampled: Sampled, single: np.ndarray, mode: np.ndarray, rng: np.random.Generator
) -> BayesFactor:
    """Each population must hold LEAST_SHARE. Otherwise a few field stars that lie on another isochrone pass for one."""
    shares = posterior.from_working(sampled.chains)[..., FRACTION]
    inside = np.mean(np.minimum(shares, 1 - shares) > LEAST_SHARE)
    if inside >= 0.99 and sampled.convergence.reaches(_EVIDENCE_ESS):
        log_prior_mass = np.log(prior_share_within(posterior.priors, LEAST_SHARE))
        sampled = replace(sampled, log_evidence=sampled.log_evidence - log_prior_mass)
    else:
        limited = Posterior(posterior.model, posterior.stars, posterior.priors, LEAST_SHARE)
        start = mode.copy()
        start[FRACTION] = np.clip(start[FRACTION], 1.2 * LEAST_SHARE, 1 - 1.2 * LEAST_SHARE)
        sampled = _independent(limited, _peaks(limited, single, start), _EVIDENCE_ESS, rng)
    rival = _independent(posterior.with_one_population(), [single], _EVIDENCE_ESS, rng)
    return evidence_ratio(sampled, rival, _EVIDENCE_ESS)


def paper_chain(
    posterior: Posterior,
    start: np.ndarray,
    iterations: int,
    rng: np.random.Generator,
    *,
    adapt: bool = True,
    checkpoint: Path | None = None,
    advance: Callable[[int], None] = lambda count: None,
) -> np.ndarray:
    """One chain as the paper runs it: in the parameters themselves, after a tuning period. Burn-in is included."""

    def log_density(point: np.ndarray) -> float:
        return posterior(posterior.complete(point))

    if not np.isfinite(log_density(start[posterior.free])):
        values = ", ".join(f"{PARAMETERS[index]} = {start[index]:g}" for index in posterior.free)
        raise InputError(
            f"The start ({values}) has zero probability. It must lie within the priors' limits and the isochrones, "
            "with y1 below y2, and near every star whose membership is 1."
        )
    tuned = tune(log_density, start[posterior.free], TUNING_STEPS[posterior.free] ** 2, rng)
    draws = adaptive_metropolis(
        log_density, *tuned, iterations, rng, adapt=adapt, checkpoint=checkpoint, advance=advance
    )
    return posterior.complete(draws)


def _chain_from_peak(
    posterior: Posterior,
    mode: np.ndarray,
    iterations: int,
    rng: np.random.Generator,
    checkpoint: Path | None,
    advance: Callable[[int], None],
) -> np.ndarray:
    centre, covariance = approximate(posterior, mode)
    dispersed = rng.multivariate_normal(centre, 4 * covariance, 50, method="cholesky")
    start = next((point for point in dispersed if np.isfinite(posterior.working_density(point))), centre)
    draws = adaptive_metropolis(
        posterior.working_density, start, covariance, iterations, rng, checkpoint=checkpoint, advance=advance
    )
    return posterior.from_working(draws)


def sample_posterior(
    posterior: Posterior,
    sampling: Sampling,
    seed: tuple,
    *,
    test: bool = False,
    start: dict[str, float] | None = None,
    checkpoints: Path | None = None,
    advance: Callable[[int], None] = lambda count: None,
) -> Fit:
    """Draw from the posterior.

    Parameters
    ----------
    posterior, sampling
        What to sample, and how.
    seed
        The root seed, and the names of this fit.
    test
        Whether to test two populations against one.
    start
        Values by parameter. With any, the sampler is the paper's throughout.
    checkpoints
        A folder in which adaptive chains save their progress, and from which they resume.
    advance
        Called with each number of adaptive iterations that are done.
    """
    rng = generator(*seed, "search")
    single, mode = find_modes(posterior, rng)
    wants_test = test and posterior.two
    wants_independent = sampling.sampler == "independent" and not start

    def tested(fit: Fit) -> Fit:
        if not wants_test:
            return fit
        test_rng = generator(*seed, "test")
        return with_bayes_factor(fit, sampling.ess, lambda: _bayes_factor(posterior, sampled, single, mode, test_rng))

    if wants_test or wants_independent:
        sampled = _independent(posterior, _peaks(posterior, single, mode), sampling.ess, rng)
        fit = Fit(posterior.from_working(sampled.chains), posterior.free, "independent")
        if wants_independent and fit.convergence.converged:
            return tested(fit)
    chains = []
    for number in range(sampling.chains):
        rng = generator(*seed, "chain", number)
        checkpoint = checkpoints / f"chain{number}.h5" if checkpoints else None
        if start:
            first = np.array([start.get(name, value) for name, value in zip(PARAMETERS, mode, strict=True)])
            chain = paper_chain(posterior, first, sampling.iterations, rng, checkpoint=checkpoint, advance=advance)
        else:
            chain = _chain_from_peak(posterior, mode, sampling.iterations, rng, checkpoint, advance)
        chains.append(chain)
    return tested(Fit(np.array(chains)[:, sampling.burn_in :], posterior.free, "adaptive"))
