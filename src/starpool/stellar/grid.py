"""Isochrones on a grid of metallicity, helium and age, and their interpolation.

A grid is sampled in one of two ways. A cluster's fit interpolates along every axis, so its isochrones are resampled at
equivalent evolutionary points (EEPs). A star formation history needs every phase of evolution but only the tabulated
ages, so its isochrones keep the rows of their files.
"""

import functools
import itertools
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from starpool.io.atomic import PathLike
from starpool.io.errors import InputError, listing
from starpool.io.stored.store import load_arrays, save_arrays
from starpool.stellar.evolutionary_points import align
from starpool.stellar.extinction import Extinction, checked_ratios, extinction_in
from starpool.stellar.interpolate import extrapolating

# The columns of `IsochroneGrid.rows`.
MASS, LOG_TEFF, BOLOMETRIC, FIRST_BAND = range(4)
# Neighbouring isochrones that are farther apart than these do not interpolate well.
WIDE_FEH_STEP = 0.65
_WIDE_LOG_AGE_STEP = 0.21


def _between(nodes: np.ndarray, values: np.ndarray, x: float) -> np.ndarray:
    return values[0] if len(nodes) == 1 else extrapolating(nodes, values, np.asarray(x))


def _phase_features(rows: np.ndarray) -> np.ndarray:
    """Brightness, temperature, and the mass still to evolve, which separates the red clump from the giant branch."""
    left = 1 - rows[:, MASS] / rows[-1, MASS]
    return np.column_stack([rows[:, BOLOMETRIC], 1.5 * np.log10(left + 1e-5), rows[:, LOG_TEFF] * 2])


