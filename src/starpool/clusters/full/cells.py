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
_RATIO_SHARES = np.diff(_RATIO_EDGES)
_RATIOS = (_RATIO_EDGES[:-1, None] + _RATIO_SHARES[:, None] * (0.5 + np.array([-0.5, 0.5]) / math.sqrt(3))).ravel()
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
def _sequences(curve: np.ndarray, nodes: np.ndarray, mixing: np.ndarray, ratio_count: int) -> np.ndarray:
    """(sequence, node, band): the single stars, and then the pairs of each mass ratio."""
    sequences = np.zeros((1 + ratio_count, len(nodes), len(mixing)))
    for r in range(1 + ratio_count):
        at = 0
        for s in range(len(nodes)):
            mass = curve[nodes[s], 0] * _RATIOS[max(r - 1, 0)]
            while at < len(curve) - 2 and curve[at + 1, 0] < mass:
                at += 1
            along = max(mass - curve[at, 0], 0.0) / (curve[at + 1, 0] - curve[at, 0])
            fading = _FADING * max(curve[0, 0] - mass, 0.0)
            for f in range(1, curve.shape[1]):
                magnitude = curve[nodes[s], f]
                if r:
                    magnitude = _combined_magnitude(
                        magnitude, curve[at, f] + along * (curve[at + 1, f] - curve[at, f]) + fading
                    )
                for b in range(len(mixing)):
                    sequences[r, s, b] += mixing[b, f - 1] * magnitude
    return sequences


@compiled
def segment_weights(curve: np.ndarray, log_weights: np.ndarray, nodes: np.ndarray, slope: float) -> np.ndarray:
    """The share of all stars born that lies between neighbouring nodes."""
    weights = np.zeros(len(nodes) - 1)
    for s in range(len(weights)):
        for e in range(nodes[s], nodes[s + 1]):
            log_density = log_mass_prior((curve[e, 0] + curve[e + 1, 0]) / 2, slope)
            log_density += (log_weights[e] + log_weights[e + 1]) / 2
            weights[s] += math.exp(log_density) * (curve[e + 1, 0] - curve[e, 0])
    return weights


@compiled
def _tilts(single: np.ndarray, weights: np.ndarray) -> np.ndarray:
    """The slope of the density along each segment. Without it, steps at the nodes would add false information."""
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
def _set_binary(cell: np.ndarray, low: np.ndarray, high: np.ndarray, s: int) -> None:
    """Keep only the spread across the sequence. A spread along it would leave the density nearly unchanged.

    A giant's companion adds no light, so the single star's spread, which the cell has, stays if it is the larger.
    """
    n = low.shape[1]
    along = 0.0
    squared_length = 1e-12
    excess = 0.0
    for b in range(n):
        start = (low[s, b] + high[s, b]) / 2
        step = (low[s + 1, b] + high[s + 1, b]) / 2 - start
        spread = (high[s, b] - low[s, b] + high[s + 1, b] - low[s + 1, b]) / 4
        cell[VECTORS + b] = start
        cell[VECTORS + n + b] = step
        excess += spread**2 - cell[VECTORS + 3 * n + b] ** 2
        along += spread * step
        squared_length += step * step
    for b in range(n if excess > 0 else 0):
        spread = (high[s, b] - low[s, b] + high[s + 1, b] - low[s + 1, b]) / 4
        cell[VECTORS + 3 * n + b] = spread - along / squared_length * cell[VECTORS + n + b]


@compiled
def make_cells(
    curve: np.ndarray,
    nodes: np.ndarray,
    weights: np.ndarray,
    mixing: np.ndarray,
    reddening: np.ndarray,
    spread: np.ndarray,
    binary_fraction: float,
    outlier_share: float,
    first_component: int,
) -> np.ndarray:
    """The cells (cell, field) for `density.add_densities`.

    `reddening` and `spread` (node, band) are the standard deviations along those two vectors.
    """
    n, count = len(mixing), len(weights)
    ranges = len(_RATIO_SHARES) if binary_fraction > 0 else 0
    sequences = _sequences(curve, nodes, mixing, 2 * ranges)
    single = sequences[0]
    tilts = _tilts(single, weights)
    kinds = 1 + ranges + (outlier_share > 0)
    cells = np.zeros((kinds * count, VECTORS + 4 * n))
    for kind in range(kinds):
        component, width = SINGLE, 1.0
        share = (1 - outlier_share) * (1 - binary_fraction * (1 - _RATIO_EDGES[0]))
        if kind > ranges:
            component, width, share = OUTLIER, OUTLIER_WIDTH, outlier_share
        elif kind:
            component, share = BINARY, (1 - outlier_share) * binary_fraction * _RATIO_SHARES[kind - 1]
        for s in range(count):
            cell = cells[kind * count + s]
            cell[WEIGHT] = share * weights[s]
            cell[TILT] = tilts[s]
            cell[WIDTH] = width
            cell[COMPONENT] = first_component + component
            for b in range(n):
                cell[VECTORS + b] = single[s, b]
                cell[VECTORS + n + b] = single[s + 1, b] - single[s, b]
                cell[VECTORS + 2 * n + b] = (reddening[s, b] + reddening[s + 1, b]) / 2
                cell[VECTORS + 3 * n + b] = (spread[s, b] + spread[s + 1, b]) / 2
            if component == BINARY:
                _set_binary(cell, sequences[2 * kind - 1], sequences[2 * kind], s)
    return cells


