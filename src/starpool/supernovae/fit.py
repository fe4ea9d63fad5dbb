"""Sampling the posterior with the latent values integrated out, and the tables and warnings of both routes."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
from scipy.optimize import minimize

from starpool.sampling.convergence import chain_warnings
from starpool.sampling.ensemble import run_ensemble
from starpool.sampling.independent import sample_independent
from starpool.sampling.intervals import summarise_draws
from starpool.supernovae.expansion import Expansion, is_costly, uncorrelated
from starpool.supernovae.model import Cosmology
from starpool.supernovae.priors import Posterior

# Where the search for the peak starts, and roughly each parameter's sd with a single supernova.
_TYPICAL = {
    "omega_m": (0.3, 2),
    "w": (-1, 5),
    "w0": (-1, 5),
    "wa": (0, 20),
    "omega_lambda": (0.7, 4),
    "alpha": (0.13, 0.15),
    "beta": (3, 2),
    "m0": (-19.1, 0.3),
    "sigma_res": (0.1, 0.2),
    "x1_mean": (0, 1),
    "log_x1_sd": (0, 0.8),
    "c_mean": (0, 0.08),
    "log_c_sd": (-2.6, 0.8),
    "gamma": (0, 0.05),
}
_STEP = 0.02  # of the finite differences, in those sds
_WALKERS = 64
_TEMPERING = 0.4  # the power of the posterior that emcee explores
_SLICES = 12
_CHECKED_DRAWS = 24
_LARGEST_LIKELIHOOD_ERROR = 0.2  # Weights that scatter by this much in the log move a mean by at most 0.2 sd.
_MAX_FOR_EXACT = 300  # supernovae, for which the exact likelihood takes minutes and not hours

Guesses = list[tuple[np.ndarray, np.ndarray]]  # the means and covariances that a proposal starts from


@dataclass(frozen=True)
class Cosmologies:
    """Posterior draws of the cosmological and other shared parameters."""

    draws: dict[str, np.ndarray]  # by parameter, (chain, draw)
    divergences: int = 0
    likelihood_error: float = 0.0  # the sd of an interpolated log likelihood about the exact one

    def means(self) -> np.ndarray:
        return np.array([chains.mean() for chains in self.draws.values()])

    def reported(self) -> dict[str, np.ndarray]:
        """The draws, with the populations' sds in place of their logs."""
        return {
            name.removeprefix("log_"): np.exp(chains) if name.startswith("log_") else chains
            for name, chains in self.draws.items()
        }

    def summary(self) -> pd.DataFrame:
        return summarise_draws(self.reported())


def find_peak(posterior: Posterior) -> tuple[np.ndarray, np.ndarray]:
    """The posterior's mode and its Laplace covariance. A mode may lie on a limit, so both are taken a little inside."""
    start, scales = np.transpose([_TYPICAL[name.removesuffix("_host")] for name in posterior.names])
    scales = scales * posterior.scales()
    size = len(start)
    steps = _STEP * np.vstack([np.eye(size), -np.eye(size)])

    def cost_and_slope(point: np.ndarray) -> tuple[float, np.ndarray]:
        """`point` is in scales from the start."""
        points = start + scales * np.vstack([point, point + steps])
        costs = -posterior(points).clip(-1e9)
        forward = costs[1 : size + 1]
        backward = costs[size + 1 :]
        return costs[0], (forward - backward) / (2 * _STEP)

    low = (posterior.low - start) / scales + 0.1
    high = (posterior.high - start) / scales - 0.1
    bounds = np.column_stack([low, high])
    peak = minimize(cost_and_slope, np.zeros(size), jac=True, method="L-BFGS-B", bounds=bounds).x

    slopes = np.array([cost_and_slope(peak + step)[1] for step in steps])
    curvature = (slopes[:size] - slopes[size:]) / (2 * _STEP)
    precisions, axes = np.linalg.eigh((curvature + curvature.T) / 2)
    covariance = (axes / np.abs(precisions).clip(0.05, 1e6)) @ axes.T
    return start + scales * peak, covariance * np.outer(scales, scales)


def _along_ridge(peak: np.ndarray, covariance: np.ndarray) -> Guesses:
    """Means and covariances of a proposal that follows the ridge, far into the long tail toward low Omega_m."""
    ridge = covariance[0] / np.sqrt(covariance[0, 0])
    narrower = covariance - 0.4 * np.outer(ridge, ridge)
    components = []
    for sds in (-4.5, -3, -1.5, 0, 1.2):
        mean = peak + sds * ridge
        if sds >= 0 or mean[0] > 0:
            components.append((mean, narrower))
    return components


