"""Fitting a galaxy, from its photometry, its artificial-star tests and the settings."""

import functools
import itertools
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy.ndimage import gaussian_filter
from scipy.special import logsumexp, softmax

from starpool.io.errors import InputError, listing, parse_numbers
from starpool.sfh.age_bins import cell_edges
from starpool.sfh.budget import Budget, isochrone_shifts, measure
from starpool.sfh.diagram import Diagram
from starpool.sfh.history import Solver
from starpool.sfh.metallicity import LAW_STEP, rising_laws
from starpool.sfh.response import AnalyticErrors, ArtificialStars, ErrorModel
from starpool.sfh.search import explore
from starpool.sfh.settings import METALLICITIES, Settings, shift_grid, spaced
from starpool.sfh.single import grid_posterior, log_evidences, undoing_point, with_stragglers
from starpool.sfh.templates import Shift, Templates
from starpool.stellar.grid import BOLOMETRIC, FIRST_BAND, IsochroneGrid
from starpool.stellar.imf import MassFunction

_OLDEST_LOG_AGE = 10.15
_YOUNGER_EDGES = np.concatenate([np.arange(6.6, 8.9, 0.3), np.arange(9.0, 10.01, 0.1)]).round(6)
_BLUE_LOG_AGE = 7.5  # Nearly all bright stars younger than this are on the main sequence.
_SCANNED_AV_STEP = 0.25
_BELOW_CLUMP = 1.0  # a bolometric magnitude just fainter than the red clump's
_MOST_RATES = 2500
_MOST_NUMBERS = 2e8
_NEAREST_FAKE_MAG = 0.5


class Population(NamedTuple):
    """The fit of a single population."""

    posterior: pd.DataFrame  # on the grid
    solver: Solver  # at its maximum
    best_set: int  # the set of isochrones that fits best
    peaks: list[Shift]  # each set's best distance and extinction


def _bluest_needed(isochrones: IsochroneGrid, age_edges: np.ndarray, settings: Settings) -> float:
    """The colour of the young main sequence, if its rate is fitted. That it is empty is then what limits the rate."""
    if settings.metallicity == "single" or not len(age_edges) or age_edges[0] > _BLUE_LOG_AGE:
        return np.inf
    youngest = isochrones.rows[0][0]
    return float(np.min(youngest[:, FIRST_BAND] - youngest[:, FIRST_BAND + 1]))


def _diagram(stars: np.ndarray, errors: ErrorModel, settings: Settings, bluest_needed: float) -> Diagram:
    """By default it includes all but outlying stars, down to 50% completeness, within the artificial stars' range."""
    stars = stars[np.isfinite(stars).all(axis=1)]
    if not len(stars):
        raise InputError("No star has both magnitudes, so the diagram is empty.")
    blue, red = np.quantile(stars[:, 0] - stars[:, 1], [0.005, 0.995])
    colour = np.round([min(blue - 0.15, bluest_needed), red + 0.15], 1)
    brightest = np.round(np.quantile(stars[:, 0], 0.001) - 0.5, 1)
    if isinstance(errors, ArtificialStars):
        tested = errors.inputs[np.isfinite(errors.residuals[:, 0])]
        tested_colours = np.quantile(tested @ [1, -1], [0, 1])
        colour = colour.clip(*np.round(tested_colours, 1))
        brightest = max(brightest, round(tested[:, 0].min(), 1))
    first_depth, second_depth = errors.depth
    magnitude_step, colour_step = settings.steps
    return Diagram(
        colour=settings.colour or (colour[0], colour[1]),
        first=settings.first or (brightest, round(first_depth, 1)),
        second=settings.second or (-np.inf, round(second_depth, 1)),
        colour_step=colour_step,
        magnitude_step=magnitude_step,
        excluded=settings.excluded,
    )


def _untested(stars: np.ndarray, errors: ErrorModel, diagram: Diagram) -> int:
    """How many of the fitted stars lie far from every artificial star."""
    if not isinstance(errors, ArtificialStars):
        return 0
    inside = stars[diagram.locate(stars) >= 0]
    far = int((errors.tree.query(inside)[0] > _NEAREST_FAKE_MAG).sum())
    if far > 0.05 * len(inside):
        raise InputError(
            f"The artificial stars miss the fitted region ({diagram}): {far:,} of its {len(inside):,} stars have none "
            f"within {_NEAREST_FAKE_MAG} mag. Check the order of the filters, or narrow the region."
        )
    return far


def _age_edges(isochrones: IsochroneGrid, settings: Settings) -> np.ndarray:
    """The bins' edges in log years. By default, a single population has a bin for each isochrone."""
    if settings.ages:
        return np.array(settings.ages)
    youngest = isochrones.log_age[0]
    oldest = min(isochrones.log_age[-1], _OLDEST_LOG_AGE)
    if settings.metallicity == "single":
        edges = cell_edges(isochrones.log_age)
    else:
        edges = np.append(_YOUNGER_EDGES[oldest - 0.05 > _YOUNGER_EDGES], oldest)
    return edges[(edges > youngest - 1e-3) & (edges < oldest + 1e-3)]


