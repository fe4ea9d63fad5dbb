"""Reading the parameter file of the program MATCH, and writing its `.zc` table of results."""

import itertools
import re
from collections.abc import Sequence
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from starpool.io.errors import InputError, listing
from starpool.io.options import Pair
from starpool.io.tables.cells import to_numbers
from starpool.io.tables.text import find_encoding, first_bytes, read_lines
from starpool.sfh.age_bins import unresolved_edges
from starpool.sfh.settings import Range, spaced
from starpool.sfh.templates import Shift
from starpool.stellar.extinction import filter_name
from starpool.stellar.grid import IsochroneGrid


class ParameterFile(NamedTuple):
    """What MATCH's parameter file gives."""

    settings: dict[str, Any]  # fields of `Settings`, unchecked
    notes: list[str]  # on the parts that are unused
    control_field: Path | None
    filter_names: list[str]  # as it spells them


class _Lines:
    """A file's lines, read one at a time, without comments and blank lines."""

    def __init__(self, path: Path, encoding: str | None) -> None:
        first_bytes(path)
        numbered = enumerate(read_lines(path, find_encoding(path, encoding)[0]), 1)
        self.path = path
        self.number = 0
        split = ((number, line.partition("#")[0].split()) for number, line in numbered)
        self.left = [(number, words) for number, words in split if words]

    def fault(self, text: str) -> InputError:
        return InputError(f"{self.path}, line {self.number}: {text}.")

    def take(self, what: str, *counts: int, words: int = 0) -> list[Any]:
        """Read a line that has as many numbers as one of `counts`, followed by `words` words."""
        if not self.left:
            raise self.fault(f"the file ends before {what}")
        self.number, cells = self.left.pop(0)
        numbers = to_numbers(cells[: len(cells) - words])[0]
        if not np.isfinite(numbers).all() or (counts and len(numbers) not in counts):
            raise self.fault(f"expected {what}, not {' '.join(cells)[:80]!r}")
        return [*numbers.tolist(), *cells[len(numbers) :]]


def _excluded(lines: _Lines) -> tuple[tuple[float, ...], ...]:
    count, *rest = lines.take("the excluded and the combined regions")
    if count < 0 or len(rest) < 8 * count + 1:
        raise lines.fault("each excluded region needs four corners, and then comes the number of combined regions")
    if rest[8 * int(count)]:
        raise lines.fault("combined regions are not supported. Set their number to 0")
    return tuple(tuple(rest[8 * at : 8 * at + 8]) for at in range(int(count)))


def _filter_limits(lines: _Lines, names: str, filters: Sequence[str]) -> list[Pair]:
    """In the order of `filters`, whatever the order of their lines."""
    limits = {}
    for _ in filters:
        bright, faint, name = lines.take("a filter's limits and name", 2, words=1)
        limits[filter_name(name)] = (bright, faint)
    if len(filters) != 2 or set(limits) != set(filters):
        raise lines.fault(f"the diagram needs two filters, and a line for each, not {names} with {listing(limits)}")
    return [limits[name] for name in filters]


def _age_edges(lines: _Lines) -> tuple[tuple[float, ...], list[str]]:
    """The edges of all bins, with a note if the bins are not contiguous, as in a search for one population."""
    [count] = lines.take("the number of age bins", 1)
    bins = []
    for _ in range(int(count)):
        young, old = lines.take("an age bin's limits", 2)
        if old <= young:
            raise lines.fault("an age bin must end after it begins")
        bins.append((young, old))
    if not bins:
        raise lines.fault("there must be one age bin or more")
    if all(abs(last[1] - following[0]) <= 1e-4 for last, following in itertools.pairwise(bins)):
        return (bins[0][0], *(old for _, old in bins)), []
    edges = tuple(np.unique(np.round(bins, 4)).tolist())
    return edges, [f"{lines.path}: the age bins overlap or leave gaps. The spans between all their edges are fitted."]


def _control_field(lines: _Lines) -> Path | None:
    """The file of background stars that the last lines name. If it is not there, it is sought beside this file."""
    folder = lines.path.parent
    for _, words in lines.left:
        # The path follows the third number without a space: `-1 3 -1bg.dat`.
        if named := re.sub(r"^-?\d+(\.\d+)?", "", " ".join(words[2:])).strip():
            as_written = folder / named
            return as_written if as_written.is_file() else folder / Path(named).name
    return None


