"""Write LaTeX tables that need no LaTeX package."""

from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    import pandas as pd

_ESCAPES = {
    **{mark: f"\\{mark}" for mark in "&%$#_{}"},
    **{"\\": r"\textbackslash{}", "~": r"\textasciitilde{}", "^": r"\textasciicircum{}"},
    **{"<": r"\textless{}", ">": r"\textgreater{}", "|": r"\textbar{}", "[": "{[}", "]": "{]}", "*": "{*}"},
}


def escape(text: object) -> str:
    return "".join(_ESCAPES.get(character, character) for character in " ".join(str(text).split()))


def span(columns: int, cell: str, align: str = "c") -> str:
    return rf"\multicolumn{{{columns}}}{{{align}}}{{{cell}}}"


def tabular(alignment: str, head: Iterable[Sequence[str]], *blocks: Iterable[Sequence[str]], note: str = "") -> str:
    """A `tabular` with a rule after each block of rows. Cells must be LaTeX already; `note` is plain text."""
    lines = [rf"\begin{{tabular}}{{{alignment}}}", r"\hline"]
    for block in (head, *blocks):
        lines += [*(" & ".join(row) + r" \\" for row in block), r"\hline"]
    if note:
        lines.append(span(len(alignment), rf"\footnotesize {escape(note)}", "l") + r" \\")
    return "\n".join([*lines, r"\end{tabular}", ""])


def plain_tabular(frame: "pd.DataFrame", note: str = "") -> str:
    """A data frame as a `tabular`, with floats to four significant digits."""
    rows = [
        ["" if cell != cell else f"{cell:.4g}" if isinstance(cell, float) else escape(cell) for cell in row]
        for row in frame.itertuples(index=False)
    ]
    return tabular("l" * frame.shape[1], [[escape(name) for name in frame.columns]], rows, note=note)
