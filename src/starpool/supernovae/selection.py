"""Which rows of a table are fitted, and why each of the others is not."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
import pandas as pd

from starpool.io.errors import InputError, listing
from starpool.io.tables.rows import Rows

LEAST_SUPERNOVAE = 10
STATISTICAL_ONLY = "There is no systematic covariance matrix, so the errors are statistical only. See --systematics."
_CORE_COLLAPSE_CUT = 0.1
_FEW_INVALID = 0.02  # Every release has some such rows. More suggest that a column is not what it seems.
_SKIP_ADVICE = "Fix it, or leave those out with --skip-invalid"


class Fault(NamedTuple):
    rows: np.ndarray  # a mask
    column: str
    words: str  # the message, which follows the cell's value


@dataclass(frozen=True)
class Selection:
    """The rows to fit. `flags` is empty for a kept row. Leaving a row out sets its flag, and adds a note or warning."""

    rows: Rows
    names: np.ndarray
    z: np.ndarray  # in the frame of the microwave background
    z_helio: np.ndarray
    core_collapse: np.ndarray  # the probability of that type
    flags: np.ndarray
    notes: list[str]
    warnings: list[str] = field(default_factory=list)

    @property
    def kept(self) -> np.ndarray:
        return self.flags == ""

    def leave_out(self, rows: np.ndarray, flag: str, reason: str, *, warn: bool = False) -> None:
        """Flag the masked rows. `reason` completes the message "Left out, as ..."."""
        fresh = rows & self.kept
        if not fresh.any():
            return
        self.flags[fresh] = flag
        named = listing(self.names[fresh], most=12 if warn else 3)
        (self.warnings if warn else self.notes).append(f"Left out, as {reason}: {named}.")
        self.require_enough()

    def require_enough(self) -> None:
        count = self.kept.sum()
        if count < LEAST_SUPERNOVAE:
            said = " ".join(text for text in self.notes + self.warnings if text.startswith("Left out"))
            raise InputError(f"{self.rows.label} has {count} usable supernovae. A fit needs {LEAST_SUPERNOVAE}. {said}")

    def drop_invalid(self, faults: Sequence[Fault], *, skip: bool) -> None:
        """Leave out invalid rows. If they are over 2% of the table, that is an error unless `skip` is set."""
        invalid = np.any([fault.rows for fault in faults], axis=0)
        for rows, column, words in faults:
            if not skip and invalid.mean() > _FEW_INVALID:
                self.rows.refuse(rows, column, f"{words}. {_SKIP_ADVICE}", self.names)
            self.leave_out(rows, "invalid_value", f"{column} {words}", warn=True)
        self.require_enough()

    def drop_unsound(self, covariances: np.ndarray, *, skip: bool) -> None:
        """Like `drop_invalid`, for rows whose covariance is not positive definite."""
        kept = self.kept
        unsound = np.zeros(len(kept), bool)
        unsound[kept] = np.linalg.eigvalsh(covariances[kept])[:, 0] <= 0
        if not skip and unsound.mean() > _FEW_INVALID:
            raise InputError(
                f"{self.rows.place(int(unsound.argmax()))}: the covariance of magnitude, stretch and colour is not "
                f"positive definite for {listing(self.names[unsound])}. {_SKIP_ADVICE}."
            )
        self.leave_out(unsound, "invalid_covariance", "their covariances are not positive definite", warn=True)

    def drop_nearby(self, least: float) -> None:
        self.leave_out(self.z <= least, "low_redshift", f"their redshifts are not above {least:g} (--min-redshift)")

    def drop_core_collapse(self) -> None:
        reason = f"the table gives them a probability over {_CORE_COLLAPSE_CUT} of being core-collapse supernovae"
        self.leave_out(self.core_collapse > _CORE_COLLAPSE_CUT, "core_collapse", reason)

    def drop_outliers(self, among_kept: np.ndarray) -> None:
        outliers = self.kept
        outliers[self.kept] = among_kept
        self.leave_out(outliers, "outlier", "they are probably outliers (--keep-outliers fits them)", warn=True)

    def repeats(self) -> list[np.ndarray]:
        """The kept rows of each supernova that has several. Surveys reuse numbers, so the redshifts must match too."""
        rows_by_name: dict[str, list[int]] = {}
        for row in np.flatnonzero(self.kept).tolist():
            rows_by_name.setdefault(self.names[row].lower().removeprefix("sn"), []).append(row)
        groups = []
        for listed in rows_by_name.values():
            if len(listed) > 1:
                rows = np.array(sorted(listed, key=self.z.__getitem__))
                apart = np.diff(self.z[rows]) > 0.001 + 0.01 * self.z[rows[1:]]
                groups += [group for group in np.split(rows, np.flatnonzero(apart) + 1) if len(group) > 1]
        return groups

    def with_all_rows(self, hubble: pd.DataFrame) -> pd.DataFrame:
        """The kept rows' Hubble diagram, with a row of empty cells for each supernova that was left out."""
        table = hubble.set_index(np.flatnonzero(self.kept)).reindex(range(len(self.z)))
        return table.assign(name=self.names, z=self.z, flags=self.flags.astype(str))
