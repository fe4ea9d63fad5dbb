"""Fitting a galaxy, from its photometry, its artificial-star tests and the settings."""

from collections.abc import Callable

import numpy as np
import pandas as pd
from scipy.ndimage import gaussian_filter

from starpool.io.errors import InputError, listing, parse_numbers
from starpool.sfh.age_bins import isochrone_edges
from starpool.sfh.budget import Budget, isochrone_shifts, measure
from starpool.sfh.diagram import Diagram
from starpool.sfh.history import Solver
from starpool.sfh.metallicity import LAW_STEP, rising_laws
from starpool.sfh.response import ArtificialStars, ErrorModel
from starpool.sfh.settings import METALLICITIES, Settings, shift_grid, spaced
from starpool.sfh.single import grid_posterior, shifted_posterior
from starpool.sfh.templates import Shift, Templates
from starpool.stellar.grid import IsochroneGrid
from starpool.stellar.imf import MassFunction

_USUAL_AGE_EDGES = np.concatenate([np.arange(6.6, 8.9, 0.3), np.arange(9.0, 10.11, 0.1)]).round(6)
_MOST_RATES = 2500
_MOST_NUMBERS = 2e8
_NEAREST_FAKE_MAG = 0.5


def _diagram(stars: np.ndarray, errors: ErrorModel, settings: Settings) -> Diagram:
    """By default it includes all but outlying stars, down to 50% completeness, within the artificial stars' range."""
    stars = stars[np.isfinite(stars).all(axis=1)]
    if not len(stars):
        raise InputError("No star has both magnitudes, so the diagram is empty.")
    blue, red = np.quantile(stars[:, 0] - stars[:, 1], [0.005, 0.995])
    colour = np.round([blue - 0.15, red + 0.15], 1)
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
    far = int((errors.distances(inside) > _NEAREST_FAKE_MAG).sum())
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
    edges = isochrone_edges(isochrones) if settings.metallicity == "single" else _USUAL_AGE_EDGES
    youngest = isochrones.log_age[0]
    oldest = min(isochrones.log_age[-1], 10.15)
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

    `stars` is (star, 2). `foreground` is `flat`, `none`, or the magnitudes of a control field's stars.
    """

    def __init__(
        self,
        stars: np.ndarray,
        errors: ErrorModel,
        isochrones: IsochroneGrid,
        settings: Settings,
        foreground: str | np.ndarray = "flat",
    ) -> None:
        isochrones = isochrones.select(settings.filters)
        if np.diff(isochrones.extinction.typical)[0] > 0:
            raise InputError(
                f"Name the bluer filter first: {listing(settings.filters[::-1])}. Bare columns must be in "
                f"that order too."
            )
        self.settings = settings
        self.grid = shift_grid(settings.distance_modulus, settings.av)
        self.diagram = diagram = _diagram(stars, errors, settings)
        self.counts = diagram.count(stars)
        self.age_edges = _age_edges(isochrones, settings)
        self.mh = _metallicities(isochrones, settings)
        if not self.counts.any():
            raise InputError(f"The diagram ({diagram}) is empty. Check its limits and the order of the filters.")
        self.untested = _untested(stars, errors, diagram)
        rates = len(self.mh) * (len(self.age_edges) - 1)
        if rates > _MOST_RATES or rates * diagram.mask.size > _MOST_NUMBERS:
            raise InputError(f"{rates:,} templates of {diagram.mask.size:,} bins are too many. Use wider steps.")
        self.foreground = self._foreground(foreground)
        self.templates = Templates(
            isochrones,
            diagram,
            errors,
            self.age_edges,
            self.mh,
            self.grid,
            imf=MassFunction(settings.imf_slope),
            binary_fraction=settings.binaries,
        )

    @property
    def mh_resolution(self) -> float:
        """Half the step between metallicity laws. It is a floor on the error, as one law often has all the weight."""
        return LAW_STEP / 2 if self.settings.metallicity == "rising" else 0.0

    def _foreground(self, given: str | np.ndarray) -> np.ndarray | None:
        if isinstance(given, str):
            return None if given == "none" else np.ones(len(self.counts))
        counts = self.diagram.count(given)
        if not counts.any():
            raise InputError(f"No star of the foreground lies in the diagram ({self.diagram}).")
        # A tenth is spread evenly, so that a bin is not ruled out because the control field happens to lack a star.
        smooth = gaussian_filter(np.nan_to_num(self.diagram.image(counts)), 2)[self.diagram.mask]
        return smooth + smooth.mean() / 9

    def history(self, rng: np.random.Generator, advance: Callable[[int], None] = lambda count: None) -> Budget:
        """Fit the rates and measure their errors. `advance` is called after each fit, for a progress bar."""
        settings = self.settings
        laws = rising_laws(self.age_edges, self.mh) if settings.metallicity == "rising" else None
        return measure(
            lambda shift: Solver(self.templates.at(shift), self.counts, self.mh, laws, self.foreground),
            self.grid,
            isochrone_shifts(settings.systematics, settings.shift_sds, rng),
            settings.draws,
            rng,
            pooled=settings.pool_distances,
            advance=advance,
        )

    def single(self) -> tuple[pd.DataFrame, Solver]:
        """Fit a single population: the posterior on the grid, and the fit at its maximum."""
        if self.foreground is None:
            raise InputError("A single population needs a foreground, for the stars that it cannot explain.")
        posterior = grid_posterior(self.templates, self.grid, self.counts, self.foreground)
        shape = (len(self.grid), len(self.age_edges) - 1, len(self.mh))
        shift, age, mh = np.unravel_index(posterior.probability.argmax(), shape)
        template = self.templates.at(self.grid[shift])[:, age, mh, None, None]
        return posterior, Solver(template, self.counts, self.mh[[mh]], None, self.foreground)

    def with_systematics(
        self, posterior: pd.DataFrame, rng: np.random.Generator, advance: Callable[[int], None] = lambda count: None
    ) -> pd.DataFrame:
        """The posterior of `single`, averaged over shifts of the isochrones and of the zero points.

        The shifts have equal weights. They also represent errors of shape, so the best-fitting one need not be the true
        one.
        """
        assert self.foreground is not None
        best = posterior.loc[posterior.probability.idxmax()]
        peak = Shift(best.distance_modulus, best.av)
        total = np.zeros(len(posterior))
        for offsets in isochrone_shifts(self.settings.systematics, self.settings.shift_sds, rng):
            total += shifted_posterior(self.templates, self.grid, self.counts, self.foreground, peak, offsets)
            advance(1)
        return posterior.assign(probability=total / total.sum(), probability_random=posterior.probability)
