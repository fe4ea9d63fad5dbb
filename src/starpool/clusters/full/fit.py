"""Sampling the full posterior, and its test of two populations against one."""

import functools
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from starpool.clusters.evidence import BayesFactor, evidence_ratio, require_convergence
from starpool.clusters.fit import Fit, Sampling, with_bayes_factor
from starpool.clusters.full.climb import approximate, climb
from starpool.clusters.full.likelihood import Sample
from starpool.clusters.full.parameters import BINARIES, CLUSTER, FIRST_ELEMENT, FIRST_WIGGLE, NUISANCES
from starpool.clusters.full.posterior import FullModel, FullPosterior
from starpool.clusters.full.search import Peak, peaks_of_one, peaks_of_two
from starpool.clusters.model import FEH, PARAMETERS, Y1, Y2
from starpool.clusters.posterior import helium_area
from starpool.io.errors import InputError
from starpool.sampling.convergence import Convergence, convergence, efficiency
from starpool.sampling.crank_nicolson import Guess, sample_crank_nicolson
from starpool.sampling.independent import Sampled
from starpool.sampling.metropolis import adaptive_metropolis
from starpool.sampling.seeds import generator
from starpool.stellar.alpha_elements import galactic_alpha_fe

STEPS_AN_ITERATION = 6  # A chain that has not converged stops after this many steps for each of `iterations`.
_EVIDENCE_ESS = 30
_FAR_AHEAD = 40.0  # in log posterior
_OFTEN = 0.03
_MOST_DRAWS = 2000  # that are kept of a chain


def _watched(thetas: np.ndarray, free: np.ndarray) -> np.ndarray:
    """What must converge: the cluster's own parameters and its binaries. The kinds of scatter mix more slowly."""
    own = thetas[..., free[free <= BINARIES]]
    return np.concatenate([own, thetas[..., [Y2]] - thetas[..., [Y1]]], axis=-1) if Y2 in free else own


@dataclass(frozen=True)
class FullFit(Fit):
    """Its chains hold all of `parameters`. `free` lists those that were fitted and have names."""

    points: np.ndarray = field(kw_only=True)  # (draw, free parameter): the same draws, as the posterior takes them

    @property
    def convergence(self) -> Convergence:
        return convergence(_watched(self.chains, self.free))

    def draws(self, *, derived: bool = True) -> dict[str, np.ndarray]:
        named = super().draws(derived=derived)
        if "delta_y" in named:  # It is measured better than either helium.
            named = {"delta_y": named["delta_y"], **named}
        for index, nuisance in enumerate(NUISANCES, CLUSTER.stop):
            if index in self.free:
                named[nuisance.name] = nuisance.to_value(self.chains[..., index])
        if "alpha_fe" in named:
            named["alpha_fe"] += galactic_alpha_fe(self.chains[..., FEH])
        return named


