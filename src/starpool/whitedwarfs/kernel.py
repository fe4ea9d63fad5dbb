"""The compiled quadrature of one star's posterior (Si et al. 2017, Eq. 9).

The magnitudes depend on the white dwarf's mass m and cooling age t alone, and distance and extinction integrate out:

    p(m, t, lifetime) is proportional to L(m, t) p(m, lifetime) / (t + lifetime)   within the age limits.

A row is the integral over t at one m. Rows and the nodes within them are both placed by bisection, from a coarse grid
over the whole prior, so the grid follows the star. Metallicity and the IFMR's scatter only set the lifetime, whose
distribution at each m is a list of boxes.

All compiled functions that call each other stay in this file: Numba's disk cache does not see edits to other files.
"""

import math
from typing import NamedTuple

import numpy as np
from numba import njit

from starpool.stellar.cooling import MIN_COOLING_YEARS, CoolingGrid
from starpool.stellar.progenitors import IMF_LOG_MEAN, IMF_LOG_SD, LIFETIME_SLOPE, MAX_ZAMS_MASS
from starpool.whitedwarfs.distance import DistanceTable

compiled = njit(cache=True, error_model="numpy")

# Columns of a table of nodes. X is t^(1/4) within a row, which spaces young and old stars alike, and m across rows.
X, LOG_F = 0, 1
LOG_LIKELIHOOD, LOG_TEFF, MODULUS, CHI2, MEAN_AGE = 2, 3, 4, 5, 6  # within a row
ROW_AGE, ROW_YOUNGEST, ROW_OLDEST = 2, 3, 4  # across rows
# Columns of a table of lifetime boxes.
CENTRE, WIDTH, WEIGHT, ZAMS_FROM, ZAMS_TO, FEH_BIN = 0, 1, 2, 3, 4, 5
# Columns of the table of cells that `integrate` returns.
CELL = ("weight", "wd_mass", "cooling", "log_teff", "modulus", "chi2", "log_likelihood", "zams", "zams_squared")
# What lies this many e-folds below the peak is left out.
DEPTH = 25.0


class Photometry(NamedTuple):
    band: np.ndarray
    magnitude: np.ndarray  # less the prior's mean extinction
    precision: np.ndarray
    extinction: np.ndarray
    dust_variance: float  # of A_V, given the modulus
    dust_cross: float  # sum of precision * extinction
    modulus_variance: float


class Progenitor(NamedTuple):
    """The prior on the lifetime. With no `feh_weight` there is no progenitor, and the prior on m is flat."""

    table_feh: np.ndarray
    table_mass: np.ndarray
    table_log_years: np.ndarray
    ifmr_zams: np.ndarray
    ifmr_wd: np.ndarray
    scatter: float
    lightest_zams: float
    feh_edges: np.ndarray
    feh_weight: np.ndarray
    min_years: float
    max_years: float


@compiled
def _segment(nodes: np.ndarray, first: int, last: int, x: float) -> tuple[int, float]:
    """The segment of nodes[first : last + 1] that holds x, or the nearest, and the fraction of the way along it."""
    while last - first > 1:
        middle = (first + last) >> 1
        if nodes[middle] <= x:
            first = middle
        else:
            last = middle
    return first, (x - nodes[first]) / (nodes[last] - nodes[first])


@compiled
def _line(nodes: np.ndarray, values: np.ndarray, first: int, last: int, x: float) -> float:
    i, fraction = _segment(nodes, first, last, x)
    return values[i] + fraction * (values[i + 1] - values[i])


@compiled
def _start(low: float, high: float, intervals: int) -> np.ndarray:
    """Even nodes, not yet evaluated: NaN in LOG_F says so."""
    nodes = np.empty((intervals + 1, 7))
    for i in range(intervals + 1):
        nodes[i, X], nodes[i, LOG_F] = low + (high - low) * i / intervals, np.nan
    return nodes


@compiled
def cell_width(nodes: np.ndarray, i: int) -> float:
    return 0.5 * (nodes[min(i + 1, len(nodes) - 1), X] - nodes[max(i - 1, 0), X])


