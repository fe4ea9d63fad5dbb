"""Talking to the user, and the record that every command leaves."""

import sys
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Any

from starpool import __version__
from starpool.io.store import save_record

if TYPE_CHECKING:
    import pandas as pd

_CONTROL = {code: "?" for code in (*range(32), *range(127, 160)) if code != 10}


def say(text: str, *, error: bool = False) -> None:
    """Users' text passes through here, so it is printed plain: no markup, and no control codes."""
    stream = sys.stderr if error else sys.stdout
    encoding = stream.encoding or "utf-8"
    print(text.translate(_CONTROL).encode(encoding, "backslashreplace").decode(encoding), file=stream, flush=True)


def warn(texts: Iterable[str]) -> None:
    for text in texts:
        say(f"Warning: {text}", error=True)


def show_table(frame: "pd.DataFrame") -> None:
    say(frame.to_string(index=False, float_format=lambda number: f"{number:.6g}", na_rep="", max_rows=60))


@contextmanager
def progress(description: str, total: int | None = None) -> Iterator[Callable[[int], None]]:
    """A bar on a terminal; in a log, a line for each tenth of a long task."""
    if sys.stderr.isatty():
        from rich.console import Console
        from rich.progress import Progress

        with Progress(console=Console(stderr=True), transient=True) as bar:
            task = bar.add_task(description, total=total)
            yield lambda count: bar.advance(task, count)
        return
    done = 0

    def advance(count: int) -> None:
        nonlocal done
        before, done = done, done + count
        if total and total >= 1000 and 10 * done // total > 10 * before // total:
            say(f"{description}: {done:,} of {total:,}", error=True)

    yield advance


def write_run(folder: Path, command: str, **content: Any) -> None:
    save_record(folder / "run.json", "run", {"version": __version__, "command": command, **content})
