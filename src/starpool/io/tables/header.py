"""Find the delimiter and the header of a text table."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

from starpool.io.tables.cells import is_number, is_value
from starpool.io.tables.lines import is_comment, split_header, split_line, uncommented
from starpool.io.tables.names import NAME_COLUMNS, find_column, numbered_columns
from starpool.io.tables.units import is_usual_unit

_MAX_HEADER_ROW = 40

# The cells of each line by its index, without comments and blank lines.
Rows = dict[int, list[str]]


@dataclass(frozen=True)
class Header:
    delimiter: str
    index: int  # of its line, or -1 if the table has none
    cells: list[str]
    rows: Rows  # all of the file's first lines, split at that delimiter
    score: tuple[float, ...] = ()  # of how well the delimiter fits


def _split_rows(lines: Sequence[str], delimiter: str) -> Rows:
    rows = {at: split_line(line, delimiter) for at, line in enumerate(lines) if not is_comment(line)}
    return {at: cells for at, cells in rows.items() if any(cell.strip() for cell in cells)}


def _has_value(cells: Sequence[str]) -> bool:
    return any(map(is_value, cells))


def _mostly_values(cells: Sequence[str]) -> bool:
    filled = [cell for cell in cells if cell.strip()]
    return 2 * len(filled) >= len(cells) and 2 * sum(map(is_value, filled)) >= len(filled)


def _all_units(cells: Sequence[str]) -> bool:
    return all(map(is_usual_unit, cells))


def _commented_header(lines: Sequence[str], delimiter: str, width: int) -> Rows:
    """The last comment that has a name for each column, and is not their units."""
    comments = {at: uncommented(line) for at, line in enumerate(lines) if line.lstrip().startswith("#")}
    split = {at: split_header(line, delimiter, width) for at, line in comments.items()}
    fitting = [(at, cells) for at, cells in split.items() if len(cells) == width and not _has_value(cells)]
    names = [(at, cells) for at, cells in fitting if not _all_units(cells)]
    return dict((names or fitting)[-1:])


def _no_header(delimiter: str, rows: Rows, width: int) -> Header:
    first_row = next(iter(rows.values()), [])
    names_allowed = 1 if width > 10 else 0  # A long row of numbers may have one name among them.
    is_bare = bool(first_row) and sum(not is_value(cell) for cell in first_row) <= names_allowed
    count = width if is_bare else 0
    return Header(delimiter, -1, numbered_columns(count), rows, (0, is_bare, count))


def _try_delimiter(lines: Sequence[str], delimiter: str) -> Header:
    rows = _split_rows(lines, delimiter)
    widths = [len(cells) for cells in rows.values() if _has_value(cells)]
    usual = max(set(widths), key=lambda width: (widths.count(width), width), default=0)
    top = dict(list(rows.items())[:_MAX_HEADER_ROW])
    data = (at for at, cells in top.items() if len(cells) == usual and _mostly_values(cells))
    first_data = next(data, len(lines))
    above = (at for at, cells in top.items() if at < first_data and not _has_value(cells))
    named = {at: split_header(lines[at], delimiter, usual) for at in above}
    if delimiter == " ":  # A title has many words too.
        named = {at: cells for at, cells in named.items() if len(cells) == usual} or named
    if all(map(_all_units, named.values())):
        named = _commented_header(lines[:first_data], delimiter, usual) or named
    if not named:
        return _no_header(delimiter, rows, usual)

    index = max(named, key=lambda at: (len({cell.strip() for cell in named[at]} - {""}), -at))
    header = named[index]
    width = len(header)
    body = [cells for at, cells in rows.items() if at > index]
    fitting = [len(cells) >= width and not "".join(cells[width:]).strip() for cells in body]
    mostly_fits = not body or 2 * sum(fitting) > len(body)
    splits = width > 1 and (not body or any(len(cells) > 1 for cells in body))
    # One column fits any delimiter: then the decimal comma must not be taken for one.
    return Header(delimiter, index, header, rows, (1, splits and mostly_fits, splits, mostly_fits, bool(widths)))


def _written_by_r(lines: Sequence[str], tried: Header) -> Header | None:
    """R's `write.table` gives each row a name, and the header no cell above those names."""
    if len(tried.rows) < 2:
        return None
    index, *below = tried.rows
    header, *body = tried.rows.values()
    lacks_one_name = all(len(cells) == len(header) + 1 and cells[-1].strip() for cells in body)
    row_names = [cells[0] for cells in body]
    if _has_value(header) or not lacks_one_name or len(set(row_names)) < len(body):
        return None
    # The header could as well lack its last name, so more signs are needed.
    has_decimals = all(re.search("[.,]", cells[1]) and is_number(cells[1]) for cells in body)
    if has_decimals and find_column(header[:1], [*NAME_COLUMNS, "id"]):
        return None
    is_quoted = all(f'"{cell}"' in lines[index] for cell in header)
    is_quoted &= all(lines[at].startswith('"') for at in below)
    is_counted = all(name == str(number) for number, name in enumerate(row_names, 1))
    if is_quoted or (is_counted and tried.delimiter != ","):
        return Header(tried.delimiter, index, ["", *header], tried.rows)
    return None


def find_header(lines: Sequence[str], delimiters: Sequence[str]) -> Header:
    """Try each delimiter on a file's first lines. The result has no cells if no header was found."""
    present = [mark for mark in delimiters if mark == " " or any(mark in line for line in lines)] or delimiters
    tried = [_try_delimiter(lines, mark) for mark in present]
    best = max(tried, key=lambda header: header.score)
    if best.index >= 0 and best.score[1]:
        return best
    return next(filter(None, (_written_by_r(lines, header) for header in tried)), best)
