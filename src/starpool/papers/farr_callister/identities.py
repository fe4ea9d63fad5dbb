"""Check the identities of Farr & Callister on a normal-normal model, where each has a closed form.

The objects are sampled under an informative prior, with chains of unequal length. Each comparison is repeated on
fresh chains, which measures the standard error of their mean.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from scipy.special import ndtr, stdtrit

from starpool.io.stored.store import save_record
from starpool.io.stored.values import Value, save_values
from starpool.population import gaussian
from starpool.population.fitting.fit import PopulationFit, fit_population
from starpool.population.fitting.leave_one_out import posterior_without
from starpool.population.likelihood.base import Mixing
from starpool.population.likelihood.direct import DirectLikelihood
from starpool.population.objects.kinds import Samples
from starpool.sampling.intervals import mean_and_sd
from starpool.sampling.seeds import generator

_JOINT_DRAWS = 1500
# For each claim, the wrong methods that serve as baselines, and the statistic that each gives.
_BASELINES = {
    **{
        f"{way}_{statistic}": {"the object counted twice": f"twice_{statistic}", "no re-weighting": f"raw_{statistic}"}
        for way in ("eq14", "eq18", "eq19")
        for statistic in ("mean", "sd")
    },
    "eq14_covariance": {"no re-weighting": "raw_covariance"},
    "eq9": {"the prior left in": "undivided_eq9"},
}


@dataclass(frozen=True)
class Design:
    """The config's section `farr_callister.identities`."""

    objects: int
    population: tuple[float, float]  # mean and sd
    error_range: tuple[float, float]
    prior: tuple[float, float]  # mean and sd of the prior that the chains are sampled under
    length_range: tuple[int, int]
    repeats: int


@dataclass(frozen=True)
class _Problem:
    """Simulated measurements."""

    values: np.ndarray
    errors: np.ndarray
    lengths: np.ndarray  # of each object's chain
    extreme: int  # the object that lies farthest from the others
    probes: np.ndarray  # two (mean, sd) pairs, between which Eq. 9 gives the log likelihood ratio


@dataclass(frozen=True)
class _Repeat:
    """Estimates for the extreme object from one set of chains."""

    samples: np.ndarray
    weights: dict[str, np.ndarray]  # by method
    statistics: dict[str, float]  # named WAY_STATISTIC


def gaussian_chains(
    values: np.ndarray, errors: np.ndarray, prior: tuple[float, float], lengths: np.ndarray, rng: np.random.Generator
) -> list[Samples]:
    """Exact posterior samples of each object under the normal `prior`, which is a mean and an sd."""
    prior_mean, prior_sd = prior
    means, sds = gaussian.conditional(values, errors, np.array([prior_mean]), np.array([prior_sd]))
    chains = []
    for index, length in enumerate(lengths):
        samples = rng.normal(means[0, index], sds[0, index], (length, 1))
        z = (samples[:, 0] - prior_mean) / prior_sd
        chains.append(Samples(f"object {index + 1}", samples, -0.5 * z**2))
    return chains


def _simulate(design: Design, rng: np.random.Generator) -> _Problem:
    mean, sd = design.population
    errors = rng.uniform(*design.error_range, design.objects)
    lengths = rng.integers(*design.length_range, design.objects)
    values = np.asarray(rng.normal(mean, np.hypot(sd, errors)))
    extreme = int(np.argmax(np.abs(values - values.mean())))
    probes = np.array([[mean, sd], [mean + 0.5 * sd, 1.5 * sd]])
    return _Problem(values, errors, lengths, extreme, probes)


def _closed_form(problem: _Problem) -> tuple[dict[str, float], dict[str, np.ndarray]]:
    """The exact value of each statistic, and the extreme object's exact density, which is a mixture of normals."""
    extreme = problem.extreme
    sd, weights, mean, mean_sd = gaussian.full_posterior(problem.values, problem.errors)
    centres, widths = gaussian.conditional(problem.values, problem.errors, mean, sd)
    object_means, object_sds = gaussian.full_objects(problem.values, problem.errors)

    # How far the object's mean moves for a unit change in the population's mean.
    variance = problem.errors[extreme] ** 2
    shrinkage = variance / (sd**2 + variance)
    between_nodes = (mean - weights @ mean) * (centres[:, extreme] - object_means[extreme])
    at_probes = gaussian.log_marginal(problem.values, problem.errors, *problem.probes.T).sum(axis=1)
    statistics = {
        "mean": object_means[extreme],
        "sd": object_sds[extreme],
        "covariance": weights @ (shrinkage * mean_sd**2 + between_nodes),
        "eq9": np.diff(at_probes)[0],
    }
    x = statistics["mean"] + statistics["sd"] * np.linspace(-4, 4, 200)
    node_sds = np.hypot(widths[:, extreme], shrinkage * mean_sd)
    z = (x[:, None] - centres[:, extreme]) / node_sds
    normals = np.exp(-0.5 * z**2) / np.sqrt(2 * np.pi)
    density = normals @ (weights / node_sds)
    return statistics, {"x": x, "closed_form": density}


