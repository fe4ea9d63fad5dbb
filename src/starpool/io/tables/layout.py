"""Infer the layout of a text table: its columns, their units, its first row of data and its decimal mark."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from starpool.io.errors import InputError
from starpool.io.tables.cells import GROUPED_BY, is_missing, is_value, tidy, without_groups
from starpool.io.tables.header import Header, Rows, find_header
from starpool.io.tables.lines import DELIMITERS, is_comment, split_line, uncommented
from starpool.io.tables.names import ROW_NAMES
from starpool.io.tables.text import MAX_COLUMNS, check_header
from starpool.io.tables.units import is_known, is_usual_unit, plain_unit, split_units

_COLUMN_NUMBER = re.compile(r"\(\d+\)|\[\d+\]")


@dataclass(frozen=True)
class Layout:
    delimiter: str
    columns: list[str]
    units: dict[str, str]
    first_line: int  # of the data, counted from 1
    decimal_comma: bool
    thousands: bool  # whether the other mark is known to be a thousands separator
    notes: list[str]
    sample: dict[str, list[str]]  # the first cells of each column


def _decimal_mark(cell: str) -> str | None:
    """The decimal mark of a value with a point or a comma in it. None if it could be read either way."""
    for mark, other in (".,", ",."):
        if GROUPED_BY[other].fullmatch(cell) and (mark in cell or cell.count(other) > 1):
            return mark
    return next((mark for mark in ".," if mark in without_groups(cell, mark)), None)


def _uses_decimal_comma(path: Path, rows: Rows, delimiter: str) -> bool:
    """Judged by the cells that can be read in one way only."""
    cells = [(at + 1, tidy(cell)) for at, row in rows.items() for cell in row]
    if delimiter != ";" and not any("," in cell for _, cell in cells):
        return False
    marked = [(line, cell) for line, cell in cells if ("," in cell or "." in cell) and is_value(cell)]
    marks = Counter(_decimal_mark(cell) for _, cell in marked)
    if marks[","] or marks["."] or not marked:
        return marks[","] > marks["."]

    with_comma = [(line, cell) for line, cell in marked if "," in cell]
    if delimiter == ";" and with_comma == marked:
        return True
    has_hundreds = any(re.fullmatch(r"[1-9]\d\d", cell) for _, cell in cells)  # as in 11.520;410
    if with_comma:
        mark, advice = "comma", "decimal points and no thousands separator"
    elif delimiter == ";" and has_hundreds:
        mark, advice = "point", "no thousands separator, and with commas between its cells"
    else:
        return False
    line, cell = (with_comma or marked)[0]
    raise InputError(
        f"{path}, line {line}: the {mark} in {cell!r} could mark decimals or thousands. Save the table with {advice}."
    )


def _is_thousands_separator(rows: Sequence[list[str]], mark: str) -> bool:
    """Whether a number such as 2,500,000 shows it, and none such as 0,61 speaks against it."""
    marked = [tidy(cell) for row in rows for cell in row if mark in cell and is_value(cell)]
    return all(map(GROUPED_BY[mark].fullmatch, marked)) and any(map(_decimal_mark, marked))


def _numeric_places(rows: Sequence[list[str]], width: int) -> list[int]:
    """The columns that contain values in most of the rows that fill them."""
    whole = [cells for cells in rows if len(cells) >= width and any(map(is_value, cells))][:10]
    filled = [[cells[at] for cells in whole if not is_missing(cells[at])] for at in range(width)]
    return [at for at, cells in enumerate(filled) if 2 * sum(map(is_value, cells)) > len(cells)]


def _is_rule(cells: Sequence[str]) -> bool:
    """Blank, dashes, or the columns' numbers."""
    return all(not tidy(cell).strip("-=:+") or _COLUMN_NUMBER.fullmatch(tidy(cell)) for cell in cells)


def _is_units_row(cells: Sequence[str], numeric: Sequence[int]) -> bool:
    """A row with a name and nothing but missing values is not one."""
    filled = [tidy(cell) for cell in cells if tidy(cell).strip("-=")]
    if any(map(is_value, filled)):
        return False
    stated = [cell for cell in filled if not is_missing(cell) or cell.lower() == "none"]
    if 2 * sum(map(is_usual_unit, stated)) > len(filled):
        return True
    over_numbers = [cells[at] for at in numeric if at < len(cells) and not is_missing(cells[at])]
    return any(is_usual_unit(cell) or is_known(tidy(cell)) for cell in over_numbers)


