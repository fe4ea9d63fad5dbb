"""Compiled steps on whole isochrones: reddening one, and measuring how far it lies from another.

A curve is an array (point, 1 + filter): mass, then magnitudes. A line is an array (point, band) of measured bands.
"""

import numpy as np

from starpool.clusters.kernel import bracket
from starpool.sampling.compiled import compiled


@compiled
def redden(
    curve: np.ndarray, modulus: float, av: float, cubic: np.ndarray, pair: tuple[int, int], locus: np.ndarray
) -> np.ndarray:
    """Make the magnitudes apparent in place, and return A / A_V (point, filter). `Extinction` explains the law."""
    ratios = np.empty((len(curve), curve.shape[1] - 1))
    colours, bp_rps = locus[0], locus[1]
    for e in range(len(curve)):
        colour = curve[e, 1 + pair[0]] - curve[e, 1 + pair[1]]
        at, along = bracket(colours, min(max(colour, colours[0]), colours[-1]))
        x = bp_rps[at] + along * (bp_rps[at + 1] - bp_rps[at])
        for f in range(ratios.shape[1]):
            ratios[e, f] = cubic[0, f] + x * (cubic[1, f] + x * (cubic[2, f] + x * cubic[3, f]))
            curve[e, 1 + f] += modulus + (ratios[e, f] - 1) * av
    return ratios


@compiled
def offsets_from(points: np.ndarray, precisions: np.ndarray, line: np.ndarray) -> np.ndarray:
    """(point, band): each point minus the nearest place on `line` (node, band), in the metric of its `precisions`."""
    offsets = np.zeros(points.shape)
    count = len(line) - 1
    nearest = 0
    for i in range(len(points)):
        least, nearest_t = np.inf, 0.0
        # Starting from the last point's segment, the first band alone rules out most of the others.
        first = nearest
        for k in range(count):
            s = first + k if first + k < count else first + k - count
            before = points[i, 0] - line[s, 0]
            after = points[i, 0] - line[s + 1, 0]
            if before * after > 0 and precisions[i, 0] * min(before * before, after * after) > least:
                continue
            chi2 = pull = length = 0.0
            for b in range(points.shape[1]):
                residual = points[i, b] - line[s, b]
                step = line[s + 1, b] - line[s, b]
                chi2 += precisions[i, b] * residual * residual
                pull += precisions[i, b] * residual * step
                length += precisions[i, b] * step * step
            t = min(max(pull / (length + 1e-300), 0.0), 1.0)
            chi2 -= t * (2 * pull - t * length)
            if chi2 < least:
                least, nearest, nearest_t = chi2, s, t
        for b in range(points.shape[1]):
            offsets[i, b] = points[i, b] - line[nearest, b] - nearest_t * (line[nearest + 1, b] - line[nearest, b])
    return offsets


@compiled
def modes_onto(
    line: np.ndarray,
    middles: np.ndarray,
    points: np.ndarray,
    precisions: np.ndarray,
    shifts: np.ndarray,
    solution: np.ndarray,
) -> np.ndarray:
    """The amplitudes of the modes that move an anchor's `points` onto `line`. `Anchor` explains the arguments."""
    # Equal points slide along the isochrone as it changes, so the first guess is refined with the nearest ones.
    guessed = shifts @ (solution @ (middles @ line - points).ravel())
    excess = offsets_from(points + guessed.reshape(points.shape), precisions, line)
    return solution @ (guessed - excess.ravel())
