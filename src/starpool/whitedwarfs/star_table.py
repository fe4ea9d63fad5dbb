"""A user's table as stars. A row that cannot be used keeps its place, with the reason."""

import itertools
from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from starpool.io.atomic import PathLike
from starpool.io.errors import InputError, choose, listing
from starpool.io.stored.store import load_arrays, save_arrays
from starpool.io.tables.cells import is_missing
from starpool.io.tables.ids import refuse_merged_names, refuse_rounded_ids, rounded_ids
from starpool.io.tables.quantities import Quantity
from starpool.io.tables.reader import Table
from starpool.io.tables.roles import ColumnChoices, account_for_columns
from starpool.io.tables.rows import read_rows
from starpool.stellar.models import SPECTROSCOPIC_BANDS
from starpool.whitedwarfs.calibrated.selection import Depth
from starpool.whitedwarfs.columns import ROLES, Columns, dust_doubts, map_columns
from starpool.whitedwarfs.row_reader import AV_PER_EBV, DUST_FREE_PC, RowReader
from starpool.whitedwarfs.settings import Settings
from starpool.whitedwarfs.spectral_types import Spectrum
from starpool.whitedwarfs.star import Normal, Star
from starpool.whitedwarfs.unit_checks import check_units


@dataclass(frozen=True)
class KeptColumns:
    """Further columns: those that say how the stars go together, and those to `keep` in the results."""

    group: str | None = None
    coeval: str | None = None
    membership: str | None = None
    keep: Sequence[str] = ()


@dataclass(frozen=True)
class StarTable:
    """Arrays have a row a star. Those in `priors` have a mean and an sd, which are NaN where the row gives none."""

    bands: tuple[str, ...]
    names: list[str]
    atmospheres: list[str]
    magnitudes: np.ndarray
    errors: np.ndarray  # with the floor
    priors: dict[str, np.ndarray]
    faults: list[str]  # why a row cannot be fitted
    remarks: list[str]  # bands that were dropped, and why
    repeated: np.ndarray
    groups: list[str] = field(default_factory=list)
    siblings: list[str] = field(default_factory=list)  # a label that stars born together share
    extras: dict[str, np.ndarray] = field(default_factory=dict)  # membership, and further fields of `Star`
    kept: dict[str, list[str]] = field(default_factory=dict)  # the cells of the columns to keep

    def __len__(self) -> int:
        return len(self.names)

    def part(self, rows: slice) -> "StarTable":
        return _by_column(lambda columns: columns[0][rows], [self])

    def is_beyond(self, depth: Depth | None) -> np.ndarray:
        """Which stars are fainter than a magnitude limit, or lack its band."""
        if depth is None:
            return np.zeros(len(self), bool)
        return ~(self.magnitudes[:, self.bands.index(depth.band)] <= depth.magnitude)

    def star(self, row: int) -> Star:
        used = np.isfinite(self.magnitudes[row])
        priors: dict[str, Any] = {
            key: Normal(*values[row].tolist()) for key, values in self.priors.items() if np.isfinite(values[row, 0])
        }
        bands = tuple(band for band, is_used in zip(self.bands, used, strict=True) if is_used)
        speed = self.extras["speed_km_s"][row] if "speed_km_s" in self.extras else np.nan
        return Star(
            self.names[row],
            bands,
            self.magnitudes[row, used],
            self.errors[row, used],
            self.atmospheres[row] or None,
            **priors,
            spectrum=Spectrum(self.extras["spectrum"][row] if "spectrum" in self.extras else 0),
            speed_km_s=float(speed) if np.isfinite(speed) else None,
            **{key: self.extras[key][row].item() for key in ("is_dust_given", "sin_latitude") if key in self.extras},
        )


def _by_column(combine: Callable[[list[Any]], Any], tables: Sequence[StarTable]) -> StarTable:
    """The table in which each column is `combine` of that column in each of the `tables`."""

    def combined(values: list[Any]) -> Any:
        if isinstance(values[0], dict):
            return {key: combine([one[key] for one in values]) for key in values[0]}
        return combine(values)

    names = [name for name in vars(tables[0]) if name != "bands"]
    return replace(tables[0], **{name: combined([getattr(table, name) for table in tables]) for name in names})


