"""The CSV and LaTeX files of an output table, as a step receives them."""

from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING

from starpool.io.atomic import write_text
from starpool.io.csv_files import write_csv
from starpool.io.latex import plain_tabular

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True)
class TableFiles:
    csv: Path
    tex: Path

    def write(self, frame: "pd.DataFrame", tex: str | None = None, *, note: str = "") -> None:
        """Write both files. Without `tex`, the LaTeX table is made from the data frame, with `note` below it."""
        write_csv(self.csv, frame, digits=6)
        write_text(self.tex, tex or plain_tabular(frame, note))
