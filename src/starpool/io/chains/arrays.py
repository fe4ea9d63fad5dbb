"""Chains in arrays: in memory, in NumPy's files and in bilby's JSON."""

import math
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

from starpool.io.chains.chain import Chain, ReadOptions
from starpool.io.errors import InputError

_MAIN_ARRAYS = ("", "samples", "chain", "points", "arr_0")


def is_real(array: Any) -> bool:
    return hasattr(array, "dtype") and array.dtype.kind in "biuf"


def from_walkers(path: Path, kind: str, columns: Mapping[str, Any], steps_to_drop: int, marked: int = 0) -> Chain:
    """Columns have the shape (walker, step). `marked` counts burn-in samples that were already removed."""
    shapes = [np.shape(values) for values in columns.values()]
    if not shapes:
        raise InputError(f"{path} contains no numeric samples.")
    shape = max(shapes, key=lambda shape: (np.prod(shape) > 1, shapes.count(shape), np.prod(shape)))
    kept = {}
    odd = {}
    for name, values in columns.items():
        if np.shape(values) == shape:
            kept[name] = np.asarray(values, float)[:, steps_to_drop:].ravel()
        else:
            odd[name] = f"{path}: {name} does not have as many samples as the other arrays."
    dropped = marked + shape[0] * min(steps_to_drop, shape[1])
    return Chain(path.stem, str(path), kind, kept, burn_in=dropped, unreadable=odd)


def _fields(records: np.ndarray) -> dict[str, np.ndarray]:
    """A field with several values gives a column for each, such as `spin[0]`."""
    columns: dict[str, np.ndarray] = {}
    for name in records.dtype.names or ():
        if is_real(records[name]):
            values = records[name].reshape(len(records), math.prod(records[name].shape[1:])).T
            labels = [name] if len(values) == 1 else [f"{name}[{k}]" for k in range(len(values))]
            columns |= dict(zip(labels, values[:, None], strict=True))
    return columns


def named_columns(path: Path, array: np.ndarray, options: ReadOptions) -> dict[str, np.ndarray]:
    """Columns of an array (sample,), (sample, parameter) or (step, walker, parameter), as (walker, step)."""
    if array.dtype.names:
        return _fields(array.ravel())
    if not is_real(array) or not 1 <= array.ndim <= 3:
        raise InputError(f"{path}: an array of {array.dtype} with the shape {array.shape} is not a chain.")
    while array.ndim < 3:
        array = array[:, None]
    count = array.shape[2]
    if count > len(array) > 0 and count > 100:
        raise InputError(
            f"{path} has {len(array)} samples of {count} parameters. Samples must run along the first axis."
        )
    is_the_parameter = count == 1 == len(options.parameters)
    names = options.names or (options.parameters if is_the_parameter else [f"x{k}" for k in range(count)])
    if len(names) != count:
        raise InputError(f"{path} has {count} columns, and --names gives {len(names)}.")
    return dict(zip(names, array.T, strict=True))


def chain_from_array(label: str, array: np.ndarray, options: ReadOptions) -> Chain:
    return from_walkers(Path(label), "array", named_columns(Path(label), array, options), options.burn_in)


def from_arrays(path: Path, kind: str, arrays: Mapping[str, Any], options: ReadOptions) -> Chain:
    """Named arrays: one for each column, or one with all the parameters and others beside it, such as weights."""
    flat = {name: array[()][None] for name, array in arrays.items() if name and array.ndim == 1 and is_real(array)}
    main = next((name for name in _MAIN_ARRAYS if name in arrays), None)
    if main is not None and not set(options.parameters) <= set(flat):
        flat.pop(main, None)
        flat = named_columns(path, arrays[main][()], options) | flat
    else:
        flat |= {name: array[()] for name, array in arrays.items() if array.ndim == 2 and name in options.parameters}
    return from_walkers(path, kind, flat, options.burn_in)


def chain_from_bilby(path: Path, result: Mapping[str, Any], options: ReadOptions) -> Chain:
    posterior = result["posterior"] if isinstance(result["posterior"], dict) else {}
    columns = {}
    for name, values in posterior.get("content", posterior).items():
        values = values.get("content") if isinstance(values, dict) else values
        if isinstance(values, list) and all(value is None or isinstance(value, int | float) for value in values):
            columns[name] = np.array(values, dtype=float)[None]
    return from_walkers(path, "bilby JSON", columns, options.burn_in)
