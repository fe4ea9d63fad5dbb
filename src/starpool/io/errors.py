"""The error that bad input raises, and helpers that build its message."""

import difflib
from collections.abc import Iterable, Iterator
from contextlib import contextmanager


class InputError(ValueError):
    """Something that the user gave cannot be used. The message says where the problem is, and how to fix it."""


@contextmanager
def refuse_on_error(problem: str, advice: str = "", kind: type[Exception] = Exception) -> Iterator[None]:
    """Turn a library's error into an `InputError`. By default any, as most readers' errors share no other type."""
    try:
        yield
    except (InputError, MemoryError):
        raise
    except kind as error:
        raise InputError(f"{problem} ({error}). {advice}".strip()) from error


def system_fault(error: OSError) -> str:
    file = error.filename or "a file"
    return f"{file}: {error.strerror or error}. Check the path, its permissions and the free space."


def listing(items: Iterable[object], *, most: int = 12) -> str:
    """Join items with commas, cutting a long list short."""
    words = [str(item) for item in items]
    rest = f" and {len(words) - most} more" if len(words) > most else ""
    return ", ".join(words[:most]) + rest


def nearest(word: str, choices: Iterable[str]) -> str:
    """A sentence that offers the valid names closest to a wrong one."""
    return f"Nearest valid names: {listing(difflib.get_close_matches(word, list(choices), n=4, cutoff=0))}."


def choose(word: str, choices: Iterable[str], what: str) -> str:
    """Return `word` if it is one of the choices."""
    choices = list(choices)
    if word not in choices:
        raise InputError(f"Unknown {what} {word!r}. Use one of: {listing(choices, most=40)}.")
    return word


def parse_numbers(text: str, count: int, what: str) -> tuple[float, ...]:
    """Read an option such as `0,0.3`. `what` names the option and shows its form."""
    try:
        numbers = tuple(float(part) for part in text.split(","))
    except ValueError:
        numbers = ()
    if len(numbers) != count or any(number != number for number in numbers):
        wanted = "a number" if count == 1 else f"{count} numbers separated by a comma"
        raise InputError(f"{what} needs {wanted}, not {text!r}.")
    return numbers
