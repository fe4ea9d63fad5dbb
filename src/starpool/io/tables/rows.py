"""A whole table in memory, for fits in which one bad row is an error."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np

from starpool.io.errors import InputError, listing
from starpool.io.tables.ids import refuse_merged_names
from starpool.io.tables.limits import FALSE_MARKS, TRUE_MARKS
from starpool.io.tables.quantities import Quantity
from starpool.io.tables.table import Table

_MOST_PLACES = 3
_FAINTEST_MAG = 50


@dataclass(frozen=True)
class Rows:
    label: str
    numbers: dict[str, np.ndarray]
    text: dict[str, np.ndarray]
    lines: np.ndarray  # 0 where the format has none
    headings: Mapping[str, str] = field(default_factory=dict)  # the file's own names of renamed columns

    def __len__(self) -> int:
        return len(self.lines)

    def names(self, column: str | None) -> np.ndarray:
        """The row's number stands in for a missing name."""
        given = self.text[column] if column else [""] * len(self)
        refuse_merged_names(self.label, self.headings.get(column or "", column or ""), given)
        return np.array([name or str(row + 1) for row, name in enumerate(given)], object)

    def flags(self, column: str) -> np.ndarray:
        """A column of text such as 1 and 0, or true and false, as booleans."""
        marks = np.array([cell.lower() for cell in self.text[column]])
        self.refuse(~np.isin(marks, [*TRUE_MARKS, *FALSE_MARKS]), column, "is neither 1 nor 0, nor true or false")
        return np.isin(marks, TRUE_MARKS)

    def place(self, row: int) -> str:
        place = f"{self.label}, row {row + 1}"
        line = self.lines[row]
        return f"{place} (line {line})" if line else place

    def refuse(self, wrong: np.ndarray, column: str, fault: str, names: np.ndarray | None = None) -> None:
        """Raise for the first wrong row. `fault` follows the cell's value in the message."""
        rows = np.flatnonzero(wrong)
        if not len(rows):
            return
        row = int(rows[0])
        who = "" if names is None else f", {names[row]}"
        more = f" So too in row {listing(rows[1:] + 1, most=_MOST_PLACES)}." if len(rows) > 1 else ""
        heading = self.headings.get(column, column)
        raise InputError(f"{self.place(row)}{who}, column {heading}: {self._shown(row, column)} {fault}.{more}")

    def _shown(self, row: int, column: str) -> str:
        is_text = column in self.text
        cell = self.text[column][row] if is_text else f"{self.numbers[column][row]:g}"
        if cell in ("", "nan"):
            return "an empty cell"
        return repr(cell) if is_text else cell


def refuse_impossible_magnitudes(rows: Rows, column: str, magnitudes: np.ndarray) -> None:
    is_impossible = np.abs(magnitudes) > _FAINTEST_MAG
    is_whole_column = 2 * is_impossible.sum() > np.isfinite(magnitudes).sum()
    fix = "The column may be of fluxes: give magnitudes" if is_whole_column else "Leave the cell empty if there is none"
    rows.refuse(is_impossible, column, f"is not a magnitude. {fix}")


def read_rows(
    table: Table, numeric: Sequence[str], textual: Sequence[str] = (), *, quantities: Sequence[Quantity] = ()
) -> Rows:
    """A limit, or unequal errors, in a `numeric` column is refused.

    The `quantities` among the `numeric` columns are converted to their units, and lose their missing-value codes.
    """
    numbers: dict[str, list[np.ndarray]] = {name: [] for name in numeric}
    text: dict[str, list[str]] = {name: [] for name in textual}
    lines: list[int] = []
    for chunk in table.chunks([*numeric, *textual], quantities):
        table.refuse_faults(chunk)
        lines += chunk.lines or [0] * chunk.size
        for name, parts in numbers.items():
            parts.append(table.checked_numbers(chunk, name))
        for name, cells in text.items():
            cells += chunk.text(name)
    if not lines:
        raise InputError(f"{table.label} has no rows.")
    return Rows(
        table.label,
        {name: np.concatenate(parts) for name, parts in numbers.items()},
        {name: np.array(cells, object) for name, cells in text.items()},
        np.array(lines),
        table.headings,
    )