@compiled
def _log_integral(nodes: np.ndarray) -> float:
    top, total = -np.inf, 0.0
    for i in range(len(nodes)):
        top = max(top, nodes[i, LOG_F])
    for i in range(len(nodes)):
        if nodes[i, LOG_F] > top - DEPTH:
            total += math.exp(nodes[i, LOG_F] - top) * cell_width(nodes, i)
    return top + math.log(total)


@compiled
def _bisect(nodes: np.ndarray, fineness: float) -> np.ndarray:
    """Halve each interval that holds over 1 / fineness of the integral, or is steep for what it holds."""
    n, log_total = len(nodes), _log_integral(nodes)
    finer, size = np.empty((2 * n - 1, nodes.shape[1])), 0
    for i in range(n):
        for column in range(nodes.shape[1]):
            finer[size, column] = nodes[i, column]
        size += 1
        if i == n - 1:
            break
        left, right, width = nodes[i, LOG_F], nodes[i + 1, LOG_F], nodes[i + 1, X] - nodes[i, X]
        before = nodes[i - 1, LOG_F] if i > 0 else -np.inf
        after = nodes[i + 2, LOG_F] if i + 2 < n else -np.inf
        top = max(left, right)
        if top >= max(before, after):
            # Beside a local maximum a narrow peak may hide between nodes: the neighbours' slopes bound it.
            if before > -np.inf:
                top = max(top, left + (left - before) * width / (nodes[i, X] - nodes[i - 1, X]))
            if after > -np.inf:
                top = max(top, right + (right - after) * width / (nodes[i + 2, X] - nodes[i + 1, X]))
        if top > log_total - DEPTH - 10 and width > 1e-9 * nodes[i, X]:
            log_share = min(top - log_total + math.log(width), 0.0)
            drop = min(top - min(left, right), 10.0)
            root = math.exp(log_share / 6)
            if log_share > -DEPTH and max(root**6, root * drop / 4) * fineness > 1:
                finer[size, X], finer[size, LOG_F] = nodes[i, X] + 0.5 * width, np.nan
                size += 1
    return finer[:size]


@compiled
def _lifetimes(prior: Progenitor, zams: float, years: np.ndarray) -> None:
    """Fill `years` with the lifetime at each edge of the [Fe/H] bins."""
    table_feh, table_mass, table_log_years = prior.table_feh, prior.table_mass, prior.table_log_years
    last, at_table = table_mass.shape[1] - 1, np.full(len(table_feh), np.nan)
    for k in range(len(years)):
        z, fraction = _segment(table_feh, 0, len(table_feh) - 1, prior.feh_edges[k])
        for j in range(z, z + 2):
            if at_table[j] != at_table[j]:
                inside = min(max(zams, table_mass[j, 0]), table_mass[j, last])
                at_table[j] = _line(table_mass[j], table_log_years[j], 0, last, inside)
                if zams > inside:
                    at_table[j] += LIFETIME_SLOPE * math.log10(zams / inside)
        years[k] = math.exp(math.log(10) * (at_table[z] + fraction * (at_table[z + 1] - at_table[z])))


