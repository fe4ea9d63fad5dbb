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
_POISSON = 1e-7  # a q that leaves no overdispersion to speak of


class Cells(NamedTuple):
    """Each answer is a sum of P(j) from `low` to `high`, or with `beyond`, one less that sum."""

    low: np.ndarray  # (group, respondent)
    high: np.ndarray
    small: np.ndarray  # a weight, 0 for an answer that is missing, large or beyond
    beyond: np.ndarray  # the places of the small answers that are beyond, in the flat array
    beyond_weights: np.ndarray
    places: np.ndarray  # of the large answers
    large: np.ndarray  # their weights
    large_beyond: np.ndarray
    owners: np.ndarray  # for each term of their sums, which large answer it is of
    values: np.ndarray


def as_cells(answers: Answers, used: np.ndarray | None = None) -> Cells:
    """Groups that are not `used` keep their place, so that the model need not compile again."""
    beyond, weights = np.isinf(answers.high.T), ~answers.missing.T * (1.0 if used is None else used[:, None])
    low, high = np.where(beyond, 0, answers.low.T), np.where(beyond, np.maximum(answers.low.T - 1, 0), answers.high.T)
    places = np.flatnonzero(large := high > _SMALL)
    terms = [np.arange(low.flat[at], high.flat[at] + 1) for at in places]
    owners = np.repeat(np.arange(len(places)), [len(values) for values in terms])
    return Cells(
        low * ~large,
        high * ~large,
        weights * ~large * ~beyond,
        np.flatnonzero(beyond & ~large),
        weights[beyond & ~large],
        places,
        weights.flat[places],
        beyond.flat[places],
        owners,
        np.concatenate([[], *terms]),
    )


def _complement(log_sums: Array) -> Array:
    """A tail below 1e-13 is lost to rounding, and is held there."""
    return jnp.log(-jnp.expm1(jnp.minimum(log_sums, -1e-13)))


@jax.custom_jvp
def _small_sums(a: Array, q: Array, low: Array, high: Array) -> Array:
    return _sums_and_slopes(a, q, low, high)[0]


def _sums_and_slopes(a: Array, q: Array, low: Array, high: Array) -> list[Array]:
    """Of P(j) / P(0). Carrying the slopes forward makes one pass, where reverse mode would store every term."""
    terms = [jnp.ones_like(a), jnp.zeros_like(a), jnp.zeros_like(a)]
    sums = [jnp.where(low == 0, term, 0) for term in terms]
    for j in range(1, _SMALL + 1):
        ratio, share = (a + (j - 1) * q) * (1 / j), terms[0] * (1 / j)
        terms = [terms[0] * ratio, terms[1] * ratio + share, terms[2] * ratio + share * (j - 1)]
        sums = [total + jnp.where((low <= j) & (j <= high), term, 0) for total, term in zip(sums, terms, strict=True)]
    return sums


@_small_sums.defjvp
def _small_sums_jvp(values: tuple, tangents: tuple) -> tuple[Array, Array]:
    # A branch stops XLA from fusing the recurrence into each of its uses, which takes twice as long. Only NaN fails it.
    total, by_a, by_q = lax.cond(values[0][0, 0] > 0, _sums_and_slopes, lambda a, *_: [a * jnp.nan] * 3, *values)
    return total, by_a * tangents[0] + by_q * tangents[1]


def log_likelihood(means: Array, q: Array | None, cells: Cells) -> Array:
    """`means` is (group, respondent), and `q` is by group, or None for Poisson's distribution."""
    q = jnp.full((len(means), 1), _POISSON) if q is None else q[:, None]
    a = means * (1 - q) + 1e-30
    logs = a * (jnp.log1p(-q) / q) + jnp.log(_small_sums(a, q, cells.low, cells.high))
    total = (cells.small * logs).sum() + cells.beyond_weights @ _complement(logs.ravel()[cells.beyond])
    if count := len(cells.places):
        own, j = q[cells.places // means.shape[1], 0][cells.owners], cells.values
        size = a.ravel()[cells.places][cells.owners] / own
        terms = gammaln(size + j) - gammaln(size) - gammaln(j + 1) + j * jnp.log(own) + size * jnp.log1p(-own)
        peaks = jax.ops.segment_max(lax.stop_gradient(terms), cells.owners, count, indices_are_sorted=True)
        sums = jax.ops.segment_sum(jnp.exp(terms - peaks[cells.owners]), cells.owners, count, indices_are_sorted=True)
        logs = peaks + jnp.log(sums)
        total += cells.large @ jnp.where(cells.large_beyond, _complement(logs), logs)
    return total
