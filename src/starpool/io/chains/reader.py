"""Reading anyone's chains. The format is found from the content."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path

import numpy as np

from starpool.io.chains.arrays import chain_from_bilby, from_arrays
from starpool.io.chains.chain import Chain, ReadOptions
from starpool.io.chains.hdf5 import chain_from_hdf5
from starpool.io.chains.joining import METROPOLIS_FORMATS, burn_in_left, join_chains
from starpool.io.chains.runs import Run, find_runs, read_names, refuse_look_alikes
from starpool.io.chains.tables import burned_in, chains_in_table, stan_data_file
from starpool.io.chains.unnamed import is_unnamed, recognise
from starpool.io.errors import InputError, listing
from starpool.io.numpy_files import NUMPY_MARK, load_numpy
from starpool.io.paths import sha256
from starpool.io.stored.posteriors import IS_POOLED, Posteriors, load_posteriors
from starpool.io.stored.store import read_hdf5
from starpool.io.tables.reader import Table, open_table, read_json
from starpool.io.tables.text import ZIP_MARK, first_bytes, is_workbook, within_memory

_NESTED_FORMATS = ("MultiNest", "PolyChord")
_PICKLE_MARKS = (b"\x80\x02", b"\x80\x03", b"\x80\x04", b"\x80\x05")


@dataclass
class ChainReader:
    """Reads files one by one, and collects notes on them."""

    options: ReadOptions
    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    checksums: dict[str, str] = field(default_factory=dict)
    stored: list[Posteriors] = field(default_factory=list)
    _seen: dict[str, Path] = field(default_factory=dict)
    _stan_data: dict[str, list[Path]] = field(default_factory=dict)

    def read(self, paths: Sequence[Path], *, alone: bool = True) -> Iterator[Chain]:
        """A folder stands for the runs in it. `alone` says that these are the only inputs."""
        runs, notes = find_runs(paths, self.options.join)
        self.notes += notes
        one_chain_a_file = set()
        for run in runs:
            chains = self._read_run(run, alone=alone and len(runs) == 1)
            if chains and chains[0].format in METROPOLIS_FORMATS:
                one_chain_a_file.add(run.place)
            yield from chains
        if self.options.join == "auto":
            refuse_look_alikes(runs, one_chain_a_file)
            self._refuse_fitted_alike()

    def _refuse_fitted_alike(self) -> None:
        for paths in self._stan_data.values():
            if len(paths) > 1:
                raise InputError(
                    f"{listing(paths, most=4)} were fitted to the same data file. If they are chains of one object, "
                    "add --join numbered or --join folder. If they are different objects, add --join none."
                )

    def _record(self, path: Path) -> None:
        self.checksums[str(path)] = digest = sha256(path)
        if earlier := self._seen.get(digest):
            same = "is given twice" if earlier.resolve() == path.resolve() else f"is a copy of {earlier}"
            raise InputError(f"{path} {same}, which would count its object twice. Give it once.")
        self._seen[digest] = path

    def _read_run(self, run: Run, *, alone: bool) -> list[Chain]:
        chains = []
        for path in run.files:
            chains += self._read_one(path, run, alone=alone and len(run.files) == 1)
            self._record(path)
        for chain in chains:
            if rows := burn_in_left(chain):
                self.warnings.append(
                    f"{chain.source} starts far outside the posterior, and takes {rows} rows to reach it. "
                    f"Add --burn-in {rows + self.options.burn_in} or more."
                )
        if len(run.files) == 1:
            return chains
        if len(chains) != len(run.files):
            raise InputError(f"{listing(run.files, most=4)} have several objects each, and cannot be joined.")
        return [join_chains(run.name, chains)]

    def _read_one(self, path: Path, run: Run, *, alone: bool) -> list[Chain]:
        head = first_bytes(path)
        if head.startswith(_PICKLE_MARKS):
            raise InputError(f"{path} is a pickle, which could run code and is never loaded. Save it as CSV or .npy.")
        if head.startswith(b"\x89HDF"):
            chains = self._read_hdf5(path, run.name)
        elif head.startswith(NUMPY_MARK) or (head.startswith(ZIP_MARK) and not is_workbook(path)):
            chains = [from_arrays(path, "NumPy", load_numpy(path), self.options).named(run.name)]
        elif head.lstrip().startswith(b"{") and "posterior" in (content := read_json(path)):
            chains = [chain_from_bilby(path, content, self.options).named(run.name)]
        else:
            return self._read_table(path, run, alone=alone)
        return [chain.with_choices(self.options.choices) for chain in chains]

    def _read_table(self, path: Path, run: Run, *, alone: bool) -> list[Chain]:
        table = self.options.choices.apply(open_table(path, encoding=self.options.encoding))
        if is_unnamed(table.columns):
            chains = self._read_unnamed(table, run, alone=alone)
        else:
            chains = chains_in_table(table, run.name, self.options, alone=alone)
        self.notes += table.notes
        if table.unterminated:
            if chains[0].format in ("BASE-9", "CmdStan CSV"):
                raise InputError(f"{path} is truncated in its last line. Remove that line, or copy the file again.")
            self.notes.append(f"{path} does not end with a line break. If it was truncated, its last value is wrong.")
        if data := stan_data_file(table):
            self._stan_data.setdefault(data, []).append(path)
        return chains

    def _read_unnamed(self, table: Table, run: Run, *, alone: bool) -> list[Chain]:
        """The weights are looked for before the burn-in is dropped, while they still have their sum."""
        chains = chains_in_table(table, run.name, replace(self.options, burn_in=0), alone=alone)
        if chains[0].format == "table":
            chains = [self._recognised(chains[0], table.columns, run)]
        if chains[0].format in _NESTED_FORMATS or chains[0].object_rows:
            return chains
        return [burned_in(chain, self.options.burn_in) for chain in chains]

    def _recognised(self, chain: Chain, labels: Sequence[str], run: Run) -> Chain:
        """A column that is not all numbers stays unreadable, and keeps its place meanwhile."""
        if len(chain.columns) < len(labels):
            gap = np.full(len(chain), np.nan)
            chain = replace(chain, columns={label: chain.columns.get(label, gap) for label in labels})
        if run.live_file:
            chain = self._with_live_points(chain, run.live_file)
        names = []
        if run.names_file:
            self.checksums[str(run.names_file)] = sha256(run.names_file)
            names = read_names(run.names_file)
        return recognise(chain, names, self.options).without(chain.unreadable)

    def _with_live_points(self, dead: Chain, path: Path) -> Chain:
        """PolyChord's live points have the dead ones' columns. MultiNest's lack the log volume, the last but one."""
        self.checksums[str(path)] = sha256(path)
        if path.stat().st_size < 3:  # A finished run has none left.
            return dead
        table = open_table(path, encoding=self.options.encoding)
        live = list(table.numbers(table.columns).values())
        if len(live) not in (len(dead.columns), len(dead.columns) - 1):
            raise InputError(f"{path} does not have the columns of {dead.source}. Are they of one run?")
        shared = len(live) if len(live) == len(dead.columns) else len(live) - 1
        points = np.hstack([list(dead.columns.values())[:shared], live[:shared]])
        columns = dict(zip(dead.columns, np.unique(points, axis=1), strict=False))
        return replace(dead, columns=columns, rows=None)

    def _read_hdf5(self, path: Path, name: str) -> list[Chain]:
        try:
            with within_memory(path), read_hdf5(path) as file:
                if "starpool_format" not in file.attrs:
                    return [chain_from_hdf5(path, file, self.options).named(name)]
        except (OSError, KeyError) as error:
            if "already open for write" in str(error):
                raise InputError(f"{path} is open for writing in another program. Close it there.") from error
            raise InputError(f"{path} is truncated or damaged ({error}). Copy it again.") from error
        return self._read_stored(path)

    def _read_stored(self, path: Path) -> list[Chain]:
        stored = load_posteriors(path)
        self.stored.append(stored)
        if stored.provenance.get("pooling_caveat"):
            self.warnings.append(f"{path}: {stored.provenance['pooling_caveat']}")
        usable = stored.has_histogram
        if not usable.all():
            names = listing(name for name, kept in zip(stored.names, usable, strict=True) if not kept)
            self.notes.append(f"{path}: left out, with no posterior for {stored.parameter}: {names}.")
        if (is_excluded := usable & ~stored.extras.get(IS_POOLED, usable)).any():
            self.notes.append(f"{path}: left out {is_excluded.sum():,} objects that its own pool left out.")
            usable &= ~is_excluded
        if not stored.draws and list(self.options.parameters) != [stored.parameter]:
            raise InputError(f"{path} has no parameter {listing(self.options.parameters)}. It has: {stored.parameter}.")
        chains = []
        for index in np.flatnonzero(usable).tolist():
            draws = stored.draws.get(index, {})
            histogram = None if stored.draws else (*stored.flat_histogram(index), stored.prior_range)
            chains.append(Chain(stored.names[index], str(path), "starpool", draws, histogram=histogram))
        return chains
