"""A table whose header has been read, whatever its format.

For a caller that asks only for numeric columns, summary rows are left out, errors are converted to their value's unit,
and a limit or a pair of unequal errors comes as a cell that is not a number. A reader that can use those asks for
`measurements` in their place.
"""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Any

import numpy as np

from starpool.io.errors import InputError, listing
from starpool.io.tables.cells import any_statement, why_not_a_number
from starpool.io.tables.chunk import CELLS_A_CHUNK, Chunk, Numbers, as_text
from starpool.io.tables.codes import CodeScreen
from starpool.io.tables.error_pairs import settle_pair
from starpool.io.tables.intervals import ONE_SIGMA_LEVEL
from starpool.io.tables.measuring import measure
from starpool.io.tables.names import NAME_COLUMNS, ROW_NAMES, find_column, find_error_column
from starpool.io.tables.quantities import Measured, Quantity, find_quantity
from starpool.io.tables.scales import find_scales
from starpool.io.tables.summary_rows import SummaryFinder
from starpool.io.tables.units import plain_unit, split_unit, split_units, without_unit

if TYPE_CHECKING:
    from starpool.io.tables.roles import ColumnChoices

SAMPLED_ROWS = 60


@dataclass(frozen=True)
class Table:
    """`notes` say what was assumed or skipped; reading adds to them."""

    label: str
    columns: list[str]
    _read: Callable[[Sequence[str]], Iterator[Chunk]]
    units: Mapping[str, str] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)
    comments: list[str] = field(default_factory=list)  # those above the first row
    unterminated: bool = False  # a text file whose last line has no end
    sample: Mapping[str, Sequence[str]] = field(default_factory=dict)  # the first cells of possible text columns
    # A column of cells such as `11.5 +/- 0.4` is also offered as a column of errors. This has its source by its name.
    inline_errors: Mapping[str, str] = field(default_factory=dict)
    choices: "ColumnChoices | None" = None  # what the user said of the columns
    headings: Mapping[str, str] = field(default_factory=dict)  # the file's own name for each column that has a role
    left_out: Sequence[str] = ()  # columns that the user chose to ignore

    @property
    def own_columns(self) -> list[str]:
        """Those that the file has."""
        return [name for name in self.columns if name not in self.inline_errors]

    def heading(self, column: str) -> str:
        """A column's name in the file."""
        column = self.inline_errors.get(column, column)
        return self.headings.get(column, column)

    def code_screen(self) -> CodeScreen:
        return CodeScreen(self.label, self.choices.options.missing if self.choices else None, self.headings)

    def note(self, text: str) -> None:
        if text not in self.notes:
            self.notes.append(text)

    def spelled(self, name: str) -> str:
        """The column that a user means, who may have typed its unit too, or its letters in another case."""
        if name in self.columns:
            return name
        bare = split_unit(name)[0]
        if bare in self.columns:
            return bare
        matches = [column for column in self.columns if column.lower() == bare.lower()]
        # A single letter's case carries meaning, as in m and M.
        if len(bare) == 1 or len(matches) != 1:
            return name
        self.note(f"Took the column {matches[0]} as {name}.")
        return matches[0]

    def with_inline_errors(self) -> "Table":
        found = {}
        for column, cells in self.sample.items():
            marked = (cell for cell in cells if not set(cell).isdisjoint("\u00b1+(\\"))
            statements = map(any_statement, marked)
            has_errors = any(statement and statement.lower >= 0 for statement in statements)
            if has_errors and not find_error_column(self.columns, column):
                found[f"{column}_err"] = column
        return replace(self, columns=[*self.columns, *found], inline_errors=found)

    def raw_chunks(self, columns: Sequence[str]) -> Iterator[Chunk]:
        """These columns, ignoring their errors and flags. Summary rows are left out."""
        for name in columns:
            if name not in self.columns:
                raise InputError(f"{self.label} has no column {name!r}. It has: {listing(self.columns, most=60)}.")
            if self.columns.count(name) > 1:
                raise InputError(f"{self.label} has two columns named {name!r}. Rename or remove one.")
        finder = SummaryFinder(self.label, self.own_columns, self.sample)
        sources = [self.inline_errors.get(name, name) for name in (*columns, *finder.labels, *finder.numbers)]
        left_out: list[str] = []
        doubtful: dict[str, None] = {}
        for chunk in self._read(list(dict.fromkeys(sources))):
            summaries, alike = finder.find(chunk)
            doubtful |= dict.fromkeys(map(repr, alike))
            kept = chunk.without(summaries) if summaries else chunk
            shared = {name: kept.cells[source] for name, source in self.inline_errors.items() if name in columns}
            if kept.size:
                yield replace(kept, start=chunk.start - len(left_out), cells={**kept.cells, **shared})
            for row, label in summaries.items():
                place = chunk.place(row)
                left_out.append(f"{label!r} in {place}" if label else place)
        if doubtful:
            self.note(f"{self.label}: kept {listing(doubtful)}. If that is a summary of other rows, remove it.")
        if left_out:
            self.note(f"{self.label}: left out as a summary of other rows: {listing(left_out)}.")

    def measurements(
        self, quantities: Sequence[Quantity], others: Sequence[str] = ()
    ) -> Iterator[tuple[Chunk, list[Measured]]]:
        """Yield each chunk, including the columns `others`, and its quantities."""
        quantities = list(quantities)
        wanted = [column for quantity in quantities for column in quantity.columns]
        codes = self.code_screen()
        unsettled = [at for at, quantity in enumerate(quantities) if quantity.upper]
        for chunk in self.raw_chunks([*wanted, *others]):
            for at in list(unsettled):
                if np.isfinite(chunk.numbers(str(quantities[at].upper))[0]).any():
                    quantities[at] = self._settled(chunk, quantities[at])
                    unsettled.remove(at)
            measured = [self._measure(chunk, quantity, codes) for quantity in quantities]
            codes.refuse_doubts()
            yield chunk, measured

    def measured(self, quantity: Quantity) -> Measured:
        """A quantity in all rows, for a table in which any unreadable row is an error."""
        parts = []
        for chunk, [part] in self.measurements([quantity]):
            self.refuse_faults(chunk)
            for column, text in part.unreadable.items():
                self.refuse_text(chunk, column, text)
            parts.append(part)
        if not parts:
            raise InputError(f"{self.label} has no rows.")
        arrays = zip(*((part.value, part.lower, part.upper, part.limit) for part in parts), strict=True)
        value, lower, upper, limit = map(np.concatenate, arrays)
        return Measured(value, lower, upper, limit, parts[0].unit)

    def _settled(self, chunk: Chunk, quantity: Quantity) -> Quantity:
        level = getattr(self.choices.options, "interval_level", None) if self.choices else None
        settled = settle_pair(self.label, chunk, quantity, self.headings, level)
        if self.choices and level and settled.level == level:
            self.choices.is_level_used = True
        if settled.level or quantity.form == "ends":
            lower, upper = map(self.heading, quantity.columns[1:3])
            at_level = f" at {settled.level:.0%}" if settled.level not in (None, ONE_SIGMA_LEVEL) else ""
            meaning = f"lower and upper errors{at_level}"
            if settled.form == "ends":
                meaning = f"ends of the {settled.level:.0%} interval"
            self.note(f"Took {lower} and {upper} as the {meaning} of {quantity.value}.")
        return settled

    def _measure(self, chunk: Chunk, quantity: Quantity, codes: CodeScreen) -> Measured:
        scales = find_scales(self.label, self.units, quantity)
        for column, factor in {quantity.value: scales.value, **scales.errors}.items():
            if factor is None:
                self.note(f"Took {column} as per cent of {quantity.value}.")
            elif (factor != 1 or scales.offset) and self.units.get(column):
                self.note(f"Converted {column} from {self.units[column]} to {scales.unit}.")
        return measure(self.label, chunk, quantity, scales, codes)

    def chunks(self, columns: Sequence[str], quantities: Sequence[Quantity] = ()) -> Iterator[Chunk]:
        """These columns, for a reader that takes values with one error each.

        The `quantities` among them are converted to their units, and lose their missing-value codes.
        """
        declared = {column for quantity in quantities for column in quantity.columns}
        found = [self._as_asked(name, columns) for name in dict.fromkeys(columns) if name and name not in declared]
        guarded = [*quantities, *filter(self._needs_care, found)]
        for chunk, measured in self.measurements(guarded, columns):
            yield replace(chunk, settled=_as_plain_numbers(guarded, measured))

    def _as_asked(self, name: str, asked: Sequence[str]) -> Quantity:
        """A reader that asks for a flag, or for both errors, knows what they mean."""
        stem = without_unit(name).lower()
        related = [column for column in self.columns if stem in column.lower()]
        quantity = find_quantity(related, name) if len(related) > 1 else Quantity(name)
        flags = {column: meaning for column, meaning in quantity.flags.items() if column not in asked}
        if quantity.error not in asked or quantity.upper in asked:
            inline = quantity.error if quantity.error in self.inline_errors else None
            return Quantity(name, error=inline, flags=flags, units_in=quantity.units_in)
        return replace(quantity, flags=flags)

    def _needs_care(self, quantity: Quantity) -> bool:
        has_neighbours = quantity.flags or quantity.upper or quantity.units_in
        if has_neighbours or quantity.form != "errors" or quantity.error in self.inline_errors:
            return True
        scales = find_scales(self.label, self.units, quantity)
        return any(factor != 1 for factor in (scales.value, *scales.errors.values()))

    def numbers(self, columns: Sequence[str]) -> dict[str, np.ndarray]:
        """Whole columns, for a table in which any unreadable row is an error."""
        parts: dict[str, list[np.ndarray]] = {name: [np.empty(0)] for name in columns}
        for chunk in self.chunks(columns):
            for name, arrays in parts.items():
                arrays.append(self.checked_numbers(chunk, name))
        return {name: np.concatenate(arrays) for name, arrays in parts.items()}

    def text(self, column: str) -> list[str]:
        """A whole column as text."""
        return [cell for chunk in self.raw_chunks([column]) for cell in chunk.text(column)]

    def refuse_faults(self, chunk: Chunk) -> None:
        if chunk.faults:
            row = min(chunk.faults)
            raise InputError(f"{self.label}, {chunk.place(row)}: {chunk.faults[row]}.")

    def refuse_text(self, chunk: Chunk, column: str, text: Mapping[int, str]) -> None:
        if text:
            row = min(text)
            cell = text[row]
            place = f"{self.label}, {chunk.place(row)}, column {self.heading(column)}"
            raise InputError(f"{place}: {cell!r} {why_not_a_number(cell)}.")

    def checked_numbers(self, chunk: Chunk, column: str) -> np.ndarray:
        self.refuse_faults(chunk)
        values, text = chunk.numbers(column)
        self.refuse_text(chunk, column, text)
        return values