def _end_to_end(columns: list[Any]) -> Any:
    return list(itertools.chain(*columns)) if isinstance(columns[0], list) else np.concatenate(columns)


def _reading_notes(names: Sequence[str], columns: Columns, settings: Settings) -> list[str]:
    notes = []
    rounded = rounded_ids(names)
    if rounded:
        notes.append(
            f"Names such as {rounded[0]} are ids that a spreadsheet or a float has rounded. Save them as text."
        )
    if {"parallax", "distance_modulus"} <= set(columns.numbers):
        notes.append("Where a row has both a parallax and a distance modulus, the parallax is used.")
    if zero_point := columns.numbers.get("parallax_zero_point"):
        notes.append(f"{zero_point.value} is subtracted from the parallax, which must not be corrected already.")
    av_sd = settings.av[1] if settings.av else 0.0
    for role, default_sd in {"feh": settings.feh[1], "av": av_sd}.items():
        pair = columns.numbers.get(role)
        if pair and not pair.error:
            notes.append(f"{pair.value} has no error column, so its sd is {default_sd:g}, as in --{role}.")
    reddening = columns.numbers.get("ebv")
    if reddening:
        spread = "" if reddening.error else f" Its sd is {av_sd:g}, as in --av."
        notes.append(
            f"A_V is {AV_PER_EBV} times {reddening.value}, which must be the reddening in front of the star, and not "
            f"that of the whole line of sight.{spread}"
        )
    if settings.assume_error is not None:
        notes.append(f"A magnitude with no error has one of {settings.assume_error:g} mag (--assume-error).")
    return notes


def _doubts(lacking_dust: Sequence[str], with_other_light: Sequence[str], settings: Settings) -> list[str]:
    """From the names of the stars that each concerns."""
    notes = []
    if lacking_dust:
        dust = "a broad prior on their dust" if settings.is_calibrated else "no dust"
        notes.append(
            f"Beyond {DUST_FREE_PC} pc, and fitted with {dust}: {listing(lacking_dust, most=5)}. Dust makes a star "
            "seem cooler, and changes its age. If you know it, give a column av or ebv, or add --av MEAN,SD."
        )
    if with_other_light:
        notes.append(
            f"By their spectral types, these are binaries or no white dwarfs: {listing(with_other_light, most=20)}. "
            "Each is fitted as a white dwarf, which is wrong if another star's light is in its magnitudes."
        )
    return notes


def _memberships(table: Table, column: str) -> np.ndarray:
    rows = read_rows(table, [column], quantities=[Quantity(column, possible=(0, 1))])
    chances = rows.numbers[column]
    rows.refuse(~((chances >= 0) & (chances <= 1)), column, "must be a probability, from 0 to 1")
    return chances


def _copies(table: Table, columns: Sequence[str]) -> dict[str, list[str]]:
    """The cells of these columns, as text. They may be columns that the fit ignores."""
    copies: dict[str, list[str]] = {choose(column, table.columns, "column to keep"): [] for column in columns}
    for chunk, _ in table.measurements([], list(copies)) if copies else ():
        for column, cells in copies.items():
            cells += chunk.text(column)
    return copies


def _find_columns(
    table: Table, model_bands: Sequence[str], settings: Settings, kept: KeptColumns
) -> tuple[Table, Columns]:
    """The table as the user's `--column` and `--ignore` leave it, and the column of each role."""
    choices = ColumnChoices(settings)
    table = choices.apply(table, keep=ROLES)
    overrides = {role: column for role, column in settings.column.items() if role in ROLES}
    columns = map_columns(
        table,
        model_bands,
        overrides=overrides,
        surveys=settings.survey,
        needs_distance=settings.distance_modulus is None,
        needs_errors=settings.assume_error is None,
        spectroscopic=settings.spectroscopic,
        is_calibrated=settings.is_calibrated,
    )
    if not columns.bands and settings.models == "base9":
        raise InputError(f"{table.label}: the base9 models have no gravities. Use photometry, or --models montreal.")
    bare_bands = [band for band, pair in columns.bands.items() if not pair.error]
    with_errors = {"feh", "av", "ebv", "parallax_zero_point", *bare_bands}
    account_for_columns(
        table,
        columns.quantities,
        {**columns.text, "group": kept.group, "coeval": kept.coeval, "membership": kept.membership},
        without_errors=set(columns.quantities) - with_errors,
        more_doubts=[] if settings.av and any(settings.av) else dust_doubts(table, columns),
    )
    choices.mark_used(ROLES)
    choices.check()
    return table, columns


