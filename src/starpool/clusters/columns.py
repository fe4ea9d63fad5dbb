"""Which columns of a cluster's table give its magnitudes and colours, and their errors."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

from starpool.io.errors import InputError, listing
from starpool.io.tables.names import find_column, find_error_column
from starpool.io.tables.reader import Table
from starpool.stellar.extinction import GAIA, filter_name

GAIA_G, GAIA_BP, GAIA_RP = GAIA
GAIA_COLOUR = f"{GAIA_BP}-{GAIA_RP}"
_NUMBERED_FILTER = r"F\d{3}[A-Z]+"
_LIKE_A_FILTER = re.compile(_NUMBERED_FILTER + r"|(?![xXyY]$)[A-Za-z]|Ks|Kp|gaia_.*|ps1_.*|.*mag.*")
_ARCHIVE_COLOURS = {
    "bp_rp": GAIA_COLOUR,
    "BP_RP": GAIA_COLOUR,
    "BPRP": GAIA_COLOUR,
    "bprp": GAIA_COLOUR,
    "bp_g": f"{GAIA_BP}-{GAIA_G}",
    "g_rp": f"{GAIA_G}-{GAIA_RP}",
}


@dataclass(frozen=True)
class Band:
    """A filter or a colour, and the names of its columns. Gaia's errors may come from fluxes, or not at all."""

    name: str
    magnitude: str
    error: str | None = None
    signal_to_noise: str | None = None
    flux: tuple[str, str] | None = None  # and its error

    @property
    def filters(self) -> list[str]:
        return self.name.split("-")

    @property
    def error_columns(self) -> list[str]:
        return [column for column in (self.error, self.signal_to_noise, *(self.flux or ())) if column]

    @property
    def is_gaia(self) -> bool:
        return set(self.filters) <= set(GAIA)


def band_name(text: str) -> str:
    """A filter's name, or for a colour such as `BP-RP` or `(B-V)` its filters' names about a hyphen."""
    if text in _ARCHIVE_COLOURS:  # In capitals, G_RP is a filter.
        return _ARCHIVE_COLOURS[text]
    if (name := filter_name(text)) != text:
        return name
    parts = re.split(r" *[-\N{MINUS SIGN}\N{EN DASH}] *", text.strip("() "))
    return "-".join(map(filter_name, parts)) if len(parts) == 2 and all(parts) else name


def _band_names(columns: Sequence[str]) -> dict[str, str]:
    """Each column's band. A plain g is SDSS's, except beside Gaia's BP or RP with no G and no other filter of SDSS."""
    names = {column: band_name(column) for column in columns}
    filters = {part for name in names.values() for part in name.split("-")}
    if filters & {GAIA_BP, GAIA_RP} and not set(names.values()) & {GAIA_G, *"uriz"}:
        return {column: GAIA_G if name == "g" else name for column, name in names.items()}
    return names


def _with_errors(columns: list[str], column: str, name: str) -> Band:
    error = find_error_column(columns, column, f"{column}_rms", f"{name}_err", f"e_{name}")
    if error or name not in GAIA:
        return Band(name, column, error)
    # As the archive and VizieR name the fluxes.
    short = name.removeprefix("gaia_")
    if ratio := find_column(columns, [f"phot_{short}_mean_flux_over_error", f"RF{short}"]):
        return Band(name, column, signal_to_noise=ratio)
    flux = find_column(columns, [f"phot_{short}_mean_flux", f"F{short}"])
    flux_error = flux and find_error_column(columns, flux)
    return Band(name, column, flux=(flux, flux_error) if flux and flux_error else None)


def wanted_filters(bands: Sequence[str]) -> list[str]:
    return list(dict.fromkeys(name for band in bands for name in band_name(band).split("-")))


def table_filters(table: Table, bands: Sequence[str] = ()) -> set[str]:
    """The filters that its columns may stand for, among `bands` if any are named."""
    present = set(wanted_filters(list(_band_names(table.columns).values())))
    return present & set(wanted_filters(bands) or present)


