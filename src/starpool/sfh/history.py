"""A star formation history from a diagram and its templates: the best fit, the posterior and the bootstraps."""

import functools
import itertools
from collections.abc import Callable, Iterable, Iterator
from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.special import softmax

from starpool.io.errors import InputError, listing
from starpool.sfh.likelihood import Problem, maximise
from starpool.sfh.sample import nest, sample_rates

METALLICITY_SPREAD = 0.1
_LAW_STEP = 0.25
_LEAST_SHARE = 1e-12  # of a template's stars in a bin, for it to count as reaching that bin


def mixes_about(means: np.ndarray, mh: np.ndarray) -> np.ndarray:
    """(..., metallicity): the shares of the metallicity bins around each mean."""
    shares = softmax(-0.5 * ((mh - means[..., None]) / METALLICITY_SPREAD) ** 2, axis=-1)
    shares[shares < 1e-3] = 0
    return shares / shares.sum(axis=-1, keepdims=True)


def rising_laws(age_edges: np.ndarray, mh: np.ndarray) -> np.ndarray:
    """(law, age, metallicity), for the paper's three forms between all pairs of a first and a last [M/H].

    [M/H] is linear in age; Z is linear in age; or [M/H] falls as the fourth power of age, so that it rises early.
    """
    ages = (10 ** age_edges[1:] + 10 ** age_edges[:-1]) / 2 / 10 ** age_edges[-1]
    ends = np.arange(np.ceil(mh[0] / _LAW_STEP - 0.3), mh[-1] / _LAW_STEP + 0.3) * _LAW_STEP if len(mh) > 2 else mh
    means = [np.full(len(ages), end) for end in ends]
    for first, last in itertools.combinations(ends, 2):
        means += [
            last + (first - last) * ages,
            np.log10(10**last + (10**first - 10**last) * ages),
            last + (first - last) * ages**4,
        ]
    return mixes_about(np.array(means), mh)


class Best(NamedTuple):
    log_likelihood: float
    rates: np.ndarray  # (age, metallicity), in solar masses a year
    model: np.ndarray  # the expected counts in each bin
    foreground_stars: float


class Draws(NamedTuple):
    rates: np.ndarray  # (chain, draw, age)
    mh: np.ndarray  # the same shape: the mean metallicity
    divergences: int


class Basis:
    """Templates (bin, rate) and a foreground, as a `Problem`. Stars that none of them reaches are counted apart."""

    def __init__(self, templates: np.ndarray, foreground: np.ndarray | None) -> None:
        self.size = templates.shape[1]
        columns = templates if foreground is None else np.column_stack([templates, foreground])
        self.yields = columns.sum(axis=0)
        self.shapes = columns / self.yields
        self.reached = self.shapes.max(axis=1) > _LEAST_SHARE

    def problem(self, counts: np.ndarray) -> Problem:
        return Problem(self.shapes[used := self.reached & (counts > 0)], counts[used])

    def rates(self, stars: np.ndarray) -> np.ndarray:
        return (stars / self.yields)[..., : self.size]