def _read_chunk(reader: RowReader, kept: KeptColumns) -> StarTable:
    chunk = reader.chunk
    magnitudes, errors = reader.photometry()
    priors = reader.priors()
    return StarTable(
        bands=tuple(reader.columns.bands) or SPECTROSCOPIC_BANDS,
        names=reader.names(),
        magnitudes=magnitudes,
        errors=errors,
        priors=priors,
        extras=reader.extras(priors),
        atmospheres=reader.atmospheres(),
        faults=reader.faults,
        remarks=reader.remarks,
        repeated=np.zeros(chunk.size, bool),
        groups=chunk.text(kept.group) if kept.group else [],
        siblings=["" if is_missing(cell) else cell for cell in chunk.text(kept.coeval)] if kept.coeval else [],
    )


def read_stars(
    table: Table, model_bands: Sequence[str], settings: Settings, kept: KeptColumns | None = None
) -> tuple[StarTable, Columns]:
    """The rows, and the columns that they were read from."""
    kept = kept or KeptColumns()
    copies = _copies(table, kept.keep)
    table, columns = _find_columns(table, model_bands, settings, kept)
    tables = []
    lacking_dust: list[str] = []
    with_other_light: list[str] = []
    wanted = [*columns.text.values(), *filter(None, (kept.group, kept.coeval))]
    for chunk, parts in table.measurements(list(columns.quantities.values()), wanted):
        measured = dict(zip(columns.quantities, parts, strict=True))
        if not chunk.start:
            check_units(table, columns, measured)
        reader = RowReader(table, chunk, measured, columns, settings)
        tables.append(_read_chunk(reader, kept))
        lacking_dust += itertools.compress(tables[-1].names, reader.lacks_dust)
        with_other_light += itertools.compress(tables[-1].names, reader.has_other_light())
    faults = [fault for part in tables for fault in part.faults]
    if all(faults):
        first = f" The first fault is in {faults[0]}." if faults else ""
        raise InputError(f"{table.label} has no usable row.{first}")
    stars = _by_column(_end_to_end, tables)
    names = stars.names
    if kept.coeval and not any(stars.siblings):
        raise InputError(
            f"{table.label}: {kept.coeval} is empty. Give the stars that were born together one value in it."
        )
    refuse_merged_names(table.label, columns.text.get("name", ""), names)
    refuse_rounded_ids(table.label, kept.group or "", stars.groups)
    refuse_rounded_ids(table.label, kept.coeval or "", stars.siblings)
    counts = Counter(names)
    stars = replace(stars, repeated=np.array([counts[name] > 1 for name in names]), kept=copies)
    if kept.membership:
        stars.extras["membership"] = _memberships(table, kept.membership)
    notes = columns.notes + _reading_notes(names, columns, settings) + _doubts(lacking_dust, with_other_light, settings)
    return stars, replace(columns, notes=notes)


_LISTS = ("bands", "names", "atmospheres", "faults", "remarks", "groups", "siblings", "kept")


def save_star_table(path: PathLike, stars: StarTable) -> None:
    arrays = {"magnitudes": stars.magnitudes, "errors": stars.errors, "repeated": stars.repeated}
    arrays |= {f"priors/{key}": values for key, values in stars.priors.items()}
    arrays |= {f"extras/{key}": values for key, values in stars.extras.items()}
    save_arrays(path, "stars", arrays, **{key: getattr(stars, key) for key in _LISTS})


def load_star_table(path: PathLike) -> StarTable:
    arrays, facts = load_arrays(path, "stars")
    priors = {key.removeprefix("priors/"): arrays.pop(key) for key in list(arrays) if key.startswith("priors/")}
    extras = {key.removeprefix("extras/"): arrays.pop(key) for key in list(arrays) if key.startswith("extras/")}
    if "is_featureless" in extras:  # as version 0.1 stored it
        extras["spectrum"] = extras.pop("is_featureless") * Spectrum.FEATURELESS
    return StarTable(bands=tuple(facts.pop("bands")), priors=priors, extras=extras, **arrays, **facts)
