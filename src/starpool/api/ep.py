"""Expectation propagation for a user's own model. Importing this switches JAX to double precision."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, fields
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from starpool.api.function import takes
from starpool.api.inputs import as_table, checksums
from starpool.api.result import Drawings, Result, RunRecord
from starpool.ep.groups import Grouped, from_groups, from_table, model_arguments
from starpool.ep.marginals import MarginalCheck, scalars
from starpool.ep.model import GroupModel
from starpool.ep.options import EPOptions
from starpool.ep.result import Posterior, collect
from starpool.ep.sites import run_rounds
from starpool.io.errors import InputError
from starpool.io.options import TableLike


@dataclass(frozen=True, kw_only=True, repr=False, eq=False)
class EPResult(Result):
    """A fit by expectation propagation. Its figures are `shared` and `history`.

    Attributes
    ----------
    shared : pandas.DataFrame
        The mean, sd and central 68.3% interval of each shared parameter.
    draws : dict of numpy.ndarray
        The draws of each shared parameter, as (draw, ...).
    groups : dict of dict of numpy.ndarray
        By group's name, the draws of its own parameters and deterministic sites. Those of different groups are not
        joint. `groups.csv` summarises them.
    history : pandas.DataFrame
        A row for each round, with how far it moved and its CPU times.
    marginals : pandas.DataFrame
        The test of EP's Gaussian, for each shared parameter on its unconstrained scale: the `skewness` that the sites'
        draws add up to, with its error; the `distance`, or largest difference between the Gaussian's cumulative
        probability and the integrated marginal's, where that was computed; and whether the draws were `corrected`.
        It is empty for full NUTS, and for a fit that did not converge.
    converged : bool
        Whether the last round moved by less than the tolerance allows.
    notes, warnings : list of str
        What was read, and any reasons to distrust the result. Warnings are not raised, so read them.
    """

    shared: pd.DataFrame
    draws: dict[str, np.ndarray]
    groups: dict[str, dict[str, np.ndarray]]
    history: pd.DataFrame
    marginals: pd.DataFrame
    converged: bool
    _posterior: Posterior

    _COMMAND = "ep"
    _OUTPUTS = ("shared.csv", "groups.csv", "history.csv", "draws.h5", "shared.png", "history.png")

    def _headline(self) -> pd.DataFrame:
        return self.shared

    def _tables(self) -> Mapping[str, pd.DataFrame]:
        return {"shared": self.shared, "groups": self._posterior.group_summaries(), "history": self.history}

    def _figures(self) -> Drawings:
        from starpool.ep.plots import history_figure, shared_figure

        return {
            "shared": lambda: shared_figure(dict(scalars(self.draws)), converged=self.converged),
            "history": lambda: history_figure(self.history),
        }

    def _write_others(self, folder: Path) -> None:
        self._posterior.save(folder / "draws.h5")


def _read_groups(model: Callable[..., Any], data: TableLike, group: str | None) -> tuple[Grouped, list[str]]:
    """Return the columns that the model takes, split by group, and the reader's notes."""
    if not callable(model):
        raise InputError(f"model must be a function, a NumPyro model of one group, not {type(model).__name__}.")
    if group is not None:
        table = as_table(data)
        grouped = from_table(table, group, model_arguments(model, table.columns))
        return grouped, table.notes
    if isinstance(data, Mapping) and all(hasattr(columns, "keys") for columns in data.values()):
        groups = {name: dict(columns) for name, columns in data.items()}
        present = {column for columns in groups.values() for column in columns}
        return from_groups(groups, model_arguments(model, present)), []
    raise InputError("Name the column of the groups with `group`, or give a dict of each group's columns.")


@takes(EPOptions)
def fit_ep(options: EPOptions) -> EPResult:
    """Fit a hierarchical model by expectation propagation (EP), in this process.

    A shared parameter whose marginal is far from Gaussian is drawn from its numerically integrated marginal instead,
    with a warning.

    Returns
    -------
    EPResult
    """
    grouped, notes = _read_groups(options.model, options.data, options.group)
    inputs = checksums(options.data)
    model = GroupModel(options.model, options.shared, grouped)
    state, last_updates = run_rounds(model, options)
    posterior = collect(model, options, state, last_updates)

    model_name = getattr(options.model, "__name__", type(options.model).__name__)
    settings = {"model": model_name, **options.recorded()}
    sizes = f"Rows: {grouped.rows.sum():,}. Groups: {len(grouped.names):,}. Sites: {options.sites}."
    return EPResult(
        shared=posterior.summary(),
        draws=posterior.shared,
        groups=posterior.groups,
        history=pd.DataFrame(state.history),
        marginals=pd.DataFrame(posterior.checks, columns=[field.name for field in fields(MarginalCheck)]),
        converged=state.converged,
        notes=[*notes, sizes],
        warnings=posterior.warnings(),
        _posterior=posterior,
        _run=RunRecord(settings, options.seed, inputs, more={"converged": state.converged}),
    )
