"""Readers of isochrone files as downloaded: PARSEC, Girardi, MIST, BaSTI, Dartmouth, BASE-9, or a plain table."""

import io
import math
import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from starpool.io.errors import InputError, listing
from starpool.io.tables.names import find_column
from starpool.io.tables.reader import Table, open_table
from starpool.io.tables.rows import read_rows
from starpool.io.tables.text import unpack_texts, within_memory
from starpool.stellar.bolometric import Corrections
from starpool.stellar.extinction import filter_name, has_extinction

# The columns of an isochrone's rows. Missing ones are NaN. PULSING marks the thermally pulsing AGB.
EEP, OFF_TABLE, MASS, LOG_TEFF, LOG_L, PULSING, FIRST_BAND = range(7)
FORMATS = "PARSEC, Girardi, MIST, BaSTI, Dartmouth or BASE-9"
_GIRARDI_SOLAR_Z = 0.019
_PARSEC_PULSING, _PARSEC_POST_AGB = 8, 9
_PARSEC_2_MAG = "_fSBmag"
_MIST_PULSING, _MIST_POST_AGB = 5, 6
_LARGEST_BYTES = 2**31
_HEAD_CHARACTERS = 20_000  # The header that identifies a format lies within these.


@dataclass(frozen=True)
class Composition:
    """The isochrones of one chemical composition, at all its ages."""

    maker: str
    feh: float  # or [M/H], where the maker gives that
    bands: tuple[str, ...]
    rows: dict[float, np.ndarray]  # by log age
    helium: float = math.nan
    alpha: float = 0.0
    av: float = 0.0  # that the maker has already applied


def isochrone_rows(mass: ArrayLike, magnitudes: ArrayLike, **known: ArrayLike) -> np.ndarray:
    defaults = {"eep": np.nan, "off_table": 0, "mass": mass, "log_teff": np.nan, "log_l": np.nan, "pulsing": 0}
    columns = [np.broadcast_to(np.asarray(column), np.shape(mass)) for column in (defaults | known).values()]
    return np.column_stack([*columns, np.asarray(magnitudes)])


def _band_names(names: Sequence[str]) -> tuple[str, ...]:
    """Of two columns for one filter, such as `F606W` and `UVf606w`, the plain name wins, or else the first."""
    bands: list[str] = []
    for name in names:
        band = filter_name(name)
        bands.append(name if band in names or band in bands else band)
    return tuple(bands)


def _numbers(block: str, width: int) -> np.ndarray:
    numbers = np.array(re.sub(r"#.*", "", block).split(), float)
    if not numbers.size or numbers.size % width or not np.isfinite(numbers).all():
        raise ValueError("a row is short or missing")
    return numbers.reshape(-1, width)


def _frame(text: str, header: list[str]) -> pd.DataFrame:
    table = pd.read_csv(io.StringIO(text), sep=r"\s+", comment="#", names=header, dtype=float)
    if table.empty or not np.isfinite(table.to_numpy()).all():
        raise ValueError("a row is short or missing")
    return table


def _stated(name: str, text: str) -> float:
    found = re.search(re.escape(name) + r" *= *([-+]?[\d.]+(?:[eE][-+]?\d+)?)", text)
    if not found:
        raise ValueError(f"it does not state {name}")
    return float(found[1])


def _applied_av(text: str) -> float:
    found = re.search(r"^#.*\bAv *= *(\d+\.?\d*)", text[:5000], re.M)
    return float(found[1]) if found else 0.0


def _split(maker: str, bands: Sequence[str], feh: ArrayLike, log_age: ArrayLike, rows: np.ndarray) -> list[Composition]:
    """Group the rows of many isochrones. PARSEC's ages carry offsets of 1e-5, so both labels are rounded."""
    labels = pd.DataFrame({"feh": np.asarray(feh), "log_age": np.asarray(log_age)}).round(3)
    compositions: dict[float, Composition] = {}
    for (one, age), at in labels.groupby(["feh", "log_age"]).indices.items():
        compositions.setdefault(one, Composition(maker, one, _band_names(bands), {})).rows[age] = rows[at]
    return list(compositions.values())