@dataclass(frozen=True)
class IsochroneGrid:
    """A set of isochrones. Each of the axes of metallicity, helium and age may have a single value."""

    name: str
    bands: tuple[str, ...]
    feh: np.ndarray  # (metallicity, helium); [M/H] where the files give that
    helium: np.ndarray  # (metallicity, helium); NaN if the files do not state it
    log_age: np.ndarray
    table: np.ndarray  # (metallicity, helium, age, point, 1 + band): initial mass, then absolute magnitudes
    off_table: np.ndarray  # the same without the last axis: true where a bolometric correction is extrapolated
    bp_rp: np.ndarray | None = None  # like `off_table`: Gaia's colour, which `select` keeps for the extinction law
    notes: tuple[str, ...] = ()
    ratios: Mapping[str, float] = field(default_factory=dict)  # A / A_V, where the user gave it
    alpha_slope: np.ndarray | None = None  # like the table's magnitudes: their derivative by [alpha/Fe], if it is free
    colour_sds: tuple[float, ...] | None = None  # the errors of G, K and M dwarfs' colours, if measured on clusters
    # Only a grid that keeps its files' rows has the next two. Its shorter isochrones are padded with NaN.
    row_counts: np.ndarray | None = None  # (metallicity, helium, age)
    hr_diagram: np.ndarray | None = None  # (metallicity, helium, age, point, 2): log Teff and bolometric magnitude

    @property
    def has_temperatures(self) -> bool:
        """Whether `rows` has true temperatures and luminosities. Without them, its log Teff is 0."""
        return self.hr_diagram is not None and bool(self.hr_diagram[..., 0, 0].all())

    @property
    def mh(self) -> np.ndarray:
        """The tabulated metallicities, at the lowest helium."""
        return self.feh[:, 0]

    @property
    def has_helium(self) -> bool:
        return self.helium.shape[1] > 1

    @property
    def feh_range(self) -> tuple[float, float]:
        """The range of metallicity that is covered at every helium."""
        if len(self.feh) == 1:
            return float(self.feh.mean()), float(self.feh.mean())
        return float(self.feh[0].max()), float(self.feh[-1].min())

    @property
    def log_age_range(self) -> tuple[float, float]:
        return float(self.log_age[0]), float(self.log_age[-1])

    def helium_range(self, feh: float) -> tuple[float, float]:
        """The lowest and the highest tabulated helium at this metallicity."""
        family_feh = self.feh.mean(axis=1)
        lowest = np.interp(feh, family_feh, self.helium[:, 0])
        highest = np.interp(feh, family_feh, self.helium[:, -1])
        return float(lowest), float(highest)

    def select(self, bands: Sequence[str]) -> "IsochroneGrid":
        """The same grid in these filters alone."""
        missing = [band for band in bands if band not in self.bands]
        if missing:
            raise InputError(
                f"The isochrones ({self.name}) lack the filter {missing[0]}. They have: {listing(self.bands, most=40)}."
            )
        columns = np.array([self.bands.index(band) for band in bands])
        table = np.ascontiguousarray(self.table[..., [0, *(1 + columns)]])
        alpha_slope = None if self.alpha_slope is None else self.alpha_slope[..., columns]
        return replace(self, bands=tuple(bands), table=table, alpha_slope=alpha_slope)

    def with_extinction(self, ratios: Mapping[str, float] | None) -> "IsochroneGrid":
        """The same grid, with the user's A / A_V in some filters."""
        return replace(self, ratios={**self.ratios, **checked_ratios(ratios)})

    @functools.cached_property
    def extinction(self) -> Extinction:
        """The extinction law in the grid's bands."""
        tabulated = np.isfinite(self.table[..., 0])
        bp_rp = None if self.bp_rp is None else self.bp_rp[tabulated]
        return extinction_in(self.bands, self.ratios, self.table[tabulated, 1:], bp_rp)

    def at(self, log_age: float, feh: float, helium: float | None = None) -> np.ndarray:
        """Interpolate linearly along each axis, at equal EEPs. The result is (EEP, 1 + band), like `table`.

        Without `helium`, the lowest tabulated value at each metallicity is used.
        """
        if self.row_counts is not None:
            raise ValueError("The grid has no equivalent evolutionary points. Read it with resample=True.")
        by_composition = _between(self.log_age, np.moveaxis(self.table, 2, 0), log_age)
        curves = []
        family_feh = []
        for heliums, fehs, family in zip(self.helium, self.feh, by_composition, strict=True):
            own = heliums[0] if helium is None else helium
            curves.append(_between(heliums, family, own))
            family_feh.append(_between(heliums, fehs, own))
        return _between(np.array(family_feh), np.array(curves), feh)

    @functools.cached_property
    def rows(self) -> list[list[np.ndarray]]:
        """The files' own rows, by metallicity and age: initial mass, log Teff, bolometric magnitude, then the bands."""
        if self.row_counts is None or self.hr_diagram is None:
            raise ValueError("The grid was resampled at EEPs. Read it with resample=False.")
        columns = np.concatenate([self.table[..., :1], self.hr_diagram, self.table[..., 1:]], axis=-1)
        return [
            [padded[:count] for padded, count in zip(ages, counts, strict=True)]
            for ages, counts in zip(columns[:, 0], self.row_counts[:, 0], strict=True)
        ]

    @functools.cached_property
    def _alignments(self) -> dict[tuple[int, int], np.ndarray]:
        """The cache of `at_tabulated_age`."""
        return {}

    def at_tabulated_age(self, age_index: int, mh: float) -> np.ndarray:
        """Interpolate `rows` linearly in metallicity, between rows that dynamic time warping puts in the same phase."""
        exact = np.isclose(self.mh, mh, atol=1e-6)
        if exact.any():
            return self.rows[exact.argmax()][age_index]
        if not self.mh[0] < mh < self.mh[-1]:
            raise InputError(
                f"[M/H] = {mh:.3g} is beyond the isochrones, which cover {self.mh[0]:.3g} to {self.mh[-1]:.3g}."
            )
        low = int(np.searchsorted(self.mh, mh)) - 1
        first = self.rows[low][age_index]
        second = self.rows[low + 1][age_index]
        if (low, age_index) not in self._alignments:
            self._alignments[low, age_index] = align(_phase_features(first), _phase_features(second))
        path = self._alignments[low, age_index]
        along = (mh - self.mh[low]) / (self.mh[low + 1] - self.mh[low])
        return (1 - along) * first[path[:, 0]] + along * second[path[:, 1]]

    def gap_warning(self, log_age: float, feh: float) -> str:
        """A warning if the point lies between isochrones that are too far apart to interpolate well."""
        axes = (
            ("[Fe/H]", self.feh.mean(axis=1), feh, WIDE_FEH_STEP),
            ("log age", self.log_age, log_age, _WIDE_LOG_AGE_STEP),
        )
        for name, nodes, value, wide in axes:
            for low, high in itertools.pairwise(nodes):
                if high - low > wide and min(value - low, high - value) > wide / 8:
                    return (
                        f"{name} = {value:.2f} lies between isochrones at {low:.2f} and {high:.2f}, which are far "
                        "apart. Give a finer grid with --isochrones."
                    )
        return ""


def save_grid(path: PathLike, grid: IsochroneGrid) -> None:
    """Store the grid's name, bands and arrays."""
    arrays = {key: value for key, value in vars(grid).items() if isinstance(value, np.ndarray)}
    save_arrays(path, "helium grid", arrays, name=grid.name, bands=grid.bands)


def load_grid(path: PathLike) -> IsochroneGrid:
    """Read a file of `save_grid`."""
    arrays, facts = load_arrays(path, "helium grid")
    return IsochroneGrid(facts["name"], tuple(facts["bands"]), **arrays)
