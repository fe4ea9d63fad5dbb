"""Convert a star's apparent mass and temperature to its true mass and cooling age."""

import math
from functools import cache
from typing import NamedTuple

import numpy as np

from starpool.stellar.cooling_codes import CODES, LOG_TEFF_STEP, LOG_TEFFS, MASS_STEP, MASSES, cooling_tables
from starpool.stellar.models import ATMOSPHERES
from starpool.whitedwarfs.calibrated.lattice import LOG_COOLING, STEP
from starpool.whitedwarfs.kernel.nodes import vectorised

# Montreal's tracks with a thin hydrogen layer count as a further code, unless the user chooses an envelope.
THIN = "thin"
_REACH_SD = 4.0
_LIGHTEST = MASSES[0]
_COOLEST = LOG_TEFFS[0]
_YOUNGEST = LOG_COOLING[0]
_COOLING_NODES = len(LOG_COOLING)
_LN_10 = math.log(10)


class Tracks(NamedTuple):
    """The cooling codes' tables, each by (code, atmosphere, mass, temperature). The photometry assumed the first."""

    log_years: np.ndarray
    log_radius: np.ndarray
    mass_offset: np.ndarray  # the code's mass minus that of the first code, at the same radius


class Points(NamedTuple):
    """Weighted apparent masses and temperatures, with the mass correction of each and its normal error."""

    weight: np.ndarray
    atmosphere: np.ndarray  # an index into ATMOSPHERES
    wd_mass: np.ndarray
    log_teff: np.ndarray
    shift: np.ndarray
    sd: np.ndarray


class Mixture(NamedTuple):
    """Weighted cooling codes, each with these forms of the mass correction."""

    tables: Tracks
    code_weights: np.ndarray
    fixed_luminosity: np.ndarray  # 1 for the form that fixes the luminosity, and 0 for that which fixes the temperature


def code_names(envelope: str | None) -> tuple[str, ...]:
    return CODES if envelope else (*CODES, THIN)


@cache
def tracks(envelope: str | None) -> Tracks:
    """The tables of `code_names(envelope)`."""
    layers = [(envelope or "thick", code) for code in range(len(CODES))] + [("thin", 0)] * (envelope is None)
    log_years = []
    log_radius = []
    for layer, code in layers:
        tables = [cooling_tables(atmosphere, layer) for atmosphere in ATMOSPHERES]
        log_years.append([table.log_years[code] for table in tables])
        log_radius.append([table.log_radius() for table in tables])
    radii = np.array(log_radius)
    offsets = np.zeros(radii.shape)
    if envelope is None:
        # The radius falls with the mass, and np.interp needs it to rise.
        for node, (thick, thin) in enumerate(zip(radii[0, 0].T, radii[-1, 0].T, strict=True)):
            offsets[-1, 0, :, node] = np.interp(-thick, np.maximum.accumulate(-thin), MASSES) - MASSES
    return Tracks(np.array(log_years), radii, offsets)


@vectorised
def _along(row: np.ndarray, log_teff: float) -> float:
    """A row over LOG_TEFFS, interpolated."""
    place = min(max((log_teff - _COOLEST) / LOG_TEFF_STEP, 0.0), len(row) - 1.001)
    node = int(place)
    return row[node] + (place - node) * (row[node + 1] - row[node])


