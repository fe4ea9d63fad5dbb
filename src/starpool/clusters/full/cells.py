"""Dividing an isochrone into cells (straight segments) of single stars, binaries and outliers, in compiled code.

A curve is an array (point, 1 + filter): mass, then magnitudes. `mixing` (band, filter) turns the filters' magnitudes
into the bands that were measured, of which some may be colours.
"""

import math

import numpy as np

from starpool.clusters.full.density import COMPONENT, TILT, VECTORS, WEIGHT, WIDTH
from starpool.clusters.kernel import log_mass_prior
from starpool.sampling.compiled import compiled

SINGLE, BINARY, OUTLIER = range(3)
OUTLIER_WIDTH = 4.0  # An outlier's errors and scatter are this many times the others'.
# The mass ratio is uniform. A companion below the first edge is too faint to count. Each range of the ratio becomes
# a normal, with the mean and the spread of its two Gauss-Legendre nodes.
_RATIO_EDGES = np.array([0.25, 0.48, 0.65, 0.82, 1.0])
VISIBLE_COMPANIONS = 1 - _RATIO_EDGES[0]
_RATIO_WIDTHS = np.diff(_RATIO_EDGES)
_RATIOS = (_RATIO_EDGES[:-1, None] + _RATIO_WIDTHS[:, None] * (0.5 + np.array([-0.5, 0.5]) / math.sqrt(3))).ravel()
MASS_RATIOS = np.array([0, *(_RATIO_EDGES[:-1] + _RATIO_WIDTHS / 2), 0])  # of the cells' sequences, in order
_STEPS_A_MAG, _FAINTEST_COMPANION = 32, 10
_BRIGHTENING = 2.5 * np.log10(1 + 10 ** (-0.4 * np.arange(_STEPS_A_MAG * _FAINTEST_COMPANION + 2) / _STEPS_A_MAG))
_FADING = 40.0  # mag for each solar mass, of a companion below the isochrone's lightest star


@compiled
def correct(
    curve: np.ndarray,
    key: int,
    first_mag: float,
    step_mag: float,
    table: np.ndarray,
    phases: np.ndarray,
    by_phase: np.ndarray,
) -> np.ndarray:
    """Add the offsets in `table` (magnitude, 1 + filter) to the curve, interpolating at its key magnitudes.

    The first column, the log weight of each point, is returned. The offsets `by_phase` (phase, filter) are added too,
    in proportion to `phases` (point, phase).
    """
    log_weights = np.empty(len(curve))
    for e in range(len(curve)):
        place = (curve[e, 1 + key] + table[0, 1 + key] - first_mag) / step_mag
        place = min(max(place, 0.0), len(table) - 1.000001)
        row = int(place)
        along = place - row
        log_weights[e] = table[row, 0] + along * (table[row + 1, 0] - table[row, 0])
        for f in range(1, curve.shape[1]):
            curve[e, f] += table[row, f] + along * (table[row + 1, f] - table[row, f])
            for phase in range(len(by_phase)):
                curve[e, f] += phases[e, phase] * by_phase[phase, f - 1]
    return log_weights


@compiled
def _combined_magnitude(first: float, second: float) -> float:
    """The combined magnitude of two stars."""
    place = min(abs(first - second), _FAINTEST_COMPANION) * _STEPS_A_MAG
    row = int(place)
    return min(first, second) - _BRIGHTENING[row] - (place - row) * (_BRIGHTENING[row + 1] - _BRIGHTENING[row])


@compiled
def _with_companions(curve: np.ndarray, ratio_count: int) -> np.ndarray:
    """(sequence, point, filter): the single stars, and then the pairs of each mass ratio."""
    sequences = np.empty((1 + ratio_count, len(curve), curve.shape[1] - 1))
    for s in range(len(curve)):
        for f in range(1, curve.shape[1]):
            sequences[0, s, f - 1] = curve[s, f]
    for r in range(ratio_count):
        at = 0
        for s in range(len(curve)):
            mass = curve[s, 0] * _RATIOS[r]
            while at < len(curve) - 2 and curve[at + 1, 0] < mass:
                at += 1
            along = max(mass - curve[at, 0], 0.0) / (curve[at + 1, 0] - curve[at, 0])
            fading = _FADING * max(curve[0, 0] - mass, 0.0)
            for f in range(1, curve.shape[1]):
                companion = curve[at, f] + along * (curve[at + 1, f] - curve[at, f]) + fading
                sequences[1 + r, s, f - 1] = _combined_magnitude(curve[s, f], companion)
    return sequences


@compiled
def segment_weights(curve: np.ndarray, log_weights: np.ndarray, slope: float, key: int, faintest: float) -> np.ndarray:
    """The share of all stars born that lies between neighbouring points. It is 0 beyond `faintest` in filter `key`."""
    weights = np.zeros(len(curve) - 1)
    for s in range(len(weights)):
        if min(curve[s, 1 + key], curve[s + 1, 1 + key]) > faintest:
            continue
        log_density = log_mass_prior((curve[s, 0] + curve[s + 1, 0]) / 2, slope)
        log_density += (log_weights[s] + log_weights[s + 1]) / 2
        weights[s] = math.exp(log_density) * (curve[s + 1, 0] - curve[s, 0])
    return weights


