"""Tables in JSON, JSON Lines, Parquet, xlsx and NumPy's structured arrays."""

import json
import warnings
import zipfile
from pathlib import Path
from typing import Any

import numpy as np

from starpool.io.errors import InputError, listing, refuse_on_error
from starpool.io.tables.astronomy import open_binary
from starpool.io.tables.cells import is_value
from starpool.io.tables.delimited import open_grid
from starpool.io.tables.table import Table, from_columns
from starpool.io.tables.text import MAX_COLUMNS, check_header, check_size, open_whole, read_text


def read_json(path: Path, encoding: str = "utf-8-sig") -> Any:
    """Parse JSON, or JSON Lines into a list."""
    text = read_text(path, encoding)
    with refuse_on_error(f"{path} is truncated or is not valid JSON"):
        try:
            return json.loads(text)
        except json.JSONDecodeError as error:
            if error.msg != "Extra data":
                raise
        return [_json_line(path, number, line) for number, line in enumerate(text.split("\n"), 1) if line.strip()]


def _json_line(path: Path, number: int, line: str) -> Any:
    try:
        return json.loads(line)
    except json.JSONDecodeError as error:
        raise InputError(f"{path}, line {number} is truncated or is not valid JSON ({error.msg}).") from error


def _is_list_of(content: Any, kind: type) -> bool:
    return isinstance(content, list) and all(isinstance(item, kind) for item in content)


def _json_columns(path: Path, content: Any) -> tuple[dict[str, list[Any]], dict[str, str]]:
    """The cells and the unit of each column."""
    rows: Any = content.get("data") if isinstance(content, dict) else content
    if _is_list_of(rows, dict):
        names = list(dict.fromkeys(key for record in rows for key in record))
        check_header(path, names)
        return {name: [record.get(name) for record in rows] for name in names}, {}
    if isinstance(content, dict):
        fields = content.get("metadata") or content.get("columns")
        if _is_list_of(rows, list) and isinstance(fields, list):  # the Gaia archive's, or pandas' `split`
            fields = [field if isinstance(field, dict) else {"name": field} for field in fields]
            names = [str(field.get("name")) for field in fields]
            if len(set(names)) < len(names) or any(len(row) != len(names) for row in rows):
                raise InputError(f"{path}: each row of 'data' needs one value for each of {listing(names)}.")
            units = {name: str(field.get("unit") or "") for name, field in zip(names, fields, strict=True)}
            return {name: [row[at] for row in rows] for at, name in enumerate(names)}, units
        columns = list(content.values())
        if _is_list_of(columns, list):
            return content, {}
        if _is_list_of(columns, dict) and all(key.isdigit() for column in columns for key in column):  # pandas' default
            index = list(dict.fromkeys(key for column in columns for key in column))
            return {name: [column.get(key) for key in index] for name, column in content.items()}, {}
        if not any(isinstance(cell, list | dict) for cell in columns):  # JSON Lines with one line
            return _json_columns(path, [content])
    raise InputError(f"{path}: a JSON table must be a list of records, bare or under the key 'data'.")


def table_from_json(path: Path, content: Any) -> Table:
    columns, units = _json_columns(path, content)
    check_header(path, list(columns))
    arrays = {name: np.fromiter(cells, object) for name, cells in columns.items()}
    return from_columns(str(path), arrays, units=units)


def from_structured_array(label: str, array: np.ndarray) -> Table:
    names = array.dtype.names
    if not names or array.ndim != 1 or any(array[name].ndim != 1 for name in names):
        raise InputError(f"{label} is an array without named columns of one value a row. Give a structured array.")
    return from_columns(label, {name: array[name] for name in names})


def open_parquet(path: Path) -> Table:
    from pyarrow import parquet

    with open_whole(path) as file, refuse_on_error(f"{path} is truncated or is not a valid Parquet table"):
        stored = parquet.ParquetFile(file)
        schema = stored.schema_arrow
        check_header(path, schema.names)
        check_size(path, 8 * stored.metadata.num_rows * stored.metadata.num_columns)
        check_size(path, sum(stored.metadata.row_group(at).total_byte_size for at in range(stored.num_row_groups)))
        if b"table_meta_yaml" in (schema.metadata or {}):  # astropy's own units and masks
            return open_binary(path, "parquet")
        # By default, integers with gaps would pass through floats, which round a long id.
        exact = {"integer_object_nulls": True, "timestamp_as_object": True}
        frame = stored.read(use_threads=False).to_pandas(use_threads=False, ignore_metadata=True, **exact)
    units = {field.name: (field.metadata or {}).get(b"unit", b"").decode(errors="replace") for field in schema}
    return from_columns(str(path), frame, units=units)


def _shown(cell: Any) -> str:
    """A sheet's cell in full precision. One that is shown in per cent keeps that sign."""
    if cell.value is None:
        return ""
    if cell.data_type == "n" and (cell.number_format or "").endswith("%"):
        return f"{100 * cell.value:.15g}%"
    return str(cell.value)


def _sheet_rows(sheet: Any) -> list[list[str]]:
    sheet.reset_dimensions()  # Some programs state them wrongly.
    rows = [[_shown(cell) for cell in row[: MAX_COLUMNS + 1]] for row in sheet.iter_rows()]
    width = max((at + 1 for row in rows for at, cell in enumerate(row) if cell), default=0)
    return [(row + [""] * width)[:width] if any(row) else [] for row in rows]


def open_workbook(path: Path) -> Table:
    """Read the first visible sheet that has numbers."""
    import openpyxl

    damaged = refuse_on_error(f"{path} is damaged, or is not a workbook", "Save the table as CSV.")
    with open_whole(path) as file, damaged, warnings.catch_warnings():
        warnings.simplefilter("ignore")  # of styles and extensions, which are not read
        check_size(path, sum(member.file_size for member in zipfile.ZipFile(file).infolist()))
        book = openpyxl.load_workbook(file, read_only=True, data_only=True)
        sheets = ((sheet.title, _sheet_rows(sheet)) for sheet in book.worksheets if sheet.sheet_state == "visible")
        filled = ((title, rows) for title, rows in sheets if any(is_value(cell) for row in rows for cell in row))
        title, rows = next(filled, ("", []))
    table = open_grid(path, rows, numbered=True)
    if len(book.worksheets) > 1:
        table.note(f"{path} has several sheets; {title!r} was read.")
    return table
