"""Read the paper's tables, and the available photometry of the halo stars."""

import math
import re
from collections.abc import Collection
from dataclasses import dataclass
from pathlib import Path
from typing import TypedDict, TypeVar, get_type_hints

from starpool.io.errors import InputError, listing, nearest
from starpool.io.tables.reader import open_table
from starpool.io.typed import as_type
from starpool.stellar.bands import BANDS

Row = TypeVar("Row")
# The column of a fit's summary that answers each of a star's cells in Table 5.
AGE_COLUMNS = {"mean": "age_gyr", "lo": "age_gyr_lo", "hi": "age_gyr_hi"}


class HaloStar(TypedDict):
    """A row of Table 4, which gives the normal prior on the distance modulus."""

    name: str
    atmosphere: str
    parallax_based: str
    reference: str
    distance_modulus: float
    distance_modulus_err: float


class Photometry(TypedDict):
    original: bool  # whether it is the paper's own
    bands: dict[str, list[float]]  # the magnitude and its error


class AgeSummary(TypedDict):
    """A star's printed mean age and central 68.3% interval, in Gyr."""

    name: str
    mean: float
    lo: float
    hi: float


@dataclass(frozen=True)
class LmcDistance:
    """A row of Table B1."""

    method: str
    distance_modulus: float
    distance_modulus_err: float
    reference: str


@dataclass(frozen=True)
class _Magnitude:
    name: str
    band: str
    original: str  # yes or no
    source: str
    magnitude: float
    error: float
    place: str


def slug(text: str) -> str:
    """A star's or a method's part of a claim's id: J2145+1106N is j2145n, and EB-log is eb_log."""
    return re.sub(r"(?<=\d)[+-]\d+", "", text).lower().replace("-", "_")


def _is_empty(cell: str | float) -> bool:
    return cell == "" if isinstance(cell, str) else not math.isfinite(cell)


def read_rows(path: Path, kind: type[Row]) -> list[Row]:
    """Read a small table that may have no empty cell. A row type with a field `place` gets its file and row there."""
    fields = get_type_hints(kind)
    text = [name for name in fields if fields[name] is str and name != "place"]
    numbers = [name for name in fields if fields[name] is float]
    table = open_table(path)
    rows = []
    for chunk in table.chunks([*text, *numbers]):
        columns = {name: chunk.text(name) for name in text}
        columns |= {name: table.checked_numbers(chunk, name).tolist() for name in numbers}
        for index in range(chunk.size):
            place = f"{path}, {chunk.place(index)}"
            cells = {name: column[index] for name, column in columns.items()}
            empty = [name for name, cell in cells.items() if _is_empty(cell)]
            if empty:
                raise InputError(f"{place}, column {empty[0]}: the cell is empty. Fill it, or remove the row.")
            rows.append(as_type(cells | {"place": place}, kind))
    return rows


def read_table4(path: Path) -> dict[str, HaloStar]:
    return {star["name"]: star for star in read_rows(path, HaloStar)}


def _read_magnitudes(path: Path, names: Collection[str]) -> list[_Magnitude]:
    rows = read_rows(path, _Magnitude)
    seen = set()
    for row in rows:
        for column, known in {"name": names, "band": BANDS, "original": ("yes", "no")}.items():
            cell = getattr(row, column)
            if cell not in known:
                raise InputError(f"{row.place}, column {column}: {cell!r} is unknown. {nearest(cell, known)}")
        if row.error <= 0:
            raise InputError(f"{row.place}, column error: the error must be positive.")
        key = (row.name, row.band, row.original)
        if key in seen:
            raise InputError(f"{row.place}: {listing([row.name, row.band])} is given twice. Keep one row.")
        seen.add(key)
    return rows


def read_photometry(
    path: Path, names: Collection[str], model_bands: Collection[str], *, min_bands: int, strict: bool
) -> dict[str, Photometry]:
    """The photometry of each star that has at least `min_bands` of the models' bands.

    A star's original rows, if it has any, displace the others. With `strict`, only original rows count.
    """
    rows = _read_magnitudes(path, names)
    stars = {}
    for name in names:
        own = [row for row in rows if row.name == name]
        original = strict or any(row.original == "yes" for row in own)
        if original:
            own = [row for row in own if row.original == "yes"]
        bands = {row.band: [row.magnitude, row.error] for row in own if row.band in model_bands}
        if len(bands) >= min_bands:
            stars[name] = Photometry(original=original, bands=bands)
    return stars