def _blocks(posterior: FullPosterior) -> list[np.ndarray]:
    """The least normal parameters come first. Those that the anchor holds come last, and often, as they cost little."""
    free = posterior.free
    kinds = np.searchsorted([FIRST_ELEMENT, FIRST_WIGGLE], free, side="right")
    kinds[posterior.is_held] = 3
    blocks = []
    for kind, (size, repeats) in enumerate(((3, 1), (3, 1), (12, 1), (3, 3))):
        places = np.flatnonzero(kinds == kind)
        count = -(-len(places) // size)
        blocks += repeats * [places[first::count] for first in range(count)]
    return blocks


def _guess_on_ridge(posterior: FullPosterior, working: np.ndarray) -> Guess:
    """The offsets are nearly normal, given the other parameters, so those alone say where along a ridge a chain is."""
    start = posterior.from_working(working)
    return approximate(posterior, climb(posterior, start, most_steps=3, pinned=range(FIRST_ELEMENT))[0])


def _sample(
    peaks: list[Peak], ess: int, most_steps: int, rng: np.random.Generator, advance: Callable[[int], None]
) -> Sampled:
    posterior = peaks[0].posterior
    guesses = [approximate(posterior, peak.point) for peak in peaks]
    return sample_crank_nicolson(
        posterior.working_density,
        guesses,
        rng,
        ess=ess,
        most_steps=most_steps,
        blocks=_blocks(posterior),
        watched=lambda working: _watched(posterior.with_true_age(posterior.from_working(working)), posterior.free),
        guess_at=functools.partial(_guess_on_ridge, posterior),
        advance=advance,
    )


def _density_ratio(posterior: FullPosterior, sampled: Sampled) -> BayesFactor | None:
    """The prior over the posterior at no difference in helium (Dickey 1971), if the chains go there often enough."""
    priors = posterior.prior.priors
    points = np.apply_along_axis(posterior.from_working, 2, sampled.chains)
    heliums = points[..., np.isin(posterior.free, [Y1, Y2])]
    gaps = heliums[..., 1] - heliums[..., 0]
    width = min(np.median(gaps) / 4, 0.005)
    near = gaps < width
    if near.mean() < _OFTEN or priors.y2[0] != priors.y1[0]:
        return None
    effective = gaps.size * np.mean([efficiency(chain) for chain in gaps])
    prior_density = np.ptp(priors.y1) / helium_area(priors)
    error = np.sqrt((1 - near.mean()) / (near.mean() * effective))
    return BayesFactor(float(np.log(prior_density * width / near.mean())), float(error))


def _evidence_ratio(
    sampled: Sampled,
    singles: list[Peak],
    height: float,
    most_steps: int,
    rng: np.random.Generator,
    advance: Callable[[int], None],
) -> BayesFactor:
    """Where two populations are far ahead, a rough evidence of one is enough."""
    ess = _EVIDENCE_ESS if height - singles[0].height > _FAR_AHEAD else 3 * _EVIDENCE_ESS
    rival = _sample(singles, ess, most_steps, rng, advance)
    return evidence_ratio(sampled, rival, ess)


def _start_point(peak: Peak, start: Mapping[int, float]) -> np.ndarray:
    posterior = peak.posterior
    point = np.array([start.get(index, value) for index, value in zip(posterior.free, peak.point, strict=True)])
    if not np.isfinite(posterior(point)):
        values = ", ".join(f"{PARAMETERS[index]} = {value:g}" for index, value in start.items())
        raise InputError(
            f"The start ({values}) has zero probability. It must lie within the priors' limits and the isochrones, "
            "with y1 below y2."
        )
    return point


def _adaptive_chains(
    peak: Peak,
    point: np.ndarray,
    sampling: Sampling,
    seed: tuple,
    checkpoints: Path | None,
    advance: Callable[[int], None],
) -> np.ndarray:
    """Random walks from `point`. Learning the covariance of so many parameters would take longer than the run."""
    posterior = peak.posterior
    _, covariance = approximate(posterior, peak.point)
    chains = [
        adaptive_metropolis(
            posterior.working_density,
            posterior.to_working(point),
            covariance,
            sampling.iterations,
            generator(*seed, "chain", number),
            adapt=False,
            checkpoint=checkpoints / f"chain{number}.h5" if checkpoints else None,
            advance=advance,
        )
        for number in range(sampling.chains)
    ]
    return np.array(chains)[:, sampling.burn_in :]


def _as_fit(posterior: FullPosterior, working: np.ndarray, sampler: str) -> FullFit:
    every = -(-working.shape[1] // _MOST_DRAWS)
    points = np.array([[posterior.from_working(point) for point in chain[::every]] for chain in working])
    thetas = np.array([[posterior.theta(point) for point in chain] for chain in points])
    named = posterior.free[posterior.free < FIRST_ELEMENT]
    return FullFit(thetas, named, sampler, points=np.concatenate(points))


def fit_full(
    model: FullModel,
    sample: Sample,
    sampling: Sampling,
    seed: tuple,
    *,
    start: Mapping[str, float] | None = None,
    checkpoints: Path | None = None,
    advance: Callable[[int], None] = lambda count: None,
) -> tuple[FullPosterior, FullFit]:
    """Draw from the posterior, and test two populations against one. The options are those of `sample_posterior`."""
    singles = peaks_of_one(model, sample, generator(*seed, "search"))
    peaks = peaks_of_two(singles[0]) if model.populations == 2 else singles
    posterior = peaks[0].posterior
    walks = sampling.sampler == "adaptive" or bool(start)
    first = _start_point(peaks[0], {PARAMETERS.index(name): value for name, value in (start or {}).items()})

    most_steps = STEPS_AN_ITERATION * sampling.iterations
    if model.populations == 2 or not walks:
        sampled = _sample(peaks, sampling.ess, most_steps, generator(*seed, "chains"), advance)
    chains = _adaptive_chains(peaks[0], first, sampling, seed, checkpoints, advance) if walks else sampled.chains
    fit = _as_fit(posterior, chains, "adaptive" if walks else "crank-nicolson")

    def bayes_factor() -> BayesFactor:
        require_convergence(sampled.convergence, sampling.ess, "the run with two populations")
        factor = _density_ratio(posterior, sampled)
        rng = generator(*seed, "test")
        return factor or _evidence_ratio(sampled, singles, peaks[0].height, most_steps, rng, advance)

    return posterior, with_bayes_factor(fit, sampling.ess, bayes_factor) if model.populations == 2 else fit
