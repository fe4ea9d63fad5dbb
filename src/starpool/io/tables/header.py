"""Find the delimiter and the header of a text table."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

from starpool.io.tables.cells import is_number, is_value
from starpool.io.tables.lines import is_comment, split_header, split_line
from starpool.io.tables.names import NAME_COLUMNS, find_column
from starpool.io.tables.units import is_usual_unit

_MAX_HEADER_ROW = 40


@dataclass(frozen=True)
class Header:
    delimiter: str
    index: int  # of its line, or -1 if the table has none
    cells: list[str]
    score: tuple[float, ...] = ()  # of how well the delimiter fits


def _split_rows(lines: Sequence[str], delimiter: str) -> dict[int, list[str]]:
    rows = {at: split_line(line, delimiter) for at, line in enumerate(lines) if not is_comment(line)}
    return {at: cells for at, cells in rows.items() if any(cell.strip() for cell in cells)}


def _has_value(cells: Sequence[str]) -> bool:
    return any(map(is_value, cells))


def _mostly_values(cells: Sequence[str]) -> bool:
    filled = [cell for cell in cells if cell.strip()]
    return 2 * len(filled) >= len(cells) and 2 * sum(map(is_value, filled)) >= len(filled)


def _all_units(cells: Sequence[str]) -> bool:
    return all(map(is_usual_unit, cells))


def _commented_header(lines: Sequence[str], delimiter: str, width: int) -> dict[int, list[str]]:
    """The last comment that has a name for each column, and is not their units."""
    comments = {at: line.lstrip().lstrip("#") for at, line in enumerate(lines) if line.lstrip().startswith("#")}
    split = {at: split_header(line, delimiter, width) for at, line in comments.items()}
    fitting = [(at, cells) for at, cells in split.items() if len(cells) == width and not _has_value(cells)]
    names = [(at, cells) for at, cells in fitting if not _all_units(cells)]
    return dict((names or fitting)[-1:])


def _no_header(delimiter: str, first_row: Sequence[str], width: int) -> Header:
    names_allowed = 1 if width > 10 else 0  # A long row of numbers may have one name among them.
    is_bare = bool(first_row) and sum(not is_value(cell) for cell in first_row) <= names_allowed
    count = width if is_bare else 0
    return Header(delimiter, -1, [f"column{number + 1}" for number in range(count)], (0, is_bare, count))


def _try_delimiter(lines: Sequence[str], delimiter: str) -> Header:
    rows = _split_rows(lines, delimiter)
    widths = [len(cells) for cells in rows.values() if _has_value(cells)]
    usual = max(set(widths), key=lambda width: (widths.count(width), width), default=0)
    top = dict(list(rows.items())[:_MAX_HEADER_ROW])
    data = (at for at, cells in top.items() if len(cells) == usual and _mostly_values(cells))
    first_data = next(data, len(lines))
    named = {
        at: split_header(lines[at], delimiter, usual)
        for at, cells in top.items()
        if at < first_data and not _has_value(cells)
    }
    if delimiter == " ":  # A title has many words too.
        named = {at: cells for at, cells in named.items() if len(cells) == usual} or named
    if all(map(_all_units, named.values())):
        named = _commented_header(lines[:first_data], delimiter, usual) or named
    if not named:
        return _no_header(delimiter, next(iter(top.values()), []), usual)

    index = max(named, key=lambda at: (len({cell.strip() for cell in named[at]} - {""}), -at))
    header = named[index]
    body = [cells for at, cells in rows.items() if at > index]
    fitting = [len(cells) >= len(header) and not "".join(cells[len(header) :]).strip() for cells in body]
    mostly_fits = not body or 2 * sum(fitting) > len(body)
    splits = len(header) > 1 and (not body or any(len(cells) > 1 for cells in body))
    # One column fits any delimiter: then the decimal comma must not be taken for one.
    return Header(delimiter, index, header, (1, splits and mostly_fits, splits, mostly_fits, bool(widths)))


def _written_by_r(lines: Sequence[str], delimiter: str) -> Header | None:
    """R's `write.table` gives each row a name, and the header no cell above those names."""
    rows = _split_rows(lines, delimiter)
    if len(rows) < 2:
        return None
    index, *below = rows
    header = rows[index]
    if _has_value(header) or any(len(rows[at]) != len(header) + 1 or not rows[at][-1].strip() for at in below):
        return None
    row_names = [rows[at][0] for at in below]
    if len(set(row_names)) < len(row_names):
        return None
    # The header could as well lack its last name, so more signs are needed.
    is_quoted = all(f'"{cell}"' in lines[index] for cell in header) and all(lines[at][0] == '"' for at in below)
    is_counted = row_names == [str(number + 1) for number in range(len(row_names))] and delimiter != ","
    first_is_a_name = find_column(header[:1], [*NAME_COLUMNS, "id"])
    if first_is_a_name and all(re.search(r"[.,]", rows[at][1]) and is_number(rows[at][1]) for at in below):
        return None
    return Header(delimiter, index, ["", *header]) if is_quoted or is_counted else None


def find_header(lines: Sequence[str], delimiters: Sequence[str]) -> Header:
    """Try each delimiter on a file's first lines. The result has no cells if no header was found."""
    present = [mark for mark in delimiters if mark == " " or any(mark in line for line in lines)] or delimiters
    best = max((_try_delimiter(lines, mark) for mark in present), key=lambda header: header.score)
    if best.index >= 0 and best.score[1]:
        return best
    return next(filter(None, (_written_by_r(lines, mark) for mark in present)), best)
