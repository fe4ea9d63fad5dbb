"""Progress bars and messages during a fit. The commands turn them on; calls from Python are silent."""

import sys
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar

_CONTROL = {code: "?" for code in (*range(32), *range(127, 160)) if code != 10}
_talking = ContextVar("talking", default=False)


def say(text: str, *, error: bool = False) -> None:
    """Print plain text, with no markup or control codes, because it may include text from users' files."""
    stream = sys.stderr if error else sys.stdout
    encoding = stream.encoding or "utf-8"
    print(text.translate(_CONTROL).encode(encoding, "backslashreplace").decode(encoding), file=stream, flush=True)


@contextmanager
def talking() -> Iterator[None]:
    """A context in which `announce` and `progress` print. Outside it they are silent."""
    token = _talking.set(True)
    try:
        yield
    finally:
        _talking.reset(token)


def announce(texts: Iterable[str], *, error: bool = False) -> None:
    """Print messages at once, so that a user sees them before a long fit. Silent outside `talking`."""
    if _talking.get():
        for text in texts:
            say(text, error=error)


@contextmanager
def progress(description: str, total: int | None = None) -> Iterator[Callable[[int], None]]:
    """A bar on a terminal; in a log, a line for each tenth of a long task."""
    if _talking.get() and sys.stderr.isatty():
        from rich.console import Console
        from rich.progress import Progress

        with Progress(console=Console(stderr=True), transient=True) as bar:
            task = bar.add_task(description, total=total)
            yield lambda count: bar.advance(task, count)
        return
    done = 0

    def advance(count: int) -> None:
        nonlocal done
        before = done
        done += count
        if total and total >= 1000 and 10 * done // total > 10 * before // total:
            announce([f"{description}: {done:,} of {total:,}"], error=True)

    yield advance
