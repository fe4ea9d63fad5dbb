"""A complete pooled analysis: the fit, each object's posterior under it, and the diagnostics."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from starpool.io.errors import InputError
from starpool.population.fitting.fit import PopulationFit
from starpool.population.fitting.leave_one_out import LeaveOneOut, leave_one_out
from starpool.population.likelihood.base import Reweighted
from starpool.population.objects.tabulated import TabulatedObjects
from starpool.population.results.diagnostics import Figures, check_fit, check_object, convergence_warning
from starpool.population.results.summaries import Ends, Row, column_rows, object_rows, population_table
from starpool.sampling.intervals import ONE_SIGMA, histogram_quantiles
from starpool.sampling.seeds import generator

NO_SELECTION = "No selection effects were given, so this population describes the detected objects only."
_ROWS_AT_ONCE = 20_000
_MOST_SHOWN = 2000
_TRUE_VALUES = 100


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


class _Frame:
    """Collects rows and converts them to data frames in batches, as a million dicts would not fit in memory."""

    def __init__(self) -> None:
        self._rows: list[Row] = []
        self._parts: list[pd.DataFrame] = []

    def add(self, rows: list[Row]) -> None:
        if len(self._rows) > _ROWS_AT_ONCE:
            self._parts.append(pd.DataFrame(self._rows))
            self._rows = []
        self._rows += rows

    def whole(self) -> pd.DataFrame:
        return pd.concat([*self._parts, pd.DataFrame(self._rows)], ignore_index=True)


def analyse(
    fit: PopulationFit,
    parameters: Sequence[str],
    *,
    ends: Ends = ONE_SIGMA,
    more_columns: Callable[[Reweighted, list[Row]], None] | None = None,
) -> Pooled:
    """Summarise and check a fit.

    Intervals run between the quantiles `ends`. `more_columns` may add columns to each object's rows.
    """
    objects = _Frame()
    columns = _Frame()
    checks = _Frame()
    shown = shown_rows(len(fit.likelihood.objects))
    rng = generator(0, "true values")
    true_values = []
    for index, shrunken in enumerate(fit.shrunken()):
        if index in shown:
            true_values.append(_draw_true_values(shrunken, rng))
        rows = object_rows(fit, shrunken, parameters, ends)
        if more_columns:
            more_columns(shrunken, rows)
        objects.add(rows)
        columns.add(column_rows(fit, shrunken, parameters, ends))
        checks.add([check_object(shrunken)])

    diagnostics = checks.whole()
    left_out = leave_one_out(fit)
    figures, warnings = check_fit(fit, diagnostics)
    if left_out:
        for name, pulls in zip(fit.population.names, left_out.pulls.T, strict=True):
            diagnostics[f"pull_{name}"] = pulls
        influence = np.abs(left_out.pulls).max(axis=1)
        figures["hardest_pulls_in_sd"] = {diagnostics["name"][i]: influence[i] for i in np.argsort(-influence)[:5]}
    is_selected = fit.likelihood.injections or isinstance(fit.likelihood.objects, TabulatedObjects)
    figures["selection"] = "corrected" if is_selected else NO_SELECTION
    return Pooled(
        fit=fit,
        parameters=parameters,
        population=population_table(fit, ends),
        objects=objects.whole(),
        columns=columns.whole(),
        diagnostics=diagnostics,
        left_out=left_out,
        figures=figures,
        warnings=warnings,
        ends=ends,
        true_values=np.array(true_values),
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


def _scored(name: str, left_out: LeaveOneOut | None) -> LeaveOneOut:
    if left_out is None:
        raise InputError(f"Leaving one object out leaves too few for a {name} population, so it cannot be compared.")
    return left_out


def compare_populations(pooled: Pooled, rivals: Mapping[str, PopulationFit]) -> tuple[pd.DataFrame | None, list[str]]:
    """The `comparison_table` of a fit and any alternative models, and convergence warnings about those."""
    if not rivals:
        return None, []
    own_name = pooled.fit.population.name
    scores = {own_name: _scored(own_name, pooled.left_out)}
    warnings = []
    for name, fit in rivals.items():
        scores[name] = _scored(name, leave_one_out(fit))
        warnings += convergence_warning(fit, f" for the {name} population")
    return comparison_table(scores), warnings
