"""The five models of Chapter 4, with the priors of Section 4.4. They differ in the share of a respondent's network that
a group is expected to fill: its prevalence (Eq. 4.4), a mixing matrix (Eq. 4.9), or a kernel in age (Eqs. 4.18, 4.20).
"""

import functools
from collections.abc import Callable, Mapping
from typing import Any

import jax.numpy as jnp
import numpy as np
import numpyro
import numpyro.distributions as dist
from jax import Array
from scipy.interpolate import BSpline

from starpool.mixing.counts import as_cells, log_likelihood
from starpool.mixing.survey import Answers, Groups, ego_classes

MODELS = ("scale-up", "overdispersed", "matrix", "kernel", "spline")
SPLINES = 13


def spline_basis(ages: np.ndarray, groups: Groups) -> np.ndarray:
    """(age, 13): cubic B-splines with knots at the population's deciles."""
    return BSpline.design_matrix(
        np.clip(ages, *groups.deciles[[0, -1]]), np.pad(groups.deciles, 3, "edge"), 3
    ).toarray()


def log_bandwidths(values: Mapping[str, Any], basis: Any) -> Any:
    """(..., ego's sex, alter's sex, age): the log of the kernel's variance, lambda."""
    level = values["level"][..., None]
    if "wiggles" not in values:
        return level + 0 * basis[:, 0]
    wiggles = values["wiggles"] - values["wiggles"].mean(axis=-1, keepdims=True)
    return level + values["tau"][..., None, None, None] * wiggles @ basis.T


def kernel_shares(ages: Any, female_share: Any, bandwidths: Any, moments: tuple, xp: Any = jnp) -> Any:
    """Eq. 4.20 without the degree: (group, ego's sex, age). `female_share` is by the ego's sex."""
    totals, means, sds = (moment[:, None, :, None] for moment in moments)
    variances, mixing = bandwidths + sds**2, xp.stack([female_share, 1 - female_share], axis=1)[..., None]
    return (mixing * totals * xp.exp(-0.5 * (ages - means) ** 2 / variances) / xp.sqrt(2 * np.pi * variances)).sum(
        axis=2
    )


def expected_log_degree(beta: Any, female: Any, age_offset: Any, xp: Any = jnp) -> Any:
    """Eq. 4.27."""
    return beta[0] + beta[1] * female - xp.exp(beta[2]) * age_offset**2


def _kernel(data: dict[str, Any], spline: bool) -> Array:
    values = {"level": numpyro.sample("level", dist.ImproperUniform(dist.constraints.real, (), (2, 2)))}
    intercept = values["level"]
    if spline:
        # The B-splines sum to 1, so the data fix only the intercept plus the coefficients' mean. That is the level.
        values["tau"] = numpyro.sample("tau", dist.HalfNormal(2.0))
        values["wiggles"] = numpyro.sample("wiggles", dist.Normal().expand((2, 2, SPLINES)))
        intercept = intercept - values["tau"] * values["wiggles"].mean(axis=-1)
    numpyro.factor("intercept", dist.Normal(0, 2).log_prob(intercept).sum())
    female_share = numpyro.sample("female_share", dist.Uniform().expand((2,)))
    shares = kernel_shares(data["ages"], female_share, jnp.exp(log_bandwidths(values, data["basis"])), data["moments"])
    return shares.reshape(len(shares), -1).T[data["age_and_sex"]].T


def _log_degrees(data: dict[str, Any], shares: Array) -> Array:
    """Eq. 4.28. The answers fix how many of the groups' members each person knows, whatever the mixing is. So that is
    what is sampled, with its mean for each sex. Both are shifts of the thesis's parameters, with a Jacobian of 1.
    """
    anywhere, female = dist.constraints.real, data["female"]
    reach = jnp.broadcast_to(jnp.log(data["used"] @ shares + 1e-12), female.shape)
    typical = numpyro.sample("typical", dist.ImproperUniform(anywhere, (), (2,))) - data["sex_means"] @ reach
    beta3 = numpyro.sample("beta3", dist.Normal(-3, 1))
    beta = numpyro.deterministic("beta", jnp.stack([typical[1], typical[0] - typical[1], beta3]))
    log_degree = numpyro.sample("log_known", dist.ImproperUniform(anywhere, (), female.shape)) - reach
    spread = dist.Normal(
        expected_log_degree(beta, female, data["age_offset"]), numpyro.sample("eta", dist.LogNormal(-0.7, 0.1))
    )
    numpyro.factor(
        "degrees", spread.log_prob(log_degree).sum() + dist.Normal(np.array([6.0, 0]), 1).log_prob(beta[:2]).sum()
    )
    return numpyro.deterministic("log_degree", log_degree)


@functools.cache
def mixing_model(name: str) -> Callable[[dict[str, Any]], None]:
    def model(data: dict[str, Any]) -> None:
        if name == "matrix":
            shares = (
                data["class_shares"] @ numpyro.sample("matrix", dist.Dirichlet(np.ones((6, 8)))).T @ data["classes"]
            )
        else:
            shares = _kernel(data, name == "spline") if name in MODELS[3:] else data["prevalence"][:, None]
        log_degree = _log_degrees(data, shares)
        # Eq. 4.26, for 1 - 1/omega, which keeps its digits as omega nears 1.
        q = None if name == "scale-up" else numpyro.sample("q", dist.Beta(0.5, 4.5).expand((len(shares),)))
        numpyro.factor("answers", log_likelihood(shares * jnp.exp(log_degree), q, data["cells"]))

    return model


def model_data(answers: Answers, groups: Groups, used: np.ndarray | None = None) -> dict[str, Any]:
    ages, at = np.unique(answers.age.astype(float), return_inverse=True)
    return {
        "cells": as_cells(answers, used),
        "used": np.ones(len(groups.names)) if used is None else used.astype(float),
        "sex_means": np.array(
            [own / own.sum() if own.any() else ~own / len(own) for own in (answers.sex == 0, answers.sex == 1)]
        ),
        "female": 1.0 - answers.sex,
        "age_offset": answers.age / groups.mean_age - 1,
        "prevalence": groups.prevalence,
        "classes": np.eye(6)[ego_classes(answers.age, answers.sex)].T,
        "class_shares": groups.class_shares,
        "ages": ages,
        "age_and_sex": answers.sex * len(ages) + at,
        "basis": spline_basis(ages, groups),
        "moments": groups.moments,
    }


def starting_values(name: str, answers: Answers, groups: Groups, used: np.ndarray | None = None) -> dict[str, Any]:
    asked = groups.prevalence * (1 if used is None else used)
    known = np.log((answers.low @ (asked > 0) + 4) / (~answers.missing @ asked + 0.01) * asked.sum())
    start = {"typical": np.full(2, known.mean()), "beta3": -3.0, "eta": 0.5, "log_known": known}
    start |= {} if name == "scale-up" else {"q": np.full(len(groups.names), 0.2)}
    start |= {"matrix": np.full((6, 8), 1 / 8)} if name == "matrix" else {}
    start |= {"level": np.full((2, 2), 6.0), "female_share": np.full(2, 0.5)} if name in MODELS[3:] else {}
    return start | ({"tau": np.array(1.0), "wiggles": np.zeros((2, 2, SPLINES))} if name == "spline" else {})