def parsec_compositions(table: pd.DataFrame, bands: Sequence[str]) -> list[Composition]:
    """The isochrones of a table with PARSEC's names for its columns, in the columns `bands`."""
    table = table[table["label"] < _PARSEC_POST_AGB]  # Later rows are not in order of mass.
    pulsing = table["label"] == _PARSEC_PULSING
    rows = isochrone_rows(
        table["Mini"], table[list(bands)], log_teff=table["logTe"], log_l=table["logL"], pulsing=pulsing
    )
    return _split("PARSEC", bands, table["MH"], table["logAge"], rows)


def _parsec(text: str) -> list[Composition]:
    header = re.findall(r"^[# \t]*(Zini\s.*)", text, re.M)[0].split()
    table = _frame(re.sub(r"^\s*Zini.*", "", text, flags=re.M), header)
    bands = header[header.index("mbolmag") + 1 :]
    # Version 2.0 follows each filter's magnitude with those of a rotating star at each inclination.
    if plain := {name: name.removesuffix(_PARSEC_2_MAG) for name in bands if name.endswith(_PARSEC_2_MAG)}:
        table = table[[*header[: -len(bands)], *plain]].rename(columns={old: f"{new}mag" for old, new in plain.items()})
        bands = list(table.columns[-len(plain) :])
    return [replace(one, av=_applied_av(text)) for one in parsec_compositions(table, bands)]


def _girardi(text: str) -> list[Composition]:
    header = re.findall(r"^[# \t]*(log\(age/yr\).*)", text, re.M)[0].split()
    table = _frame(text, header)
    bands = header[7:-1]
    mh = np.full(len(table), np.log10(_stated("Z", text) / _GIRARDI_SOLAR_Z))
    rows = isochrone_rows(table["M_ini"], table[bands], log_teff=table["logTe"], log_l=table["logL/Lo"])
    return _split("Girardi", bands, mh, table["log(age/yr)"], rows)


def _mist(text: str) -> list[Composition]:
    header = re.findall(r"^# *(EEP\s.*)", text, re.M)[0].split()
    if "[Fe/H]" not in header:
        raise ValueError("it has no magnitudes: take the .iso.cmd file")
    helium, _, feh, alpha = map(float, re.findall(r"^# *Yinit.*\n#(.*)", text, re.M)[0].split()[:4])
    table = _frame(text, header)
    if len(table) < sum(map(int, re.findall(r"number of EEPs, cols = *(\d+)", text))):
        raise ValueError("it has fewer rows than it states")
    table = table[table["phase"] != _MIST_POST_AGB]
    bands = header[header.index("[Fe/H]") + 1 : header.index("phase")]
    rows = isochrone_rows(
        table["initial_mass"],
        table[bands],
        eep=table["EEP"],
        log_teff=table["log_Teff"],
        log_l=table["log_L"],
        pulsing=table["phase"] == _MIST_PULSING,
    )
    ages = table[header[1]].to_numpy()
    log_ages = np.round(ages if header[1].startswith("log10") else np.log10(ages), 6)
    by_age = {age: rows[log_ages == age] for age in np.unique(log_ages).tolist()}
    return [Composition("MIST", feh, _band_names(bands), by_age, helium, alpha, _applied_av(text))]


def _basti(text: str) -> list[Composition]:
    """Every isochrone has the same number of rows, each at the same stage."""
    bands = re.findall(r"^# *M/Mo\(ini\).*", text, re.M)[0].split("logTe")[1].split()
    table = _numbers(text, 4 + len(bands))
    if len(table) != _stated("Np", text):
        raise ValueError("its number of rows is not the one that it states")
    rows = isochrone_rows(table[:, 0], table[:, 4:], eep=np.arange(len(table)), log_teff=table[:, 3], log_l=table[:, 2])
    log_age = round(math.log10(_stated("Age (Myr)", text)) + 6, 6)
    alpha = 0.4 if re.search(r"^#.*alpha.enhanced", text, re.M | re.I) else 0.0
    return [
        Composition("BaSTI", _stated("[M/H]", text), _band_names(bands), {log_age: rows}, _stated(" Y", text), alpha)
    ]


