"""Equivalent evolutionary points (EEPs): the rows at which different isochrones are in the same phase.

Interpolating at equal mass would mix a dwarf of one isochrone with a giant of the next. Where a table marks no such
points, neighbouring isochrones are matched by their shapes. A track here is an array (row, feature) of one
isochrone's brightness, temperature and the like.
"""

import heapq
import math
from collections.abc import Sequence

import numpy as np
from scipy.ndimage import gaussian_filter1d

from starpool.sampling.compiled import kernel

POINTS = 400
_MATCHED_POINTS = 400
_DENSE_POINTS = 3000
_MOST_TRACKS = 120  # that are used to choose the points


@kernel()
def align(first: np.ndarray, second: np.ndarray) -> np.ndarray:
    """Match the rows of two tracks by dynamic time warping. The result is (pair, 2) of row numbers."""
    cost = np.full((len(first) + 1, len(second) + 1), np.inf)
    cost[0, 0] = 0
    for i in range(len(first)):
        for j in range(len(second)):
            distance = 0.0
            for k in range(first.shape[1]):
                distance += (first[i, k] - second[j, k]) ** 2
            cost[i + 1, j + 1] = math.sqrt(distance) + min(cost[i, j], cost[i, j + 1], cost[i + 1, j])
    i = len(first)
    j = len(second)
    path = []
    while i and j:
        path.append((i - 1, j - 1))
        least = min(cost[i - 1, j - 1], cost[i - 1, j], cost[i, j - 1])
        if cost[i - 1, j - 1] == least:
            i -= 1
            j -= 1
        elif cost[i - 1, j] == least:
            i -= 1
        else:
            j -= 1
    return np.array(path[::-1])


def along(track: np.ndarray, places: np.ndarray) -> np.ndarray:
    """The track at fractional row numbers."""
    return np.column_stack([np.interp(places, np.arange(len(track)), column) for column in track.T])


def _even_places(track: np.ndarray, count: int) -> np.ndarray:
    """Fractional row numbers, at equal distances along the track."""
    steps = np.linalg.norm(np.diff(track, axis=0), axis=1) + 1e-9
    distance = np.concatenate([[0], np.cumsum(steps)])
    return np.interp(np.linspace(0, distance[-1], count), distance, np.arange(len(track)))


def _carry(shares: np.ndarray, known: np.ndarray, new: np.ndarray) -> np.ndarray:
    """Map fractional positions along one evenly spaced track to those of the same phases on another."""
    path = align(known, new) / (len(known) - 1)
    # Smoothing removes the path's steps, and a small uniform term keeps it rising where a phase has no match.
    path[1:-1] = gaussian_filter1d(path, 1.5, axis=0, mode="nearest")[1:-1]
    path = 0.97 * path + 0.03 * path.mean(axis=1, keepdims=True)
    return np.interp(shares, path[:, 0], path[:, 1])


def equivalent_points(tracks: Sequence[Sequence[np.ndarray]]) -> np.ndarray:
    """(metallicity, age, point): fractional row numbers at which all tracks are in the same phase.

    The ages are matched in a chain at the middle metallicity, and the other metallicities outward from it at each age.
    No two neighbours are then many matches apart.
    """
    even = np.array([[_even_places(track, _MATCHED_POINTS) for track in ages] for ages in tracks])
    shapes = [[along(*pair) for pair in zip(ages, own, strict=True)] for ages, own in zip(tracks, even, strict=True)]
    middle = len(tracks) // 2
    chain = np.linspace(0, 1, _DENSE_POINTS)[:, None]
    for known, new in zip(shapes[middle], shapes[middle][1:], strict=False):
        chain = np.column_stack([chain, _carry(chain[:, -1], known, new)])
        # A phase that only the newest track has, such as a blue loop, needs points of its own.
        chain = along(chain, _even_places(chain, _DENSE_POINTS))
    shares = np.empty((*even.shape[:2], _DENSE_POINTS))
    shares[middle] = chain.T
    for metallicity in [*range(middle + 1, len(tracks)), *range(middle - 1, -1, -1)]:
        inner = metallicity - 1 if metallicity > middle else metallicity + 1
        for age, new in enumerate(shapes[metallicity]):
            shares[metallicity, age] = _carry(shares[inner, age], shapes[inner][age], new)
    for at in np.ndindex(even.shape[:2]):
        shares[at] = np.interp(shares[at], np.linspace(0, 1, _MATCHED_POINTS), even[at])
    return shares


def _worst_point(tracks: np.ndarray, first: int, last: int) -> tuple[float, int, int, int]:
    """The point farthest from the chords between two kept points, as (-squared distance, point, first, last)."""
    chord = tracks[last] - tracks[first]
    offsets = tracks[first + 1 : last] - tracks[first]
    shares = (offsets * chord).sum(axis=-1) / ((chord**2).sum(axis=-1) + 1e-12)
    misses = ((offsets - shares.clip(0, 1)[..., None] * chord) ** 2).sum(axis=(1, 2))
    return -float(misses.max()), first + 1 + int(misses.argmax()), first, last


def simplify_tracks(tracks: Sequence[np.ndarray]) -> np.ndarray:
    """Choose the points that best preserve the shapes of matched tracks, by Douglas & Peucker's (1973) algorithm."""
    some = np.stack(tracks[:: 1 + len(tracks) // _MOST_TRACKS], axis=1)
    kept = [0, len(some) - 1]
    spans = [_worst_point(some, *kept)]
    while spans and len(kept) < POINTS:
        _, worst, first, last = heapq.heappop(spans)
        kept.append(worst)
        for start, end in ((first, worst), (worst, last)):
            if end - start > 1:
                heapq.heappush(spans, _worst_point(some, start, end))
    return np.sort(kept)
