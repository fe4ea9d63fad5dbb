"""The isochrones that every fit of the study uses."""

from pathlib import Path

import numpy as np

from starpool.clusters.model import Cut, Stars, isochrone
from starpool.clusters.paper.model import Likelihood, Model
from starpool.clusters.photometry import HUGS_BANDS
from starpool.io.errors import InputError
from starpool.io.sources.providers import Supply
from starpool.stellar.grid import IsochroneGrid, save_grid
from starpool.stellar.isochrones import dartmouth_grid, read_grid


def read_original(isochrones: Supply) -> IsochroneGrid:
    grid = read_grid(isochrones.files(), isochrones.name).select(HUGS_BANDS)
    if min(grid.table.shape[:3]) < 2:
        raise InputError(f"{isochrones.name}: the study needs several values of [Fe/H], helium and age.")
    return grid


def _compile_likelihood(grid: IsochroneGrid) -> None:
    """Fill Numba's cache, so that the jobs of a run do not all compile at once."""
    theta = np.array([grid.log_age[-1], grid.feh_range[0], 15, 0, 0.25, 0.3, 0.5, 0])
    magnitudes = isochrone(grid, theta, 0.25)[:, 1:]
    stars = Stars(grid.bands, magnitudes, np.full(magnitudes.shape, 0.01), np.full(len(magnitudes), 0.9))
    for steps in (0, 1):
        Likelihood(Model(grid, cut=Cut(grid.bands[0], 40.0), riemann_steps=steps), stars).by_star(theta)


def prepare_grid(isochrones: Supply, alpha_fe: float, grid_file: Path) -> None:
    if isochrones.inputs == "original":
        grid = read_original(isochrones)
    else:
        grid = dartmouth_grid(alpha_fe, isochrones.cache).select(HUGS_BANDS)
    _compile_likelihood(grid)
    save_grid(grid_file, grid)
