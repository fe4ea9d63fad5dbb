"""The thesis's route: NUTS over the shared parameters and every supernova's true magnitude, stretch and colour."""

import functools
from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
import numpyro
import numpyro.distributions as dist
from numpyro.distributions.transforms import biject_to

from starpool.io.errors import InputError
from starpool.sampling.diagonal import sample_model
from starpool.sampling.nuts import Length
from starpool.supernovae.distances import Quadrature, moduli
from starpool.supernovae.fit import Cosmologies, find_peak
from starpool.supernovae.model import Cosmology, coefficients
from starpool.supernovae.priors import Prior, scatter_prior

# They lie on a narrow ridge with Omega_m, which NUTS with a diagonal mass matrix would only creep along.
_ON_RIDGE = ("w", "w0", "wa", "omega_lambda", "m0")


class _Data(NamedTuple):
    """What the model is given, as a tuple so that JAX can trace it."""

    host: Any
    observed: Any
    rule: Quadrature
    systematics: Any
    whitening: Any  # (3, 3, supernova): it makes a supernova's errors independent, with an sd of 1
    slopes: Mapping[str, Any]  # of the ridge: each parameter on it, freed of its limits, against Omega_m


def _distribution(prior: Prior) -> Any:
    low = prior.low if np.isfinite(prior.low) else None
    high = prior.high if np.isfinite(prior.high) else None
    if np.isfinite(prior.sd):
        return dist.TruncatedNormal(prior.mean, prior.sd, low=low, high=high)
    if high is None:
        return dist.ImproperUniform(dist.constraints.positive, (), ())
    return dist.Uniform(low, high)


def _sample_off_ridge(name: str, prior: Prior, ridge: Any) -> Any:
    """Sample a parameter as its offset from the ridge. Its prior is unchanged."""
    distribution = _distribution(prior)
    limit = biject_to(distribution.support)
    free = ridge + numpyro.sample(f"{name}_off_ridge", dist.ImproperUniform(dist.constraints.real, (), ()))
    value = limit(free)
    numpyro.factor(f"{name}_prior", distribution.log_prob(value) + limit.log_abs_det_jacobian(free, value))
    return numpyro.deterministic(name, value)


def _start_and_slopes(posterior: Cosmology) -> tuple[dict[str, Any], dict[str, float]]:
    peak, covariance = find_peak(posterior)
    start = dict(zip(posterior.names, peak, strict=True))
    slopes = {}
    for at, name in enumerate(posterior.names):
        if name in _ON_RIDGE:
            limit = biject_to(_distribution(posterior.priors[name]).support)
            free = limit.inv(jnp.asarray(start.pop(name)))
            slopes[name] = float(covariance[0, at] / covariance[0, 0] / jax.grad(limit)(free))
            start[f"{name}_off_ridge"] = float(free) - slopes[name] * peak[0]
    return start, slopes


def _chi_squared(data: _Data, true_values: tuple[Any, Any, Any]) -> Any:
    """The chi-squared of the observed magnitudes, stretches and colours about their true values."""
    errors = [seen - true for seen, true in zip(data.observed.T, true_values, strict=True)]
    total: Any = 0
    for row in data.whitening:
        whitened = sum(row[at] * errors[at] for at in range(3))
        total += jnp.sum(whitened**2)
    return total


@functools.cache
def _model(priors: tuple[tuple[str, Prior], ...], has_inverse_gamma: bool) -> Callable[[_Data], None]:
    def model(data: _Data) -> None:
        values: dict[str, Any] = {}
        for name, prior in priors:
            if name in _ON_RIDGE:
                values[name] = _sample_off_ridge(name, prior, data.slopes[name] * values["omega_m"])
            else:
                values[name] = numpyro.sample(name, _distribution(prior))
        if has_inverse_gamma:
            numpyro.factor("inverse_gamma", scatter_prior(values["sigma_res"], jnp))
        with numpyro.plate("supernovae", len(data.observed)):
            # In units of sigma_res, which may be far below the errors.
            deviation = numpyro.sample("deviation", dist.Normal())
            x1 = numpyro.sample("x1", dist.Normal(values["x1_mean"], jnp.exp(values["log_x1_sd"])))
            c = numpyro.sample("c", dist.Normal(values["c_mean"], jnp.exp(values["log_c_sd"])))
        alpha, beta, absolute = coefficients(values, data.host, jnp)
        distances, possible = moduli(data.rule, values, jnp)
        peak = distances + absolute + values["sigma_res"] * deviation - alpha * x1 + beta * c
        if data.systematics is not None:
            modes = numpyro.sample("modes", dist.Normal().expand(data.systematics.shape[1:]))
            peak += data.systematics @ modes
        chi_squared = _chi_squared(data, (peak, x1, c))
        numpyro.factor("light_curves", jnp.where(possible, -0.5 * chi_squared, -jnp.inf))

    return model


def fit_latent(posterior: Cosmology, length: Length, rng: np.random.Generator) -> Cosmologies:
    """Sample the full hierarchical model with NUTS, starting at the mode of the integrated posterior."""
    data = posterior.data
    if data.shared is not None:
        raise InputError(
            "--route latent takes a covariance of the magnitudes alone. For this matrix, drop that option."
        )
    start, slopes = _start_and_slopes(posterior)
    start |= {"deviation": np.zeros(len(data.z)), "x1": data.observed[:, 1], "c": data.observed[:, 2]}
    if data.systematics is not None:
        start["modes"] = np.zeros(data.systematics.shape[1])
    whitening = np.linalg.inv(np.linalg.cholesky(data.covariances))
    given = _Data(data.host, data.observed, posterior.rule, data.systematics, np.moveaxis(whitening, 0, 2), slopes)
    model = _model(tuple(posterior.priors.items()), posterior.has_inverse_gamma)
    samples = sample_model(model, given, start, length, rng)
    return Cosmologies({name: samples.draws[name] for name in posterior.names}, samples.divergences)
