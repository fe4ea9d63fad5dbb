"""From whatever a user has (paths, arrays, data frames) to objects that can be pooled."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from starpool.io.chains.arrays import chain_from_array
from starpool.io.chains.chain import Chain, ReadOptions
from starpool.io.chains.reader import ChainReader
from starpool.io.chains.summaries import NamedRows
from starpool.io.chains.tables import chains_in_table
from starpool.io.chains.weights import take_weights
from starpool.io.errors import InputError
from starpool.io.paths import is_path
from starpool.io.stored.posteriors import Posteriors
from starpool.io.tables.reader import from_columns
from starpool.population.objects.account import Account
from starpool.population.objects.assembly import Assembly
from starpool.population.objects.covariates import Covariates
from starpool.population.objects.kinds import Object
from starpool.population.objects.unit_cube import out_of_unit_cube
from starpool.population.options import PoolOptions


@dataclass
class Inputs:
    """The objects, and an account of how they were read."""

    objects: Sequence[Object]
    notes: list[str]
    checksums: dict[str, str]
    burn_in: dict[str, int]  # samples dropped, by object
    warnings: list[str]
    covariates: Covariates | None
    left_out: dict[str, list[str]]  # the names of rows, by what they lack
    stored: Sequence[Posteriors]  # the files of starpool's own that were read


def chains_of(name: str, item: Any, reader: ChainReader, *, alone: bool = False) -> list[Chain]:
    """From a path, a table or an array."""
    if is_path(item):
        chains = list(reader.read([Path(item)], alone=alone))
        return [chains[0].named(name)] if len(chains) == 1 else chains
    if isinstance(item, Mapping) or hasattr(item, "columns"):
        table = reader.options.choices.apply(from_columns(name, item))
        chains = chains_in_table(table, name, reader.options, alone=alone)
        reader.notes += table.notes
        return chains
    chain = chain_from_array(name, np.asarray(item), reader.options)
    return [replace(chain.with_choices(reader.options.choices), name=name)]


def _chains(source: Any, reader: ChainReader) -> Iterator[Chain]:
    if hasattr(source, "columns"):
        yield from chains_of("the table", source, reader, alone=True)
        return
    if isinstance(source, Mapping):
        named = list(source.items())
    else:
        items = [source] if is_path(source) else list(source)
        if all(map(is_path, items)):
            yield from reader.read([Path(path) for path in items])
            return
        named = list(enumerate(items, 1))
    for name, item in named:
        yield from chains_of(str(name), item, reader)


def read_objects(source: Any, prior_specs: Sequence[str], reading: ReadOptions) -> Inputs:
    """Read objects with no covariates. `source` and `prior_specs` are the `chains` and `prior` of `starpool.pool`."""
    return read_inputs(PoolOptions(source, reading.parameters, prior_specs), reading, None)


def read_inputs(options: PoolOptions, reading: ReadOptions, covariate_table: NamedRows | None) -> Inputs:
    if not options.param or len(set(options.param)) < len(options.param):
        raise InputError("Name each parameter to pool once, with --param.")
    assembly = Assembly(options, covariate_table)
    account = Account(reading)
    reader = ChainReader(reading)
    beside = [*(prior.column for prior in assembly.priors), *options.covariate]
    for raw in _chains(options.chains, reader):
        screened = out_of_unit_cube(raw, options.param, assembly.priors).without_codes(reading)
        chain, weight_column = take_weights(screened, reading, beside)
        account.add(chain, weight_column)
        assembly.add(chain)
        if chain.parts:
            account.add_rhat(chain)

    objects, covariates = assembly.finish()
    is_one_table = len(objects) == 1 and "table" in account.formats and not account.weighted
    if is_one_table and any("--name-column" in note for note in reader.notes):
        raise InputError(f"Pooling needs at least 3 objects. {reader.notes[-1]}")
    used = [*options.param, *beside]
    reading.choices.mark_used([*used, *account.weighted, "name"])
    notes = [*account.notes(used), *dict.fromkeys(reader.notes), *assembly.notes()]
    warnings = [*dict.fromkeys(reader.warnings), *account.warnings(), *assembly.warnings()]
    left_out = dict(assembly.left_out)
    return Inputs(objects, notes, reader.checksums, account.burn_in, warnings, covariates, left_out, reader.stored)
