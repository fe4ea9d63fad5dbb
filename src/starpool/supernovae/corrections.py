"""What a survey's table says of selection bias, and of supernovae that may not be of type Ia."""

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
_EXACT = 1e-8  # a variance that is nothing, and keeps a covariance positive definite


def bias_columns(table: Table) -> list[str]:
    """One correction of the distance, or three of magnitude, stretch and colour. JLA's `biascor` is in `mb` already."""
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
    """In magnitudes, to be subtracted."""
    return STANDARDISING[: len(columns)] @ [rows.numbers[name] for name in columns]


def bias_corrected(data: Supernovae, bias: np.ndarray) -> Supernovae:
    """A survey's correction is the mean error of a distance at the observed stretch and colour.

    So it includes the bias from their errors already, which the hierarchical model would take out a second time. They
    are taken as exact, and their errors go to the magnitude.
    """
    covariances = np.tile(_EXACT * np.eye(3), (len(data.z), 1, 1))
    covariances[:, 0, 0] = data.covariances @ STANDARDISING @ STANDARDISING
    return replace(data, observed=data.observed - np.outer(bias, [1, 0, 0]), covariances=covariances)


def type_columns(table: Table) -> list[str]:
    """The survey's final probability of a type, or else those of all its classifiers."""
    final = find_column(table.columns, [*_CORE_COLLAPSE, *_TYPE_IA])
    return [final] if final else [name for name in table.columns if name.upper().startswith("PROB_")]


def core_collapse_probabilities(rows: Rows, columns: list[str]) -> np.ndarray:
    """0 where none is given, as for a supernova with a spectrum."""
    if not columns:
        return np.zeros(len(rows))
    for name in columns:
        rows.refuse(rows.numbers[name] > 1.001, name, "is not a probability from 0 to 1")
    values = np.array([rows.numbers[name] for name in columns])
    given = np.ma.masked_where(~(values >= 0), values).mean(axis=0)
    return (given if find_column(columns, _CORE_COLLAPSE) else 1 - given).filled(0)


def drop_core_collapse(selection: Selection, probabilities: np.ndarray) -> None:
    reason = f"the table gives them a chance over {CORE_COLLAPSE_CUT} of being core-collapse supernovae"
    selection.leave_out(probabilities > CORE_COLLAPSE_CUT, "core_collapse", reason)
