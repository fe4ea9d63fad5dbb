"""Writing CSV files that are safe to open in a spreadsheet."""

import re
from typing import TYPE_CHECKING, Any

from starpool.io.atomic import PathLike, atomic_path

if TYPE_CHECKING:
    import pandas as pd

_ROWS_AT_ONCE = 50_000
_FORMULA = re.compile(r"\s*(?![+-]?[\d.]+([eE][+-]?\d+)?$)[=+\-@]|[\t\r]")


def escape_formula(cell: Any) -> Any:
    """Put an apostrophe before text that a spreadsheet would run as a formula."""
    return "'" + cell if isinstance(cell, str) and _FORMULA.match(cell) else cell


def write_csv(path: PathLike, frame: "pd.DataFrame", *, digits: int | None = 7) -> None:
    """Write a table. `digits=None` keeps every digit, for values whose spread is tiny beside their size."""
    text = [name for name in frame.columns if frame[name].dtype.kind not in "biuf"]
    with atomic_path(path) as scratch, scratch.open("w", encoding="utf-8", newline="") as file:
        for start in range(0, max(len(frame), 1), _ROWS_AT_ONCE):
            part = frame.iloc[start : start + _ROWS_AT_ONCE].copy()
            for name in text:
                part[name] = part[name].astype(object).map(escape_formula)
            form = f"%.{digits}g" if digits else None
            part.rename(columns=escape_formula).to_csv(
                file, header=not start, index=False, float_format=form, lineterminator="\n"
            )