def _prior_weights(fit: PopulationFit, item: Samples, mixing: Mixing) -> np.ndarray:
    """The samples' weights when the population, averaged over `mixing`, is taken as the object's prior."""
    edges = np.linspace(*item.span(), 400)
    density = mixing.weights @ fit.population.bin_masses(edges, mixing.theta)
    bins = np.searchsorted(edges[1:-1], item.values[:, 0])
    weights = density[bins] * np.exp(-item.log_prior)
    return weights / weights.sum()


def _repeat(problem: _Problem, prior: tuple[float, float], rng: np.random.Generator) -> _Repeat:
    chains = gaussian_chains(problem.values, problem.errors, prior, problem.lengths, rng)
    fit = fit_population(chains, resamples=0)
    item = chains[problem.extreme]
    samples = item.values[:, 0]
    # Fresh draws each time: a fixed subset would give every repeat the same error, which their scatter cannot show.
    theta = rng.choice(fit.posterior.draws, _JOINT_DRAWS)
    chosen = DirectLikelihood([item], fit.population, None).choose_samples(0, theta, rng)
    without = posterior_without(fit, problem.extreme)
    weights = {
        "raw": np.full(len(samples), 1 / len(samples)),
        "eq14": np.bincount(chosen, minlength=len(samples)) / _JOINT_DRAWS,
        "eq18": list(fit.shrunken())[problem.extreme].weights[-1],
        "eq19": _prior_weights(fit, item, without.mixing(fit.space)),
        "twice": _prior_weights(fit, item, fit.mixing("FB")),
    }

    def log_ratio(objects: list[Samples]) -> float:
        first, second = DirectLikelihood(objects, fit.population, None)(problem.probes)
        return second - first

    def covariance(draws: np.ndarray) -> float:
        return np.cov(draws, theta[:, 0])[0, 1]

    statistics = {
        "eq9": log_ratio(chains),
        "undivided_eq9": log_ratio([Samples(chain.name, chain.values) for chain in chains]),
        "eq14_covariance": covariance(samples[chosen]),
        "raw_covariance": covariance(rng.choice(samples, _JOINT_DRAWS)),
    }
    for way, own_weights in weights.items():
        statistics[f"{way}_mean"], statistics[f"{way}_sd"] = mean_and_sd(samples, own_weights)
    return _Repeat(samples, weights, statistics)


def _claims(repeats: Sequence[_Repeat], exact: dict[str, float]) -> dict[str, Value]:
    """Each statistic's distance from its closed form."""
    found = {key: np.array([repeat.statistics[key] for repeat in repeats]) for key in repeats[0].statistics}
    # The standard error comes from few repeats, so Student's t widens it to keep the false alarm rate of 3 sigma.
    widening = stdtrit(len(repeats) - 1, ndtr(3)) / 3
    claims = {}
    for key, estimates in found.items():
        truth = exact[key.rpartition("_")[-1]]
        detail = (
            f"Re-weighting gives {estimates.mean():.4f} and the closed form "
            f"{truth:.4f}, over {len(repeats)} sets of chains."
        )
        standard_error = widening * estimates.std(ddof=1) / np.sqrt(len(repeats))
        wrong_keys = _BASELINES.get(key, {})
        baselines = {name: found[wrong].mean() - truth for name, wrong in wrong_keys.items()}
        claims[key] = Value(estimates.mean() - truth, scatter=standard_error, detail=detail, baselines=baselines)

    def scatters_off(key: str) -> float:
        return abs(found[key].mean() - exact["mean"]) / found[key].std(ddof=1)

    off = scatters_off("twice_mean")
    detail = f"Its mean is off by {off:.0f} times the Monte Carlo scatter; over 3 passes."
    control = {"the object counted once": bool(scatters_off("eq18_mean") > 3)}
    claims["double_counting_is_wrong"] = Value(bool(off > 3), detail=detail, baselines=control)
    return claims


def _densities(repeat: _Repeat, edges: np.ndarray) -> dict[str, np.ndarray]:
    """The extreme object's binned posterior density, by method."""
    densities = {}
    for way, weights in repeat.weights.items():
        masses, _ = np.histogram(repeat.samples, edges, weights=weights)
        densities[way] = masses / np.diff(edges)
    return densities


def check_identities(design: Design, seed: int, fit: Path, values: Path) -> None:
    """Store the densities of the most extreme object for a figure, and the claims."""
    problem = _simulate(design, generator(seed, "identities"))
    exact, curve = _closed_form(problem)
    repeats = [_repeat(problem, design.prior, generator(seed, "identities", k)) for k in range(design.repeats)]
    edges = np.linspace(curve["x"][0], curve["x"][-1], 33)
    save_record(fit, "identities", {"edges": edges, "densities": _densities(repeats[0], edges), **curve})
    save_values(values, _claims(repeats, exact))