def ages_within(ages: Sequence[float], isochrones: IsochroneGrid) -> tuple[tuple[float, ...], list[str]]:
    """Clip a parameter file's age bins to the isochrones and merge those that they cannot resolve. Notes say so."""
    notes = []
    youngest, oldest = isochrones.log_age[[0, -1]]
    edges = np.array(ages)
    if edges[0] < youngest - 1e-3 or edges[-1] > oldest + 1e-3:
        edges = np.unique(edges.clip(youngest, oldest))
        if len(edges) < 2:
            return tuple(ages), []  # `Templates` reports this.
        notes.append(
            f"The parameter file's ages go beyond the isochrones, so only log ages {edges[0]:g} to {edges[-1]:g} are "
            "fitted. Stars of other ages would be misread: to fit them, give --isochrones."
        )
    count = len(edges)
    while len(unresolved := unresolved_edges(edges, isochrones)):
        edges = edges[edges != unresolved[0]]
    if len(edges) < count:
        notes.append(
            f"{count - len(edges)} of the parameter file's age bins share an isochrone with the next, and join it."
        )
    return tuple(edges.tolist()), notes


def mh_within(mh: Range, isochrones: IsochroneGrid) -> tuple[Range, list[str]]:
    """Clip a parameter file's range of [M/H] to the isochrones. A note says so."""
    values = spaced(mh, "[M/H]")
    inside = values[(values > isochrones.mh[0] - 1e-6) & (values < isochrones.mh[-1] + 1e-6)].tolist()
    if len(inside) in (0, len(values)):
        return mh, []
    note = f"The parameter file's [M/H] goes beyond the isochrones, so only {inside[0]:g} to {inside[-1]:g} is fitted."
    return (inside[0], inside[-1], mh[2]), [note]


def read_parameters(path: Path, encoding: str | None = None) -> ParameterFile:
    """Read MATCH's parameter file."""
    lines = _Lines(path, encoding)
    # The IMF's slope comes first, if it is there. -1 stands for Kroupa's IMF.
    grids = lines.take("the limits and steps of the modulus and of A_V", 6, 7)
    has_slope = len(grids) == 7 and grids[0] != -1
    poorest, richest, mh_step, *mh_ends = lines.take("the limits and step of log Z", 3, 7)
    binaries, *_ = lines.take("the binary fraction and two rates of bad points", 3)
    if lines.take("the number of diagrams", 1) != [1]:
        raise lines.fault("only one diagram can be fitted")
    magnitude_step, colour_step, _smoothing, blue, red, names = lines.take(
        "two steps, the smoothing, the colour's limits and the filters", 5, words=1
    )
    filters = tuple(map(filter_name, names.split(",")))
    first, second = _filter_limits(lines, names, filters)
    excluded = _excluded(lines)
    ages, age_notes = _age_edges(lines)

    notes = [f"{path}: the smoothing and the rates of bad points are not used.", *age_notes]
    if mh_ends:
        notes.append(f"{path}: the limits on the first and the last metallicity are not used.")
    if lines.left:
        notes.append(f"{path}: of its lines on the background, only the first file that they name can be used.")
    parameters = {
        "filters": filters,
        "distance_modulus": tuple(grids[-6:-3]),
        "av": tuple(grids[-3:]),
        "ages": ages,
        "mh": (poorest + mh_step / 2, richest - mh_step / 2, mh_step),
        "colour": (blue, red),
        "first": first,
        "second": second,
        "steps": (magnitude_step, colour_step),
        "excluded": excluded,
        "imf_slope": grids[0] if has_slope else None,
        "binaries": binaries,
    }
    return ParameterFile(parameters, notes, _control_field(lines), names.split(","))


def _with_errors(value: float, low: float, high: float, form: str) -> str:
    """A value, its upper error and its lower error."""
    errors = np.maximum([high - value, value - low], 0)
    return " ".join(format(number, form) for number in np.nan_to_num([value, *errors]))


def zc_text(history: pd.DataFrame, shift: Shift, imf_slope: float | None, masses: Sequence[float], fit: float) -> str:
    """A history in MATCH's `.zc` format.

    `masses` is the total mass formed, with its limits. `fit` is the Poisson deviance.
    """
    total, least, most = masses
    lines = [
        f"Found 1 fits, best fit = {fit:.2f} (starpool)",
        "Found 1 fits total",
        "",
        "Best fit:",
        f"Av={shift.av:.3f}+0.000-0.000, IMF={-1 if imf_slope is None else imf_slope:.3f}+0.000-0.000, "
        f"dmod={shift.distance_modulus:.3f}+0.000-0.000, dlogZ=0.000+0.000-0.000",
        f"totalSF {total:.3e} {most - total:.3e} {total - least:.3e}",
    ]
    for _, row in history.iterrows():
        cells = [
            f"{row.log_age_lo:5.2f} {row.log_age_hi:5.2f} {shift.distance_modulus:5.2f}",
            _with_errors(row.rate, row.rate_lo, row.rate_hi, ".4e"),
            _with_errors(row.mh, row.mh_lo, row.mh_hi, ".3f"),
            f"{np.nan_to_num(row.mh_spread):.3f} 0.000 0.000",
            _with_errors(row.cumulative, row.cumulative_lo, row.cumulative_hi, ".4f"),
        ]
        lines.append(" ".join(cells))
    return "\n".join(lines) + "\n"
