"""One object's samples, as read from anywhere."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from starpool.io.errors import InputError, listing
from starpool.io.tables.codes import CodeScreen
from starpool.io.tables.quantities import Measured
from starpool.io.tables.roles import ColumnChoices


@dataclass(frozen=True)
class ReadOptions:
    parameters: Sequence[str]
    name_column: str | None = None  # None finds it by its name, and an empty string says that there is none
    weights: str | None = None  # column:NAME, log-column:NAME or none
    burn_in: int = 0  # steps to drop from each chain or walker, beyond those that the format marks
    names: Sequence[str] = ()  # for formats whose columns have none
    label: str | None = None  # the analysis to take from a PESummary file
    encoding: str | None = None
    error_column: str | None = None  # None finds it by its name, and `none` says that rows are samples
    join: str = "auto"  # which files are the chains of one object
    covariates: Sequence[str] = ()  # those that are to come from the objects' own columns
    choices: ColumnChoices = field(default_factory=ColumnChoices)
    nested: str | None = None  # the objects' own column of groups, if they have one


# A quantity in each row, or else a label, which is empty where it is missing.
Column = Measured | np.ndarray


@dataclass(frozen=True)
class ObjectRows:
    """A table with a row for each object: its value, with errors or as a limit."""

    names: Sequence[str]
    columns: Mapping[str, Column]  # the parameters, the covariates and any groups, by name
    name_column: str
    error_column: str  # of the first parameter
    has_percentiles: bool  # whether its errors are the distances from a median to its percentiles


@dataclass(frozen=True)
class Chain:
    name: str
    source: str
    format: str
    columns: Mapping[str, np.ndarray] = field(default_factory=dict)
    weights: np.ndarray | None = None
    burn_in: int = 0  # samples dropped
    unreadable: Mapping[str, str] = field(default_factory=dict)  # why a column is not numbers
    object_rows: ObjectRows | None = None  # set if each row is an object, and not a sample
    units: Mapping[str, str] = field(default_factory=dict)  # of the parameters, where the file states them
    histogram: tuple[np.ndarray, np.ndarray, tuple[float, float]] | None = None  # edges, masses, flat prior's limits
    rows: np.ndarray | None = None  # of each sample in its table, from 0
    weight_column: str = ""  # where the format keeps its weights
    in_unit_cube: frozenset[str] = frozenset()  # the columns that are quantiles of their prior
    parts: Sequence["Chain"] = ()  # the chains that were joined into this one
    cautions: Sequence[str] = ()  # reasons not to trust the samples

    def __len__(self) -> int:
        return len(next(iter(self.columns.values()), ()))

    def named(self, name: str) -> "Chain":
        """A table of several objects keeps their own names."""
        rows = self.object_rows
        return replace(self, name=name, object_rows=replace(rows, names=[name]) if rows and len(self) == 1 else rows)

    def finite(self, column: str) -> np.ndarray:
        if column in self.unreadable:
            raise InputError(self.unreadable[column])
        if column not in self.columns:
            known = listing([*self.columns, *self.unreadable], most=60)
            advice = " Name its columns with --names A,B,..." if "x0" in self.columns else ""
            raise InputError(f"{self.source} has no parameter {column!r}. It has: {known}.{advice}")
        self.refuse_if_empty()
        values = self.columns[column]
        why = "is missing or not finite (a code such as -999 is missing). Correct or remove those samples"
        self.refuse(~np.isfinite(values), column, why)
        return values

    def refuse_if_empty(self) -> None:
        if not len(self):
            raise InputError(f"{self.source}: the chain is empty{' after its burn-in' if self.burn_in else ''}.")

    def refuse(self, wrong: np.ndarray, column: str, why: str) -> None:
        if not wrong.any():
            return
        start = 0
        for part in self.parts:  # They know their own files and rows.
            part.refuse(wrong[start : start + len(part)], column, why)
            start += len(part)
        first = int(wrong.argmax())
        place = f"sample {first + 1}" if self.rows is None else f"row {self.rows[first] + 1}"
        more = f" (and {wrong.sum() - 1} more)" if wrong.sum() > 1 else ""
        value = f"{self.columns[column][first]:g}".replace("nan", "NaN")
        raise InputError(f"{self.source}, {place}{more}, column {column}: {value} {why}.")

    def select(self, rows: np.ndarray | slice, **changes: Any) -> "Chain":
        kept = None if self.rows is None else self.rows[rows]
        columns = {name: values[rows] for name, values in self.columns.items()}
        return replace(self, columns=columns, rows=kept, parts=(), **changes)

    def without(self, columns: Collection[str]) -> "Chain":
        return replace(self, columns={name: values for name, values in self.columns.items() if name not in columns})

    def with_choices(self, choices: ColumnChoices) -> "Chain":
        """With its columns renamed or left out, for a non-tabular format."""
        renames = choices.renames(list(self.columns))
        return replace(self, columns={renames[name]: self.columns[name] for name in self.columns if name in renames})

    def without_codes(self, options: ReadOptions) -> "Chain":
        """With NaN for each missing-value code among its samples. A doubtful one in a pooled column is refused."""
        if self.object_rows:  # Its table has been screened.
            return self
        pooled, carried = (CodeScreen(self.source, options.choices.options.missing) for _ in range(2))
        wanted = {*options.parameters, *options.covariates}
        columns = {
            name: (pooled if name in wanted else carried).screened(name, values)
            for name, values in self.columns.items()
        }
        pooled.refuse_doubts()
        return replace(self, columns=columns)

    def after(self, burn_in: int) -> "Chain":
        return self.select(slice(burn_in, None), burn_in=self.burn_in + min(burn_in, len(self))) if burn_in else self
