"""Build the adaptive grid: nodes in cooling age within a row, and rows in mass."""

import math
from typing import NamedTuple

import numpy as np

from starpool.stellar.cooling import MIN_COOLING_YEARS, CoolingGrid
from starpool.whitedwarfs.distance import DistanceTable
from starpool.whitedwarfs.kernel.lifetimes import (
    Progenitor,
    lifetime_boxes,
    lifetime_range,
    prior_sums,
)
from starpool.whitedwarfs.kernel.nodes import (
    LOG_F,
    X,
    bisect,
    cell_width,
    compiled,
    even_nodes,
    leaf,
    line,
    log_integral,
    segment,
)

# The further columns of a table of nodes: within a row, and across rows.
LOG_LIKELIHOOD, LOG_TEFF, MODULUS, CHI2, MEAN_AGE = range(2, 7)
ROW_AGE, ROW_YOUNGEST, ROW_OLDEST, ROW_FIRST, ROW_LAST = range(2, 7)
# The fineness of a row that only guides the placing of rows, or carries little weight.
ROUGH = 3.0


class Photometry(NamedTuple):
    band: np.ndarray
    magnitude: np.ndarray  # minus the prior's mean extinction
    precision: np.ndarray
    extinction: np.ndarray
    dimming: np.ndarray  # 1 for a magnitude, and 0 for a colour
    dust_variance: float  # of A_V, given the modulus
    dust_cross: float  # sum of precision * extinction * dimming
    modulus_variance: float


@leaf
def _evaluate(
    grid: CoolingGrid, data: Photometry, far: DistanceTable, prior: Progenitor, mass: float, boxes: np.ndarray,
    nodes: np.ndarray,
) -> None:  # fmt: skip
    """Fill in the nodes of a row that have no value yet."""
    starts, log_ages, log_teffs = grid.track_start, grid.track_log_age, grid.track_log_teff
    table, table_log_teff = grid.magnitudes, grid.atmosphere_log_teff
    band, observed, precision, extinction = data.band, data.magnitude, data.precision, data.extinction
    dimming = data.dimming
    moduli, log_g, slope, step = far.photometric, far.log_g, far.slope, far.photometric[1] - far.photometric[0]
    youngest, oldest = prior.min_years, prior.max_years
    track, between_tracks = segment(grid.track_mass, 0, len(grid.track_mass) - 1, mass)
    m, across = segment(grid.atmosphere_mass, 0, len(grid.atmosphere_mass) - 1, mass)
    for i in range(len(nodes)):
        if nodes[i, LOG_F] == nodes[i, LOG_F]:
            continue
        years = nodes[i, X] ** 4
        log_age = math.log10(years)
        log_teff = line(log_ages, log_teffs, starts[track], starts[track + 1] - 1, log_age) * (1 - between_tracks)
        log_teff += line(log_ages, log_teffs, starts[track + 1], starts[track + 2] - 1, log_age) * between_tracks
        t, along = segment(table_log_teff, 0, len(table_log_teff) - 1, log_teff)
        squares = total = reddening = 0.0
        for k in range(len(band)):
            b = band[k]
            lighter = table[m, t, b] + along * (table[m, t + 1, b] - table[m, t, b])
            heavier = table[m + 1, t, b] + along * (table[m + 1, t + 1, b] - table[m + 1, t, b])
            residual = observed[k] - lighter - across * (heavier - lighter)
            weighted = precision[k] * residual
            squares += weighted * residual
            total += weighted * dimming[k]
            reddening += weighted * extinction[k]
        total -= data.dust_variance * data.dust_cross * reddening
        modulus = total * data.modulus_variance
        chi2 = squares - data.dust_variance * reddening**2 - total * modulus

        position = (modulus - moduli[0]) / step
        log_likelihood = -np.inf
        if 0 <= position < len(moduli) - 1 and log_teff >= grid.coolest_log_teff:
            j = int(position)  # Cubic Hermite, which is exact for a normal prior.
            s, rise = position - j, log_g[j + 1] - log_g[j]
            bend = (1 - s) * (step * slope[j] - rise) + s * (rise - step * slope[j + 1])
            log_likelihood = log_g[j] + s * rise + s * (1 - s) * bend - 0.5 * chi2

        density, age_sum = prior_sums(boxes, years, youngest, oldest)
        nodes[i, LOG_F] = log_likelihood + math.log(4 * nodes[i, X] ** 3 * density)
        nodes[i, LOG_LIKELIHOOD], nodes[i, LOG_TEFF], nodes[i, MODULUS] = log_likelihood, log_teff, modulus
        nodes[i, CHI2], nodes[i, MEAN_AGE] = chi2, age_sum / density


