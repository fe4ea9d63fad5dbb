"""A star formation history from a Hess diagram: the maximum likelihood and posterior draws."""

import functools
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.linalg import block_diag
from scipy.special import softmax

from starpool.io.errors import InputError, listing
from starpool.sfh.likelihood import Problem, deviances, maximise
from starpool.sfh.sample import nest, sample_rates

_LEAST_SHARE = 1e-12  # of a template's stars in a bin, for it to count as reaching that bin
_LEAST_YIELD = 1e-300  # A template with no star in the diagram then gets a rate of 0.


class Best(NamedTuple):
    """The maximum-likelihood solution."""

    log_likelihood: float
    rates: np.ndarray  # (age, metallicity), in solar masses a year
    model: np.ndarray  # the expected counts in each bin
    foreground_stars: float


class Draws(NamedTuple):
    """Posterior draws of the rate and the mean metallicity at each age."""

    rates: np.ndarray  # (chain, draw, age)
    mh: np.ndarray  # the same shape: the mean metallicity
    divergences: int


class _Fit(NamedTuple):
    log_likelihood: float
    stars: np.ndarray  # that each template puts in the diagram


class Basis:
    """Templates (bin, rate) and a foreground, each normalised to one star. Bins that none reaches are left out."""

    def __init__(self, templates: np.ndarray, foreground: np.ndarray | None) -> None:
        self.size = templates.shape[1]
        columns = templates if foreground is None else np.column_stack([templates, foreground])
        self.yields = np.maximum(columns.sum(axis=0), _LEAST_YIELD)
        self.shapes = columns / self.yields
        self.reached = self.shapes.max(axis=1) > _LEAST_SHARE

    def problem(self, counts: np.ndarray) -> Problem:
        used = self.reached & (counts > 0)
        return Problem(self.shapes[used], counts[used])

    def rates(self, stars: np.ndarray) -> np.ndarray:
        """Convert each template's number of stars to a rate, and drop the foreground's."""
        return (stars / self.yields)[..., : self.size]


@dataclass
class Solver:
    """The fit of one Hess diagram with one set of templates.

    With `laws` (law, age, metallicity), there is one free rate for each age. Without them, there is one for each age
    and metallicity.
    """

    templates: np.ndarray  # (bin, age, metallicity)
    counts: np.ndarray
    mh: np.ndarray
    laws: np.ndarray | None
    foreground: np.ndarray | None = None

    @property
    def unexplained(self) -> int:
        """How many stars lie where every template is zero."""
        return int(self.counts[~self.templates.any(axis=(1, 2))].sum())

    @property
    def deviance(self) -> float:
        """The Poisson deviance of the best fit."""
        return deviances(self.counts, self.best.model).sum()

    def refuse_unconstrained_rates(self) -> None:
        """Such a rate has a maximum likelihood, at 0, but no posterior."""
        blind = np.flatnonzero((self.templates.sum(axis=0) <= 0).any(axis=1))
        if len(blind):
            raise InputError(
                f"Age bin {listing(blind + 1)} puts no star in the diagram at some metallicity, so its rate is "
                "unconstrained. Check the distance, widen the diagram, or narrow the range of age or metallicity."
            )

    def basis(self, law: int = 0) -> Basis:
        """A template for each free rate."""
        columns = self.templates.reshape(len(self.counts), -1)
        if self.laws is not None:
            # This matrix sums each age's templates, in the law's shares.
            columns = columns @ sparse.csr_array(block_diag(*self.laws[law]).T)
        return Basis(columns, self.foreground)

    @functools.cached_property
    def _fits(self) -> list[_Fit]:
        """The maximum likelihood under each law. Each fit starts from the previous one."""
        fits: list[_Fit] = []
        for problem, lost in self._problems():
            stars = maximise(problem, fits[-1].stars if fits else None)
            # Stars out of reach count as very improbable, so that no solution gains by leaving them out.
            fits.append(_Fit(problem.log_likelihood(stars) + lost * np.log(_LEAST_SHARE), stars))
        return fits

    def _problems(self) -> Iterator[tuple[Problem, float]]:
        """Each law's problem, and the number of stars that it does not reach."""
        if self.laws is None or len(self.laws) == 1:
            basis = self.basis()
            yield basis.problem(self.counts), self.counts[~basis.reached].sum()
            return
        # As `basis` would give them, from the occupied bins alone, which is far quicker.
        occupied = self.counts > 0
        counts = self.counts[occupied]
        templates = np.moveaxis(self.templates[occupied], 0, 2)  # (age, metallicity, bin)
        yields = np.maximum((self.laws * self.templates.sum(axis=0)).sum(axis=2), _LEAST_YIELD)  # (law, age)
        merged = np.swapaxes(self.laws, 0, 1) @ templates / yields.T[..., None]  # (age, law, bin)
        for shapes in np.moveaxis(merged, 0, 2):
            if self.foreground is not None:
                shapes = np.column_stack([shapes, self.foreground[occupied] / self.foreground.sum()])
            reached = shapes.max(axis=1) > _LEAST_SHARE
            yield Problem(shapes[reached], counts[reached]), counts[~reached].sum()

    def _box(self, law: int, rates: np.ndarray) -> np.ndarray:
        """From the free rates to (..., age, metallicity)."""
        if self.laws is None:
            return rates.reshape(*rates.shape[:-1], -1, len(self.mh))
        return rates[..., None] * self.laws[law]

    @functools.cached_property
    def best(self) -> Best:
        """The maximum of the likelihood, over all laws."""
        law = int(np.argmax([fit.log_likelihood for fit in self._fits]))
        basis = self.basis(law)
        fit = self._fits[law]
        return Best(
            log_likelihood=fit.log_likelihood,
            rates=self._box(law, basis.rates(fit.stars)),
            model=basis.shapes @ fit.stars,
            foreground_stars=float(fit.stars[basis.size :].sum()),
        )

    def sample(self, length: int, rng: np.random.Generator) -> Draws:
        """Draw from the posterior. Each law contributes in proportion to its maximum likelihood."""
        self.refuse_unconstrained_rates()

        def sample_law(law: int, count: int) -> Draws:
            basis = self.basis(law)
            problem = basis.problem(self.counts)
            chains = sample_rates(problem, count, rng)
            if self.laws is None and len(self.mh) > 1:
                ages = np.arange(len(basis.yields)) // len(self.mh)
                chains = nest(problem, chains, ages, rng)
            box = self._box(law, basis.rates(chains.draws))
            return Draws(box.sum(axis=-1), box @ self.mh / box.sum(axis=-1), chains.divergences)

        weights = softmax([fit.log_likelihood for fit in self._fits])
        return pool_draws(weights, length, sample_law, rng)


def pool_draws(
    weights: np.ndarray, length: int, sample: Callable[[int, int], Draws], rng: np.random.Generator
) -> Draws:
    """Mix several runs into chains of `length`, with each run's share set by its weight.

    The runs' draws are interleaved at random and keep their order, so that the diagnostics still see the
    autocorrelation.
    """
    quantiles = (np.arange(length) + rng.random()) / length
    sources = np.searchsorted(np.cumsum(weights), quantiles).clip(0, len(weights) - 1)
    sources = rng.permutation(sources)
    runs, counts = np.unique(sources, return_counts=True)
    parts = [sample(int(run), int(count)) for run, count in zip(runs, counts, strict=True)]
    order = np.argsort(np.argsort(sources, kind="stable"))
    rates = np.concatenate([part.rates for part in parts], axis=1)[:, order]
    mh = np.concatenate([part.mh for part in parts], axis=1)[:, order]
    return Draws(rates, mh, sum(part.divergences for part in parts))
