"""Real photometry of Crater, fitted as one population and as a history, beside MATCH's answer."""

from pathlib import Path

import numpy as np
import pandas as pd

from starpool.io.sources.files import fetch_groups
from starpool.io.sources.providers import Supply
from starpool.io.stored.store import save_frame
from starpool.io.stored.values import Value, save_values
from starpool.io.tables.reader import open_table
from starpool.papers.dolphin2013.design import CraterDesign
from starpool.papers.dolphin2013.findings import INPUTS
from starpool.sampling.seeds import generator
from starpool.sfh import summary
from starpool.sfh.files import read_fakes, read_magnitudes, residual_sign
from starpool.sfh.galaxy import Galaxy
from starpool.sfh.history import Solver
from starpool.sfh.response import ErrorModel
from starpool.sfh.settings import Settings, spaced
from starpool.sfh.single import summarise_grid
from starpool.stellar.grid import IsochroneGrid
from starpool.stellar.isochrones import girardi_acs
from starpool.workflow.products import TableFiles

FILTERS = ("F606W", "F814W")
_HISTORY_MH_STEP = 0.2
_HISTORY_AGE_EDGES = (7.8, 8.1, 8.4, 8.7, 9.0, 9.1, 9.2, 9.3, 9.4, 9.5, 9.6, 9.7, 9.8, 9.9, 10.0, 10.1)


def fit_crater(
    crater: Supply,
    design: CraterDesign,
    diagram: Path,
    history: Path,
    values: Path,
    population_table: TableFiles,
    history_table: TableFiles,
) -> None:
    """Fit one population, and then a history at its distance and extinction."""
    fakes, match_grid, photometry = fetch_groups("crater", cache=crater.cache)
    stars, _notes = read_magnitudes(open_table(photometry), FILTERS)
    isochrones = girardi_acs(crater.cache)
    match = _match_best(match_grid)

    ages = tuple(spaced(design.age_range, "The ages"))
    settings = Settings(FILTERS, design.modulus_range, design.av_range, "single", ages, design.mh_range)

    def fit_population(flip: bool) -> tuple[Galaxy, Solver, pd.DataFrame]:
        errors, _notes = read_fakes(open_table(fakes), FILTERS, flip=flip)
        galaxy = Galaxy(stars, errors, [isochrones], settings)
        posterior, solver, *_ = galaxy.single()
        return galaxy, solver, summarise_grid(posterior).assign(residuals=residual_sign(flip), deviance=solver.deviance)

    # Sources disagree on the sign of MATCH's residuals, so the table shows both.
    galaxy, solver, table = fit_population(flip=False)
    *_, flipped = fit_population(flip=True)
    both = pd.concat([table, flipped], ignore_index=True)
    best = dict(zip(table.parameter, table.best, strict=True))
    rates = _fit_history(stars, galaxy.templates.errors, isochrones, best, design)

    found = {
        f"crater_{name}": Value(float(value), INPUTS, detail=f"MATCH has {match[name]:g}, with PARSEC.")
        for name, value in best.items()
    }
    warnings = " ".join(summary.model_warnings(solver).values())
    detail = f"There are {len(stars):,} in all, in {galaxy.diagram}. {warnings}"
    found["crater_stars"] = Value(float(galaxy.counts.sum()), INPUTS, detail=detail)
    save_frame(diagram, galaxy.diagram.table(observed=galaxy.counts, model=solver.best.model))
    save_frame(history, rates)
    population_table.write(both.assign(match=both.parameter.map(match)))
    history_table.write(rates)
    save_values(values, found)


def _match_best(path: Path) -> dict[str, float]:
    """The best point of MATCH's own grid, whose sixth column is its measure of misfit."""
    grid = np.loadtxt(path)
    av, _imf_slope, modulus, log_age, log_z = grid[grid[:, 5].argmin(), :5]
    return {"distance_modulus": modulus, "av": av, "log_age": log_age, "mh": log_z}


def _fit_history(
    stars: np.ndarray, errors: ErrorModel, isochrones: IsochroneGrid, best: dict[str, float], design: CraterDesign
) -> pd.DataFrame:
    settings = Settings(
        FILTERS,
        distance_modulus=(best["distance_modulus"],),
        av=(best["av"],),
        ages=_HISTORY_AGE_EDGES,
        mh=(*design.mh_range[:2], _HISTORY_MH_STEP),
        systematics=design.shifts,
        draws=design.draws,
    )
    galaxy = Galaxy(stars, errors, [isochrones], settings)
    return summary.history_table(galaxy.history(generator(design.seed, "crater")), galaxy.age_edges)