@compiled
def lifetime_boxes(prior: Progenitor, mass: float, resolution: float) -> np.ndarray:
    """p(m, lifetime) at m = `mass`."""
    bins, knots = len(prior.feh_weight), len(prior.ifmr_wd) - 1
    if bins == 0:
        boxes = np.zeros((1, 6))
        boxes[0, WEIGHT] = 1.0
        return boxes
    low = max(_line(prior.ifmr_wd, prior.ifmr_zams, 0, knots, mass - 4.5 * prior.scatter), prior.lightest_zams)
    high = min(_line(prior.ifmr_wd, prior.ifmr_zams, 0, knots, mass + 4.5 * prior.scatter), MAX_ZAMS_MASS)
    steps = int(20 * resolution) if prior.scatter > 0 else 1
    boxes, lighter, heavier = np.zeros((steps * bins, 6)), np.empty(bins + 1), np.empty(bins + 1)
    _lifetimes(prior, low, heavier)
    for step in range(steps):
        start, end = low * (high / low) ** (step / steps), low * (high / low) ** ((step + 1) / steps)
        zams = 0.5 * (start + end)
        weight = math.exp(-0.5 * ((math.log10(zams) - IMF_LOG_MEAN) / IMF_LOG_SD) ** 2) / zams
        if prior.scatter > 0:
            lighter, heavier = heavier, lighter
            _lifetimes(prior, end, heavier)
            miss = (mass - _line(prior.ifmr_zams, prior.ifmr_wd, 0, knots, zams)) / prior.scatter
            weight *= max(end - start, 0.0) * math.exp(-0.5 * miss**2)
        else:
            lighter = heavier
            i, _ = _segment(prior.ifmr_wd, 0, knots, mass)
            weight *= (prior.ifmr_zams[i + 1] - prior.ifmr_zams[i]) / (prior.ifmr_wd[i + 1] - prior.ifmr_wd[i])
        for k in range(bins):
            a, b, c, d, box = lighter[k], lighter[k + 1], heavier[k], heavier[k + 1], step * bins + k
            boxes[box, CENTRE] = 0.25 * (a + b + c + d)
            boxes[box, WIDTH] = 0.5 * math.sqrt((a + b - c - d) ** 2 + (a - b + c - d) ** 2)
            boxes[box, WEIGHT], boxes[box, FEH_BIN] = weight * prior.feh_weight[k], k
            boxes[box, ZAMS_FROM], boxes[box, ZAMS_TO] = start, end
    return boxes


@compiled
def _within_prior(centre: float, width: float, youngest: float, oldest: float) -> tuple[float, float, float]:
    """A box of ages cut to the prior: its ends, and the prior's mean density over the whole box."""
    width = max(width, 1.0)
    start, end = max(centre - 0.5 * width, youngest), min(centre + 0.5 * width, oldest)
    return start, end, 2 * max(end - start, 0.0) / (width * (start + end))


@compiled
def _evaluate(
    grid: CoolingGrid, data: Photometry, far: DistanceTable, prior: Progenitor, mass: float, boxes: np.ndarray,
    nodes: np.ndarray,
) -> None:  # fmt: skip
    """Fill in the nodes of a row that have no value yet."""
    starts, log_ages, log_teffs, table_log_teff = grid[1], grid[2], grid[3], grid.atmosphere_log_teff
    table, band, observed, precision, extinction = grid.magnitudes, data[0], data[1], data[2], data[3]
    moduli, log_g, slope, step = far.photometric, far.log_g, far.slope, far.photometric[1] - far.photometric[0]
    track, between_tracks = _segment(grid.track_mass, 0, len(grid.track_mass) - 1, mass)
    m, across = _segment(grid.atmosphere_mass, 0, len(grid.atmosphere_mass) - 1, mass)
    for i in range(len(nodes)):
        if nodes[i, LOG_F] == nodes[i, LOG_F]:
            continue
        years = nodes[i, X] ** 4
        log_age = math.log10(years)
        log_teff = _line(log_ages, log_teffs, starts[track], starts[track + 1] - 1, log_age) * (1 - between_tracks)
        log_teff += _line(log_ages, log_teffs, starts[track + 1], starts[track + 2] - 1, log_age) * between_tracks
        t, along = _segment(table_log_teff, 0, len(table_log_teff) - 1, log_teff)
        squares = total = reddening = 0.0
        for k in range(len(band)):
            b = band[k]
            lighter = table[m, t, b] + along * (table[m, t + 1, b] - table[m, t, b])
            heavier = table[m + 1, t, b] + along * (table[m + 1, t + 1, b] - table[m + 1, t, b])
            residual = observed[k] - lighter - across * (heavier - lighter)
            weighted = precision[k] * residual
            squares, total, reddening = squares + weighted * residual, total + weighted, reddening + weighted * extinction[k]
        total -= data.dust_variance * data.dust_cross * reddening
        modulus = total * data.modulus_variance
        chi2 = squares - data.dust_variance * reddening**2 - total * modulus

        position = (modulus - moduli[0]) / step
        log_likelihood = -np.inf
        if 0 <= position < len(moduli) - 1:  # Cubic Hermite: exact for a normal prior.
            j = int(position)
            s, rise = position - j, log_g[j + 1] - log_g[j]
            bend = (1 - s) * (step * slope[j] - rise) + s * (rise - step * slope[j + 1])
            log_likelihood = log_g[j] + s * rise + s * (1 - s) * bend - 0.5 * chi2

        density = age_sum = 0.0
        for k in range(len(boxes)):
            start, end, share = _within_prior(years + boxes[k, CENTRE], boxes[k, WIDTH], prior.min_years, prior.max_years)
            density += boxes[k, WEIGHT] * share
            age_sum += boxes[k, WEIGHT] * share * 0.5 * (start + end)
        nodes[i, LOG_F] = log_likelihood + math.log(4 * nodes[i, X] ** 3 * density)
        nodes[i, LOG_LIKELIHOOD], nodes[i, LOG_TEFF], nodes[i, MODULUS] = log_likelihood, log_teff, modulus
        nodes[i, CHI2], nodes[i, MEAN_AGE] = chi2, age_sum / density