def mass_ratios(cells: np.ndarray, segment_count: int) -> np.ndarray:
    """The mean mass ratio of each of the cells of `make_cells`. It is 0 for single stars and outliers."""
    is_binary = cells[:, COMPONENT] % (OUTLIER + 1) == BINARY
    ratios = np.zeros(len(cells))
    if is_binary.any():
        ratios[is_binary] = np.repeat(_RATIO_EDGES[:-1] + _RATIO_SHARES / 2, segment_count)
    return ratios


@compiled
def brighter_than(cells: np.ndarray, band: int, magnitude: float) -> np.ndarray:
    """The cells that are at least partly brighter than `magnitude`. The array is overwritten."""
    n = (cells.shape[1] - VECTORS) // 4
    kept = 0
    for c in range(len(cells)):
        if cells[c, VECTORS + band] + min(cells[c, VECTORS + n + band], 0.0) < magnitude:
            for field in range(cells.shape[1]):
                cells[kept, field] = cells[c, field]
            kept += 1
    return cells[:kept]


@compiled
def reddening_sds(
    ratios: np.ndarray, nodes: np.ndarray, mixing: np.ndarray, av_sd: float, blur: np.ndarray
) -> np.ndarray:
    """(node, band): the sd along the reddening, from A / A_V (point, filter), `av_sd` and `blur` (node, 1)."""
    sds = np.zeros((len(nodes), len(mixing)))
    for s in range(len(nodes)):
        sd = math.sqrt(av_sd**2 + blur[s, 0] ** 2)
        for b in range(len(mixing)):
            for f in range(mixing.shape[1]):
                sds[s, b] += sd * mixing[b, f] * ratios[nodes[s], f]
    return sds


@compiled
def share_selected(cells: np.ndarray, band: int, cut: float, variance: float) -> float:
    """The cells' total weight that is measured brighter than `cut`, by three-point quadrature over the noise."""
    n = (cells.shape[1] - VECTORS) // 4
    total = 0.0
    for c in range(len(cells)):
        cell = cells[c]
        start, step = cell[VECTORS + band], cell[VECTORS + n + band] + 1e-12
        blur = cell[VECTORS + 2 * n + band] ** 2 + cell[VECTORS + 3 * n + band] ** 2
        reach = math.sqrt(3 * (variance * cell[WIDTH] ** 2 + blur))
        for side in range(-1, 2):
            t = min(max((cut + side * reach - start) / step, 0.0), 1.0)
            before = t + cell[TILT] * t * (t - 1)
            total += cell[WEIGHT] * (1 / 6 if side else 2 / 3) * (before if step > 0 else 1 - before)
    return total


@compiled
def star_terms(
    densities: np.ndarray,
    precisions: np.ndarray,
    places: np.ndarray,
    membership: np.ndarray,
    selected: float,
    field: np.ndarray,
) -> np.ndarray:
    """Normalise the densities (component, place) and weight them by membership. A last row has the field's term."""
    terms = np.empty((len(densities) + 1, len(places)))
    for i in range(len(places)):
        place = places[i]
        noise = widening = 1.0
        for b in range(len(precisions)):
            if precisions[b, place] > 0:
                noise *= precisions[b, place] / (2 * math.pi)
                widening /= OUTLIER_WIDTH
        factor = membership[i] * math.sqrt(noise) / selected
        for first in range(0, len(densities), OUTLIER + 1):
            terms[first + SINGLE, i] = factor * densities[first + SINGLE, place]
            terms[first + BINARY, i] = factor * densities[first + BINARY, place]
            terms[first + OUTLIER, i] = factor * widening * densities[first + OUTLIER, place]
        terms[len(densities), i] = (1 - membership[i]) * field[i]
    return terms