@compiled
def _tilts(single: np.ndarray, weights: np.ndarray) -> np.ndarray:
    """The slope of the density along each segment. Without it, steps at the joins would add false information."""
    count = len(weights)
    lengths = np.empty(count)
    for s in range(count):
        squared = 1e-12
        for b in range(single.shape[1]):
            squared += (single[s + 1, b] - single[s, b]) ** 2
        lengths[s] = math.sqrt(squared)
    tilts = np.empty(count)
    before = weights[0] / lengths[0]
    for s in range(count):
        t = min(s + 1, count - 1)
        after = weights[s] / lengths[s] * lengths[t] + weights[t] / lengths[t] * lengths[s]
        after /= lengths[s] + lengths[t]
        tilts[s] = (after - before) / (after + before + 1e-300)
        before = after
    return tilts


@compiled
def _set_binaries(cells: np.ndarray, low: np.ndarray, high: np.ndarray) -> None:
    """Keep only the spread across the sequence. A spread along it would leave the density nearly unchanged.

    A giant's companion adds no light, so the single star's spread, which a cell has, stays if it is the larger.
    """
    n = low.shape[1]
    for s in range(len(cells)):
        along = 0.0
        squared_length = 1e-12
        excess = 0.0
        for b in range(n):
            start = (low[s, b] + high[s, b]) / 2
            step = (low[s + 1, b] + high[s + 1, b]) / 2 - start
            spread = (high[s, b] - low[s, b] + high[s + 1, b] - low[s + 1, b]) / 4
            cells[s, VECTORS + b] = start
            cells[s, VECTORS + n + b] = step
            excess += spread**2 - cells[s, VECTORS + 3 * n + b] ** 2
            along += spread * step
            squared_length += step * step
        for b in range(n if excess > 0 else 0):
            spread = (high[s, b] - low[s, b] + high[s + 1, b] - low[s + 1, b]) / 4
            cells[s, VECTORS + 3 * n + b] = spread - along / squared_length * cells[s, VECTORS + n + b]


@compiled
def make_cells(
    curve: np.ndarray,
    weights: np.ndarray,
    mixing: np.ndarray,
    reddening: np.ndarray,
    spread: np.ndarray,
    has_binaries: bool,
    has_outliers: bool,
) -> np.ndarray:
    """The cells (cell, field) for `density.add_densities`. Each kind of star has all of the `weights`.

    `reddening` and `spread` (point, band) are the standard deviations along those two vectors.
    """
    n, count = len(mixing), len(weights)
    ranges = len(_RATIO_WIDTHS) if has_binaries else 0
    in_filters = _with_companions(curve, 2 * ranges)
    sequences = (in_filters.reshape(-1, mixing.shape[1]) @ mixing.T).reshape(-1, len(curve), n)
    single = sequences[0]
    tilts = _tilts(single, weights)
    kinds = 1 + ranges + has_outliers
    cells = np.empty((kinds * count, VECTORS + 4 * n))
    for kind in range(kinds):
        component, width, share = SINGLE, 1.0, 1.0
        if kind > ranges:
            component, width = OUTLIER, OUTLIER_WIDTH
        elif kind:
            component = BINARY
            share = _RATIO_WIDTHS[kind - 1] / VISIBLE_COMPANIONS
        own = cells[kind * count : (kind + 1) * count]
        for s in range(count):
            own[s, WEIGHT] = share * weights[s]
            own[s, TILT] = tilts[s]
            own[s, WIDTH] = width
            own[s, COMPONENT] = component
            for b in range(n):
                own[s, VECTORS + b] = single[s, b]
                own[s, VECTORS + n + b] = single[s + 1, b] - single[s, b]
                own[s, VECTORS + 2 * n + b] = (reddening[s, b] + reddening[s + 1, b]) / 2
                own[s, VECTORS + 3 * n + b] = (spread[s, b] + spread[s + 1, b]) / 2
        if component == BINARY:
            _set_binaries(own, sequences[2 * kind - 1], sequences[2 * kind])
    return cells


@compiled
def share_selected(cells: np.ndarray, band: int, cut: float, variance: float) -> np.ndarray:
    """Each kind's weight that is measured brighter than `cut`, by three-point quadrature over the noise."""
    n = (cells.shape[1] - VECTORS) // 4
    totals = np.zeros(OUTLIER + 1)
    for cell in cells:
        start = cell[VECTORS + band]
        step = cell[VECTORS + n + band] + 1e-12
        blur = cell[VECTORS + 2 * n + band] ** 2 + cell[VECTORS + 3 * n + band] ** 2
        reach = math.sqrt(3 * (variance * cell[WIDTH] ** 2 + blur))
        share = 0.0
        for side in range(-1, 2):
            t = min(max((cut + side * reach - start) / step, 0.0), 1.0)
            before = t + cell[TILT] * t * (t - 1)
            share += (1 / 6 if side else 2 / 3) * (before if step > 0 else 1 - before)
        totals[int(cell[COMPONENT])] += cell[WEIGHT] * share
    return totals


@compiled
def normalised(densities: np.ndarray, precisions: np.ndarray, places: np.ndarray) -> np.ndarray:
    """(kind, star): the densities (kind, place) times the constant of the noise's normal distribution."""
    by_star = np.empty((len(densities), len(places)))
    for i, place in enumerate(places):
        noise = widening = 1.0
        for b in range(len(precisions)):
            if precisions[b, place] > 0:
                noise *= precisions[b, place] / (2 * math.pi)
                widening /= OUTLIER_WIDTH
        by_star[SINGLE, i] = math.sqrt(noise) * densities[SINGLE, place]
        by_star[BINARY, i] = math.sqrt(noise) * densities[BINARY, place]
        by_star[OUTLIER, i] = math.sqrt(noise) * widening * densities[OUTLIER, place]
    return by_star
