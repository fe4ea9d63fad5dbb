"""Which rows of a table are fitted, and why each of the others is not."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from starpool.io.errors import InputError, listing
from starpool.io.tables.rows import Rows

LEAST_SUPERNOVAE = 10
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
    flags: np.ndarray
    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)

    @classmethod
    def of(cls, rows: Rows, names: np.ndarray) -> "Selection":
        return cls(rows, names, np.full(len(names), "", object))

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

    def drop_nearby(self, z: np.ndarray, least: float) -> None:
        self.leave_out(z <= least, "low_redshift", f"their redshifts are not above {least:g} (--min-redshift)")

    def drop_outliers(self, among_kept: np.ndarray) -> None:
        outliers = self.kept
        outliers[self.kept] = among_kept
        self.leave_out(outliers, "outlier", "they are probably outliers (--keep-outliers fits them)", warn=True)

    def repeats(self, z: np.ndarray) -> list[np.ndarray]:
        """The kept rows of each supernova that has several. Surveys reuse numbers, so the redshifts must match too."""
        rows_by_name: dict[str, list[int]] = {}
        for row in np.flatnonzero(self.kept).tolist():
            rows_by_name.setdefault(self.names[row].lower().removeprefix("sn"), []).append(row)
        groups = []
        for listed in rows_by_name.values():
            if len(listed) > 1:
                rows = np.array(sorted(listed, key=z.__getitem__))
                apart = np.diff(z[rows]) > 0.001 + 0.01 * z[rows[1:]]
                groups += [group for group in np.split(rows, np.flatnonzero(apart) + 1) if len(group) > 1]
        return groups


def redshift_faults(rows: Rows, *columns: str) -> list[Fault]:
    faults = []
    for name in dict.fromkeys(columns):
        z = rows.numbers[name]
        hint = ". The column may be cz in km/s: divide it by the speed of light" if (z > 100).mean() > 0.5 else ""
        faults.append(Fault(~((z > 0) & (z < 10)), name, f"is not a redshift above 0 and below 10{hint}"))
    return faults
