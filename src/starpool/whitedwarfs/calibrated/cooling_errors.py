"""How a star's true cooling age departs from its tracks': a log-normal error, and the delay of the Q branch.

Cheng et al. (2019) find that about 6% of white dwarfs of 1.08 to 1.23 solar masses stall for 8 Gyr while they
crystallise. Here those stars are mergers, and they stall from the onset of crystallisation until half is solid.
"""

import math
from functools import cache, cached_property
from typing import NamedTuple

import numpy as np

from starpool.stellar.cooling_codes import MASSES, crystallisation_years
from starpool.whitedwarfs.calibrated.lattice import LOG_COOLING, STEP

STALL_YEARS = 8e9
# The fraction of mergers that stall, by mass. With the calibrated fraction of mergers it gives those 6%.
STALLED_SHARE = np.interp(MASSES, (1.0, 1.08), (0.0, 0.09))
_FIRST_STALLED = int(np.argmax(STALLED_SHARE > 0))
_NODES = len(LOG_COOLING)
_SAMPLES_IN_A_CELL = 8
_NEGLIGIBLE = 1e-7


class Cloud(NamedTuple):
    """The likelihood on the part of the grid (MASSES, LOG_COOLING) where it is not 0."""

    weights: np.ndarray  # (2, mass, cooling age): if the star is no merger, and if it is one
    masses: slice
    cooling: slice


@cache
def _q_branch_years() -> tuple[np.ndarray, np.ndarray]:
    return crystallisation_years(0.0), crystallisation_years(0.5)


def years_on_track(mass_index: np.ndarray, years: np.ndarray) -> np.ndarray:
    """The cooling age that the tracks give to a star which stalls, and which has been cooling for `years`."""
    start, end = (ends[mass_index] for ends in _q_branch_years())
    crossed = np.clip((years - start) / (end - start + STALL_YEARS), 0, 1)
    return years - STALL_YEARS * crossed


def _support(sums: np.ndarray, margin: int = 0) -> slice:
    kept = np.flatnonzero(sums > _NEGLIGIBLE * sums.max())
    return slice(max(kept[0] - margin, 0), min(kept[-1] + 1 + margin, len(sums)))


class CoolingError:
    """The linear map from a likelihood in the tracks' cooling age to one in the true cooling age."""

    def __init__(self, sd_dex: float) -> None:
        # Linear binning adds variance too: here, in the sum of ages, and between the final nodes. Subtract it.
        width = math.sqrt(max(sd_dex**2 - STEP**2 / 2, (STEP / 4) ** 2)) / STEP
        self._reach = math.ceil(5 * width)
        nodes = np.arange(_NODES)
        apart = np.abs(nodes[:, None] - nodes)
        blur = np.exp(-0.5 * (apart / width) ** 2) * (apart <= self._reach)
        self.blur = blur / blur[_NODES // 2].sum()

    @cached_property
    def _stalling(self) -> np.ndarray:
        """What stalling adds to a merger's `blur`, by (mass from the first that stalls, tracks' age, true age)."""
        within_cell = (np.arange(_SAMPLES_IN_A_CELL) + 0.5) / _SAMPLES_IN_A_CELL - 0.5
        years = 10 ** (LOG_COOLING[:, None] + STEP * within_cell)
        changes = np.empty((len(MASSES) - _FIRST_STALLED, _NODES, _NODES), np.float32)
        for change, mass in zip(changes, range(_FIRST_STALLED, len(MASSES)), strict=True):
            places = (np.log10(years_on_track(np.array(mass), years)) - LOG_COOLING[0]) / STEP
            stalled = self.blur[np.rint(places).astype(int)].mean(axis=1).T
            change[:] = STALLED_SHARE[mass] * (stalled - self.blur)
        return changes

    def _stalling_of(self, masses: slice) -> tuple[slice, np.ndarray]:
        """Which of these masses may stall, counted from the first of them, and their part of `_stalling`."""
        first = max(masses.start, _FIRST_STALLED)
        return slice(first - masses.start, None), self._stalling[first - _FIRST_STALLED : masses.stop - _FIRST_STALLED]

    def stalling(self, mass: int, mergers: np.ndarray) -> np.ndarray | float:
        """What stalling adds to `blur @ mergers`, for mergers by true cooling age at this index into MASSES."""
        return self._stalling[mass - _FIRST_STALLED] @ mergers if mass >= _FIRST_STALLED else 0.0

    def cloud(self, sharp: np.ndarray, merger_odds: float) -> Cloud:
        """Apply the errors to a likelihood at (MASSES, LOG_COOLING), which must not be all 0."""
        masses = _support(sharp.sum(axis=1))
        sharp = sharp[masses]
        by_cooling = sharp.sum(axis=0)
        support = _support(by_cooling)
        cooling = _support(by_cooling, self._reach)
        may_stall = masses.stop > _FIRST_STALLED
        if may_stall:
            cooling = slice(cooling.start, _NODES)
        unmerged = sharp[:, support] @ self.blur[support, cooling]
        weights = np.array([unmerged, unmerged])
        if may_stall:
            rows, changes = self._stalling_of(masses)
            weights[1, rows] += (sharp[rows, None, support].astype(np.float32) @ changes[:, support, cooling])[:, 0]
        weights[1] *= merger_odds
        return Cloud(weights, masses, cooling)

    def on_tracks(self, cloud: Cloud, prior: np.ndarray, merger_odds: float) -> np.ndarray:
        """The transpose of `cloud`: from a prior with the shape of its weights, to one at (MASSES, LOG_COOLING)."""
        whole = np.zeros((len(MASSES), _NODES))
        part = whole[cloud.masses]
        near = slice(max(cloud.cooling.start - self._reach, 0), cloud.cooling.stop + self._reach)
        part[:, near] = (prior[0] + merger_odds * prior[1]) @ self.blur[cloud.cooling, near]
        if cloud.masses.stop > _FIRST_STALLED:
            rows, changes = self._stalling_of(cloud.masses)
            stalled = changes[:, near, cloud.cooling] @ prior[1, rows, :, None].astype(np.float32)
            part[rows, near] += merger_odds * stalled[:, :, 0]
        return whole
