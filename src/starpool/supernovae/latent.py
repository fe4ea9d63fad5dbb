"""The thesis's route: NUTS over the shared parameters and every supernova's true magnitude, stretch and colour."""

import functools
from collections.abc import Callable
from typing import Any

import jax.numpy as jnp
import numpy as np
import numpyro
import numpyro.distributions as dist

from starpool.sampling.nuts import Length, sample_model
from starpool.supernovae.distances import moduli
from starpool.supernovae.fit import Cosmologies, find_peak
from starpool.supernovae.model import Cosmology, Prior, coefficients, scatter_prior


def _distribution(prior: Prior) -> Any:
    low, high = (limit if np.isfinite(limit) else None for limit in prior[2:])
    if np.isfinite(prior.sd):
        return dist.TruncatedNormal(prior.mean, prior.sd, low=low, high=high)
    return dist.ImproperUniform(dist.constraints.positive, (), ()) if high is None else dist.Uniform(low, high)


@functools.cache
def _model(priors: tuple[tuple[str, Prior], ...], old: bool) -> Callable[[Any], None]:
    def model(data: dict[str, Any]) -> None:
        values = {name: numpyro.sample(name, _distribution(prior)) for name, prior in priors}
        if old:
            numpyro.factor("inverse_gamma", scatter_prior(values["sigma_res"], jnp))
        with numpyro.plate("supernovae", len(data["observed"])):
            # In units of sigma_res, which may be far below the errors.
            deviation = numpyro.sample("deviation", dist.Normal())
            x1 = numpyro.sample("x1", dist.Normal(values["x1_mean"], jnp.exp(values["log_x1_sd"])))
            c = numpyro.sample("c", dist.Normal(values["c_mean"], jnp.exp(values["log_c_sd"])))
        alpha, beta, absolute = coefficients(values, data["host"], jnp)
        distances, possible = moduli(data["rule"], values, jnp)
        peak = distances + absolute + values["sigma_res"] * deviation - alpha * x1 + beta * c
        if data["systematics"] is not None:
            peak += data["systematics"] @ numpyro.sample("modes", dist.Normal().expand(data["systematics"].shape[1:]))
        errors = [seen - true for seen, true in zip(data["observed"].T, (peak, x1, c), strict=True)]
        chi2 = sum(jnp.sum(sum(row[at] * errors[at] for at in range(3)) ** 2) for row in data["whitening"])
        numpyro.factor("light_curves", jnp.where(possible, -0.5 * chi2, -jnp.inf))

    return model


def fit_latent(posterior: Cosmology, length: Length, rng: np.random.Generator) -> Cosmologies:
    data, start = posterior.data, dict(zip(posterior.names, find_peak(posterior)[0], strict=True))
    start |= {"deviation": np.zeros(len(data.z)), "x1": data.observed[:, 1], "c": data.observed[:, 2]}
    start |= {} if data.systematics is None else {"modes": np.zeros(data.systematics.shape[1])}
    whitening = np.moveaxis(np.linalg.inv(np.linalg.cholesky(data.covariances)), 0, 2)
    given = {"observed": data.observed, "whitening": whitening, "host": data.host, "systematics": data.systematics}
    samples = sample_model(
        _model(tuple(posterior.priors.items()), posterior.old), given | {"rule": posterior.rule}, start, length, rng
    )
    return Cosmologies({name: samples.draws[name] for name in posterior.names}, samples.divergences)