def _dartmouth(text: str, corrections: Mapping[str, Corrections]) -> list[Composition]:
    _, helium, _, _, feh, alpha = map(float, re.findall(r"^# *MIX-LEN.*\n#(.*)", text, re.M)[0].split())
    own_bands = _band_names(re.findall(r"^# *EEP\s.*", text, re.M)[0].lstrip("# ").split()[5:])
    parts = re.split(r"#AGE= *(\S+) .*\n", text)[1:]
    log_ages = np.log10(np.array(parts[::2], float) * 1e9).tolist()
    blocks = [_numbers(block, 5 + len(own_bands)) for block in parts[1::2]]
    eep, mass, log_teff, log_g, log_l, *own_magnitudes = np.concatenate(blocks).T
    added = {band: table for band, table in corrections.items() if band not in own_bands}
    added_magnitudes = [table.magnitudes(feh, log_teff, log_g, log_l) for table in added.values()]
    off_table = np.zeros(len(eep), bool)
    if added:  # All filters' corrections cover the same stars.
        off_table = ~next(iter(added.values())).covers(log_teff, log_g)
    magnitudes = np.column_stack([*added_magnitudes, *own_magnitudes])
    rows = isochrone_rows(mass, magnitudes, eep=eep, off_table=off_table, log_teff=log_teff, log_l=log_l)
    ends = np.cumsum([len(block) for block in blocks])
    by_age = dict(zip(log_ages, np.split(rows, ends[:-1]), strict=True))
    return [Composition("Dartmouth", feh, (*added, *own_bands), by_age, helium, alpha)]


def _base9(text: str) -> list[Composition]:
    bands = _band_names(re.findall(r"^%f(.*)", text, re.M)[0].split())
    compositions = []
    for section in re.split(r"^%s", text, flags=re.M)[1:]:
        head, *parts = re.split(r"^%a *logAge= *(\S+).*", section, flags=re.M)
        tables = [_numbers(block, 2 + len(bands)) for block in parts[1::2]]
        blocks = [isochrone_rows(table[:, 1], table[:, 2:], eep=table[:, 0]) for table in tables]
        by_age = dict(zip(map(float, parts[::2]), blocks, strict=True))
        alpha = _stated("[alpha/Fe]", head) if "[alpha/Fe]" in head else 0.0
        compositions.append(Composition("BASE-9", _stated("[Fe/H]", head), bands, by_age, _stated("Y", head), alpha))
    return compositions


def _plain_table(table: Table, more_bands: Sequence[str]) -> list[Composition]:
    spellings = {"mh": ["feh"], "log_age": [], "mass": [], "log_teff": ["logTe"], "log_l": []}
    found = {name: find_column(table.columns, [name, *more]) for name, more in spellings.items()}
    found["mass"] = find_column(table.columns, ["Mini", "initial_mass", "mass"])
    bands = [name for name in table.columns if has_extinction(filter_name(name)) or filter_name(name) in more_bands]
    if not all(found[name] for name in ("mh", "log_age", "mass")) or len(bands) < 2:
        raise InputError(
            f"{table.label} is not a file of {FORMATS}. As a plain table, it needs the columns log_age, mh, mass and "
            f"two known filters. It has: {listing(table.columns)}."
        )
    read = read_rows(table, [*filter(None, found.values()), *bands])
    for column, values in read.numbers.items():
        read.refuse(~np.isfinite(values), column, "is not a finite number")
    named = {name: read.numbers[column] for name, column in found.items() if column}
    mh = named.pop("mh")
    log_age = named.pop("log_age")
    rows = isochrone_rows(named.pop("mass"), np.column_stack([read.numbers[band] for band in bands]), **named)
    return _split("a plain table", bands, mh, log_age, rows)


def _is_hidden(relative: Path) -> bool:
    is_readme = relative.name.upper().startswith(("README", "LICENSE"))
    return is_readme or any(part.startswith((".", "__MACOSX")) for part in relative.parts)


def _files(path: Path) -> list[Path]:
    """A file itself, or all files beneath a folder."""
    if not path.exists():
        raise InputError(f"{path} does not exist. Check the path.")
    if not path.is_dir():
        return [path]
    return [file for file in sorted(path.rglob("*")) if file.is_file() and not _is_hidden(file.relative_to(path))]


# Each format, with the line that identifies it and its reader.
_READERS: dict[str, tuple[str, Callable[..., list[Composition]]]] = {
    "PARSEC": (r"^[# \t]*Zini\s", _parsec),
    "Girardi": (r"^[# \t]*log\(age/yr\)", _girardi),
    "MIST": (r"^# *MIST version", _mist),
    "BaSTI": (r"^# *M/Mo\(ini\)", _basti),
    "Dartmouth": (r"^# *MIX-LEN", _dartmouth),
    "BASE-9": (r"^%f\s", _base9),
}


