"""Chains in tables: plain ones, BASE-9's, CmdStan's, long ones with a name column, and values with errors."""

import math
import re
from dataclasses import replace

import numpy as np

from starpool.io.chains.chain import Chain, ReadOptions
from starpool.io.chains.summaries import account_for_measurements, chain_of_rows, find_measurement, has_measurements
from starpool.io.chains.unnamed import is_unnamed
from starpool.io.errors import InputError, listing
from starpool.io.tables.ids import refuse_rounded_ids
from starpool.io.tables.names import NAME_COLUMNS, ROW_NAMES, find_column
from starpool.io.tables.quantities import Quantity
from starpool.io.tables.reader import Chunk, Table

_WALKER_COLUMNS = ("chain", "walker")
_BASE9_MAIN_RUN = 3
_TRUE = ("true", "t", "yes", "y", "found")
_FALSE = ("false", "f", "no", "n", "missed")


def _numbers(table: Table, chunk: Chunk, column: str) -> np.ndarray:
    """A column of true and false is one of 1 and 0."""
    values, text = chunk.numbers(column)
    for row, cell in text.items():
        if cell.lower() not in _TRUE + _FALSE:
            table.refuse_text(chunk, column, text)
        values[row] = cell.lower() in _TRUE
    return values


def _read(table: Table, name: str, name_column: str | None) -> tuple[Chain, list[str], np.ndarray]:
    """All rows as one chain, the distinct names in `name_column`, and each row's index into those."""
    parts = {column: [np.empty(0)] for column in table.columns if column and column != name_column}
    unreadable: dict[str, str] = {}
    names: dict[str, int] = {}
    indices = [np.empty(0, np.int32)]
    for chunk in table.raw_chunks([*parts, *filter(None, [name_column])]):
        table.refuse_faults(chunk)
        for column in list(parts):
            try:
                parts[column].append(_numbers(table, chunk, column))
            except InputError as error:
                unreadable[column] = str(error)
                del parts[column]
        if name_column:
            cells = chunk.text(name_column)
            if "" in cells:
                place = chunk.place(cells.index(""))
                raise InputError(f"{table.label}, {place}, column {name_column}: the name is empty.")
            indices.append(np.array([names.setdefault(cell, len(names)) for cell in cells], np.int32))
        else:
            indices.append(np.zeros(chunk.size, np.int32))
    refuse_rounded_ids(table.label, table.heading(name_column or ""), names)
    columns = {column: np.concatenate(parts.pop(column)) for column in list(parts)}
    rows = np.arange(sum(map(len, indices)), dtype=np.int32)
    chain = Chain(name, table.label, "table", columns, unreadable=unreadable, rows=rows)
    return chain, list(names), np.concatenate(indices)


def _stan_setting(table: Table, key: str) -> str:
    found = (re.match(rf"#\s*{key}\s*=\s*(\S*)", line) for line in table.comments)
    return next((match[1] for match in found if match), "")


def stan_data_file(table: Table) -> str:
    """Files with the same data are chains of one object."""
    return _stan_setting(table, "file") if _stan_setting(table, "stan_version_major") else ""


def _past_stan_warmup(chain: Chain, table: Table) -> Chain:
    method = _stan_setting(table, "method")
    if method == "optimize":
        raise InputError(
            f"{table.label} is the output of CmdStan's optimize, which finds the mode and draws no samples. "
            "Run it with method=sample."
        )
    thin = int(_stan_setting(table, "thin") or 1)
    saved = _stan_setting(table, "save_warmup") in ("1", "true")
    warmup = math.ceil(int(_stan_setting(table, "num_warmup") or _stan_setting(table, "warmup") or 0) / thin) * saved
    if len(chain) < (expected := warmup + math.ceil(int(_stan_setting(table, "num_samples") or 0) / thin)):
        raise InputError(f"{table.label} is truncated: it has {len(chain)} draws and its header promises {expected}.")
    if method == "variational":
        warmup = 1  # The first row is the mean of the approximation, and no draw.
    if divergent := int(chain.columns.get("divergent__", np.zeros(0))[warmup:].sum()):
        table.note(f"{table.label} has {divergent} divergent transitions, so its samples may be biased.")
    diagnostics = [name for name in chain.columns if name.endswith("__")]
    return replace(chain, format="CmdStan CSV").without(diagnostics).after(warmup)


