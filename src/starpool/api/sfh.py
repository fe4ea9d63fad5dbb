"""`fit_sfh`: a galaxy's star formation history from its colour-magnitude diagram."""

import html
from dataclasses import asdict, dataclass, replace
from pathlib import Path
from typing import Any

import pandas as pd

from starpool.api.function import takes
from starpool.api.result import Drawings, Result, RunRecord, draws_table
from starpool.api.sfh_inputs import Report, load_galaxy
from starpool.io.atomic import write_text
from starpool.io.errors import InputError, listing
from starpool.io.options import Pair, recorded
from starpool.io.progress import announce, progress
from starpool.sampling.seeds import generator
from starpool.sfh.foreground import sequence_message
from starpool.sfh.galaxy import Galaxy
from starpool.sfh.history import Solver
from starpool.sfh.match import zc_text
from starpool.sfh.options import SFHOptions
from starpool.sfh.single import grid_warnings, no_narrower_than_grid, summarise_grid
from starpool.sfh.summary import box_table, budget_warnings, history_table, mass_formed, model_warnings, times_table

_TABLES = ("history", "times", "box", "draws", "posterior", "grid", "diagram")
_LEAST_PROBABILITY = 1e-15  # of a point that grid.csv lists
# PARSEC, Girardi and Dartmouth differ in pairs by this rms, in old subgiants' magnitude and the turn-off's log Teff.
_OLD_CLUSTER_SDS = (0.09, 0.009)
_EACH_SET_SDS = (0.06, 0.006)  # that over the root of 2
_OLD_LOG_AGE = 9.0
# The best fit, its set of isochrones, and the fields of `SFHResult` that depend on the kind of fit.
_Fit = tuple[Solver, int, dict[str, Any]]


@dataclass(frozen=True, kw_only=True, repr=False, eq=False)
class SFHResult(Result):
    """A star formation history, or with ``metallicity="single"`` one population. Tables that do not apply are None.

    Its figures are ``"history"`` and ``"diagrams"``. One population has only the second.

    Attributes
    ----------
    history : pandas.DataFrame or None
        For each age bin, the rate in solar masses a year, the cumulative share of mass and [M/H], with 68% intervals.
    times : pandas.DataFrame or None
        How many Gyr ago half and 90% of the mass had formed, with 68% intervals.
    box : pandas.DataFrame or None
        The best rate at each age and metallicity.
    draws : pandas.DataFrame or None
        Posterior draws of the rate in each age bin.
    posterior : pandas.DataFrame or None
        One population's distance modulus, extinction, log age and [M/H], with 68% intervals.
    grid : pandas.DataFrame or None
        The probability of each point of that population's grid, where it is not negligible.
    diagram : pandas.DataFrame
        The observed and the model count in each bin of colour and magnitude.
    distance_modulus, av : float
        The best fit's true distance modulus and extinction, in mag.
    isochrones : str
        The set of isochrones that fits best, and gives the best values.
    interval_note : str
        Whether the intervals include the errors of the isochrones.
    notes, warnings : list of str
        What was read and assumed, and when not to trust the result.
    """

    history: pd.DataFrame | None = None
    times: pd.DataFrame | None = None
    box: pd.DataFrame | None = None
    draws: pd.DataFrame | None = None
    posterior: pd.DataFrame | None = None
    grid: pd.DataFrame | None = None
    diagram: pd.DataFrame
    distance_modulus: float
    av: float
    isochrones: str
    interval_note: str
    _zc: str | None = None
    _flags: tuple[str, ...] = ()  # the warnings in a few words each

    _COMMAND = "sfh"
    _OUTPUTS = (*(f"{name}.csv" for name in _TABLES), "sfh.zc", "history.png", "diagrams.png")

    def _figures(self) -> Drawings:
        from starpool.sfh.plots import hess_figure, history_figure

        flags = f"Flags: {'; '.join(self._flags)}" if self._flags else ""
        diagrams = {"diagrams": lambda: hess_figure(self.diagram, self._run.settings["filters"], flags)}
        if self.history is None:
            return diagrams
        return {"history": lambda: history_figure(self.history, flags), **diagrams}

    def _write_others(self, folder: Path) -> None:
        if self._zc is not None:
            write_text(folder / "sfh.zc", self._zc)

    def __repr__(self) -> str:
        return f"{super().__repr__()}\n{self.interval_note}"

    def _repr_html_(self) -> str:
        return f"{super()._repr_html_()}<p>{html.escape(self.interval_note)}</p>"


@takes(SFHOptions)
def fit_sfh(options: SFHOptions) -> SFHResult:
    """Fit a galaxy's star formation history to its colour-magnitude diagram, as `starpool sfh` does.

    Returns
    -------
    SFHResult
    """
    galaxy, report = load_galaxy(options)
    announce(report.notes)
    fit = _fit_population if galaxy.settings.metallicity == "single" else _fit_history
    solver, best_set, fields = fit(galaxy, options, report)
    isochrones = galaxy.sets[best_set].isochrones.name
    warnings = report.warnings | model_warnings(solver)
    run = RunRecord(
        settings={**options.recorded(), "foreground": recorded(report.foreground), **asdict(galaxy.settings)},
        seed=options.seed,
        inputs=report.inputs,
        more={**report.facts, "best_isochrones": isochrones, "unexplained_stars": solver.unexplained},
        paths=options.input_paths(),
    )
    return SFHResult(
        **fields,
        diagram=galaxy.diagram.table(observed=galaxy.counts, model=solver.best.model),
        isochrones=isochrones,
        interval_note=_interval_note(galaxy),
        notes=report.notes,
        warnings=list(warnings.values()),
        _flags=tuple(warnings),
        _run=run,
    )


