"""Convert a star's apparent mass and temperature to its true mass and cooling age."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from starpool.sampling.compiled import compiled
from starpool.stellar.cooling_codes import LOG_TEFF_STEP, LOG_TEFFS, MASS_STEP, MASSES
from starpool.whitedwarfs.calibrated.appearance import Appearance
from starpool.whitedwarfs.calibrated.lattice import LOG_COOLING, STEP

_REACH_SD = 4.0
_LIGHTEST = MASSES[0]
_COOLEST = LOG_TEFFS[0]
_YOUNGEST = LOG_COOLING[0]
_COOLING_NODES = len(LOG_COOLING)


class TrueStars(NamedTuple):
    """Weighted true masses and temperatures, several for each point of an `Appearance`."""

    point: np.ndarray
    atmosphere: np.ndarray  # 0 for hydrogen and 1 for helium
    mass: np.ndarray  # an index into MASSES
    log_teff: np.ndarray
    weight: np.ndarray


class Cloud(NamedTuple):
    """The likelihood on the part of the grid (mass, log cooling age) where it is not 0."""

    weights: np.ndarray
    masses: slice
    cooling: slice


@compiled
def _along(row: np.ndarray, log_teff: float) -> float:
    """A row over LOG_TEFFS, interpolated."""
    place = min(max((log_teff - _COOLEST) / LOG_TEFF_STEP, 0.0), len(row) - 1.001)
    node = int(place)
    return row[node] + (place - node) * (row[node + 1] - row[node])


@compiled
def _true_stars(
    weight: np.ndarray, atmosphere: np.ndarray, wd_mass: np.ndarray, log_teff: np.ndarray, shift: np.ndarray,
    sd: np.ndarray, fixed_luminosity: np.ndarray, log_radius: np.ndarray,
) -> np.ndarray:  # fmt: skip
    most = len(fixed_luminosity) * int((2 * _REACH_SD * sd / MASS_STEP + 2).sum())
    stars = np.empty((5, most))
    size = 0
    for point in range(len(weight)):
        radii = log_radius[atmosphere[point]]
        place = max((wd_mass[point] - _LIGHTEST) / MASS_STEP, 0.0)
        node = int(place)
        lighter = _along(radii[node], log_teff[point])
        apparent_radius = lighter + (place - node) * (_along(radii[node + 1], log_teff[point]) - lighter)
        centre = min(max(place + shift[point] / MASS_STEP, 0.0), len(radii) - 1.0)
        width = sd[point] / MASS_STEP
        first = max(math.ceil(centre - _REACH_SD * width), 0)
        last = min(math.floor(centre + _REACH_SD * width), len(radii) - 1)
        for mass in range(first, last + 1):
            share = weight[point] * math.exp(-0.5 * ((mass - centre) / width) ** 2) / width
            # The luminosity goes as the radius squared times the temperature to the fourth.
            warming = 0.5 * (apparent_radius - _along(radii[mass], log_teff[point]))
            for form in range(len(fixed_luminosity)):
                stars[0, size] = point
                stars[1, size] = atmosphere[point]
                stars[2, size] = mass
                stars[3, size] = log_teff[point] + fixed_luminosity[form] * warming
                stars[4, size] = share
                size += 1
    return stars[:, :size]


def true_stars(
    seen: Appearance, shift: np.ndarray, sd: np.ndarray, fixed_luminosity: Sequence[bool], log_radius: np.ndarray
) -> TrueStars:
    """Shift each point's mass by `shift`, with a normal error `sd`, at fixed luminosity or fixed temperature.

    `log_radius` is by (atmosphere, mass, temperature).
    """
    atmospheres = np.where(seen.is_hydrogen, 0, 1)
    forms = np.array(fixed_luminosity, dtype=float)
    stars = _true_stars(seen.weight, atmospheres, seen.wd_mass, seen.log_teff, shift, sd, forms, log_radius)
    point, atmosphere, mass = stars[:3].astype(np.int64)
    return TrueStars(point, atmosphere, mass, stars[3].copy(), stars[4].copy())


@compiled
def _cooling_place(row: np.ndarray, log_teff: float) -> float:
    return min(max((_along(row, log_teff) - _YOUNGEST) / STEP, 0.0), _COOLING_NODES - 1.001)


@compiled
def _deposit(stars: TrueStars, log_years: np.ndarray, lightest: int, heaviest: int) -> tuple[np.ndarray, int, int]:
    weights = np.zeros((heaviest + 1 - lightest, _COOLING_NODES))
    youngest = _COOLING_NODES
    oldest = 0
    for code in range(len(log_years)):
        for i in range(len(stars.weight)):
            place = _cooling_place(log_years[code, stars.atmosphere[i], stars.mass[i]], stars.log_teff[i])
            node = int(place)
            weights[stars.mass[i] - lightest, node] += stars.weight[i] * (node + 1 - place)
            weights[stars.mass[i] - lightest, node + 1] += stars.weight[i] * (place - node)
            youngest = min(youngest, node)
            oldest = max(oldest, node + 1)
    return weights, youngest, oldest


@compiled
def _collect(stars: TrueStars, log_years: np.ndarray, values: np.ndarray, lightest: int) -> np.ndarray:
    collected = np.zeros(len(stars.weight))
    for code in range(len(log_years)):
        for i in range(len(stars.weight)):
            place = _cooling_place(log_years[code, stars.atmosphere[i], stars.mass[i]], stars.log_teff[i])
            node = int(place)
            row = values[stars.mass[i] - lightest]
            collected[i] += stars.weight[i] * (row[node] + (place - node) * (row[node + 1] - row[node]))
    return collected


class CoolingError:
    """A normal error in the log of the cooling age."""

    def __init__(self, sd_dex: float) -> None:
        # Linear binning adds variance too: here, in the sum of ages, and between the final nodes. Subtract it.
        width = math.sqrt(max(sd_dex**2 - STEP**2 / 2, (STEP / 4) ** 2)) / STEP
        self._reach = math.ceil(5 * width)
        nodes = np.arange(_COOLING_NODES)
        apart = np.abs(nodes[:, None] - nodes)
        blur = np.exp(-0.5 * (apart / width) ** 2) * (apart <= self._reach)
        self.blur = blur / blur[_COOLING_NODES // 2].sum()

    def cloud(self, stars: TrueStars, log_years: np.ndarray) -> Cloud:
        """The likelihood, averaged over the cooling codes of `log_years` (code, atmosphere, mass, temperature)."""
        masses = slice(stars.mass.min(), stars.mass.max() + 1)
        sharp, youngest, oldest = _deposit(stars, log_years, masses.start, masses.stop - 1)
        support = slice(youngest, oldest + 1)
        cooling = slice(max(youngest - self._reach, 0), min(oldest + 1 + self._reach, _COOLING_NODES))
        return Cloud(sharp[:, support] @ self.blur[support, cooling], masses, cooling)

    def weigh(self, stars: TrueStars, log_years: np.ndarray, cloud: Cloud, prior: np.ndarray) -> np.ndarray:
        """The posterior weight of each of `stars`, given the `prior` on the grid of `cloud`."""
        return _collect(stars, log_years, prior @ self.blur[cloud.cooling], cloud.masses.start)