def is_gaia_table(table: Table, bands: Sequence[str] = ()) -> bool:
    """Whether it has G and another of Gaia's filters, among `bands` if any are named."""
    present = table_filters(table, bands) & set(GAIA)
    return GAIA_G in present and len(present) > 1


def is_hubble_table(table: Table, bands: Sequence[str] = ()) -> bool:
    """Whether it has a filter that is named like Hubble's, among `bands` if any are named."""
    return any(re.fullmatch(_NUMBERED_FILTER, name) for name in table_filters(table, bands))


def _magnitudes(table: Table, found: list[Band]) -> list[Band]:
    """One column for each filter. Of two, that with errors is taken."""
    chosen: dict[str, Band] = {}
    for band in sorted(found, key=lambda band: not band.error_columns):
        first = chosen.get(band.name)
        if not band.error_columns and (not band.is_gaia or (first and first.error_columns)):
            column = band.magnitude
            table.notes.append(f"{column} is left out: it has no error column, such as {column}_err.")
        elif first and band.flux and first.flux:  # A cross-match repeats G. The archive's belongs to the fluxes.
            kept, spare = (band, first) if band.magnitude.lower().startswith("phot_") else (first, band)
            chosen[band.name] = kept
            table.notes.append(f"{spare.magnitude} is left out, in favour of {kept.magnitude}.")
        elif first:
            raise InputError(
                f"{table.label} has two columns for {band.name}: {first.magnitude} and {band.magnitude}. "
                f"Leave one out, as with --ignore {band.magnitude}."
            )
        else:
            chosen[band.name] = band
    return [band for band in found if chosen.get(band.name) is band]


def _colours(table: Table, found: list[Band], magnitudes: list[Band]) -> list[Band]:
    """Those that add a filter. Any other repeats what the table has said already."""
    covered = {band.name for band in magnitudes}
    chosen = []
    for band in sorted(found, key=lambda band: band.name != GAIA_COLOUR):
        if covered >= set(band.filters):
            continue
        if band.error or band.is_gaia:
            chosen.append(band)
            covered |= set(band.filters)
        else:
            table.notes.append(f"{band.magnitude} is left out: it has no error column, such as e_{band.magnitude}.")
    return chosen


def find_bands(table: Table, known: Sequence[str], bands: Sequence[str]) -> list[Band]:
    """The magnitudes, and then the colours, in the `known` filters. `bands` names those to use, if not all."""
    columns = table.columns
    wanted = wanted_filters(bands)
    only_gaia = set(known) <= set(GAIA)
    found = []
    for column, name in _band_names(columns).items():
        filters = name.split("-")
        if wanted and not set(filters) <= set(wanted):
            continue
        if set(filters) <= set(known):
            found.append(_with_errors(columns, column, name))
        elif len(filters) == 1 and (wanted or _LIKE_A_FILTER.fullmatch(filters[0])):
            if not _with_errors(columns, column, name).error_columns:
                continue
            if only_gaia and not wanted and is_gaia_table(table):
                table.notes.append(f"{column} is left out: the isochrones have only Gaia's filters.")
                continue
            raise InputError(
                f"{table.label}, column {column}: the isochrones lack the filter {filters[0]}. They have: "
                f"{listing(known, most=40)}. Name the filters to use with --bands, or give other --isochrones."
            )
    magnitudes = _magnitudes(table, [band for band in found if len(band.filters) == 1])
    chosen = magnitudes + _colours(table, [band for band in found if len(band.filters) == 2], magnitudes)

    on_offer = f"Its columns: {listing(columns, most=40)}. The isochrones have: {listing(known, most=40)}."
    missing = [name for name in wanted if not any(name in band.filters for band in chosen)]
    if missing:
        raise InputError(f"{table.label} has no magnitude and error for {listing(missing)}. {on_offer}")
    if len(chosen) < 2 or not magnitudes:
        raise InputError(
            f"{table.label} needs two or more filters, or a filter and a colour, each with its error, as in F606W "
            f"and F606W_err. {on_offer}"
        )
    return chosen