def _as_its_sampler_wrote(chain: Chain, table: Table, *, has_names: bool) -> Chain | None:
    """Without the warm-up that the file marks. None unless it is CmdStan's, Cobaya's or BASE-9's."""
    if _stan_setting(table, "stan_version_major"):
        return _past_stan_warmup(chain, table)
    if list(chain.columns)[:2] == ["weight", "minuslogpost"] and not has_names:
        return replace(chain, format="Cobaya", weight_column="weight")
    if {"logPost", "stage"} <= set(chain.columns):
        kept = chain.columns["stage"] == _BASE9_MAIN_RUN
        return chain.without(["logPost", "stage"]).select(kept, format="BASE-9", burn_in=int((~kept).sum()))
    return None


def _respelled(chain: Chain, table: Table, options: ReadOptions) -> Chain:
    """With its columns named as the user names them, and the parameters' units."""
    columns = dict(chain.columns)
    unreadable = dict(chain.unreadable)
    is_named_in_full = is_unnamed(columns) and len(options.names) == len(columns)
    if is_named_in_full:
        columns = dict(zip(options.names, columns.values(), strict=True))
    units = {}
    for wanted in options.parameters:
        column = table.spelled(wanted)
        units[wanted] = table.units.get(column, "")
        if column in unreadable:
            unreadable[wanted] = unreadable[column]
        elif column in columns and wanted not in columns and not is_named_in_full:
            columns[wanted] = columns.pop(column)
    return replace(chain, columns=columns, unreadable=unreadable, units=units)


def _sole_column_of_text(table: Table, chain: Chain, quantity: Quantity, options: ReadOptions) -> str | None:
    """For a table with no known column of names."""
    asked_for = map(table.spelled, filter(None, [*options.parameters, *options.covariates, options.nested]))
    taken = {*asked_for, *quantity.columns}
    text = [column for column in chain.unreadable if column not in taken]
    if len(text) > 1:
        raise InputError(f"{table.label}: {listing(text)} could each name the objects. Choose with --name-column.")
    return text[0] if text else None


def chains_in_table(table: Table, name: str, options: ReadOptions, *, alone: bool) -> list[Chain]:
    """`alone` says that this is the only input, and so must have several objects."""
    quantity = find_measurement(table, options)
    name_column = options.name_column and table.spelled(options.name_column)
    if name_column is None:
        name_column = find_column(table.columns, NAME_COLUMNS + ("id", ROW_NAMES) * bool(quantity.error and alone))
    chain, names, indices = _read(table, name, name_column)
    if name_column is None and alone and (name_column := _sole_column_of_text(table, chain, quantity, options)):
        table.note(f"Took the column {name_column} as the objects' names. --name-column changes that.")
        chain, names, indices = _read(table, name, name_column)
    chain = _respelled(chain, table, options)
    sampled = _as_its_sampler_wrote(chain, table, has_names=bool(names))
    if sampled is not None:
        return [sampled.after(options.burn_in)]

    size = len(indices)
    if has_measurements(table, quantity, options, name_column, rows=size, names=len(names), alone=alone):
        row_names = [names[index] for index in indices.tolist()] if names else [str(row + 1) for row in range(size)]
        return [chain_of_rows(table, chain, row_names, name_column, quantity, options)]
    value = quantity.value
    has_one_row_an_object = len(names) > size / 2 or (alone and not names)
    if has_one_row_an_object and options.error_column != "none" and value in table.columns:
        account_for_measurements(table, quantity, options, name_column)  # An unused column may be the error.
    if len(names) == size > 2 and value in table.columns:
        raise InputError(
            f"{table.label} has one row an object, and no known error of {value}. Add --error-column NAME, or name an "
            f"interval's ends with --column {value}_lo=NAME --column {value}_hi=NAME. It has: {listing(table.columns)}."
        )

    if chain.unreadable:
        table.note(f"Not all numbers, and so not carried along: the column {listing(chain.unreadable)}.")
    chains = [chain]
    if len(names) > 1 or (names and (alone or options.name_column)):
        groups = np.split(np.argsort(indices, kind="stable"), np.cumsum(np.bincount(indices))[:-1])
        chains = [chain.select(rows, name=own, format="long table") for own, rows in zip(names, groups, strict=True)]
    elif alone:
        table.note(f"{table.label} was read as one object. If it has several, add --name-column.")
    return [burned_in(chain, options.burn_in) for chain in chains]


def burned_in(chain: Chain, steps: int) -> Chain:
    """Without the first steps of each walker, where a column says which walker a row is from."""
    if not steps or not (column := find_column(list(chain.columns), _WALKER_COLUMNS)):
        return chain.after(steps)
    walkers = chain.finite(column)
    kept = np.ones(len(chain), bool)
    for walker in np.unique(walkers):
        kept[np.flatnonzero(walkers == walker)[:steps]] = False
    return chain.select(kept, burn_in=int((~kept).sum()))
