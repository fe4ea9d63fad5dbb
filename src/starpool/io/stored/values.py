"""The values that a study reproduces, stored for the ledger to compare with the paper's."""

import math
from collections.abc import Mapping
from typing import Any, NamedTuple, Protocol

from starpool.io.atomic import PathLike
from starpool.io.stored.store import load_record, save_record


class Value(NamedTuple):
    value: float | bool | str | None  # a bool for a qualitative claim; None if blocked, and `detail` says what to get
    inputs: str = "original"
    size: str = "paper"
    scatter: float | None = None  # between repeats of a simulation, or a posterior's sd
    detail: str = ""
    comparable: bool = True  # False for a result on another object than the paper's
    unconverged: str = ""  # how a fit that it depends on failed to converge, such as "R-hat is 1.3"
    baselines: Mapping[str, float | bool] | None = None  # what wrong methods give in its place, by their names
    misfit: str = ""  # a sentence, if it depends on a model that does not describe its data
    of_limit: float | None = None  # for a qualitative claim: the quantity that decides it, over its limit


class _State(Protocol):
    @property
    def converged(self) -> bool: ...


def unconverged(*states: _State) -> str:
    """The text for `Value.unconverged`, from the `Convergence` of each fit that the value depends on."""
    failed = [state for state in states if not state.converged]
    if not failed:
        return ""
    count = f" ({len(failed)} of {len(states)} fits fail)" if len(states) > 1 else ""
    return str(failed[0]) + count


def labelled(values: Mapping[str, Value], **labels: Any) -> dict[str, Value]:
    """The values, with the same `inputs`, `size` or other fields of `Value` on each."""
    return {key: value._replace(**labels) for key, value in values.items()}


def with_baseline(
    values: Mapping[str, Value], name: str, wrong: Mapping[str, Value] | Mapping[str, float]
) -> dict[str, Value]:
    """Attach a baseline to each value: what a wrong method, such as "no pooling", gives under the same key.

    A value for which that method has no answer stays as it is.
    """
    joined = dict(values)
    for key in values.keys() & wrong.keys():
        entry = wrong[key]
        answer = entry.value if isinstance(entry, Value) else entry
        if answer is None or isinstance(answer, str) or not math.isfinite(answer):
            continue
        joined[key] = values[key]._replace(baselines={**(values[key].baselines or {}), name: answer})
    return joined


def save_values(path: PathLike, values: Mapping[str, Value]) -> None:
    for key, value in values.items():
        if value.value != value.value:
            raise ValueError(f"The value {key} is NaN.")
    save_record(path, "values", {"values": {key: value._asdict() for key, value in values.items()}})


def load_values(path: PathLike) -> dict[str, Value]:
    return {key: Value(**fields) for key, fields in load_record(path, "values")["values"].items()}