def _metallicities(isochrones: IsochroneGrid, settings: Settings) -> np.ndarray:
    """The metallicities to fit. By default they run from the most metal-poor isochrones up to solar."""
    if settings.metallicity not in METALLICITIES:
        span = parse_numbers(settings.metallicity, 1, "The metallicity")
    elif settings.mh:
        span = settings.mh
    elif len(isochrones.mh) == 1:
        span = tuple(isochrones.mh.tolist())
    else:
        poorest = np.ceil(isochrones.mh[0] * 10 - 1e-6) / 10
        step = 0.1 if settings.metallicity == "single" else 0.2
        span = (poorest, min(isochrones.mh[-1], 0.0), step)
    return spaced(span, "[M/H]")


class Galaxy:
    """A diagram's counts and its templates, ready to fit.

    `stars` is (star, 2). The first of the `sets` of isochrones covers the least, and sets the default ranges.
    `foreground` is `flat`, `none`, or the magnitudes of a control field's stars.
    """

    def __init__(
        self,
        stars: np.ndarray,
        errors: ErrorModel,
        sets: Sequence[IsochroneGrid],
        settings: Settings,
        foreground: str | np.ndarray = "flat",
    ) -> None:
        sets = [one.select(settings.filters) for one in sets]
        isochrones = sets[0]
        if np.diff(isochrones.extinction.typical)[0] > 0:
            raise InputError(f"Put the bluer filter first, in bare columns too: {listing(settings.filters[::-1])}.")
        self.settings = settings
        self.grid = shift_grid(settings.distance_modulus, settings.av)
        self.age_edges = _age_edges(isochrones, settings)
        self.diagram = diagram = _diagram(stars, errors, settings, _bluest_needed(isochrones, self.age_edges, settings))
        self.counts = diagram.count(stars)
        self.mh = _metallicities(isochrones, settings)
        if not self.counts.any():
            raise InputError(f"The diagram ({diagram}) is empty. Check its limits and the order of the filters.")
        self.untested = _untested(stars, errors, diagram)
        rates = len(self.mh) * (len(self.age_edges) - 1)
        if rates > _MOST_RATES or rates * diagram.mask.size > _MOST_NUMBERS:
            raise InputError(f"{rates:,} templates of {diagram.mask.size:,} bins are too many. Use wider steps.")
        self.foreground = self._foreground(foreground)
        templates_of = functools.partial(
            Templates,
            imf=MassFunction(settings.imf_slope),
            binary_fraction=settings.binaries,
            passbands=settings.passbands,
        )
        self.sets = [templates_of(one, diagram, errors, self.age_edges, self.mh, self.grid) for one in sets]
        self.templates = self.sets[0]

    @property
    def mh_resolution(self) -> float:
        """Half the step between metallicities, or between their laws. It is a floor on the error."""
        half_step = float(np.ptp(self.mh[:2])) / 2
        return max(half_step, LAW_STEP / 2) if self.settings.metallicity == "rising" else half_step

    @property
    def is_shallow(self) -> bool:
        """Whether the diagram ends at or above the red clump, so that old ages rest on the giants alone."""
        isochrones = self.templates.isochrones
        oldest = isochrones.rows[0][-1]
        modulus, av, *_ = self.grid[self._starts[len(self._starts) // 2]]
        giant = oldest[np.argmax(oldest[:, BOLOMETRIC] < _BELOW_CLUMP), FIRST_BAND:]
        limits = np.minimum((self.diagram.first[1], self.diagram.second[1]), self.templates.errors.depth)
        return bool((giant + modulus + av * isochrones.extinction.typical > limits).any())

    @functools.cached_property
    def _starts(self) -> list[int]:
        """Where the search of the grid starts: everywhere, or from a coarse scan of an unknown extinction."""
        if self.settings.av is not None:
            return list(range(len(self.grid)))
        moduli, extinctions = np.array(self.grid)[:, :2].T
        is_scanned = np.isclose(extinctions / _SCANNED_AV_STEP, np.round(extinctions / _SCANNED_AV_STEP))
        scan = np.flatnonzero(is_scanned & (moduli == moduli[len(moduli) // 2])).tolist()
        if self.settings.metallicity == "single":  # One population may have several modes.
            return scan
        return [max(scan, key=lambda at: self._log_likelihood(self.grid[at]))]

    def _solver(self, templates: Templates, shift: Shift, laws: np.ndarray | None = None) -> Solver:
        return Solver(templates.at(shift), self.counts, self.mh, laws, self.foreground)

    def _populations(self, templates: Templates, shift: Shift) -> np.ndarray:
        return with_stragglers(templates.at(shift), self.age_edges, self.settings.stragglers)

    def _evidences_at(self, templates: Templates, shift: Shift) -> np.ndarray:
        return log_evidences(self._populations(templates, shift), self.counts, self.foreground)

    def _log_likelihood(self, shift: Shift) -> float:
        """With the first set."""
        if self.settings.metallicity == "single":
            return float(logsumexp(self._evidences_at(self.templates, shift)))
        return self._solver(self.templates, shift).best.log_likelihood

    def _foreground(self, given: str | np.ndarray) -> np.ndarray | None:
        if isinstance(given, str):
            return None if given == "none" else np.ones(len(self.counts))
        counts = self.diagram.count(given)
        if not counts.any():
            raise InputError(f"No star of the foreground lies in the diagram ({self.diagram}).")
        # A tenth is spread evenly, so that a bin is not ruled out because the control field happens to lack a star.
        smooth = gaussian_filter(np.nan_to_num(self.diagram.image(counts)), 2)[self.diagram.mask]
        return smooth + smooth.mean() / 9

    def _use_errors(self, errors: AnalyticErrors) -> None:
        for templates in self.sets:
            templates.errors = errors

    def fit_errors(self, guess: AnalyticErrors) -> AnalyticErrors:
        """Fit analytic errors at the best distance and extinction, and keep them. Too small errors bias the ages."""
        peak, *_ = explore(self._log_likelihood, float, self.grid, self._starts[:: 1 + len(self._starts) // 10])

        def log_likelihood(errors: AnalyticErrors) -> float:
            self._use_errors(errors)
            return self._log_likelihood(self.grid[peak])

        errors = guess.fitted(log_likelihood)
        self._use_errors(errors)
        return errors

    def _systematics(self, rng: np.random.Generator) -> np.ndarray:
        """A row of `Shift`'s fields from `bolometric` on, for each shifted fit. The possible cameras share the fits."""
        settings = self.settings
        sds = (*settings.systematic_sd, settings.zero_point_sd, settings.zero_point_sd)
        shifts = isochrone_shifts(settings.systematics, sds, rng)
        # In blocks, as the sets of isochrones take turns.
        cameras = np.linspace(0, len(settings.passbands), len(shifts), endpoint=False).astype(int)
        return np.column_stack([shifts, cameras])

    def history(self, rng: np.random.Generator, advance: Callable[[int], None] = lambda count: None) -> Budget:
        """Fit the rates and measure their errors. `advance` is called after each set's search, and after each shift."""
        settings = self.settings
        rising = rising_laws(self.age_edges, self.mh)
        laws = rising if settings.metallicity == "rising" else None
        return measure(
            [functools.partial(self._solver, templates, laws=laws) for templates in self.sets],
            self.grid,
            self._systematics(rng),
            settings.draws,
            rng,
            rival_laws=rising if self.is_shallow else None,
            starts=self._starts,
            pooled=settings.pool_distances,
            advance=advance,
        )

    def _evidences(self, templates: Templates, starts: Sequence[int], offsets: Sequence[float] = ()) -> np.ndarray:
        """Log evidences (shift, age, metallicity), with the models moved by `offsets`. Negligible ones may be -inf."""

        def evidences_at(shift: Shift) -> np.ndarray:
            return self._evidences_at(templates, shift.with_systematics(offsets))

        found = explore(evidences_at, lambda values: float(values.max()), self.grid, starts)
        values = np.full((len(self.grid), len(self.age_edges) - 1, len(self.mh)), -np.inf)
        values[list(found)] = list(found.values())
        return values

    def single(self) -> Population:
        """Fit a single population, with the set of isochrones that fits best."""
        evidences = [self._evidences(templates, self._starts) for templates in self.sets]
        peaks = [np.unravel_index(values.argmax(), values.shape) for values in evidences]
        best_set = int(np.argmax([values.max() for values in evidences]))
        templates = self.sets[best_set]
        shift, age, mh = peaks[best_set]
        template = self._populations(templates, self.grid[shift])[:, age, mh, None, None]
        solver = Solver(template, self.counts, self.mh[[mh]], None, self.foreground)
        solver.refuse_unconstrained_rates()
        posterior = grid_posterior(templates, self.grid, evidences[best_set])
        return Population(posterior, solver, best_set, [self.grid[peak[0]] for peak in peaks])

    def with_systematics(
        self, population: Population, rng: np.random.Generator, advance: Callable[[int], None] = lambda count: None
    ) -> pd.DataFrame:
        """The posterior of `single`, averaged over the sets of isochrones, and over shifts of them and the zero points.

        All have equal weights. They also represent errors of shape, so the best-fitting one need not be the true one.
        """
        posterior = population.posterior
        total = np.zeros(len(posterior))
        shifts = self._systematics(rng)
        for offsets, (templates, peak) in zip(shifts, itertools.cycle(zip(self.sets, population.peaks, strict=True))):
            start = undoing_point(templates, self.grid, peak, offsets)
            total += softmax(self._evidences(templates, [start], offsets).ravel())
            advance(1)
        return posterior.assign(probability=total / total.sum(), probability_random=posterior.probability)
