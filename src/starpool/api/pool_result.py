"""What `starpool.pool` returns."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from starpool.api.result import Drawings, Result
from starpool.io.errors import choose
from starpool.population.objects.kinds import Samples
from starpool.population.results.joint import joint_table
from starpool.population.results.pooled import Pooled

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_TABLES = (
    "population",
    "predictive",
    "objects",
    "columns",
    "diagnostics",
    "comparison",
    "draws",
    "joint_draws",
    "groups",
)


@dataclass(frozen=True, kw_only=True, repr=False, eq=False)
class PoolResult(Result):
    """What `pool` returns.

    The methods are FB (fully Bayesian), and EB, EB-log and EB-inv (empirical Bayes, maximised in the population's
    standard deviation, its logarithm or its inverse). Use FB.

    Attributes
    ----------
    population : DataFrame
        The population's parameters by each method, with their central intervals: of 68.3%, or of `level`. A selection
        adds `detected_fraction`, and `exposure` the rates.
    predictive : DataFrame
        The median and interval of the predictive distribution of a new object's true value, by each method.
    objects : DataFrame
        Each object's posterior under the population, by each method.
    groups : DataFrame or None
        With `nested`, the posterior of each group's own mean, under FB.
    columns : DataFrame
        The same for every column of the chains, before and after pooling. Empty where there are no samples.
    diagnostics : DataFrame
        For each object under FB: effective samples, Pareto k, flags, and how far it shifts each parameter.
    comparison : DataFrame or None
        With `compare`, the populations' leave-one-object-out cross-validation scores, best first.
    draws : DataFrame
        Equally weighted draws of the population's parameters, under FB.
    checks : dict
        The fit's own diagnostics, as in `run.json`.
    notes : list of str
        What was read, and what was assumed.
    warnings : list of str
        Reasons not to trust the result. They are not raised as Python warnings, so check this list.
    """

    population: pd.DataFrame
    predictive: pd.DataFrame
    objects: pd.DataFrame
    groups: pd.DataFrame | None
    columns: pd.DataFrame
    diagnostics: pd.DataFrame
    comparison: pd.DataFrame | None
    draws: pd.DataFrame
    checks: Mapping[str, Any]
    _pooled: Pooled
    _joint_draws_to_save: int

    _COMMAND = "pool"
    _OUTPUTS = (*(f"{name}.csv" for name in _TABLES), "population.png")
    _DIGITS = None  # A parameter's spread may be tiny beside its size.

    def weights(self, method: str = "FB") -> dict[str, np.ndarray]:
        """Compute the importance weights that turn each object's samples into its pooled posterior.

        Parameters
        ----------
        method : {"FB", "EB", "EB-log", "EB-inv"}
            The fit of the population to use.

        Returns
        -------
        dict of arrays
            For each object that has samples, a weight for each sample after the burn-in. They sum to 1.
        """
        fit = self._pooled.fit
        mixing = fit.mixing(choose(method, fit.estimates, "method"))
        reweighted = fit.likelihood.reweight([mixing])
        return {one.item.name: one.weights[0] for one in reweighted if isinstance(one.item, Samples)}

    def joint_draws(self, size: int = 1000, *, seed: int = 0) -> pd.DataFrame:
        """Draw the population and all objects together, under FB.

        Parameters
        ----------
        size : int
            How many draws to make.
        seed : int
            The random seed.

        Returns
        -------
        DataFrame
            A row for each draw and object, with the population's parameters and all the object's columns.
        """
        return joint_table(self._pooled, size, seed)

    def _headline(self) -> pd.DataFrame:
        return self.population.sort_values("method", key=lambda methods: methods != "FB", kind="stable")

    def _tables(self) -> dict[str, pd.DataFrame | None]:
        size = self._joint_draws_to_save
        return {
            **super()._tables(),
            "columns": self.columns if len(self.columns) else None,
            "joint_draws": self.joint_draws(size, seed=self._run.seed) if size else None,
        }

    def _figures(self) -> Drawings:
        return {"population": self._draw}

    def _draw(self) -> "Figure":
        from starpool.population.results.plots import pool_figure

        return pool_figure(self._pooled)