@compiled
def _lifetime_range(boxes: np.ndarray) -> tuple[float, float]:
    shortest, longest = np.inf, 0.0
    for k in range(len(boxes)):
        shortest = min(shortest, boxes[k, CENTRE] - 0.5 * boxes[k, WIDTH])
        longest = max(longest, boxes[k, CENTRE] + 0.5 * boxes[k, WIDTH])
    return shortest, longest


@compiled
def cooling_row(
    grid: CoolingGrid, data: Photometry, far: DistanceTable, prior: Progenitor, mass: float, boxes: np.ndarray,
    resolution: float, fineness: float,
) -> np.ndarray:  # fmt: skip
    """Nodes over the cooling age at one mass. None, if the prior allows no cooling age."""
    shortest, longest = _lifetime_range(boxes)
    low, high = max(prior.min_years - longest + 2, MIN_COOLING_YEARS), prior.max_years - shortest - 2
    if high <= low:
        return np.empty((0, 7))
    nodes, size = _start(low**0.25, high**0.25, int(40 * resolution)), 0
    while size < len(nodes):
        _evaluate(grid, data, far, prior, mass, boxes, nodes)
        size, nodes = len(nodes), _bisect(nodes, fineness * resolution)
    return nodes


@compiled
def scan_masses(
    grid: CoolingGrid, data: Photometry, far: DistanceTable, prior: Progenitor, lightest: float, heaviest: float,
    resolution: float,
) -> tuple[np.ndarray, float]:  # fmt: skip
    """Place the rows, using a rough integral along each. Also returns the log evidence."""
    rows, size = _start(lightest, heaviest, int(36 * resolution)), 0
    while size < len(rows):
        for r in range(len(rows)):
            if rows[r, LOG_F] == rows[r, LOG_F]:
                continue
            boxes = lifetime_boxes(prior, rows[r, X], resolution)
            nodes = cooling_row(grid, data, far, prior, rows[r, X], boxes, resolution, 4.0)
            log_total, (shortest, longest) = _log_integral(nodes), _lifetime_range(boxes)
            age, first, last = 0.0, np.inf, 0.0
            for i in range(len(nodes)):
                if nodes[i, LOG_F] > log_total - DEPTH:
                    age += math.exp(nodes[i, LOG_F] - log_total) * cell_width(nodes, i) * nodes[i, MEAN_AGE]
                    first, last = min(first, nodes[max(i - 1, 0), X]), nodes[min(i + 1, len(nodes) - 1), X]
            rows[r, LOG_F], rows[r, ROW_AGE] = log_total, age
            rows[r, ROW_YOUNGEST], rows[r, ROW_OLDEST] = first**4 + shortest, last**4 + longest
        size, rows = len(rows), _bisect(rows, 24.0 * resolution)
    return rows, _log_integral(rows)


