"""Read and apply a survey's corrections for selection bias, and its probabilities of core-collapse contamination."""

from dataclasses import replace

import numpy as np

from starpool.io.errors import InputError, listing
from starpool.io.tables.names import find_column, folded
from starpool.io.tables.reader import Table
from starpool.io.tables.rows import Rows
from starpool.supernovae.model import Supernovae
from starpool.supernovae.selection import Selection

# Magnitude + alpha stretch - beta colour, with slopes that are typical of all surveys. They serve only for errors
# and corrections, and never for the distances themselves.
STANDARDISING = np.array([1, 0.15, -3.1])
CORE_COLLAPSE_CUT = 0.1
_CORE_COLLAPSE = ("PROBCC_BEAMS", "PROB_CC")
_TYPE_IA = ("PROBIA_BEAMS", "PROB1A_BEAMS", "PROB_IA", "P_IA")
_EXACT = 1e-8  # a negligible variance, which keeps a covariance positive definite


def bias_columns(table: Table) -> list[str]:
    """The columns of bias corrections: one for the distance, or up to three for magnitude, stretch and colour.

    JLA's `biascor` is not among them, because `mb` already includes it.
    """
    parts = [find_column(table.columns, [f"biasCor_{name}"]) for name in ("mB", "x1", "c")]
    whole = find_column(table.columns, ["biasCor_mu"])
    if whole:
        return [whole]
    if parts[0]:
        return [part for part in parts if part] if all(parts) else [parts[0]]
    unknown = [name for name in table.columns if folded(name).startswith("biascor") and folded(name) != "biascor"]
    if unknown:
        raise InputError(
            f"{table.label} has {listing(unknown)}, but not the correction itself. "
            f"Name it with --column biasCor_mu=NAME, or add --ignore {unknown[0]}."
        )
    return []


def bias_of(rows: Rows, columns: list[str]) -> np.ndarray:
    """Each row's bias in magnitudes, to be subtracted."""
    return STANDARDISING[: len(columns)] @ [rows.numbers[name] for name in columns]


def bias_corrected(data: Supernovae, bias: np.ndarray) -> Supernovae:
    """Subtract a survey's bias correction, which is the mean error of a distance at the observed stretch and colour.

    It already includes the bias from the errors of stretch and colour, which the hierarchical model would remove a
    second time. So those two are treated as exact, and their errors are propagated to the magnitude.
    """
    covariances = np.tile(_EXACT * np.eye(3), (len(data.z), 1, 1))
    covariances[:, 0, 0] = data.covariances @ STANDARDISING @ STANDARDISING
    return replace(data, observed=data.observed - np.outer(bias, [1, 0, 0]), covariances=covariances)


def type_columns(table: Table) -> list[str]:
    """The column of the survey's final type probability, or else the columns of all its classifiers."""
    final = find_column(table.columns, [*_CORE_COLLAPSE, *_TYPE_IA])
    return [final] if final else [name for name in table.columns if name.upper().startswith("PROB_")]


def core_collapse_probabilities(rows: Rows, columns: list[str]) -> np.ndarray:
    """Each row's core-collapse probability. It is 0 where none is given, as for a spectroscopically typed supernova."""
    if not columns:
        return np.zeros(len(rows))
    for name in columns:
        rows.refuse(rows.numbers[name] > 1.001, name, "is not a probability from 0 to 1")
    values = np.array([rows.numbers[name] for name in columns])
    given = np.ma.masked_where(~(values >= 0), values).mean(axis=0)
    return (given if find_column(columns, _CORE_COLLAPSE) else 1 - given).filled(0)


def drop_core_collapse(selection: Selection, probabilities: np.ndarray) -> None:
    reason = f"the table gives them a probability over {CORE_COLLAPSE_CUT} of being core-collapse supernovae"
    selection.leave_out(probabilities > CORE_COLLAPSE_CUT, "core_collapse", reason)
