"""The expected Hess diagram of each bin of age and metallicity, for a rate of one solar mass a year.

The initial mass function (IMF) is integrated once along the isochrones, onto a fine grid of true magnitudes. Distance,
extinction and systematic shifts then only displace that grid before the photometric response is applied.
"""

import functools
import itertools
import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy import sparse
from scipy.ndimage import gaussian_filter1d

from starpool.sampling.compiled import kernel
from starpool.sampling.intervals import midpoints
from starpool.sfh.age_bins import cell_edges, check_age_bins
from starpool.sfh.cameras import Passbands, camera_offsets
from starpool.sfh.diagram import Diagram, Frame
from starpool.sfh.response import ErrorModel
from starpool.stellar.grid import BOLOMETRIC, FIRST_BAND, LOG_TEFF, MASS, IsochroneGrid
from starpool.stellar.imf import MassFunction

_CELLS_A_BIN = 4
_MARGIN_MAG = 1.6
_MARGIN_COLOUR = 0.8
_RATIO_EDGES = np.linspace(0, 1, 17) ** 0.5  # denser toward 1, where the companion's light changes fastest


class Shift(NamedTuple):
    """The displacement of the models in the diagram: distance, extinction and systematic errors."""

    distance_modulus: float  # the true one
    av: float = 0.0
    bolometric: float = 0.0  # of the isochrones, in mag
    log_teff: float = 0.0
    first_zero_point: float = 0.0  # added to the model's magnitudes in each filter
    second_zero_point: float = 0.0
    camera: float = 0  # a whole number: its place among the possible passbands

    def with_systematics(self, offsets: Sequence[float]) -> "Shift":
        """The same distance and extinction, with `offsets` as the fields from `bolometric` on."""
        return Shift(self.distance_modulus, self.av, *offsets)


@kernel()
def _deposit(
    curve: np.ndarray,
    ratio: float,
    weight: float,
    masses: np.ndarray,
    cumulative: np.ndarray,
    frame: Frame,
    grid: np.ndarray,
) -> None:
    """Add an isochrone's stars to the fine grid, in steps of under half a cell. `curve` has mass and two magnitudes."""
    top, height, left, width, rows, columns = frame
    if ratio:
        curve = curve.copy()
        for band in (1, 2):
            fainter = np.interp(ratio * curve[:, 0], curve[:, 0], curve[:, band]) - curve[:, band]
            light = np.where(ratio * curve[:, 0] >= curve[0, 0], np.exp(-0.4 * math.log(10) * fainter), 0)
            curve[:, band] -= 2.5 * np.log10(1 + light)
    below = np.interp(curve[:, 0], masses, cumulative)
    halfway = np.interp((curve[1:, 0] + curve[:-1, 0]) / 2, masses, cumulative)
    for s in range(len(curve) - 1):
        number = weight * (below[s + 1] - below[s])
        if number <= 0 or min(curve[s, 1], curve[s + 1, 1]) > top + rows * height:
            continue
        rise = curve[s + 1, 1] - curve[s, 1]
        reddening = curve[s + 1, 1] - curve[s + 1, 2] - curve[s, 1] + curve[s, 2]
        steps = 1 + int(2.5 * max(abs(rise) / height, abs(reddening) / width))
        # The IMF falls along the segment as a power of the mass.
        tilt = 2 * (halfway[s] - below[s]) / (below[s + 1] - below[s]) - 1
        for step in range(steps):
            t = (step + 0.5) / steps
            first = curve[s, 1] + t * rise
            second = curve[s, 2] + t * (rise - reddening)
            y = (first - top) / height
            x = (first - second - left) / width
            if 0 <= y < rows and 0 <= x < columns:
                grid[int(y), int(x)] += number / steps * max(1 + 2 * tilt * (1 - 2 * t), 0)


