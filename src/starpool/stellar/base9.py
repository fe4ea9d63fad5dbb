"""The `base9` preset: the tables of Si et al. (2017), read and interpolated as BASE-9 does."""

import lzma
import re
from pathlib import Path

import numpy as np

from starpool.io.sources.files import fetch, sources_of
from starpool.stellar.cooling import CoolingGrid, Track, assemble_grid
from starpool.stellar.interpolate import extrapolating
from starpool.stellar.models import ATMOSPHERES, Models
from starpool.stellar.progenitors import Lifetimes

SOURCE_GROUPS = ("dotter2008", "renedo2010", "bergeron1995")
# A_band / A_V as BASE-9 had them in 2017 (Cardelli et al. 1989; Stoughton et al. 2002), in the tables' column order.
_EXTINCTION = {
    **{"U": 1.569, "B": 1.337, "V": 1.0, "R": 0.751, "I": 0.479, "2mass_J": 0.282, "2mass_H": 0.190, "2mass_K": 0.114},
    **{f"sdss_{band}": value / 3.1 for band, value in zip("ugriz", (5.155, 3.793, 2.751, 2.086, 1.479), strict=True)},
}
BASE9_BANDS = tuple(_EXTINCTION)
_FIRST_BAND_COLUMN = 4


def read_tip_lifetimes(path: Path) -> Lifetimes:
    """Read lifetimes from isochrones: an isochrone's age is the lifetime of the star in its last row."""
    metallicities = []
    masses = []
    ages = []
    for block in lzma.decompress(path.read_bytes()).decode().split("\n%s")[1:]:
        heading, *isochrones = block.split("\n%a logAge=")
        metallicities.append(float(re.findall(r"\[Fe/H\]=(\S+)", heading)[0]))
        oldest_first = [text.rstrip() for text in reversed(isochrones)]
        ages.append([float(text.partition("\n")[0]) for text in oldest_first])
        last_rows = [text.rpartition("\n")[2] for text in oldest_first]
        masses.append([float(row.split()[1]) for row in last_rows])
    return Lifetimes(np.array(metallicities), np.array(masses), np.array(ages))


def _read_track(path: Path) -> Track:
    log_teff, age_myr, mass = np.loadtxt(path, usecols=(1, 4, 5), unpack=True)
    kept = age_myr > 0
    return Track(mass[kept][0], np.log10(age_myr[kept]) + 6, log_teff[kept])


def _read_atmospheres(path: Path) -> dict[str, np.ndarray]:
    """The hydrogen and helium blocks. Their headers give wrong row counts, so the titles divide them."""
    blocks = re.split(r".*Pure \w+ grid.*\n.*\n", path.read_text())[1:]
    columns = [0, *range(_FIRST_BAND_COLUMN, _FIRST_BAND_COLUMN + len(_EXTINCTION))]
    return {
        name: np.loadtxt(text.splitlines(), usecols=columns) for name, text in zip(ATMOSPHERES, blocks, strict=True)
    }


def _grid(tracks: list[Track], tables: dict[float, np.ndarray]) -> CoolingGrid:
    # Putting every table on the union of their nodes changes no interpolated value.
    log_teff = np.log10(np.unique(np.concatenate([table[:, 0] for table in tables.values()])))
    magnitudes = [extrapolating(np.log10(table[:, 0]), table[:, 1:], log_teff) for table in tables.values()]
    limits = [np.log10(table[[0, -1], 0]) for table in tables.values()]
    return assemble_grid(tracks, np.array(list(tables)), log_teff, np.array(limits), np.array(magnitudes))


def base9_models(cache: Path | None = None) -> Models:
    """Fetch and read the preset's tables."""
    isochrones, track_files, table_files = ([fetch(s, cache) for s in sources_of(group)] for group in SOURCE_GROUPS)
    tracks = [_read_track(path) for path in track_files]
    tables = {float(path.name.rsplit("_")[-1]): _read_atmospheres(path) for path in sorted(table_files)}
    return Models(
        name="base9",
        bands=BASE9_BANDS,
        extinction=np.array(list(_EXTINCTION.values())),
        grids={name: _grid(tracks, {mass: both[name] for mass, both in tables.items()}) for name in ATMOSPHERES},
        lifetimes=read_tip_lifetimes(isochrones[0]),
        min_age_gyr=10 ** (8.4 - 9),
        checksums={source.path: source.sha256 for source in sources_of(*SOURCE_GROUPS)},
    )