def _guesses_from_pilot_run(
    posterior: Posterior, peak: np.ndarray, covariance: np.ndarray, rng: np.random.Generator
) -> Guesses:
    """Proposal components for a ridge of unknown shape: slices in Omega_m of a short, tempered run of emcee."""
    start = rng.multivariate_normal(peak, 0.1 * covariance, 20 * _WALKERS)
    start = start[np.isfinite(posterior(start))][:_WALKERS]
    draws = run_ensemble(lambda points: _TEMPERING * posterior(points), start, rng, steps=400, doublings=0).draws
    # Halfway between equal counts and equal widths.
    levels = np.linspace(0, 1, _SLICES + 1)
    matter = draws[:, 0]
    edges = (np.quantile(matter, levels) + matter.min() + np.ptp(matter) * levels) / 2
    guesses = []
    for low, high in zip(edges, edges[2:], strict=False):  # Neighbours overlap.
        part = draws[(matter >= low) & (matter <= high)]
        if len(part) > 10 * len(peak):
            guesses.append((part.mean(axis=0), np.atleast_2d(np.cov(part.T)) * np.sqrt(_TEMPERING) + 1e-3 * covariance))
    return guesses


def _sample(posterior: Posterior, ess: int, rng: np.random.Generator) -> Cosmologies:
    peak, covariance = find_peak(posterior)
    is_known_ridge = isinstance(posterior, Cosmology) and posterior.universe != "w0wa"

    def sheared(points: np.ndarray) -> np.ndarray:
        """w lies on a curved ridge, near constant (1 - Omega_m) w. The sampler sees it sheared straight."""
        if not (is_known_ridge and "w" in posterior.names):
            return points
        energy_at_peak = max(1 - peak[0], 0.4)
        more_matter = points[..., 0] - peak[0]
        energy = np.maximum(energy_at_peak - more_matter, 0.3)
        points = points.copy()
        points[..., 1] += peak[1] * (energy_at_peak / energy - 1 - more_matter / energy_at_peak)
        return points

    guesses = (
        _along_ridge(peak, covariance) if is_known_ridge else _guesses_from_pilot_run(posterior, peak, covariance, rng)
    )
    sampled = sample_independent(
        lambda points: posterior(sheared(points)), guesses, rng, ess=ess, most_draws=100 * ess, batch=4000
    )
    by_parameter = np.moveaxis(sheared(sampled.chains), 2, 0)
    return Cosmologies(dict(zip(posterior.names, by_parameter, strict=True)))


def fit_integrated(posterior: Posterior, ess: int, rng: np.random.Generator) -> Cosmologies:
    """Sample by independence Metropolis-Hastings, until convergence with `ess` effective draws of each parameter."""
    if not (isinstance(posterior, Cosmology) and is_costly(posterior.data)):
        return _sample(posterior, ess, rng)
    # Systematic errors move the peak and widen it, so the first expansion serves only to place the second.
    independent = Cosmology(uncorrelated(posterior.data)[0], posterior.universe, posterior.prior_set)
    rough = Expansion(posterior, *find_peak(independent))
    expansion = Expansion(posterior, *find_peak(rough))
    fit = _sample(expansion, ess, rng)
    points = np.column_stack([chains.ravel() for chains in fit.draws.values()])
    error = expansion.error(rng.choice(points, _CHECKED_DRAWS))
    # Few supernovae leave the spreads too uncertain for a quadratic.
    if error > _LARGEST_LIKELIHOOD_ERROR and len(posterior.data.z) <= _MAX_FOR_EXACT:
        return _sample(posterior, ess, rng)
    return replace(fit, likelihood_error=error)


def fit_warnings(posterior: Posterior, fit: Cosmologies) -> list[str]:
    warnings = chain_warnings(fit.summary(), fit.divergences)
    if fit.likelihood_error > _LARGEST_LIKELIHOOD_ERROR:
        warnings.append(
            f"The interpolated log likelihood is off by {fit.likelihood_error:.2f}, so a mean may be off by that many "
            "sds. A covariance of the magnitudes with at most 50 modes is fitted exactly."
        )
    for name in sorted({"w", "w0", "wa"}.intersection(posterior.names)):
        chains = fit.draws[name]
        prior = posterior.priors[name]
        near_limit = np.minimum(chains - prior.low, prior.high - chains) < 0.25 * chains.std()
        if near_limit.mean() > 0.02:
            warnings.append(
                f"{name} reaches a limit of its prior, {prior.low:g} to {prior.high:g}, so its interval is partly "
                "the prior's. These supernovae can constrain fewer parameters, as with --universe lcdm."
            )
    return warnings
