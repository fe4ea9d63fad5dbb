"""Split one line of a text table into cells."""

import csv
import re

# In order of preference. A space stands for any run of white space.
DELIMITERS = ("\t", ";", "|", ",", " ")

_WORDS = re.compile(r'"((?:[^"\\]|\\.)*|[^"]*)"(?!\S)|(\S+)')
_SPACED_ERROR = re.compile(r"(?<=\d)\s+(\u00b1|\+/-)\s*")
_SPACED_UNIT = re.compile(r"(?<=[^\s\])])\s+(?=\[[^\]\s]+\](?!\S)|\([^)\s]+\)(?!\S))")
_SPREADSHEET_ERRORS = ("#DIV/0!", "#N/A", "#NAME?", "#NULL!", "#NUM!", "#REF!", "#VALUE!")


def split_line(line: str, delimiter: str) -> list[str]:
    if delimiter != " ":
        try:
            return next(csv.reader([line], delimiter=delimiter, skipinitialspace=True), [])
        except csv.Error:
            return line.split(delimiter)
    if "\u00b1" in line or "+/-" in line:
        line = _SPACED_ERROR.sub(r"\1", line)
    if '"' not in line:
        return line.split()
    return [quoted.replace('\\"', '"') or bare for quoted, bare in _WORDS.findall(line)]


def split_header(line: str, delimiter: str, width: int) -> list[str]:
    """As `split_line`, but `age [Gyr]` stays one cell between spaces if that gives the header its `width`."""
    cells = split_line(line, delimiter)
    if delimiter != " " or len(cells) <= width:
        return cells
    joined = [cell.replace("\0", " ") for cell in split_line(_SPACED_UNIT.sub("\0", line), " ")]
    return joined if len(joined) == width else cells


def uncommented(line: str) -> str:
    return line.lstrip().lstrip("#")


def is_comment(line: str) -> bool:
    """A Markdown fence counts as one."""
    line = line.lstrip()
    return line.startswith(("#", "```")) and not line.startswith(_SPREADSHEET_ERRORS)