def _maker(text: str) -> str:
    """The name of the format, or empty text if it is not recognised."""
    return next((maker for maker, (mark, _) in _READERS.items() if re.search(mark, text[:_HEAD_CHARACTERS], re.M)), "")


def parse(label: str, text: str, corrections: Mapping[str, Corrections] | None = None) -> list[Composition]:
    """Read the isochrones in the text of a file whose format is known."""
    maker = _maker(text)
    _, read = _READERS[maker]
    try:
        return read(text, corrections or {}) if read is _dartmouth else read(text)
    except (ValueError, IndexError, KeyError) as error:
        is_ours = type(error) is ValueError
        cause = error if is_ours else "its header or its rows are not as expected"
        raise InputError(
            f"{label} is not a complete isochrone file of {maker} ({cause}). Download it again."
        ) from error


def _read_file(
    path: Path, corrections: Mapping[str, Corrections] | None, more_bands: Sequence[str]
) -> list[Composition]:
    compositions: list[Composition] = []
    with within_memory(path):
        for label, text in unpack_texts(path, _LARGEST_BYTES, _is_hidden):
            head = text.read(_HEAD_CHARACTERS)
            if _maker(head):
                compositions += parse(label, (head + text.read()).rstrip("\x1a"), corrections)
            elif compositions:
                raise InputError(f"{label} is not an isochrone file of {FORMATS}. Take it out of the archive.")
            else:
                return _plain_table(open_table(path), more_bands)
    return compositions


def _merge(name: str, compositions: list[Composition]) -> list[Composition]:
    """Join the ages of each composition, since BaSTI has one file for each age."""
    merged: dict[str, Composition] = {}
    for composition in compositions:
        whole = merged.setdefault(f"{composition.feh} {composition.helium}", replace(composition, rows={}))
        for age, rows in composition.rows.items():
            falls = np.diff(rows[:, MASS]) < -0.01 * rows[1:, MASS]
            is_unordered = np.isnan(rows[0, EEP]) and falls.any()
            if age in whole.rows or len(rows) < 2 or is_unordered:
                raise InputError(
                    f"{name}: the isochrone at log age {age:g}, [M/H] {composition.feh:g} must be given once, "
                    "by rising initial mass."
                )
            whole.rows[age] = rows
    return sorted(merged.values(), key=lambda composition: composition.feh)


def read_compositions(
    sources: Sequence[Path | Table],
    name: str,
    corrections: Mapping[str, Corrections] | None = None,
    more_bands: Sequence[str] = (),
) -> list[Composition]:
    """Read files, folders and tables in memory, and return their isochrones by rising metallicity.

    `name` is what messages call the set. `corrections` add filters to Dartmouth's files. `more_bands` are filters of a
    plain table that starpool does not know.
    """
    compositions = []
    for source in sources:
        if isinstance(source, Table):
            compositions += _plain_table(source, more_bands)
        else:
            compositions += [
                composition for path in _files(source) for composition in _read_file(path, corrections, more_bands)
            ]
    if not any(composition.rows for composition in compositions):
        raise InputError(f"{name} contains no isochrones.")
    for what, values in {
        "makers": {composition.maker for composition in compositions},
        "filters": {" ".join(composition.bands) for composition in compositions},
        "values of [alpha/Fe]": {str(composition.alpha) for composition in compositions},
        "values of A_V": {str(composition.av) for composition in compositions},
    }.items():
        if len(values) > 1:
            raise InputError(f"{name}: the files have different {what} ({listing(sorted(values))}). Give one set.")
    return _merge(name, compositions)


def shared_ages(name: str, compositions: Sequence[Composition]) -> tuple[list[float], list[str]]:
    """The log ages that every composition has, and notes on the set."""
    ages = sorted(set.intersection(*(set(composition.rows) for composition in compositions)))
    if not ages:
        raise InputError(
            f"{name}: the isochrones have no age that all metallicities share. Get the same ages for each."
        )
    notes = []
    if dropped := len(set.union(*(set(composition.rows) for composition in compositions))) - len(ages):
        notes.append(f"{dropped} ages of the isochrones are left out, as not every composition has them.")
    if compositions[0].av:
        notes.append(f"The isochrones already include A_V = {compositions[0].av:g}. The fitted A_V adds to that.")
    return ages, notes
