"""Helpers that turn tables of error bars into values for the ledger."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from starpool.io.stored.values import Value, unconverged
from starpool.sampling.convergence import Convergence

# The paper's isochrones and settings are not available, so all its simulations rest on substitutes.
INPUTS = "substitute"
_ALIKE = 1.25


def finding(
    value: float | bool | np.generic,
    detail: str,
    *fits: Convergence,
    scatter: float | None = None,
    of_limit: float | None = None,
    baselines: Mapping[str, bool] | None = None,
) -> Value:
    """A number or a statement from a simulation. It is marked if one of the `fits` that it rests on has not converged.

    `scatter` is its sd between galaxies. The other keywords are as in `Value`.
    """
    plain = value.item() if isinstance(value, np.generic) else value
    found = Value(plain, INPUTS, scatter=scatter, detail=detail, baselines=baselines, of_limit=of_limit)
    return found._replace(unconverged=unconverged(*fits))


def states(fits: pd.DataFrame, by: str) -> list[Convergence]:
    """The convergence diagnostics of each fit, from a table with the columns `rhat` and `ess`."""
    return [Convergence.worst(rows) for _, rows in fits.groupby(by)]


def width(table: pd.DataFrame, bars: str) -> pd.Series:
    """The widths of the intervals from the column `bars`_lo to `bars`_hi."""
    return table[f"{bars}_hi"] - table[f"{bars}_lo"]


def alike(ratio: float) -> bool:
    """Error bars count as similar if they are within a quarter of each other."""
    return bool(1 / _ALIKE <= ratio <= _ALIKE)


def widths_alike(ratio: float, detail: str, *fits: Convergence, baselines: Mapping[str, bool] | None = None) -> Value:
    """The statement that two kinds of error bar are similar, from the ratio of their widths."""
    return finding(alike(ratio), detail, *fits, of_limit=abs(np.log(ratio)) / np.log(_ALIKE), baselines=baselines)
