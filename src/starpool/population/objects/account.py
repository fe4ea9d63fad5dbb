"""The account of the chains that were read: their formats, columns, weights, burn-in and R-hat."""

from collections import Counter
from collections.abc import Collection

import numpy as np

from starpool.io.chains.chain import Chain, ReadOptions
from starpool.io.chains.summaries import offer_nesting
from starpool.io.errors import InputError, listing
from starpool.io.tables.units import conversion
from starpool.sampling.convergence import MAX_RHAT
from starpool.sampling.efficiency import rhat_between

_UNMARKED_BURN_IN = ("emcee", "Prospector (emcee)", "Cobaya", "GetDist")


class Account:
    """Takes each chain in turn with `add`, and refuses one whose name or unit conflicts with an earlier one's."""

    def __init__(self, options: ReadOptions) -> None:
        self.burn_in: dict[str, int] = {}  # samples dropped, by object
        self.formats: Counter[str] = Counter()  # objects, by their format
        self.weighted: Counter[str] = Counter()  # objects, by their column of weights
        self._options = options
        self._sources: dict[str, str] = {}  # each object's file
        self._units: dict[str, tuple[str, str]] = {}  # each parameter's unit, and the file that first stated it
        self._columns: dict[str, None] = {}  # those of samples. A table of values and errors gives its own account.
        self._rhats: dict[str, float] = {}  # of the objects that were joined from several chains
        self._joined = 0
        self._cautions: list[str] = []

    def add(self, chain: Chain, weight_column: str | None) -> None:
        self._check_units(chain)
        self._add_names(chain)
        self._cautions += chain.cautions
        if not chain.object_rows:
            self._columns |= dict.fromkeys(chain.columns)
        if weight_column:
            self.weighted[weight_column] += 1
        if chain.burn_in:
            self.burn_in[chain.name] = chain.burn_in

    def add_rhat(self, chain: Chain) -> None:
        """For an object that was joined from several chains, once its parameters are known to be valid."""
        ends = np.cumsum([len(part) for part in chain.parts])[:-1]
        weights = [None] * len(chain.parts) if chain.weights is None else np.split(chain.weights, ends)
        rhats = [rhat_between(np.split(chain.columns[name], ends), weights) for name in self._options.parameters]
        self._rhats[chain.name] = float(np.max(rhats))
        self._joined += len(chain.parts)

    def _check_units(self, chain: Chain) -> None:
        for parameter, unit in chain.units.items():
            other, source = self._units.setdefault(parameter, (unit, chain.source)) if unit else (unit, "")
            if conversion(unit, other) != 1:
                raise InputError(
                    f"{parameter} is in {other} in {source}, and in {unit} in {chain.source}. "
                    "Give all objects in the unit of --prior."
                )

    def _add_names(self, chain: Chain) -> None:
        rows = chain.object_rows
        for name in rows.names if rows else [chain.name]:
            if name in self._sources:
                where = listing(dict.fromkeys([self._sources[name], chain.source]))
                offer = f" {offer_nesting(rows.name_column)}" if rows and where == chain.source else ""
                raise InputError(f"The object {name!r} comes twice, in {where}. Remove or rename one.{offer}")
            self._sources[name] = chain.source
            self.formats[chain.format] += 1

    def notes(self, used: Collection[str]) -> list[str]:
        """`used` are the columns that enter the fit."""
        by_format = listing(f"{count:,} from {kind}" for kind, count in self.formats.items())
        notes = [f"Read {self.formats.total():,} objects: {by_format}."]
        if self.burn_in:
            each = listing(f"{name} {count}" for name, count in self.burn_in.items())
            notes.append(f"Dropped {sum(self.burn_in.values()):,} samples of burn-in: {each}.")
        for kind in _UNMARKED_BURN_IN:
            if self.formats[kind] and not self._options.burn_in:
                notes.append(f"{kind}'s files do not mark burn-in, so none was dropped. Add --burn-in STEPS.")
        for column, count in self.weighted.items():
            notes.append(f"Took the column {column} as the sample weights of {count} objects.")
        named = self._options.choices.options.column
        if taken := [f"{name} = {named[name]}" if name in named else name for name in self._columns if name in used]:
            notes.append(f"The chains' columns used: {listing(taken)}.")
        if others := [name for name in self._columns if name not in used]:
            notes.append(f"Columns not used in the fit: {listing(others, most=40)}.")
        if self._rhats:
            notes.append(
                f"Joined {self._joined:,} chains into {len(self._rhats):,} objects: {listing(self._rhats)}. "
                f"Their largest R-hat is {np.max(list(self._rhats.values())):.3f}."
            )
        return notes

    def warnings(self) -> list[str]:
        warnings = list(dict.fromkeys(self._cautions))
        if apart := [f"{name} ({rhat:.2f})" for name, rhat in self._rhats.items() if not rhat <= MAX_RHAT]:
            warnings.append(
                f"R-hat is over {MAX_RHAT} between the chains of {listing(apart)}. Drop more with --burn-in, or run "
                "them for longer. If they are different objects, add --join none."
            )
        return warnings
