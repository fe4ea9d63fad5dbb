"""The respondents' network sizes, or degrees (Eqs. 4.27 and 4.28), reparametrised for NUTS.

The answers fix how many of the groups' members each person knows, whatever the mixing is. So each log degree is sampled
as a standardised residual from a normal approximation to its conditional posterior. This is only a change of variables:
a poor approximation slows the sampler, but does not change the posterior.
"""

from typing import Any, NamedTuple

import jax.numpy as jnp
import numpy as np
import numpyro
import numpyro.distributions as dist
from jax import Array

from starpool.mixing.survey import Answers, Groups

_PRIOR_PRECISION = 4.0  # 1 / eta squared, at its prior's centre
_USUAL_OVERDISPERSION = 1.4


class Respondents(NamedTuple):
    """Summaries of each respondent. It is a tuple, so that JAX can trace it."""

    age_offset: np.ndarray  # the age over the population's mean, less 1
    female: np.ndarray
    sex_means: np.ndarray  # (sex, respondent): the weights of a mean over each sex
    log_known: np.ndarray  # of the groups' members, by the person's own answers
    precision: np.ndarray  # of that
    weights: np.ndarray
    log_weight: np.ndarray | None  # less its mean; None for a survey without weights


def _mean_weights(chosen: np.ndarray) -> np.ndarray:
    """The weights of a mean over the chosen respondents, or over all if none is chosen."""
    return chosen / chosen.sum() if chosen.any() else np.full(len(chosen), 1 / len(chosen))


def describe_respondents(answers: Answers, groups: Groups, used: np.ndarray) -> Respondents:
    """Approximate each respondent's likelihood as Poisson, expanded about a count shrunk toward the survey's mean."""
    prevalence = groups.prevalence * used
    answered = ~answers.missing @ prevalence / prevalence.sum() + 1e-6
    middles = (answers.low + np.minimum(answers.high, 2 * answers.low + 1)) / 2
    counted = (middles * ~answers.missing) @ used
    usual = (counted.sum() + 1) / answered.sum()
    known = (counted + _PRIOR_PRECISION) / (answered + _PRIOR_PRECISION / usual)
    expected = known * answered
    mean_age = groups.mean_age if groups.by_age else answers.age.mean()
    log_weight = np.log(answers.weights)
    return Respondents(
        age_offset=answers.age / max(mean_age, 1) - 1 if answers.has_ages else np.zeros(len(known)),
        female=1.0 * (answers.sex == 0),
        sex_means=np.array([_mean_weights(answers.sex == 0), _mean_weights(answers.sex == 1)]),
        log_known=np.log(known) + counted / expected - 1,
        precision=expected / _USUAL_OVERDISPERSION,
        weights=answers.weights,
        log_weight=None if answers.survey_weights is None else log_weight - log_weight.mean(),
    )


def expected_log_degree(beta: Any, female: Any, age_offset: Any, xp: Any = jnp) -> Any:
    """The expected log network size, by sex and age (Eq. 4.27)."""
    return beta[0] + beta[1] * female - xp.exp(beta[2]) * age_offset**2


def flat_prior(name: str, shape: tuple[int, ...]) -> Any:
    """A NumPyro site with an improper uniform prior on the real numbers."""
    return numpyro.sample(name, dist.ImproperUniform(dist.constraints.real, (), shape))


def log_degrees(people: Respondents, share_asked: Array, log_eta_sd: float) -> Array:
    """Sample the log network sizes. `share_asked` is the fraction of each network that all the groups fill."""
    log_share = jnp.broadcast_to(jnp.log(share_asked + 1e-12), people.female.shape)
    # The typical log count of each sex is a shift of beta1 and beta2, with a Jacobian of 1.
    typical = flat_prior("typical", (2,)) - people.sex_means @ log_share
    beta3 = numpyro.sample("beta3", dist.Normal(-3, 1))
    beta = numpyro.deterministic("beta", jnp.stack([typical[1], typical[0] - typical[1], beta3]))
    numpyro.factor("size_and_sex", dist.Normal(np.array([6.0, 0]), 1).log_prob(beta[:2]).sum())
    eta = numpyro.deterministic("eta", jnp.exp(numpyro.sample("log_eta", dist.Normal(-0.7, log_eta_sd))))

    expected = expected_log_degree(beta, people.female, people.age_offset)
    if people.log_weight is not None:
        # Otherwise every degree is shrunk toward the unweighted mean, which undoes part of the weighting.
        slope = numpyro.deterministic("weight_slope", numpyro.sample("by_weight", dist.Normal(0, 1)))
        expected += slope * people.log_weight
    variances = 1 / (people.precision + eta**-2)
    centres = variances * (people.precision * (people.log_known - log_share) + expected / eta**2)
    log_degree = centres + jnp.sqrt(variances) * flat_prior("distances", people.female.shape)
    log_jacobian = jnp.log(variances).sum() / 2
    numpyro.factor("degrees", dist.Normal(expected, eta).log_prob(log_degree).sum() + log_jacobian)
    return numpyro.deterministic("log_degree", log_degree)
