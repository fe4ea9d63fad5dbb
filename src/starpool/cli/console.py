"""Print the commands' tables and warnings."""

from collections.abc import Iterable
from typing import TYPE_CHECKING

from starpool.io.progress import say

if TYPE_CHECKING:
    import pandas as pd


def warn(texts: Iterable[str]) -> None:
    for text in texts:
        say(f"Warning: {text}", error=True)


def show_table(frame: "pd.DataFrame") -> None:
    say(frame.to_string(index=False, float_format=lambda number: f"{number:.6g}", na_rep="", max_rows=60))
