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


def _escaped(frame: "pd.DataFrame") -> "pd.DataFrame":
    escaped = frame.copy()
    for name in frame.columns:
        if frame[name].dtype.kind not in "biuf":
            cells = frame[name].astype(object)
            if any(escape_formula(cell) is not cell for cell in cells.unique()):
                escaped[name] = cells.map(escape_formula)
    return escaped.rename(columns=escape_formula)


def write_csv(path: PathLike, frame: "pd.DataFrame", *, digits: int | None = 7) -> None:
    """Write a table. `digits=None` keeps every digit, for values whose spread is tiny beside their size."""
    with atomic_path(path) as scratch:
        if digits is None and len(frame) > _ROWS_AT_ONCE:
            # Arrow is five times as fast, but it cannot round, and it quotes all text.
            import pyarrow.csv

            pyarrow.csv.write_csv(pyarrow.Table.from_pandas(_escaped(frame), preserve_index=False), scratch)
            return
        with scratch.open("w", encoding="utf-8", newline="") as file:
            form = f"%.{digits}g" if digits else None
            for start in range(0, max(len(frame), 1), _ROWS_AT_ONCE):
                part = _escaped(frame.iloc[start : start + _ROWS_AT_ONCE])
                part.to_csv(file, header=not start, index=False, float_format=form, lineterminator="\n")
