"""A run of a table's rows, as its reader found them."""

import itertools
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from starpool.io.tables.cells import to_numbers

CELLS_A_CHUNK = 400_000

# A column as floats, NaN where missing, and the text of each cell that cannot be taken for a number.
Numbers = tuple[np.ndarray, dict[int, str]]


@dataclass(frozen=True)
class Chunk:
    """Consecutive rows of a table. Indices are counted within the chunk."""

    start: int  # rows before this chunk
    size: int
    cells: Mapping[str, Any]  # by column, a tuple of text or an array
    lines: Sequence[int] | None = None
    faults: Mapping[int, str] = field(default_factory=dict)  # rows whose cells cannot be matched to the columns
    decimal_comma: bool = False
    thousands: bool = False  # whether the table shows that its other mark sets those off
    settled: Mapping[str, Numbers] = field(default_factory=dict)  # columns whose meaning depends on their neighbours

    def place(self, index: int) -> str:
        line = f" (line {self.lines[index]})" if self.lines else ""
        return f"row {self.start + index + 1}{line}"

    def numbers(self, column: str) -> Numbers:
        """The column as floats, NaN where missing, and the cells that contain text."""
        if column in self.settled:
            return self.settled[column]
        cells = self.cells[column]
        if self.is_numeric(column):
            return np.ma.filled(cells.astype(float), np.nan), {}
        text = cells if isinstance(cells, tuple) else self.text(column)
        return to_numbers(text, decimal_comma=self.decimal_comma, thousands=self.thousands)

    def is_numeric(self, column: str) -> bool:
        """Whether the format declares the column numeric."""
        cells = self.cells[column]
        return isinstance(cells, np.ndarray) and cells.dtype.kind in "biuf" and cells.ndim == 1

    def text(self, column: str) -> list[str]:
        """The column as text. Integers stay exact."""
        cells = self.cells[column]
        if isinstance(cells, tuple):
            return [cell.strip().replace("\xa0", " ") for cell in cells]
        return [as_text(cell) for cell in cells.tolist()]

    def without(self, rows: Sequence[int]) -> "Chunk":
        kept = np.ones(self.size, bool)
        kept[rows] = False
        new_index = np.cumsum(kept) - 1
        cells = {
            name: tuple(itertools.compress(column, kept)) if isinstance(column, tuple) else column[kept]
            for name, column in self.cells.items()
        }
        return replace(
            self,
            size=int(kept.sum()),
            cells=cells,
            lines=list(itertools.compress(self.lines, kept)) if self.lines else None,
            faults={int(new_index[row]): fault for row, fault in self.faults.items() if kept[row]},
        )


def as_text(cell: Any) -> str:
    if isinstance(cell, bytes):
        return cell.decode("utf-8", "replace").strip()
    is_nan = isinstance(cell, float) and cell != cell
    return "" if cell is None or is_nan else str(cell).strip()
