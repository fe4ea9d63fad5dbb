"""The size of a hidden group, by the network scale-up estimator.

    size = population * sum(g w y) / sum(g w d) / reporting factor

Here y are the answers about the group, d a posterior draw of the degrees, w the survey weights, and g those of the
Bayesian bootstrap. The degrees come from the known groups alone. The ratio needs no model of who knows the group, so
it stays right if a few respondents know most of its members.
"""

import numpy as np
from scipy import special, stats

from starpool.mixing.fit import Mixing
from starpool.mixing.means import bootstrap_weights
from starpool.mixing.models import OFFSET_DOF, OFFSET_SCALE
from starpool.mixing.survey import Answers

_IMPUTATIONS = 100
# The grid of the imputation model: the group's share over a rough estimate of it, and the overdispersion less 1.
_SHARE_FACTORS = np.geomspace(0.1, 30, 115)
_EXCESSES = np.geomspace(0.01, 300, 30)


def _counts(means: np.ndarray, excess: np.ndarray) -> stats.rv_discrete:
    """The negative binomial whose variance is 1 + `excess` times its mean."""
    return stats.nbinom(means / excess, 1 / (1 + excess))


def impute_counts(low: np.ndarray, high: np.ndarray, degrees: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """(imputation, respondent): multiple imputation of the counts within their ranges.

    The model is a negative binomial with a mean in proportion to the degree. Its posterior is found on a grid.
    """
    counts = np.tile(low, (_IMPUTATIONS, 1))
    is_range = high > low
    if not is_range.any():
        return counts

    rough_share = (low + np.minimum(high, 2 * low + 1)).sum() / 2 / degrees.sum()
    shares, excesses = (axis.reshape(-1, 1) for axis in np.meshgrid(rough_share * _SHARE_FACTORS, _EXCESSES))
    # Respondents with one answer and nearly one degree share a term of the likelihood.
    cases, repeats = np.unique([low, high, np.exp(np.log(degrees).round(1))], axis=1, return_counts=True)
    on_grid = _counts(shares * cases[2], excesses)
    probabilities = on_grid.sf(cases[0] - 1) - on_grid.sf(cases[1])
    posterior = special.softmax(np.log(probabilities.clip(1e-300)) @ repeats)

    nodes = rng.choice(len(posterior), _IMPUTATIONS, p=posterior)
    drawn = _counts(shares[nodes] * degrees[is_range], excesses[nodes])
    least = low[is_range]
    most = high[is_range]
    beyond_most = drawn.sf(most)
    tails = beyond_most + (drawn.sf(least - 1) - beyond_most) * rng.random(beyond_most.shape)
    counts[:, is_range] = drawn.isf(tails.clip(1e-100)).clip(least, most)
    return counts


def _reporting_factors(fit: Mixing, rng: np.random.Generator) -> np.ndarray:
    """(chain, draw): a new group's share of the reported networks, over its share of the population."""
    draws = fit.samples.draws
    # Its ages and sexes are unknown, so their effect is that of a known group, taken at random.
    visibilities = draws["network_share"] / fit.groups.prevalence
    like = rng.integers(len(fit.groups.names), size=(*draws["eta"].shape, 1))
    factors = np.take_along_axis(visibilities, like, axis=-1)[..., 0]
    if not fit.model.has_offsets:
        return factors
    # Given the known groups' offsets, one more has a Student t distribution.
    dof = OFFSET_DOF + len(fit.groups.names)
    scales = np.sqrt((OFFSET_DOF * OFFSET_SCALE**2 + (draws["offset"] ** 2).sum(axis=-1)) / dof)
    return factors * np.exp(scales * rng.standard_t(dof, scales.shape))


def hidden_size(fit: Mixing, answers: Answers, rng: np.random.Generator) -> np.ndarray:
    """(chain, draw): the members of the one group that `answers` are about, from the respondents who answered."""
    answered = ~answers.missing[:, 0]
    degrees = fit.degrees[..., answered]
    shape = degrees.shape[:2]
    imputed = impute_counts(answers.low[answered, 0], answers.high[answered, 0], degrees.mean(axis=(0, 1)), rng)
    counts = imputed[rng.integers(len(imputed), size=shape)]
    resampled = bootstrap_weights(answers.weights[answered], shape, rng)
    # Jeffreys's prior adds half a report, so that a group that nobody knows has an upper limit.
    reports = (resampled * counts).sum(axis=-1) + rng.standard_gamma(0.5, shape)
    shares = reports / (resampled * degrees).sum(axis=-1) / _reporting_factors(fit, rng)
    return fit.groups.population.sum() * shares.clip(max=1)


def hidden_warnings(name: str, answers: Answers) -> list[str]:
    """`answers` are about the one hidden group."""
    reports = answers.low.sum()
    if not reports:
        return [f"Nobody reported a member of {name}, so its size is only an upper limit. Ask more respondents."]
    if answers.low[np.isinf(answers.high)].sum() > reports / 2:
        return [
            f"Most reported members of {name} are in open ranges such as 10+, so its size depends on the tail of a "
            "negative binomial. Give exact counts if you have them."
        ]
    return []