@compiled
def integrate(
    grid: CoolingGrid, data: Photometry, far: DistanceTable, prior: Progenitor, rows: np.ndarray, log_evidence: float,
    resolution: float, youngest: float, oldest: float, steps: np.ndarray,
) -> np.ndarray:  # fmt: skip
    """Integrate finely along each row that matters, and return the cells.

    The age's histogram is the running sum of `steps`, whose bins but the last two run from `youngest` to `oldest`.
    Each cell and box adds a flat patch to it, with the variance of their widths in mass, cooling age and lifetime.
    """
    cells, size, bins = np.empty((8192, len(CELL))), 0, len(steps) - 2
    per_year = bins / (oldest - youngest)
    for r in range(len(rows)):
        log_scale = math.log(cell_width(rows, r)) - log_evidence
        if rows[r, LOG_F] + log_scale < -DEPTH:
            continue
        below = rows[r - 1, ROW_AGE] - rows[r, ROW_AGE] if r > 0 and rows[r - 1, LOG_F] > -np.inf else 0.0
        above = rows[r + 1, ROW_AGE] - rows[r, ROW_AGE] if r + 1 < len(rows) and rows[r + 1, LOG_F] > -np.inf else 0.0
        shift, smear = 0.25 * (above + below), 0.5 * (above - below)
        boxes = lifetime_boxes(prior, rows[r, X], resolution)
        nodes = cooling_row(grid, data, far, prior, rows[r, X], boxes, resolution, 12.0)
        if size + len(nodes) > len(cells):
            cells = np.concatenate((cells, np.empty((len(cells) + len(nodes), len(CELL)))))
        for i in range(len(nodes)):
            if nodes[i, LOG_F] + log_scale < -DEPTH:
                continue
            first = (0.5 * (nodes[i, X] + nodes[max(i - 1, 0), X])) ** 4
            last = (0.5 * (nodes[i, X] + nodes[min(i + 1, len(nodes) - 1), X])) ** 4
            years, off_centre = nodes[i, X] ** 4, 0.5 * (first + last) - nodes[i, X] ** 4
            scale = math.exp(min(nodes[i, LOG_LIKELIHOOD] + log_scale, 600.0)) * (last - first)
            total = zams_sum = zams_squares = 0.0
            for k in range(len(boxes)):
                start, end, share = _within_prior(years + boxes[k, CENTRE], boxes[k, WIDTH], prior.min_years, prior.max_years)
                weight, zams = scale * boxes[k, WEIGHT] * share, 0.5 * (boxes[k, ZAMS_FROM] + boxes[k, ZAMS_TO])
                if weight < 1e-14:
                    continue
                total, zams_sum, zams_squares = total + weight, zams_sum + weight * zams, zams_squares + weight * zams**2
                centre = (0.5 * (start + end) + off_centre + shift - youngest) * per_year
                half = max(0.5 * math.sqrt((end - start) ** 2 + (last - first) ** 2 + smear**2) * per_year, 0.25)
                left, right = min(max(centre - half, 0.0), bins - 0.5), max(min(centre + half, bins), 0.5)
                height, a, b = weight / (right - left), int(left), int(right)
                steps[a] += height * (a + 1 - left)
                steps[a + 1] += height * (left - a)
                steps[b] -= height * (b + 1 - right)
                steps[b + 1] -= height * (right - b)
            cells[size, 0], cells[size, 1], cells[size, 2], cells[size, 3] = total, rows[r, X], years, nodes[i, LOG_TEFF]
            cells[size, 4], cells[size, 5], cells[size, 6] = nodes[i, MODULUS], nodes[i, CHI2], nodes[i, LOG_LIKELIHOOD]
            cells[size, 7], cells[size, 8] = zams_sum, zams_squares
            size += 1
    return cells[:size]