def _temperatures(isochrones: IsochroneGrid, colours: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Log Teff at these colours, and (colour, band) how a magnitude changes with it at fixed luminosity.

    Both come from the table's own rows.
    """
    rows = np.concatenate([rows for ages in isochrones.rows for rows in ages[::3]])
    rows = rows[rows[:, LOG_TEFF] < 4.65]  # Beyond this, colours no longer tell temperatures apart.
    log_teff = np.round(rows[:, LOG_TEFF] / 0.01) * 0.01
    corrections = pd.DataFrame(rows[:, FIRST_BAND:] - rows[:, [BOLOMETRIC]]).groupby(log_teff).median()
    smooth = gaussian_filter1d(corrections.to_numpy(), 2, axis=0, mode="nearest")
    slopes = np.gradient(smooth, corrections.index, axis=0)
    redness = np.maximum.accumulate((smooth[:, 0] - smooth[:, 1])[::-1])
    temperatures, *by_band = (np.interp(colours, redness, values[::-1]) for values in (corrections.index, *slopes.T))
    return temperatures, np.column_stack(by_band)


def _systems(binary_fraction: float) -> list[tuple[float, float]]:
    """Each mass ratio, with its share of all systems. A single star has the ratio 0."""
    ratios = midpoints(_RATIO_EDGES)
    shares = np.diff(_RATIO_EDGES) * binary_fraction
    return [system for system in [(0.0, 1 - binary_fraction), *zip(ratios, shares, strict=True)] if system[1] > 0]


class Templates:
    """The expected counts for a unit rate in each bin of age and metallicity.

    The fine grid covers the diagram at the shifts in `near`. Others may differ from those by some tenths of a
    magnitude. With `passbands`, the isochrones are converted to those of a shift's camera.
    """

    def __init__(
        self,
        isochrones: IsochroneGrid,
        diagram: Diagram,
        errors: ErrorModel,
        age_edges: np.ndarray,
        mh: np.ndarray,
        near: Sequence[Shift],
        *,
        imf: MassFunction | None = None,
        binary_fraction: float = 0.35,
        passbands: Sequence[Passbands] = (),
    ) -> None:
        check_age_bins(age_edges, isochrones)
        self.isochrones = isochrones
        self.diagram = diagram
        self.errors = errors
        self.age_edges = age_edges
        self.mh = mh
        self.passbands = passbands
        imf = imf or MassFunction()
        offsets = np.array([shift.distance_modulus + isochrones.extinction.typical * shift.av for shift in near])
        frame = self._fine_frame(offsets[:, 0], offsets[:, 0] - offsets[:, 1])
        intrinsic = self._integrate(frame, imf, binary_fraction)
        cells = np.flatnonzero(np.diff(intrinsic.indptr))
        self._intrinsic = intrinsic[:, cells].sorted_indices()
        top, height, left, width, _rows, columns = frame
        first = top + height * (cells // columns + 0.5)
        colour = left + width * (cells % columns + 0.5)
        self._absolute = np.column_stack([first, first - colour])

    def _integrate(self, frame: Frame, imf: MassFunction, binary_fraction: float) -> sparse.csc_array:
        """(template, cell of the fine grid): the expected stars, before any is lost or mismeasured."""
        systems = _systems(binary_fraction)
        system_mass = imf.mean_mass * (1 + binary_fraction / 2)
        grid = np.zeros(frame[4:])
        parts = []
        for low, high in itertools.pairwise(self.age_edges):
            births = np.diff(10 ** cell_edges(self.isochrones.log_age).clip(low, high)) / system_mass
            for metallicity in self.mh:
                for age in np.flatnonzero(births > 1e-6 * births.max()):
                    rows = self.isochrones.at_tabulated_age(int(age), metallicity)
                    curve = np.ascontiguousarray(rows[:, [MASS, FIRST_BAND, FIRST_BAND + 1]])
                    for ratio, share in systems:
                        _deposit(curve, ratio, share * births[age], imf.masses, imf.cumulative, frame, grid)
                parts.append(sparse.csr_array(grid.reshape(1, -1)))
                grid[:] = 0
        return sparse.vstack(parts).tocsc()

    def _fine_frame(self, dimming: np.ndarray, reddening: np.ndarray) -> Frame:
        """The grid of absolute magnitudes and colours that covers the diagram at all these shifts."""
        diagram = self.diagram
        height = min(diagram.magnitude_step, 0.1) / _CELLS_A_BIN
        width = min(diagram.colour_step, 0.05) / _CELLS_A_BIN
        top = diagram.first[0] - dimming.max() - _MARGIN_MAG
        left = diagram.colour[0] - reddening.max() - _MARGIN_COLOUR
        bottom = diagram.first[1] - dimming.min() + _MARGIN_MAG
        right = diagram.colour[1] - reddening.min() + _MARGIN_COLOUR
        return top, height, left, width, int((bottom - top) / height), int((right - left) / width)

    @functools.cached_property
    def _cell_temperatures(self) -> tuple[np.ndarray, np.ndarray]:
        return _temperatures(self.isochrones, self._absolute[:, 0] - self._absolute[:, 1])

    def apparent(self, shift: Shift) -> np.ndarray:
        """The true apparent magnitudes (cell of the fine grid, filter)."""
        extinction = self.isochrones.extinction.ratios(self._absolute, shift.av) * shift.av
        true = self._absolute + shift.distance_modulus + shift.bolometric + extinction
        true += (shift.first_zero_point, shift.second_zero_point)
        if shift.log_teff:
            _, slopes = self._cell_temperatures
            true += shift.log_teff * slopes
        if self.passbands:
            log_teff, _ = self._cell_temperatures
            true += camera_offsets(self.passbands[int(shift.camera)], log_teff + shift.log_teff)
        return true

    def at(self, shift: Shift) -> np.ndarray:
        """The expected counts (fitted bin, age, metallicity) at this shift."""
        counts = np.zeros((*self.diagram.shape, self._intrinsic.shape[0]))
        self.errors.observe(self._intrinsic, self.apparent(shift), self.diagram.frame, counts)
        return counts[self.diagram.mask].reshape(-1, len(self.age_edges) - 1, len(self.mh))
