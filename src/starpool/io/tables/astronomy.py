"""Formats that astropy reads: FITS, VOTable, ECSV, IPAC, and the fixed-width tables of the AAS and the CDS."""

import fnmatch
import re
import warnings
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from starpool.io.errors import InputError, listing, refuse_on_error
from starpool.io.tables.table import Table, from_columns
from starpool.io.tables.text import check_header, find_encoding, open_whole, read_lines, unpacked_name, within_memory

_DESCRIPTION = re.compile(r"\s*Byte-by-byte Description of file:?(.*)", re.IGNORECASE)
_RULE = re.compile(r"(-{6,}|={6,})\s*")
_README_NAMES = ("ReadMe", "ReadMe.txt", "README", "readme")
_OPTIONS: dict[str, dict[str, object]] = {
    "votable": {"use_names_over_ids": True},
    "ascii.ecsv": {"fill_values": [("", "0"), ("null", "0")]},  # The Gaia archive writes null.
    "ascii.ipac": {"guess": False},
    "ascii.cds": {"guess": False},
}


def _read(path: Path, source: Any, kind: str) -> Table:
    from astropy.table import Table as AstropyTable

    damaged = refuse_on_error(f"{path} is truncated or is not a valid {kind} table")
    with within_memory(path), damaged, warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        table = AstropyTable.read(source, format=kind, **_OPTIONS.get(kind, {}))
    said = " ".join(str(warning.message) for warning in caught)
    if "truncated" in said:
        raise InputError(f"{path} is truncated. Copy it again.")
    check_header(path, table.colnames)
    notes = [f"{path} has several tables; the first was read."] if "multiple tables" in said else []
    return replace(from_columns(str(path), table.columns), notes=notes)


def open_binary(path: Path, kind: str) -> Table:
    """`kind` is astropy's name for the format."""
    with open_whole(path) as file:
        return _read(path, file, kind)


def open_text(path: Path, encoding: str, kind: str) -> Table:
    return _read(path, _lines(path, encoding), kind)


def _lines(path: Path, encoding: str) -> list[str]:
    return [line.rstrip("\n") for line in read_lines(path, encoding)]


def is_ipac(head: Sequence[str]) -> bool:
    """Keywords after backslashes, a header between bars, and rows with none."""
    lines = [line for line in head if line.strip() and not line.startswith("\\")]
    rows = [line for line in lines if not line.startswith("|")]
    return bool(rows) and lines[0].startswith("|") and "|" not in rows[0] and not rows[0].startswith("```")


def is_described_by_bytes(head: Sequence[str]) -> bool:
    """Whether this is an AAS machine-readable table or a CDS ReadMe, with a byte-by-byte description."""
    text = "".join(head)
    is_readme = "File Summary:" in text or (len(head) > 1 and _RULE.fullmatch(head[1]) and "\nADC_Keywords" in text)
    return bool(is_readme) or any(map(_DESCRIPTION.match, head))


def _descriptions(lines: list[str]) -> dict[str, list[str]]:
    """The lines that describe each file's columns, by the pattern of its name."""
    found: dict[str, list[str]] = {}
    for start, line in enumerate(lines):
        if match := _DESCRIPTION.match(line):
            rules = [at for at in range(start, len(lines)) if _RULE.fullmatch(lines[at])]
            if len(rules) >= 3:
                patterns = re.findall(r"[^\s,]+", match[1]) or [""]
                found |= dict.fromkeys(patterns, lines[start : rules[2] + 1])
    return found


def _read_described(path: Path, description: list[str], rows: list[str]) -> Table:
    return _read(path, [*description, *(row for row in rows if row.strip())], "ascii.cds")


def open_described(path: Path, encoding: str) -> Table:
    """A table below its own description, or the one table that a ReadMe describes."""
    lines = _lines(path, encoding)
    descriptions = _descriptions(lines)
    if not descriptions:
        raise InputError(f"{path} is truncated, or has no whole byte-by-byte description.")
    last_rule = max(at for at, line in enumerate(lines) if _RULE.fullmatch(line))
    rows = [line for line in lines[last_rule + 1 :] if line.strip()]
    if rows and not rows[0].startswith("(End)") and not any(line.startswith("File Summary") for line in lines):
        return _read_described(path, next(iter(descriptions.values())), rows)

    beside = [file for file in sorted(path.parent.iterdir()) if file != path and _description_of(file, descriptions)]
    if len(beside) != 1:
        raise InputError(
            f"{path} is a ReadMe, which describes {listing(descriptions)}. Give one of those, with this beside it."
        )
    rows = _lines(beside[0], find_encoding(beside[0])[0])
    return _read_described(beside[0], _description_of(beside[0], descriptions), rows)


def _description_of(path: Path, descriptions: dict[str, list[str]]) -> list[str]:
    name = unpacked_name(path)
    return next((lines for pattern, lines in descriptions.items() if fnmatch.fnmatchcase(name, pattern)), [])


def open_beside_readme(path: Path, encoding: str) -> Table | None:
    """A file of the CDS, as the ReadMe beside it describes it. None if there is no such description."""
    for readme in (path.with_name(name) for name in _README_NAMES):
        if readme.is_file() and readme != path:
            descriptions = _descriptions(readme.read_text("latin-1").splitlines())
            if description := _description_of(path, descriptions):
                table = _read_described(path, description, _lines(path, encoding))
                table.note(f"{path} was read as {readme} describes it.")
                return table
    return None