def _spans(line: str) -> list[range]:
    return [range(*word.span()) for word in re.finditer(r"[^\s#]+", line.expandtabs())]


def _units_between_spaces(header_line: str, line: str, numeric: Sequence[int], width: int) -> list[str] | None:
    """A unit for each column, from a row that leaves some out. None if it cannot be told which."""
    units = uncommented(line).split()
    places = list(numeric)
    if len(units) != len(places):
        headings = _spans(header_line)
        below = [[at for at, heading in enumerate(headings) if set(heading) & set(span)] for span in _spans(line)]
        places = [found[0] for found in below if len(found) == 1]
        if len(headings) != width or len(set(places)) != len(units) or not set(places) <= set(numeric):
            return None
    by_place = dict(zip(places, units, strict=True))
    return [by_place.get(at, "") for at in range(width)]


def _rows_of_units(path: Path, lines: Sequence[str], header: Header) -> tuple[dict[int, list[str]], int]:
    """The rows of units by their line's number, and the number of the first line below them."""
    width = len(header.cells)
    numeric = _numeric_places([cells for at, cells in header.rows.items() if at > header.index], width)
    found = {}
    first_line = header.index + 2
    for number, line in enumerate(lines[header.index + 1 :], first_line):
        cells = split_line(uncommented(line) if is_comment(line) else line, header.delimiter)
        if is_comment(line):
            follows_header = number == header.index + 2 > 1
            is_units = follows_header and 1 < len(cells) <= width and all(map(is_usual_unit, cells))
            if not is_units or _is_rule(cells):
                continue
        elif not _is_rule(cells) and not _is_units_row(cells, numeric):
            break
        first_line = number + 1
        if _is_rule(cells):
            continue
        if header.delimiter == " " and len(cells) != width:
            placed = _units_between_spaces(lines[header.index], line, numeric, width)
            if placed is None and len(set(cells)) > 1:
                raise InputError(
                    f"{path}, line {number}: cannot tell which column each unit belongs to. "
                    "Write - for a column that has none."
                )
            cells = placed or []
        found[number] = cells
    return found, first_line


def _refuse_too_wide(path: Path, lines: Sequence[str]) -> None:
    for line in lines[:40]:
        if max(line.count(mark) for mark in DELIMITERS[:-1]) > MAX_COLUMNS and not is_comment(line):
            check_header(path, max((split_line(line, mark) for mark in DELIMITERS), key=len))


def find_layout(path: Path, lines: Sequence[str], delimiters: Sequence[str] = DELIMITERS) -> Layout:
    """Work out the layout from the file's first lines."""
    lines = list(lines)
    _refuse_too_wide(path, lines)
    excels_hint = re.fullmatch(r'"?sep=(.)"?', lines[0].rstrip("\n"))
    if excels_hint:
        delimiters = [excels_hint[1], " "]
        lines[0] = ""
    header = find_header(lines, delimiters)
    if not header.cells:
        raise InputError(f"{path}: found no header row. The table needs a row of column names above its values.")
    check_header(path, header.cells)

    notes = []
    if any(line.strip() and not is_comment(line) for line in lines[: max(header.index, 0)]):
        notes.append(f"{path}: the header is on line {header.index + 1}; the text above it was skipped.")
    columns, units = split_units(header.cells)
    rows_of_units, first_line = _rows_of_units(path, lines, header)
    for number, cells in rows_of_units.items():
        notes.append(f"{path}: line {number} was read as a row of units.")
        units |= {name: plain_unit(cell) for name, cell in zip(columns, cells, strict=False) if plain_unit(cell)}

    body = {at: cells for at, cells in header.rows.items() if at >= first_line - 1}
    whole = [cells for cells in body.values() if len(cells) >= len(columns)]
    corner = whole[0][0] if whole else ""
    if not (columns[0] or is_value(corner) or is_missing(corner)):
        columns[0] = ROW_NAMES
    sample = {name: [cells[at] for cells in whole] for at, name in enumerate(columns)}
    decimal_comma = _uses_decimal_comma(path, body, header.delimiter)
    thousands = _is_thousands_separator(whole, "." if decimal_comma else ",")
    return Layout(header.delimiter, columns, units, first_line, decimal_comma, thousands, notes, sample)
