"""The paper's simulated galaxies: a constant rate and a constant metallicity."""

from collections.abc import Mapping
from functools import cached_property, partial

import numpy as np
import pandas as pd

from starpool.papers.dolphin2013.design import GalaxyDesign
from starpool.papers.dolphin2013.zoom import zoomed_grid
from starpool.sampling.intervals import midpoints
from starpool.sampling.seeds import generator
from starpool.sfh.budget import Budget, measure
from starpool.sfh.diagram import Diagram
from starpool.sfh.history import Solver
from starpool.sfh.metallicity import mixes_about, rising_laws
from starpool.sfh.response import AnalyticErrors
from starpool.sfh.settings import Range, shift_grid
from starpool.sfh.simulate import simulate_population
from starpool.sfh.summary import age_columns
from starpool.sfh.templates import Shift, Templates
from starpool.stellar.grid import IsochroneGrid

FILTERS = ("V", "I")


def _about(centre: float, half_width: float, step: float) -> Range:
    return centre - half_width, centre + half_width, step


class Survey:
    """One kind of simulated galaxy, its photometry, and the templates that fit it.

    `case` is one of `plan.CASES`. With `known_metallicity` there is one rate for each age, at the true distribution of
    metallicity.
    """

    def __init__(
        self, isochrones: IsochroneGrid, design: GalaxyDesign, case: str, *, known_metallicity: bool = False
    ) -> None:
        is_deep = case.startswith("deep")
        depth = design.deep if is_deep else design.shallow
        self.isochrones = isochrones.select(FILTERS)
        self.seed = design.seed

        # The truth.
        self.rate = depth.rate * (design.more_stars if case.endswith("many") else 1)
        self.truth = Shift(design.distance_modulus, design.av)
        self.age_edges = np.array(design.age_edges)
        self.mh = midpoints(np.linspace(*design.mh_limits, design.mh_bins + 1))
        self.mix = mixes_about(np.full(len(self.age_edges) - 1, design.mh), self.mh)

        # The photometry.
        faintest = design.distance_modulus + depth.faintest
        self.errors = AnalyticErrors(depth=(faintest + 0.5, faintest))
        self.diagram = Diagram(colour=(-0.5, 2.5), first=(design.distance_modulus - 7, faintest))

        # The fit. Shallow photometry cannot tell age from metallicity, so there the metallicity follows a law.
        self.laws = None if is_deep else rising_laws(self.age_edges, self.mh)
        if known_metallicity:
            used = self.mix[0] > 0
            self.mh = self.mh[used]
            self.mix = self.mix[:, used]
            self.laws = self.mix[None]
        moduli = _about(design.distance_modulus, *design.modulus_grid)
        extinctions = _about(design.av, *design.av_grid)
        self.grid = shift_grid(moduli, extinctions)
        self.templates = Templates(self.isochrones, self.diagram, self.errors, self.age_edges, self.mh, self.grid)

    def observe(self, *name: object) -> np.ndarray:
        """A simulated galaxy's count in each bin. The same name gives the same galaxy."""
        rng = generator(self.seed, "dolphin2013", *name)
        rates = self.rate * self.mix
        stars = simulate_population(self.isochrones, self.errors, self.age_edges, self.mh, rates, self.truth, rng)
        return self.diagram.count(stars)

    @cached_property
    def _true_templates(self) -> np.ndarray:
        return self.templates.at(self.truth)

    def solver(self, counts: np.ndarray, shift: Shift | None = None, foreground: np.ndarray | None = None) -> Solver:
        """The fit of these counts. By default it is at the true distance and extinction, with no foreground."""
        templates = self._true_templates if shift is None else self.templates.at(shift)
        return Solver(templates, counts, self.mh, self.laws, foreground)

    def budget(
        self, counts: np.ndarray, shifts: np.ndarray, length: int, rng: np.random.Generator, *, pooled: bool = False
    ) -> Budget:
        """The errors of these counts' fit, with these `shifts` of the isochrones, as `measure` gives them."""
        # Shifted isochrones leave stars unexplained, and a flat foreground lets the fit set those aside.
        solver_at = partial(self.solver, counts, foreground=np.ones(len(counts)) if len(shifts) else None)
        grid = zoomed_grid(lambda shift: solver_at(shift).best.log_likelihood, self.grid)
        return measure([solver_at], grid, shifts, length, rng, pooled=pooled)

    def table(self, columns: Mapping[str, np.ndarray]) -> pd.DataFrame:
        """A table by age, of rates divided by the true rate."""
        relative = {name: rates / self.rate for name, rates in columns.items()}
        return pd.DataFrame(age_columns(self.age_edges) | relative)
