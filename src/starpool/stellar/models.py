"""The white-dwarf forward model, G of Si et al. (2017, Eq. 7), and its stored form."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from starpool.io.atomic import PathLike
from starpool.io.stored.store import load_arrays, save_arrays
from starpool.stellar.bands import COLOURS
from starpool.stellar.cooling import CoolingGrid
from starpool.stellar.progenitors import IFMRS, Ifmr, Lifetimes

ATMOSPHERES = ("H", "He")
# These replace the bands for a star that is given by its temperature and gravity.
SPECTROSCOPIC_BANDS = ("teff", "logg")


@dataclass(frozen=True)
class Models:
    """One preset's tables, with a choice of initial-final mass relation (IFMR)."""

    name: str
    bands: tuple[str, ...]
    extinction: np.ndarray  # A_band / A_V
    grids: dict[str, CoolingGrid]  # by atmosphere
    lifetimes: Lifetimes
    min_age_gyr: float  # of the default prior
    checksums: dict[str, str]
    ifmr_name: str = "williams2009"
    ifmr_scatter: float = 0.0  # solar masses, in the white dwarf's mass
    own_ifmr: Ifmr | None = None  # the user's table, in place of a named one

    @property
    def ifmr(self) -> Ifmr:
        return self.own_ifmr or IFMRS[self.ifmr_name]

    @property
    def is_spectroscopic(self) -> bool:
        return self.bands == SPECTROSCOPIC_BANDS

    def band_indices(self, bands: Sequence[str]) -> np.ndarray:
        return np.array([self.bands.index(band) for band in bands], dtype=np.int64)

    @cached_property
    def dimming(self) -> np.ndarray:
        """How each band changes with the distance modulus: 1 for a magnitude, and 0 for a colour."""
        return np.array([float(band not in COLOURS) for band in self.bands])

    def cooling_years(self, log_age: np.ndarray, feh: np.ndarray, zams_mass: np.ndarray) -> np.ndarray:
        """The time spent as a white dwarf. It is negative for a star that is not yet one."""
        return 10**log_age - self.lifetimes.years(zams_mass, feh)


_FACTS = ("name", "bands", "min_age_gyr", "checksums", "ifmr_name", "ifmr_scatter")


def save_models(path: PathLike, models: Models) -> None:
    parts: dict[str, Any] = {"lifetimes": models.lifetimes, **models.grids}
    if models.own_ifmr:
        parts["ifmr"] = models.own_ifmr
    arrays = {f"{name}/{key}": array for name, part in parts.items() for key, array in part._asdict().items()}
    facts = {key: getattr(models, key) for key in _FACTS}
    save_arrays(path, "white-dwarf models", {"extinction": models.extinction, **arrays}, **facts)


def load_models(path: PathLike) -> Models:
    arrays, facts = load_arrays(path, "white-dwarf models")
    facts["bands"] = tuple(facts["bands"])
    grids = {name: CoolingGrid(*(arrays[f"{name}/{key}"] for key in CoolingGrid._fields)) for name in ATMOSPHERES}
    lifetimes = Lifetimes(*(arrays[f"lifetimes/{key}"] for key in Lifetimes._fields))
    own_ifmr = Ifmr(arrays["ifmr/zams_mass"], arrays["ifmr/wd_mass"]) if "ifmr/wd_mass" in arrays else None
    return Models(extinction=arrays["extinction"], grids=grids, lifetimes=lifetimes, own_ifmr=own_ifmr, **facts)
