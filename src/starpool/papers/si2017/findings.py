"""A qualitative claim of the paper, tested: whether it is true, and the evidence."""

from typing import Any

import numpy as np

from starpool.io.stored.values import Value

# The baseline of most claims: each object keeps its own estimate.
NO_POOLING = "no pooling"


def statement(is_true: bool | np.bool_, detail: str = "", of_limit: float | None = None) -> Value:
    """`of_limit` is the quantity that decides it, over its limit."""
    return Value(bool(is_true), detail=detail, of_limit=of_limit)


def under(measured: float, limit: float, detail: str) -> Value:
    """A claim that is true if a quantity is below its limit."""
    return statement(measured < limit, detail, measured / limit)


def over(measured: float, limit: float, detail: str) -> Value:
    return statement(measured > limit, detail, measured / limit)


def each(numbers: Any, form: str) -> str:
    """List the numbers of a mapping or a series with their names, as in "0.12 (I), 0.34 (II)"."""
    return ", ".join(f"{number:{form}} ({name})" for name, number in numbers.items())
