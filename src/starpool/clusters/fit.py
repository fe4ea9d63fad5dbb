"""The steps of a cluster's fit, which are the same for every likelihood.

1. A `Target` finds the posterior's modes.
2. Its own sampler draws until the chains converge, or random-walk Metropolis runs for a fixed length.
3. If all runs have converged, a Bayes factor tests two populations against one.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, Generic

import numpy as np
import pandas as pd

from starpool.clusters.evidence import BayesFactor, NotConvergedError, require_convergence
from starpool.clusters.model import AV, FRACTION, LOG_AGE, MODULUS, PARAMETERS
from starpool.clusters.posterior import P, Peak
from starpool.io.errors import InputError
from starpool.sampling.convergence import Convergence, convergence
from starpool.sampling.independent import Sampled
from starpool.sampling.intervals import NINETY_FIVE, summarise_draws
from starpool.sampling.seeds import generator

Progress = Callable[[int], None]  # is called with each number of steps that are done


@dataclass(frozen=True, kw_only=True)
class Sampling:
    """The choice of sampler and the length of its run."""

    sampler: str = "independent"  # the target's own sampler, or "adaptive" for random-walk Metropolis
    ess: int = 400  # the effective sample size at which the target's own sampler stops
    chains: int = 4
    iterations: int = 10_000  # of each Metropolis chain, whose first fifth is burn-in


@dataclass(frozen=True)
class Fit:
    """Posterior draws, and the outcome of the test of two populations against one if it was run."""

    chains: np.ndarray  # (chain, draw, all of PARAMETERS)
    free: np.ndarray  # the indices of the fitted parameters
    sampler: str
    bayes_factor: BayesFactor | None = None
    test_failure: str = ""  # why the test gave no Bayes factor

    @property
    def convergence(self) -> Convergence:
        """The worst R-hat and effective sample size. A single chain is split into halves."""
        chains = self.chains[..., self.free]
        if len(chains) == 1:
            even_length = chains.shape[1] // 2 * 2
            chains = chains[:, :even_length].reshape(2, -1, len(self.free))
        return convergence(chains)

    @property
    def mean(self) -> np.ndarray:
        return self.chains.mean(axis=(0, 1))

    def thinned(self, count: int) -> np.ndarray:
        """`count` evenly spaced draws, as (draw, parameter)."""
        draws = self.chains.reshape(-1, self.chains.shape[2])
        return draws[np.linspace(0, len(draws) - 1, count).astype(int)]

    def draws(self) -> dict[str, np.ndarray]:
        """Each parameter's draws (chain, draw), by name."""
        named = {PARAMETERS[index]: self.chains[..., index] for index in self.free if index < len(PARAMETERS)}
        if FRACTION in self.free:
            named["delta_y"] = named["y2"] - named["y1"]
        named["age_gyr"] = 10 ** (self.chains[..., LOG_AGE] - 9)
        named["true_modulus"] = self.chains[..., MODULUS] - self.chains[..., AV]
        return named

    def summary(self) -> pd.DataFrame:
        """Means, standard deviations and diagnostics, with 95% intervals as in the paper."""
        return summarise_draws(self.draws(), NINETY_FIVE)


class Target(ABC, Generic[P]):
    """A posterior whose modes have been found, with the samplers that suit its likelihood."""

    sampler: str  # the name of its own sampler
    falls_back: bool  # whether Metropolis takes over if that sampler does not converge
    steps_per_iteration: int  # the length of a progress bar, over the chains and the iterations

    def __init__(self, mode: Peak[P], seed: tuple) -> None:
        """`mode` is the highest one. `seed` has the root seed, then the names of this fit."""
        self.mode = mode
        self.posterior = mode.posterior
        self.seed = seed

    @abstractmethod
    def sample(self, sampling: Sampling, advance: Progress) -> Sampled:
        """Run the target's own sampler, in working coordinates, until it converges or its budget is spent."""

    @abstractmethod
    def random_walk(
        self, start: Mapping[str, float], iterations: int, rng: np.random.Generator, **options: Any
    ) -> np.ndarray:
        """The points of one chain of `adaptive_metropolis` with these options, from any values that the user gave."""

    @abstractmethod
    def bayes_factor(self, sampled: Sampled, sampling: Sampling, advance: Progress) -> BayesFactor:
        """Test two populations against one, given a run of `sample`. Raises `NotConvergedError` if a run fails."""

    def as_fit(self, points: np.ndarray, sampler: str) -> Fit:
        """Make a `Fit` of chains (chain, draw, free parameter)."""
        return Fit(self.posterior.whole(points), self.posterior.free, sampler)

    def starting_point(self, start: Mapping[str, float]) -> np.ndarray:
        """The mode, with the user's values by parameter. They are refused if the posterior is zero there."""
        point = self.mode.point.copy()
        for name, value in start.items():
            point[self.posterior.free == PARAMETERS.index(name)] = value
        if not np.isfinite(self.posterior(point)):
            values = ", ".join(f"{name} = {value:g}" for name, value in start.items())
            raise InputError(
                f"The start ({values}) has zero probability. It must lie within the priors' limits and the "
                "isochrones, with y1 below y2. Except under the full likelihood, the isochrone must also pass near "
                "every star whose membership is 1."
            )
        return point


def with_bayes_factor(fit: Fit, ess: int, estimate: Callable[[], BayesFactor]) -> Fit:
    """Add the Bayes factor to a fit, or the reason for having none if any run behind it has not converged."""
    try:
        require_convergence(fit.convergence, ess, "the fit")
        return replace(fit, bayes_factor=estimate())
    except NotConvergedError as failure:
        return replace(fit, test_failure=str(failure))


def _metropolis_fit(
    target: Target, sampling: Sampling, start: Mapping[str, float], checkpoints: Path | None, advance: Progress
) -> Fit:
    chains = []
    for number in range(sampling.chains):
        rng = generator(*target.seed, "chain", number)
        checkpoint = checkpoints / f"chain{number}.h5" if checkpoints else None
        chains.append(target.random_walk(start, sampling.iterations, rng, checkpoint=checkpoint, advance=advance))
    return target.as_fit(np.array(chains)[:, sampling.iterations // 5 :], "adaptive")


def sample_posterior(
    target: Target,
    sampling: Sampling,
    *,
    test: bool = False,
    start: Mapping[str, float] | None = None,
    checkpoints: Path | None = None,
    advance: Progress = lambda count: None,
) -> Fit:
    """Draw from a cluster's posterior by Markov chain Monte Carlo.

    Parameters
    ----------
    target
        A `PaperTarget` or a `FullTarget`.
    sampling
        The sampler and the length of its run.
    test
        Whether to test two populations against one, if the model has two.
    start
        Starting values by parameter. If any is given, the sampler is random-walk Metropolis.
    checkpoints
        A folder in which Metropolis chains save their progress, and from which they resume.
    advance
        Called with each number of steps that are done.
    """
    sampled = None
    fit = None
    if sampling.sampler == "independent" and not start:
        sampled = target.sample(sampling, advance)
        fit = target.as_fit(target.posterior.from_working(sampled.chains), target.sampler)
    if fit is None or (target.falls_back and not fit.convergence.converged):
        fit = _metropolis_fit(target, sampling, start or {}, checkpoints, advance)
    if not test or not target.posterior.prior.two:
        return fit

    def bayes_factor() -> BayesFactor:
        # Metropolis gives no evidence, so the test always uses the target's own sampler.
        return target.bayes_factor(sampled or target.sample(sampling, advance), sampling, advance)

    return with_bayes_factor(fit, sampling.ess, bayes_factor)
