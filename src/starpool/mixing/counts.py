"""The probability of an answer that is a count or a range, under Eq. 4.3's negative binomial.

With mean mu and variance omega mu, let q = 1 - 1/omega and a = mu/omega. Then P(0) = (1 - q)^(a/q), and
P(j) = P(j - 1) (a + (j - 1) q) / j. Small answers use that recurrence, and the rest the gamma function.
"""

from typing import NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array, lax
from jax.scipy.special import gammaln

from starpool.mixing.survey import Answers

_SMALL = 10
_POISSON = 1e-7  # a q with negligible overdispersion


class Cells(NamedTuple):
    """Each answer's probability, as a sum of P(j) from `low` to `high`, or 1 minus it for "more than k" (`beyond`)."""

    low: np.ndarray  # (group, respondent)
    high: np.ndarray
    small: np.ndarray  # a weight, 0 for an answer that is missing, large or beyond
    beyond: np.ndarray  # the flat indices of the small answers of the form "more than k"
    beyond_weights: np.ndarray
    places: np.ndarray  # of the large answers
    large: np.ndarray  # their weights
    large_beyond: np.ndarray
    owners: np.ndarray  # for each term of their sums, the large answer that it belongs to
    values: np.ndarray


def _padded(places: np.ndarray, weights: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Pad the indices and their weights to a power of two, so that surveys of one size share a compilation.

    The padding repeats the first index, with no weight.
    """
    spare = max(32, 2 ** len(places).bit_length()) - len(places) if len(places) else 0
    return np.concatenate([places, places[:1].repeat(spare)]), np.pad(weights.flat[places], (0, spare))


def as_cells(answers: Answers, used: np.ndarray | None = None) -> Cells:
    """Arrange the answers for the likelihood. Groups not `used` get no weight, so the model need not compile again."""
    weights = ~answers.missing.T * (1.0 if used is None else used[:, None])
    # "More than k" is one less the sum from 0 to k.
    beyond = np.isinf(answers.high.T)
    low = np.where(beyond, 0, answers.low.T)
    high = np.where(beyond, np.maximum(answers.low.T - 1, 0), answers.high.T)
    large = high > _SMALL
    narrowest_first = np.argsort((high - low)[large], kind="stable")
    places, large_weights = _padded(np.flatnonzero(large)[narrowest_first], weights)
    beyond_places, beyond_weights = _padded(np.flatnonzero(beyond & ~large), weights)
    terms = [np.arange(first, last + 1) for first, last in zip(low.flat[places], high.flat[places], strict=True)]
    return Cells(
        low=low * ~large,
        high=high * ~large,
        small=weights * ~large * ~beyond,
        beyond=beyond_places,
        beyond_weights=beyond_weights,
        places=places,
        large=large_weights,
        large_beyond=beyond.flat[places],
        owners=np.repeat(np.arange(len(places)), [len(values) for values in terms]),
        values=np.concatenate([[], *terms]),
    )


def _complement(log_sums: Array) -> Array:
    """log(1 - exp(log_sums)). A tail below 1e-13 is lost to rounding, so it is clipped there."""
    return jnp.log(-jnp.expm1(jnp.minimum(log_sums, -1e-13)))


@jax.custom_jvp
def _small_sums(a: Array, q: Array, low: Array, high: Array) -> Array:
    return _sums_and_slopes(a, q, low, high)[0]


def _sums_and_slopes(a: Array, q: Array, low: Array, high: Array) -> list[Array]:
    """Sums of P(j) / P(0), and their derivatives. Forward mode takes one pass, where reverse would store every term."""
    terms = [jnp.ones_like(a), jnp.zeros_like(a), jnp.zeros_like(a)]
    sums = [jnp.where(low == 0, term, 0) for term in terms]
    for j in range(1, _SMALL + 1):
        term, by_a, by_q = terms
        ratio = (a + (j - 1) * q) * (1 / j)
        share = term * (1 / j)
        terms = [term * ratio, by_a * ratio + share, by_q * ratio + share * (j - 1)]
        sums = [total + jnp.where((low <= j) & (j <= high), part, 0) for total, part in zip(sums, terms, strict=True)]
    return sums


@_small_sums.defjvp
def _small_sums_jvp(values: tuple, tangents: tuple) -> tuple[Array, Array]:
    # A branch stops XLA from fusing the recurrence into each of its uses, which takes twice as long. Only NaN fails it.
    total, by_a, by_q = lax.cond(values[0][0, 0] > 0, _sums_and_slopes, lambda a, *_: [a * jnp.nan] * 3, *values)
    return total, by_a * tangents[0] + by_q * tangents[1]


def _large_log_likelihood(a: Array, q: Array, cells: Cells) -> Array:
    """The log likelihood of the answers that are too large for the recurrence."""
    count = len(cells.places)
    groups = cells.places // a.shape[1]
    own_q = q[groups, 0][cells.owners]
    j = cells.values
    size = a.ravel()[cells.places][cells.owners] / own_q
    terms = gammaln(size + j) - gammaln(size) - gammaln(j + 1) + j * jnp.log(own_q) + size * jnp.log1p(-own_q)
    # The log of each answer's sum, kept from overflow by its largest term.
    peaks = jax.ops.segment_max(lax.stop_gradient(terms), cells.owners, count, indices_are_sorted=True)
    sums = jax.ops.segment_sum(jnp.exp(terms - peaks[cells.owners]), cells.owners, count, indices_are_sorted=True)
    logs = peaks + jnp.log(sums)
    return cells.large @ jnp.where(cells.large_beyond, _complement(logs), logs)


def log_likelihood(means: Array, q: Array | None, cells: Cells) -> Array:
    """The log likelihood of all answers. `means` is (group, respondent), and `q` is by group, or None for Poisson."""
    q = jnp.full((len(means), 1), _POISSON) if q is None else jnp.maximum(q[:, None], _POISSON)
    a = means * (1 - q) + 1e-30
    log_of_zero = a * (jnp.log1p(-q) / q)
    logs = log_of_zero + jnp.log(_small_sums(a, q, cells.low, cells.high))
    total = (cells.small * logs).sum()
    total += cells.beyond_weights @ _complement(logs.ravel()[cells.beyond])
    if len(cells.places):
        total += _large_log_likelihood(a, q, cells)
    return total
