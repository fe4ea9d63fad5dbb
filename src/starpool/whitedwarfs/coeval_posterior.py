"""The posterior of one age for coeval stars, from their likelihoods.

A mixture component allows for outliers ("odd" members): interlopers, or stars that no model describes. The posteriors
under each set of models are averaged with fixed weights, so that the systematic error does not shrink as members are
added. For the same reason, the members tell no more of their shared dust and distance than ten stars would
(semi-modular inference, with a power likelihood).
"""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np
from scipy.special import logsumexp, ndtri, softmax

from starpool.sampling.intervals import ONE_SIGMA, histogram_quantiles
from starpool.whitedwarfs.histograms import describe_age

ODD_SHARE = 0.02
_MOST_STARS_ON_PLACE = 10
_TINY = 1e-300


class Terms(NamedTuple):
    """A group's log likelihood, and its members' own terms with the shared dust and distance integrated out."""

    total: np.ndarray  # (place, set of models, age)
    is_member: np.ndarray  # (member, set of models, age)
    is_odd: np.ndarray  # (member, set of models, 1)


def mixture_terms(likelihoods: Iterable[np.ndarray], place_weights: np.ndarray, prior: np.ndarray) -> Terms:
    """From each member's likelihood (place, set of models, age), and a `prior` on those ages that sums to 1."""
    total = np.zeros(1)
    is_member = []
    is_odd = []
    for likelihood in likelihoods:
        marginal = np.tensordot(place_weights, likelihood, 1)
        # Ratios against a star of any age. The denominator is averaged over the sets of models, so that a star is an
        # outlier under any set that cannot fit it.
        evidences = marginal @ prior
        scale = 1 / (evidences.mean() + _TINY)
        odd = ODD_SHARE * np.maximum(scale * evidences, 1e-6)[:, None]
        total = total + np.log((1 - ODD_SHARE) * scale * likelihood + odd)
        is_member.append(((1 - ODD_SHARE) * scale * marginal).astype(np.float32))
        is_odd.append(odd)
    return Terms(total, np.array(is_member), np.array(is_odd))


def age_posterior(
    total: np.ndarray, prior: np.ndarray, place_weights: np.ndarray, members: int
) -> tuple[np.ndarray, np.ndarray]:
    """The posteriors of the age (set of models, age) and of the place (place,), from `Terms.total`."""
    log_joint = total + np.log(prior + _TINY)
    log_evidences = logsumexp(log_joint, axis=2)
    power = min(_MOST_STARS_ON_PLACE / members, 1)
    places = softmax(power * log_evidences + np.log(place_weights)[:, None], axis=0)
    by_place = np.exp(log_joint - log_evidences[:, :, None])
    return np.einsum("ps,psa->sa", places, by_place), places.mean(axis=1)


def describe_group(by_set: np.ndarray, log_edges: np.ndarray) -> dict[str, float]:
    """The columns of `groups.csv` that describe the age, from its posterior (set of models, age)."""
    edges_gyr = 10 ** (log_edges - 9)
    levels = (ONE_SIGMA[0], 0.5, ONE_SIGMA[1])
    lo, median, hi = np.transpose([histogram_quantiles(edges_gyr, one, levels) for one in by_set])
    errors = {"statistical_sd_gyr": float(np.mean(hi - lo) / 2), "model_sd_gyr": float(np.std(median))}
    return describe_age(10**log_edges, by_set.mean(axis=0)) | errors


def tensions_and_odds(terms: Terms, prior: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Each member's distance from the rest in standard deviations, and its probability of being an outlier."""
    log_prior = np.log(prior + _TINY)
    pairs: Sequence[tuple[np.ndarray, np.ndarray]] = list(zip(terms.is_member, terms.is_odd, strict=True))
    log_joint = log_prior + sum(np.log(member + odd) for member, odd in pairs)
    posterior = softmax(log_joint, axis=1)
    is_older = []
    p_odd = []
    for member, odd in pairs:
        alone = softmax(np.log(member.astype(float) + _TINY) + log_prior, axis=1)
        rest = softmax(log_joint - np.log(member + odd), axis=1)
        is_older.append((alone * (np.cumsum(rest, axis=1) - rest / 2)).sum(axis=1).mean())
        p_odd.append((posterior * odd / (member + odd)).sum(axis=1).mean())
    return np.abs(ndtri(np.clip(is_older, 1e-12, 1 - 1e-12))), np.array(p_odd)
