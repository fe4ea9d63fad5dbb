"""Compiling each Numba kernel once, by running it on a made-up isochrone."""

from pathlib import Path

import numpy as np

from starpool.io.atomic import write_text
from starpool.papers.dolphin2013.rivals import sample_powers
from starpool.sfh.diagram import Diagram
from starpool.sfh.likelihood import Problem
from starpool.sfh.response import AnalyticErrors, ArtificialStars
from starpool.sfh.sample import sample_rates
from starpool.sfh.templates import Shift, Templates
from starpool.stellar.grid import IsochroneGrid


def _made_up_grid() -> IsochroneGrid:
    """The same isochrone of two stars, at two metallicities and two ages."""
    shape = (2, 1, 2)
    return IsochroneGrid(
        name="made up",
        bands=("V", "I"),
        feh=np.array([[-1.0], [0]]),
        helium=np.full((2, 1), np.nan),
        log_age=np.array([9.0, 10]),
        table=np.tile([[0.5, 7, 6], [1.0, 4, 3.5]], (*shape, 1, 1)),
        off_table=np.zeros((*shape, 2), bool),
        row_counts=np.full(shape, 2),
        hr_diagram=np.tile([[3.6, 6], [3.7, 4]], (*shape, 1, 1)),
    )


def compile_kernels(marker: Path) -> None:
    """Fill Numba's cache, and leave an empty file to say so."""
    rng = np.random.default_rng(0)
    isochrones = _made_up_grid()
    diagram = Diagram(colour=(0, 1), first=(4, 7))
    fakes = ArtificialStars(inputs=rng.uniform(3, 8, (20, 2)), residuals=np.zeros((20, 2)))
    for errors in (AnalyticErrors(depth=(9, 9)), fakes):
        templates = Templates(isochrones, diagram, errors, isochrones.log_age, mh=np.array([-0.5]), near=[Shift(0)])
        templates.at(Shift(0))

    problem = Problem(shapes=np.eye(2), counts=np.ones(2))
    pilot = sample_rates(problem, 5, rng).joined
    sample_powers(problem, 2, pilot, 1, rng)
    write_text(marker, "")