def _set_shifts(galaxy: Galaxy, options: SFHOptions, smaller: Pair | None) -> None:
    """Set the shifts' sds: the user's, or the `smaller` ones if they apply, or else Dolphin's."""
    bolometric_sd, log_teff_sd = options.systematic_sd or smaller or galaxy.settings.systematic_sd
    sds = (bolometric_sd, log_teff_sd if galaxy.templates.isochrones.has_temperatures else 0.0)
    galaxy.settings = replace(galaxy.settings, systematic_sd=sds)


def _check_foreground(galaxy: Galaxy, solver: Solver, options: SFHOptions, report: Report) -> None:
    """Refuse a fit whose foreground takes a sequence. A user who asked for a flat foreground gets a warning instead."""
    if message := sequence_message(galaxy.diagram, galaxy.counts, solver.best, galaxy.foreground):
        if not (isinstance(options.foreground, str) and options.foreground == "flat"):
            raise InputError(f"{message} To see this fit all the same, give --foreground flat.")
        report.warnings["sequence in the foreground"] = message


def _errors_included(galaxy: Galaxy) -> str:
    return "with systematics" if galaxy.settings.systematics else "counting only"


def _interval_note(galaxy: Galaxy) -> str:
    settings = galaxy.settings
    if not settings.systematics:
        return (
            "The 68% intervals include counting errors only. They leave out the isochrones' errors and the filters' "
            "zero points, which are often many times larger. Drop --systematics 0 to add those."
        )
    zero_points = " and the filters' zero points" if settings.zero_point_sd else ""
    note = f"The 68% intervals include the isochrones' systematics{zero_points}."
    if len(settings.passbands) > 1:
        note += " As no camera is named, they also include the differences between Hubble's cameras."
    if settings.metallicity == "box" and galaxy.is_shallow:
        note += " As the diagram does not reach below the red clump, they also include fits with a rising [M/H]."
    if len(galaxy.sets) > 1:
        return f"{note} They span these sets: {listing([one.isochrones.name for one in galaxy.sets])}."
    if not galaxy.templates.isochrones.has_temperatures:
        return f"{note} They leave out shifts in temperature, for which the isochrones need log_teff and log_l."
    return note


def _fit_history(galaxy: Galaxy, options: SFHOptions, report: Report) -> _Fit:
    # Large shifts stand in for other makers' isochrones. Beside real ones, only a fit to giants alone needs them.
    _set_shifts(galaxy, options, _EACH_SET_SDS if len(galaxy.sets) > 1 and not galaxy.is_shallow else None)
    with progress("Fits", len(galaxy.sets) + options.systematics) as advance:
        budget = galaxy.history(generator(options.seed, "sfh"), advance)
    solver = budget.solver
    _check_foreground(galaxy, solver, options, report)
    report.warnings |= budget_warnings(budget, galaxy.grid)

    edges = galaxy.age_edges
    history = history_table(budget, edges, galaxy.mh_resolution).assign(errors=_errors_included(galaxy))
    masses = mass_formed(budget, edges)
    best = {**budget.shift._asdict(), "foreground_stars": solver.best.foreground_stars, "mass_formed": masses}
    report.facts |= {"best": best, "divergences": budget.draws.divergences}
    fields = {
        "history": history,
        "times": times_table(budget, edges).assign(errors=_errors_included(galaxy)),
        "box": box_table(solver, edges),
        "draws": draws_table({f"rate_{age:g}": budget.draws.rates[..., at] for at, age in enumerate(edges[:-1])}),
        "distance_modulus": budget.shift.distance_modulus,
        "av": budget.shift.av,
        "_zc": zc_text(history, budget.shift, galaxy.settings.imf_slope, masses, solver.deviance),
    }
    return solver, budget.best_set, fields


def _fit_population(galaxy: Galaxy, options: SFHOptions, report: Report) -> _Fit:
    population = galaxy.single()
    _check_foreground(galaxy, population.solver, options, report)
    grid = population.posterior
    best = grid.loc[grid.probability.idxmax()]
    _set_shifts(galaxy, options, _OLD_CLUSTER_SDS if best.log_age > _OLD_LOG_AGE else None)
    if options.systematics:
        with progress("Fits", options.systematics) as advance:
            grid = galaxy.with_systematics(population, generator(options.seed, "sfh"), advance)
    posterior = no_narrower_than_grid(summarise_grid(grid), grid).assign(errors=_errors_included(galaxy))
    report.warnings |= grid_warnings(posterior)
    fields = {
        "posterior": posterior,
        "grid": grid[grid.filter(like="probability").max(axis=1) > _LEAST_PROBABILITY].reset_index(drop=True),
        "distance_modulus": float(best.distance_modulus),
        "av": float(best.av),
    }
    return population.solver, population.best_set, fields
