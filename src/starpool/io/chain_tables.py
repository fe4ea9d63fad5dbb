"""Chains in tables: plain ones, BASE-9's, CmdStan's, long ones with a name column, and values with errors."""

import math
import re
from dataclasses import replace

import numpy as np

from starpool.io.cells import is_sentinel
from starpool.io.chain import Chain, ReadOptions
from starpool.io.errors import InputError
from starpool.io.names import find_column, find_error_column
from starpool.io.tables import Table

_NAME_COLUMNS = ("name", "object", "object_name", "object_id", "event", "event_name", "star", "source_id")
_BASE9_MAIN_RUN = 3


def _read(table: Table, name_column: str | None) -> tuple[dict[str, np.ndarray], dict[str, str], list[str], np.ndarray]:
    """The numeric columns, why the others are not, the distinct names, and each row's index into those."""
    wanted = [name for name in table.columns if name and name != name_column]
    parts: dict[str, list[np.ndarray]] = {name: [np.empty(0)] for name in wanted}
    unreadable: dict[str, str] = {}
    names: dict[str, int] = {}
    codes = [np.empty(0, np.int32)]
    for chunk in table.chunks(wanted + [name_column] * bool(name_column)):  # type: ignore[list-item]
        table.refuse_faults(chunk)
        for column in list(parts):
            try:
                parts[column].append(table.checked_numbers(chunk, column))
            except InputError as error:
                unreadable[column] = str(error)
                del parts[column]
        if name_column:
            text = chunk.text(name_column)
            if "" in text:
                raise InputError(
                    f"{table.label}, {chunk.place(text.index(''))}, column {name_column}: the name is empty."
                )
            codes.append(np.array([names.setdefault(name, len(names)) for name in text], np.int32))
    return (
        {name: _without_marks(np.concatenate(parts.pop(name))) for name in list(parts)},
        unreadable,
        list(names),
        np.concatenate(codes),
    )


def _without_marks(values: np.ndarray) -> np.ndarray:
    """99.99 or -9999 is a mark for a missing value where it lies far from all the other values."""
    large = np.flatnonzero(np.abs(values) >= 99)
    marks = large[is_sentinel(values[large])] if len(large) < len(values) / 2 else large[np.abs(values[large]) == 9999]
    rest = np.delete(values, marks) if len(marks) else values[:0]
    if len(rest := rest[np.isfinite(rest)]) > 1:
        values[marks[np.abs(values[marks] - np.median(rest)) > 3 * np.ptp(rest)]] = np.nan
    return values


def _stan_setting(table: Table, key: str) -> str:
    found = (re.match(rf"#\s*{key}\s*=\s*(\S*)", line) for line in table.comments)
    return next((match[1] for match in found if match), "")


def stan_data_file(table: Table) -> str:
    """Files with the same data are chains of one object."""
    return _stan_setting(table, "file") if _stan_setting(table, "stan_version_major") else ""


def _past_stan_warmup(chain: Chain, table: Table) -> Chain:
    thin, saved = int(_stan_setting(table, "thin") or 1), _stan_setting(table, "save_warmup") in ("1", "true")
    warmup = math.ceil(int(_stan_setting(table, "num_warmup") or _stan_setting(table, "warmup") or 0) / thin) * saved
    if len(chain) < (expected := warmup + math.ceil(int(_stan_setting(table, "num_samples") or 0) / thin)):
        raise InputError(f"{table.label} is truncated: it has {len(chain)} draws and its header promises {expected}.")
    if divergent := int(chain.columns.get("divergent__", np.zeros(0))[warmup:].sum()):
        table.notes.append(f"{table.label} has {divergent} divergent transitions, so its samples may be biased.")
    columns = {name: values for name, values in chain.columns.items() if not name.endswith("__")}
    return replace(chain, format="CmdStan CSV", columns=columns).after(warmup)


def chains_in_table(table: Table, name: str, options: ReadOptions, *, alone: bool) -> list[Chain]:
    """`alone` says that this is the only input, and so must hold several objects."""
    error_column = find_error_column(table.columns, options.parameters[0]) if options.parameters else None
    name_column = options.name_column
    if name_column is None:
        name_column = find_column(table.columns, _NAME_COLUMNS + ("id",) * bool(error_column and alone))
    columns, unreadable, names, codes = _read(table, name_column)
    if options.names and list(columns) == [f"column{k + 1}" for k in range(len(options.names))]:
        columns = dict(zip(options.names, columns.values(), strict=True))
    for wanted in options.parameters:
        if wanted not in table.columns and (spelled := find_column(list(columns), [wanted])):
            columns[wanted] = columns.pop(spelled)
    size = len(next(iter(columns.values()), codes))
    chain = Chain(name, table.label, "table", columns, unreadable=unreadable, rows=range(size))
    if _stan_setting(table, "stan_version_major"):
        chain = _past_stan_warmup(chain, table)
    elif {"logPost", "stage"} <= set(columns):
        kept = columns["stage"] == _BASE9_MAIN_RUN
        others = {key: values for key, values in columns.items() if key not in ("logPost", "stage")}
        chain = replace(chain, format="BASE-9", columns=others).select(kept, burn_in=int((~kept).sum()))
    elif error_column and size and (len(names) > size / 2 or (alone and not names)):
        row_names = [names[code] for code in codes] if names else [str(row + 1) for row in range(size)]
        return _measurements(chain, row_names, error_column, options)
    elif len(names) > 1 or (names and (alone or options.name_column)):
        order = np.argsort(codes, kind="stable")
        groups = np.split(order, np.cumsum(np.bincount(codes))[:-1])
        whole = replace(chain, format="long table", rows=np.arange(size, dtype=np.int32))
        return [whole.select(rows, name=own).after(options.burn_in) for own, rows in zip(names, groups, strict=True)]
    return [chain.after(options.burn_in)]


def _measurements(chain: Chain, names: list[str], error_column: str, options: ReadOptions) -> list[Chain]:
    if len(options.parameters) > 1:
        raise InputError(f"{chain.source} holds values and errors, from which one parameter can be pooled at a time.")
    values, errors = chain.finite(options.parameters[0]), chain.finite(error_column)
    chain.refuse(errors <= 0, error_column, "is not a positive error")
    return [
        Chain(
            name,
            chain.source,
            "values and errors",
            {options.parameters[0]: values[row : row + 1]},
            error=errors[row],
            rows=range(row, row + 1),
        )
        for row, name in enumerate(names)
    ]
