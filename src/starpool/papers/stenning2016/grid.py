"""The isochrones that every fit of the study uses."""

from pathlib import Path

from starpool.clusters.model import compile_likelihood
from starpool.clusters.photometry import HUGS_BANDS
from starpool.io.errors import InputError
from starpool.io.sources.providers import Supply
from starpool.stellar.grid import IsochroneGrid, save_grid
from starpool.stellar.isochrones import dartmouth_grid, read_grid


def _read_original(isochrones: Supply) -> IsochroneGrid:
    fix = "Supply another file, or set stenning2016.alpha_fe to 0.4 for the substitute (docs/sources.md)."
    try:
        grid = read_grid(isochrones.files(), isochrones.name).select(HUGS_BANDS)
    except InputError as error:
        raise InputError(f"{error} {fix}") from error
    if min(grid.table.shape[:3]) < 2:
        raise InputError(f"{isochrones.name}: the study needs several values of [Fe/H], helium and age. {fix}")
    return grid


def prepare_grid(isochrones: Supply, alpha_fe: float, grid_file: Path) -> None:
    if isochrones.inputs == "original":
        grid = _read_original(isochrones)
    else:
        grid = dartmouth_grid(alpha_fe, isochrones.cache).select(HUGS_BANDS)
    compile_likelihood(grid)
    save_grid(grid_file, grid)
