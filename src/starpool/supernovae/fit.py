"""Sampling the integrated posterior, and what is reported of either route."""

from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy.optimize import minimize

from starpool.io.errors import listing
from starpool.sampling.independent import sample_independent
from starpool.sampling.intervals import summarise_draws
from starpool.supernovae.distances import moduli
from starpool.supernovae.model import Cosmology

# Where the search for the peak starts, and roughly each parameter's sd with a single supernova.
_TYPICAL = {
    "omega_m": (0.3, 2),
    "w": (-1, 5),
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


class Cosmologies(NamedTuple):
    draws: dict[str, np.ndarray]  # by parameter, (chain, draw)
    divergences: int = 0

    def reported(self) -> dict[str, np.ndarray]:
        return {
            name.removeprefix("log_"): np.exp(chains) if name.startswith("log_") else chains
            for name, chains in self.draws.items()
        }

    def summary(self) -> pd.DataFrame:
        return summarise_draws(self.reported())


def find_peak(posterior: Cosmology) -> tuple[np.ndarray, np.ndarray]:
    """And a covariance there. A peak may lie on a limit, so the curvature is taken a little inside."""
    start, scales = np.transpose([_TYPICAL[name.removesuffix("_host")] for name in posterior.names])
    scales, size = scales / np.sqrt(max(len(posterior.data.z), 100)), len(start)
    if posterior.data.host is not None:
        scales[-1] *= 6 / np.sqrt(np.nanmean(posterior.data.host**2))
    low, high = (np.transpose(list(posterior.priors.values()))[2:] - start) / scales + [[0.1], [-0.1]]
    steps = 0.02 * np.vstack([np.eye(size), -np.eye(size)])

    def descent(point: np.ndarray) -> tuple[float, np.ndarray]:
        values = -posterior(start + scales * np.vstack([point, point + steps])).clip(-1e9)
        return values[0], (values[1 : size + 1] - values[size + 1 :]) / 0.04

    peak = minimize(descent, np.zeros(size), jac=True, method="L-BFGS-B", bounds=np.column_stack([low, high])).x
    slopes = np.array([descent(peak + step)[1] for step in steps])
    curvature = (slopes[:size] - slopes[size:]) / 0.04
    sizes, axes = np.linalg.eigh((curvature + curvature.T) / 2)
    return start + scales * peak, (axes / np.abs(sizes).clip(0.05, 1e6)) @ axes.T * np.outer(scales, scales)


def fit_integrated(posterior: Cosmology, ess: int, rng: np.random.Generator) -> Cosmologies:
    peak, covariance = find_peak(posterior)

    def bent(points: np.ndarray) -> np.ndarray:
        """w lies on a curved ridge, near constant (1 - Omega_m) w. The sampler sees it sheared straight."""
        if "w" not in posterior.names:
            return points
        points, before = points.copy(), max(1 - peak[0], 0.4)
        along = points[..., 0] - peak[0]
        points[..., 1] += peak[1] * (before / np.maximum(before - along, 0.3) - 1 - along / before)
        return points

    # Several components follow the ridge, far into the long tail toward low Omega_m.
    ridge = covariance[0] / np.sqrt(covariance[0, 0])
    places = [along for along in (-4.5, -3, -1.5, 0, 1.2) if along >= 0 or (peak + along * ridge)[0] > 0]
    guesses = [(peak + along * ridge, covariance - 0.4 * np.outer(ridge, ridge)) for along in places]
    sampled = sample_independent(
        lambda points: posterior(bent(points)), guesses, rng, ess=ess, most_draws=100 * ess, batch=4000
    )
    chains = bent(sampled.chains)
    return Cosmologies(dict(zip(posterior.names, np.moveaxis(chains, 2, 0), strict=True)))


def hubble_table(posterior: Cosmology, fit: Cosmologies) -> pd.DataFrame:
    """At the posterior's mean. A modulus is standardised with the true stretch and colour that the model infers."""
    means = {name: fit.draws[name].mean() for name in posterior.names}
    (residuals,), (variances,), _ = posterior.residuals(np.array([list(means.values())]))
    model, data = moduli(posterior.rule, means)[0], posterior.data
    columns = {"modulus": model + residuals, "modulus_err": np.sqrt(variances), "model": model, "residual": residuals}
    return pd.DataFrame({"name": data.names, "z": data.z, **columns})


def scatter_warnings(summary: pd.DataFrame, hubble: pd.DataFrame) -> list[str]:
    warnings = []
    if (scatter := summary.set_index("parameter")["mean"].sigma_res) < 0.06:
        warnings.append(
            f"sigma_res is only {scatter:.3f} mag. If the errors already hold an intrinsic scatter, as JLA's "
            f"do, --remove-scatter takes it out."
        )
    if len(far := hubble.name[(hubble.residual / hubble.modulus_err).abs() > 4.5]):
        warnings.append(f"Over 4.5 sd from the fit, which has no allowance for outliers: {listing(far)}.")
    return warnings
