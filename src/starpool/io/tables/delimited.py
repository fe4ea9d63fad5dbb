"""Stream a delimited text table in chunks of rows."""

import csv
import io
import itertools
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import replace
from pathlib import Path

from starpool.io.errors import InputError, listing
from starpool.io.tables.cells import is_value
from starpool.io.tables.chunk import CELLS_A_CHUNK, Chunk
from starpool.io.tables.layout import Layout, find_layout
from starpool.io.tables.lines import is_comment, split_line
from starpool.io.tables.table import SAMPLED_ROWS, Table
from starpool.io.tables.text import MAX_CELL_CHARACTERS, ends_with_line_break, read_lines
from starpool.io.tables.units import units_in_comments

_MAX_HEAD_LINES = 50_000


def first_lines(lines: Iterable[str]) -> list[str]:
    """Enough lines to infer the table's layout."""
    sample = []
    rows = 0
    for line in itertools.islice(lines, _MAX_HEAD_LINES):
        sample.append(line)
        rows += bool(line.strip()) and not is_comment(line)
        if rows >= SAMPLED_ROWS:
            break
    return sample


def open_delimited(path: Path, encoding: str, head: Sequence[str]) -> Table:
    """`head` is the file's `first_lines`."""
    table = _as_table(path, lambda: read_lines(path, encoding), find_layout(path, head))
    comments = [line.strip() for line in head if is_comment(line)]
    stated = {column: unit for column, unit in table.units.items() if unit}
    units = units_in_comments(comments, table.columns) | stated
    return replace(table, units=units, comments=comments, unterminated=not ends_with_line_break(path))


def _with_one_header(rows: list[Sequence[str]]) -> list[Sequence[str]]:
    """pandas writes the name of its index in a row of its own, below the other headings."""
    if len(rows) < 2:
        return rows
    first, second, *body = rows
    if len(first) != len(second) or any(map(is_value, [*first, *second])):
        return rows
    pairs = list(zip(first, second, strict=True))
    if any(map(all, pairs)):
        return rows
    return [[], list(map("".join, pairs)), *body]


def open_grid(path: Path, rows: Iterable[Sequence[str]], *, numbered: bool = False) -> Table:
    """Read the cells of a sheet or of markup. A title, units and totals are treated as in a text table.

    `numbered` says that the rows' numbers are those that the user sees.
    """
    written = io.StringIO()
    writer = csv.writer(written, delimiter="\t", quoting=csv.QUOTE_ALL, lineterminator="\n")
    writer.writerows([" ".join(cell.split()) for cell in row] for row in _with_one_header(list(rows)))
    lines = written.getvalue().splitlines(keepends=True)
    if not lines:
        raise InputError(f"{path} has no table in it.")
    layout = find_layout(path, first_lines(lines), ["\t"])
    if not numbered:
        layout.notes[:] = [note.replace(" line ", " the table's row ") for note in layout.notes]
    return _as_table(path, lambda: lines, layout, numbered=numbered)


def _ragged_fault(cells: Sequence[str], columns: Sequence[str]) -> str:
    """Empty if the row differs from the header only by trailing delimiters."""
    if not any(columns[len(cells) :]) and not "".join(cells[len(columns) :]).strip():
        return ""
    return (
        f"it has {len(cells)} cells and the header has {len(columns)}. "
        "Look for a stray or missing delimiter, or a truncated file"
    )


def _as_table(path: Path, lines: Callable[[], Iterable[str]], layout: Layout, *, numbered: bool = True) -> Table:
    """Each call of `lines` starts again from the first."""
    width = len(layout.columns)
    size = max(CELLS_A_CHUNK // max(width, 20), 1)

    def read(wanted: Sequence[str]) -> Iterator[Chunk]:
        rows = _rows(path, lines(), layout)
        for start in itertools.count(0, size):
            flat: list[str] = []  # A list for each row would keep the garbage collector busy.
            numbers: list[int] = []
            faults = {}
            for number, cells in itertools.islice(rows, size):
                if len(cells) != width:
                    if fault := _ragged_fault(cells, layout.columns):
                        faults[len(numbers)] = fault
                    cells = (cells + [""] * width)[:width]
                flat += cells
                numbers.append(number)
            if not numbers:
                return
            columns = {name: tuple(flat[layout.columns.index(name) :: width]) for name in wanted}
            shown = numbers if numbered else None
            yield Chunk(start, len(numbers), columns, shown, faults, layout.decimal_comma, layout.thousands)

    return Table(str(path), layout.columns, read, layout.units, layout.notes, sample=layout.sample).with_inline_errors()


def _rows(path: Path, lines: Iterable[str], layout: Layout) -> Iterator[tuple[int, list[str]]]:
    """Each row's line number and cells. Unlike in the search for the layout, a quoted cell may span lines."""
    delimiter = layout.delimiter
    number = layout.first_line - 1
    commented = []

    def data_lines() -> Iterator[str]:
        nonlocal number
        for line in itertools.islice(lines, number, None):
            number += 1
            if ("#" in line or "`" in line) and is_comment(line):
                if len(split_line(line.lstrip("# "), delimiter)) == len(layout.columns) > 1:
                    commented.append(number)
                continue
            if len(line) > MAX_CELL_CHARACTERS < max(map(len, line.split(delimiter))):
                raise InputError(
                    f"{path}, line {number}: a cell is over the limit of {MAX_CELL_CHARACTERS:,} characters."
                )
            yield line.strip("\x1a")  # the end-of-file mark of DOS

    rows: Iterator[list[str]]
    if delimiter == " ":
        rows = (split_line(line, " ") for line in data_lines())
    else:
        rows = csv.reader(data_lines(), delimiter=delimiter, skipinitialspace=True, strict=True)
    last = number
    try:
        for cells in rows:
            if cells and (cells[0].strip() or any(map(str.strip, cells))):
                yield number, cells
            last = number
    except csv.Error as error:
        raise InputError(f"{path}, line {last + 1}: a quotation mark is unmatched ({error}). Remove it.") from error
    note = f"{path}: line {listing(commented)} starts with # and was skipped. Quote the name if it is a row."
    if commented and note not in layout.notes:
        layout.notes.append(note)