@vectorised
def _true_masses(points: Points, point: int, tables: Tracks, code: int, found: np.ndarray) -> tuple[int, int]:
    """The range of one point's true masses, as indices into MASSES.

    `found` (2, mass) gets each one's weight, and its change of log Teff if the luminosity is fixed.
    """
    atmosphere = points.atmosphere[point]
    log_teff = points.log_teff[point]
    place = max((points.wd_mass[point] - _LIGHTEST) / MASS_STEP, 0.0)
    node = int(place)
    lighter = _along(tables.log_radius[0, atmosphere, node], log_teff)
    heavier = _along(tables.log_radius[0, atmosphere, node + 1], log_teff)
    apparent_radius = lighter + (place - node) * (heavier - lighter)

    shift = points.shift[point] + _along(tables.mass_offset[code, atmosphere, node], log_teff)
    radii = tables.log_radius[code, atmosphere]
    centre = min(max(place + shift / MASS_STEP, 0.0), len(radii) - 1.0)
    width = points.sd[point] / MASS_STEP
    first = max(math.ceil(centre - _REACH_SD * width), 0)
    stop = min(math.floor(centre + _REACH_SD * width) + 1, len(radii))
    # A normal density on even steps follows from a recurrence, with no exponential in the loop.
    weight = points.weight[point] * math.exp(-0.5 * ((first - centre) / width) ** 2) / width
    ratio = math.exp(-(first - centre + 0.5) / width**2)
    curvature = math.exp(-1 / width**2)
    for mass in range(first, stop):
        found[0, mass] = weight
        weight *= ratio
        ratio *= curvature
        # The luminosity goes as the radius squared times the temperature to the fourth.
        found[1, mass] = 0.5 * (apparent_radius - _along(radii[mass], log_teff))
    return first, stop


@vectorised
def _cooling_place(row: np.ndarray, log_teff: float) -> tuple[int, float]:
    """The node of LOG_COOLING below a star's cooling age, and the fraction of the way to the next."""
    place = min(max((_along(row, log_teff) - _YOUNGEST) / STEP, 0.0), _COOLING_NODES - 1.001)
    return int(place), place - int(place)


@vectorised
def _transfer(points: Points, mixture: Mixture, grid: np.ndarray, sums: np.ndarray, found: np.ndarray) -> None:
    """`deposit` into `grid` if `sums` is empty, or else `collect` from it. `found` is scratch space."""
    tables, code_weights, fixed_luminosity = mixture
    is_collecting = sums.size > 0
    first = stop = first_code = 0
    while not code_weights[first_code]:
        first_code += 1
    for point in range(len(points.weight)):
        total = first_moment = second_moment = 0.0
        for code in range(len(code_weights)):
            if not code_weights[code]:
                continue
            if code == first_code or code >= len(CODES):  # The other codes share their radii.
                first, stop = _true_masses(points, point, tables, code, found)
            log_years = tables.log_years[code, points.atmosphere[point]]
            for mass in range(first, stop):
                for is_fixed in fixed_luminosity:
                    warming = is_fixed * found[1, mass]
                    node, upper = _cooling_place(log_years[mass], points.log_teff[point] + warming)
                    weight = code_weights[code] * found[0, mass]
                    if not is_collecting:
                        grid[mass, node] += weight * (1 - upper)
                        grid[mass, node + 1] += weight * upper
                        continue
                    weight *= grid[mass, node] * (1 - upper) + grid[mass, node + 1] * upper
                    ratio = 1 + _LN_10 * warming * (1 + _LN_10 * warming / 2)  # 10^warming, which is near to 1
                    total += weight
                    first_moment += weight * ratio
                    second_moment += weight * ratio * ratio
        if is_collecting:
            sums[0, point] = total
            sums[1, point] = first_moment
            sums[2, point] = second_moment


def deposit(points: Points, mixture: Mixture) -> np.ndarray:
    """The likelihood at (MASSES, LOG_COOLING), summed over the mixture."""
    weights = np.zeros((len(MASSES), _COOLING_NODES), np.float32)
    _transfer(points, mixture, weights, np.empty((3, 0)), np.empty((2, len(MASSES))))
    return weights


def collect(points: Points, mixture: Mixture, prior: np.ndarray) -> np.ndarray:
    """The transpose of `deposit`: each point's posterior weight, under a `prior` at (MASSES, LOG_COOLING).

    Returns (3, point): the weight, and that times the first two moments of the true Teff over the apparent one.
    """
    sums = np.empty((3, len(points.weight)))
    _transfer(points, mixture, prior, sums, np.empty((2, len(MASSES))))
    return sums
