"""A complete pooled analysis: the fit, each object's posterior under it, and the diagnostics."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from itertools import islice
from typing import NamedTuple

import numpy as np
import pandas as pd

from starpool.io.errors import InputError
from starpool.population.fitting.fit import PopulationFit
from starpool.population.fitting.leave_one_out import LeaveOneOut, leave_one_out
from starpool.population.fitting.routes import LARGE_TABLE
from starpool.population.likelihood.base import Reweighted
from starpool.population.results.conjugate import conjugate_objects, groups_table
from starpool.population.results.derived import with_derived
from starpool.population.results.diagnostics import Figures, check_fit, check_object, convergence_warning
from starpool.population.results.outliers import are_outliers
from starpool.population.results.summaries import Ends, Row, column_rows, object_rows, population_table
from starpool.sampling.intervals import ONE_SIGMA, histogram_quantiles
from starpool.sampling.seeds import generator

NO_SELECTION = "No selection effects were given, so this population describes the detected objects only."
_OBJECTS_AT_ONCE = 500  # Their rows are then converted to data frames, as a million dicts would not fit in memory.
_MOST_SHOWN = 2000
_TRUE_VALUES = 100

MoreColumns = Callable[[Reweighted, list[Row]], None]


@dataclass(frozen=True)
class Pooled:
    """A fit with its diagnostics and the tables that `starpool pool` writes."""

    fit: PopulationFit
    parameters: Sequence[str]
    population: pd.DataFrame
    objects: pd.DataFrame
    columns: pd.DataFrame
    diagnostics: pd.DataFrame
    left_out: LeaveOneOut | None
    figures: Figures
    warnings: list[str]
    ends: Ends
    draws: pd.DataFrame  # under FB
    groups: pd.DataFrame | None
    true_values: np.ndarray  # (object, draw, parameter): the `shown_rows` under FB, for the predictive check


def shown_rows(count: int) -> range:
    """The objects that a figure shows."""
    return range(0, count, count // _MOST_SHOWN + 1)


def _draw_true_values(shrunken: Reweighted, rng: np.random.Generator) -> np.ndarray:
    weights = shrunken.weights[-1]
    levels = rng.uniform(size=_TRUE_VALUES)
    if shrunken.edges is not None:
        return histogram_quantiles(shrunken.edges, weights, levels)[:, None]
    return shrunken.values[np.searchsorted(np.cumsum(weights)[:-1], levels)]


class _ByObject(NamedTuple):
    objects: pd.DataFrame
    columns: pd.DataFrame
    diagnostics: pd.DataFrame
    true_values: np.ndarray


def _all_at_once(fit: PopulationFit, ends: Ends) -> _ByObject:
    objects = conjugate_objects(fit, ends)
    under_fb = objects[objects["method"] == "FB"]
    diagnostics = pd.DataFrame({"name": under_fb["name"].array, "samples": np.nan, "ess": np.nan, "pareto_k": np.nan})
    mean, sd = under_fb[["mean", "sd"]].to_numpy()[shown_rows(len(under_fb))].T[:, :, None, None]
    true_values = generator(0, "true values").normal(mean, sd, (len(mean), _TRUE_VALUES, 1))
    return _ByObject(objects, pd.DataFrame(), diagnostics.assign(flags=""), true_values)


def _one_by_one(
    fit: PopulationFit, parameters: Sequence[str], ends: Ends, more_columns: MoreColumns | None
) -> _ByObject:
    count = len(fit.likelihood.objects)
    shown = shown_rows(count)
    rng = generator(0, "true values")
    posteriors = enumerate(fit.shrunken())
    true_values = []
    frames = []
    for _ in range(0, count, _OBJECTS_AT_ONCE):
        objects, columns, checks = [], [], []
        for index, shrunken in islice(posteriors, _OBJECTS_AT_ONCE):
            if index in shown:
                true_values.append(_draw_true_values(shrunken, rng))
            rows = object_rows(fit, shrunken, parameters, ends)
            if more_columns:
                more_columns(shrunken, rows)
            objects += rows
            columns += column_rows(fit, shrunken, parameters, ends)
            checks.append(check_object(shrunken))
        frames.append([pd.DataFrame(table) for table in (objects, columns, checks)])
    of_objects, of_columns, of_checks = (pd.concat(parts, ignore_index=True) for parts in zip(*frames, strict=True))
    return _ByObject(of_objects, of_columns, of_checks, np.array(true_values))


def analyse(
    fit: PopulationFit,
    parameters: Sequence[str],
    *,
    ends: Ends = ONE_SIGMA,
    exposure: float | None = None,
    more_columns: MoreColumns | None = None,
) -> Pooled:
    """Summarise and check a fit.

    Intervals run between the quantiles `ends`. An `exposure` adds rates. `more_columns` may add columns to each
    object's rows.
    """
    is_large = fit.likelihood.conjugate and len(fit.likelihood.objects) > LARGE_TABLE and not more_columns
    by_object = _all_at_once(fit, ends) if is_large else _one_by_one(fit, parameters, ends, more_columns)
    diagnostics = by_object.diagnostics
    outliers = are_outliers(fit)
    diagnostics.loc[outliers, "flags"] = (diagnostics["flags"][outliers] + ";outlier").str.lstrip(";")
    draws = with_derived(fit, fit.posterior.draws, exposure, poisson=True)
    left_out = leave_one_out(fit)
    figures, warnings = check_fit(fit, diagnostics)
    if left_out:
        for name, pulls in zip(fit.population.names, left_out.pulls.T, strict=True):
            diagnostics[f"pull_{name}"] = pulls
        influence = np.abs(left_out.pulls).max(axis=1)
        figures["hardest_pulls_in_sd"] = {diagnostics["name"][i]: influence[i] for i in np.argsort(-influence)[:5]}
    figures["selection"] = "corrected" if fit.is_selected else NO_SELECTION
    return Pooled(
        fit=fit,
        parameters=parameters,
        population=population_table(fit, ends, draws, exposure),
        objects=by_object.objects,
        columns=by_object.columns,
        diagnostics=diagnostics,
        left_out=left_out,
        figures=figures,
        warnings=warnings,
        ends=ends,
        draws=pd.DataFrame(draws, copy=True),
        groups=groups_table(fit, ends),
        true_values=by_object.true_values,
    )


def comparison_table(scores: dict[str, LeaveOneOut]) -> pd.DataFrame:
    """The models' leave-one-out scores, best first, with each one's difference from the best and its standard error."""
    ranked = sorted(scores, key=lambda name: -scores[name].scores.sum())
    best = scores[ranked[0]]
    rows = []
    for name in ranked:
        own = scores[name]
        behind = own.scores - best.scores
        row = {
            "population": name,
            "score": own.scores.sum(),
            "difference": behind.sum(),
            "difference_se": np.sqrt(len(behind)) * behind.std(ddof=1),
            "unreliable_objects": int((~own.reliable).sum()),
        }
        rows.append(row)
    return pd.DataFrame(rows)


def compare_populations(
    pooled: Pooled, spec: str, rivals: Mapping[str, PopulationFit]
) -> tuple[pd.DataFrame | None, list[str]]:
    """The `comparison_table` of a fit and any alternative models, and convergence warnings about those.

    The fit goes by its population's name, or by its whole `spec` if a rival has that name.
    """
    if not rivals:
        return None, []
    own_name = pooled.fit.population.name
    scores = {}
    for name, fit in {spec if own_name in rivals else own_name: pooled.fit, **rivals}.items():
        left_out = pooled.left_out if fit is pooled.fit else leave_one_out(fit)
        if left_out is None:
            raise InputError(
                f"Leaving one object out leaves too few for a {name} population, so it cannot be compared."
            )
        scores[name] = left_out
    warnings = [
        text for name, fit in rivals.items() for text in convergence_warning(fit, f" for the {name} population")
    ]
    return comparison_table(scores), warnings