def _as_plain_numbers(quantities: Sequence[Quantity], measurements: Sequence[Measured]) -> dict[str, Numbers]:
    """What a plain reader cannot use is handed to it as text, which it must refuse."""
    plain: dict[str, Numbers] = {}
    for quantity, measured in zip(quantities, measurements, strict=True):
        is_limit = (measured.limit != 0) & np.isfinite(measured.value)
        text = {row: str(measured[row]) for row in np.flatnonzero(is_limit).tolist()}
        text |= measured.unreadable[quantity.value]
        plain[quantity.value] = (np.where(is_limit, np.nan, measured.value), text)
        if quantity.error:
            unequal = measured.unequal()
            text = {row: str(measured[row]) for row in np.flatnonzero(unequal & ~is_limit).tolist()}
            text |= measured.unreadable.get(quantity.upper or "", {})
            text |= measured.unreadable.get(quantity.error, {})
            plain[quantity.error] = (np.where(unequal, np.nan, measured.error), text)
    return plain


def from_columns(label: str, columns: Mapping[str, Any], *, units: Mapping[str, str] | None = None) -> Table:
    """A table over arrays in memory: a dict, a data frame or an astropy table. `units` adds to the columns' own."""
    units = units or getattr(columns, "attrs", {}).get("units")  # where a data frame can keep them
    units = units if isinstance(units, Mapping) else {}
    columns = _with_index(columns)
    keys = list(columns.keys())
    names, found_units = split_units([str(key) for key in keys])
    arrays = {}
    for key, name in zip(keys, names, strict=True):
        arrays[name] = _as_array(columns[key])
        unit = str(units.get(key) or _unit_of(columns[key]))
        found_units[name] = plain_unit(unit) or found_units[name]
    sizes = {len(array) for array in arrays.values()}
    if len(sizes) > 1:
        raise InputError(f"{label}: the columns have different lengths ({listing(sorted(sizes))}).")
    size = max(sizes, default=0)

    def read(wanted: Sequence[str]) -> Iterator[Chunk]:
        step = CELLS_A_CHUNK // max(len(wanted), 1)
        for start in range(0, size, step):
            cells = {name: arrays[name][start : start + step] for name in wanted}
            yield Chunk(start, min(step, size - start), cells)

    textual = (name for name, array in arrays.items() if array.dtype.kind in "OSUT")
    sample = {name: list(map(as_text, arrays[name][:SAMPLED_ROWS].tolist())) for name in textual}
    return Table(label, names, read, found_units, sample=sample).with_inline_errors()


def _with_index(frame: Any) -> Any:
    """A data frame's index as its first column, where that has names or a label such as Total."""
    if not hasattr(frame, "reset_index") or frame.index.nlevels > 1:
        return frame
    name = str(frame.index.name or ROW_NAMES)
    has_names = frame.index.dtype.kind in "OSUT" or find_column([name], NAME_COLUMNS)
    return frame.reset_index(names=name) if has_names and name not in frame.columns else frame


def _unit_of(column: Any) -> str:
    unit = None if hasattr(column, "isna") else getattr(column, "unit", None)
    return "" if unit is None else str(unit)


def _as_array(column: Any) -> np.ndarray:
    if hasattr(column, "isna"):
        if isinstance(getattr(column, "dtype", None), np.dtype) or column.ndim > 1:
            return column.to_numpy()
        return column.to_numpy(dtype=object, na_value=None)  # Nullable integers would pass through floats.
    mask = getattr(column, "mask", None)
    values = np.atleast_1d(np.asarray(getattr(column, "unmasked", column)))
    return np.ma.MaskedArray(values, mask) if isinstance(mask, np.ndarray) else values