class Solver:
    """With `laws` (law, age, metallicity), only the rate against age is free. Without, the whole box is."""

    def __init__(
        self,
        templates: np.ndarray,
        counts: np.ndarray,
        mh: np.ndarray,
        laws: np.ndarray | None,
        foreground: np.ndarray | None = None,
    ) -> None:
        self.templates, self.counts, self.mh, self.laws, self.foreground = templates, counts, mh, laws, foreground
        if len(blind := np.flatnonzero((templates.sum(axis=0) <= 0).any(axis=1))):
            raise InputError(
                f"Age bin {listing(blind + 1)} puts no star in the diagram at some "
                f"metallicity, so its rate has no limit. "
                "Check the distance, widen the diagram, or narrow the range of age or metallicity."
            )
        self.unexplained = int(counts[~templates.any(axis=(1, 2))].sum())

    def basis(self, law: int = 0) -> Basis:
        if self.laws is None:
            return Basis(self.templates.reshape(len(self.counts), -1), self.foreground)
        return Basis((self.templates.reshape(len(self.counts), -1) @ _merger(self.laws[law])), self.foreground)

    @functools.cached_property
    def _fits(self) -> list[tuple[float, np.ndarray]]:
        if self.laws is None or len(self.laws) == 1:
            problems: Iterable[tuple[Problem, float]] = [
                ((basis := self.basis()).problem(self.counts), self.counts[~basis.reached].sum())
            ]
        else:
            problems = self._law_problems(self.laws)
        fits: list[tuple[float, np.ndarray]] = []
        for problem, lost in problems:
            stars = maximise(problem, fits[-1][1] if fits else None)
            # Stars out of reach count as very improbable, so that no solution gains by leaving them out.
            fits.append((problem.log_likelihood(stars) + lost * np.log(_LEAST_SHARE), stars))
        return fits

    def _law_problems(self, laws: np.ndarray) -> Iterator[tuple[Problem, float]]:
        """As `basis` would give them, from the occupied bins alone, which is far quicker."""
        occupied, yields = self.counts > 0, self.templates.sum(axis=0)
        merged = np.moveaxis(self.templates[occupied], 0, 2)
        for shapes in np.moveaxis(np.swapaxes(laws, 0, 1) @ merged / (laws * yields).sum(axis=2).T[..., None], 0, 2):
            if self.foreground is not None:
                shapes = np.column_stack([shapes, self.foreground[occupied] / self.foreground.sum()])
            reached = shapes.max(axis=1) > _LEAST_SHARE
            yield Problem(shapes[reached], self.counts[occupied][reached]), self.counts[occupied][~reached].sum()

    def _box(self, law: int, rates: np.ndarray) -> np.ndarray:
        return (
            rates.reshape(*rates.shape[:-1], -1, len(self.mh))
            if self.laws is None
            else rates[..., None] * self.laws[law]
        )

    @functools.cached_property
    def best(self) -> Best:
        law = int(np.argmax([value for value, _ in self._fits]))
        basis, (value, stars) = self.basis(law), self._fits[law]
        return Best(value, self._box(law, basis.rates(stars)), basis.shapes @ stars, float(stars[basis.size :].sum()))

    def sample(self, length: int, rng: np.random.Generator) -> Draws:
        """Each law gives draws in proportion to its maximum likelihood."""

        def sample_law(law: int, count: int) -> Draws:
            basis = self.basis(law)
            chains = sample_rates(problem := basis.problem(self.counts), count, rng)
            if self.laws is None and len(self.mh) > 1:
                chains = nest(problem, chains, np.arange(len(basis.yields)) // len(self.mh), rng)
            box = self._box(law, basis.rates(chains.draws))
            return Draws(box.sum(axis=-1), box @ self.mh / box.sum(axis=-1), chains.divergences)

        return pool_draws(softmax([value for value, _ in self._fits]), length, sample_law, rng)


def _merger(law: np.ndarray) -> sparse.csr_array:
    ages, metallicities = np.nonzero(law)
    return sparse.csr_array(
        (law[ages, metallicities], (ages * law.shape[1] + metallicities, ages)), shape=(law.size, len(law))
    )


def pool_draws(
    weights: np.ndarray, length: int, sample: Callable[[int, int], Draws], rng: np.random.Generator
) -> Draws:
    """Chains of `length`, from runs whose lengths follow the weights.

    The runs' pieces are interleaved at random, and each keeps its order, so the diagnostics still see its mixing.
    """
    source = rng.permutation(
        np.searchsorted(np.cumsum(weights), (np.arange(length) + rng.random()) / length).clip(0, len(weights) - 1)
    )
    parts = [
        sample(int(index), int(count)) for index, count in zip(*np.unique(source, return_counts=True), strict=True)
    ]
    order = np.argsort(np.argsort(source, kind="stable"))
    rates, mh = (np.concatenate([part[column] for part in parts], axis=1)[:, order] for column in (0, 1))
    return Draws(rates, mh, sum(part.divergences for part in parts))


def bootstrap(basis: Basis, means: np.ndarray, resamples: int, rng: np.random.Generator) -> np.ndarray:
    """The best rates (resample, rate) of Poisson draws about `means`: the observed diagram, or the best model."""
    start = maximise(basis.problem(means))
    return basis.rates(
        np.array([maximise(basis.problem(rng.poisson(means).astype(float)), start) for _ in range(resamples)])
    )