@compiled
def cooling_row(
    grid: CoolingGrid, data: Photometry, far: DistanceTable, prior: Progenitor, mass: float, boxes: np.ndarray,
    first: float, last: float, resolution: float, fineness: float,
) -> np.ndarray:  # fmt: skip
    """Nodes over the cooling age at one mass; empty if the prior allows none.

    The search stays within `first` < X < `last`, unless the integrand is appreciable at either end.
    """
    shortest, longest = lifetime_range(boxes)
    low = max(prior.min_years - longest + 2, MIN_COOLING_YEARS) ** 0.25
    high = max(prior.max_years - shortest - 2, 0) ** 0.25
    if high <= low:
        return np.empty((0, 7))
    first, last = max(first, low), min(last, high)
    if last <= first:
        first, last = low, high
    while True:
        nodes, size = even_nodes(first, last, int(max(36 * (last - first) / (high - low), 12) * resolution)), 0
        while size < len(nodes):
            _evaluate(grid, data, far, prior, mass, boxes, nodes)
            size, nodes = len(nodes), bisect(nodes, fineness * resolution, prior.depth)
        faint = log_integral(nodes) - math.log(last - first) - 12
        if (first == low or nodes[0, LOG_F] < faint) and (last == high or nodes[-1, LOG_F] < faint):
            return nodes
        first, last = low, high


@compiled
def scan_masses(
    grid: CoolingGrid, data: Photometry, far: DistanceTable, prior: Progenitor, lightest: float, heaviest: float,
    resolution: float,
) -> tuple[np.ndarray, float]:  # fmt: skip
    """Place the rows, using a rough integral along each. Also returns the log evidence."""
    rows, size, log_evidence = even_nodes(lightest, heaviest, int(28 * resolution)), 0, np.inf
    while size < len(rows):
        for r in range(len(rows)):
            if rows[r, LOG_F] == rows[r, LOG_F]:
                continue
            first, last = 0.0, np.inf
            if size and min(rows[r - 1, LOG_F], rows[r + 1, LOG_F]) > log_evidence - 3 * prior.depth:
                # Between two rows with weight, search only their range of cooling age.
                first = min(rows[r - 1, ROW_FIRST], rows[r + 1, ROW_FIRST])
                last = max(rows[r - 1, ROW_LAST], rows[r + 1, ROW_LAST])
            boxes = lifetime_boxes(prior, rows[r, X], resolution)
            nodes = cooling_row(grid, data, far, prior, rows[r, X], boxes, first, last, resolution, ROUGH)
            log_total = log_integral(nodes)
            shortest, longest = lifetime_range(boxes)
            age, first, last = 0.0, np.inf, 0.0
            for i in range(len(nodes)):
                if nodes[i, LOG_F] + math.log(cell_width(nodes, i)) > log_total - prior.depth:
                    age += math.exp(nodes[i, LOG_F] - log_total) * cell_width(nodes, i) * nodes[i, MEAN_AGE]
                    first, last = min(first, nodes[max(i - 1, 0), X]), nodes[min(i + 1, len(nodes) - 1), X]
            rows[r, LOG_F], rows[r, ROW_AGE] = log_total, age
            rows[r, ROW_YOUNGEST], rows[r, ROW_OLDEST] = first**4 + shortest, last**4 + longest
            rows[r, ROW_FIRST], rows[r, ROW_LAST] = first, last
        log_evidence = log_integral(rows)
        size, rows = len(rows), bisect(rows, 20.0 * resolution, prior.depth)
    return rows, log_evidence
