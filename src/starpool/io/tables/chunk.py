"""A run of a table's rows, as its reader found them."""

from collections.abc import Container, Mapping, Sequence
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

    def without(self, rows: Container[int]) -> "Chunk":
        kept = [row for row in range(self.size) if row not in rows]

        def kept_of(column: Any) -> Any:
            return column[kept] if isinstance(column, np.ndarray) else tuple(column[row] for row in kept)

        return replace(
            self,
            size=len(kept),
            cells={name: kept_of(column) for name, column in self.cells.items()},
            lines=self.lines and kept_of(self.lines),
            faults={new: self.faults[old] for new, old in enumerate(kept) if old in self.faults},
        )


def as_text(cell: Any) -> str:
    if isinstance(cell, bytes):
        return cell.decode("utf-8", "replace").strip()
    is_nan = isinstance(cell, float) and cell != cell
    return "" if cell is None or is_nan else str(cell).strip()
