"""The photometric response: the probability that a star of given true magnitudes is detected in each bin.

A response is a sparse matrix (true position, bin of the whole diagram).
"""

import math
from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.spatial import KDTree
from scipy.special import expit

from starpool.sampling.compiled import kernel
from starpool.sfh.diagram import Diagram

Frame = tuple[float, float, float, float, int, int]
NEIGHBOURS = 300
_REACH_SD = 4.5
_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(4)


@kernel()
def _normal_cdf(z: float) -> float:
    return 0.5 * math.erfc(-z / math.sqrt(2))


@kernel()
def _append(patch: np.ndarray, box: tuple[int, int, int, int], indices: list[int], values: list[float]) -> None:
    """Move a box of the patch into the matrix's lists, and clear it."""
    for row in range(box[0], box[1]):
        for column in range(box[2], box[3]):
            if patch[row, column] > 1e-8:
                indices.append(row * patch.shape[1] + column)
                values.append(patch[row, column])
            patch[row, column] = 0.0


@kernel()
def _span(centre: float, reach: float, size: int) -> tuple[int, int]:
    return max(math.floor(centre - reach), 0), min(math.floor(centre + reach) + 1, size)


@kernel()
def _normal_response(true: np.ndarray, errors: np.ndarray, found: np.ndarray, frame: Frame) -> tuple[np.ndarray, ...]:
    """The first filter's error also shifts the colour, so it is integrated over each row by Gaussian quadrature."""
    top, height, left, width, rows, columns = frame
    patch = np.zeros((rows, columns))
    starts = np.zeros(len(true) + 1, np.int64)
    indices = [0][:0]  # Empty, and of a type that Numba can tell.
    values = [0.0][:0]
    for i in range(len(true)):
        y = (true[i, 0] - top) / height
        x = (true[i, 0] - true[i, 1] - left) / width
        first, second = errors[i]
        box = (
            *_span(y, _REACH_SD * first / height, rows),
            *_span(x, _REACH_SD * math.hypot(first, second) / width, columns),
        )
        for row in range(box[0], box[1] if box[2] < box[3] and found[i] > 1e-5 else 0):
            low = max((row - y) * height / first, -_REACH_SD)
            high = min((row + 1 - y) * height / first, _REACH_SD)
            pieces = 1 + int((high - low) / 2.6)
            for at in range(4 * pieces):
                z = low + (high - low) * (at // 4 + (_NODES[at % 4] + 1) / 2) / pieces
                share = (
                    found[i]
                    * _WEIGHTS[at % 4]
                    * (high - low)
                    / (2 * pieces)
                    * math.exp(-z * z / 2)
                    / math.sqrt(2 * math.pi)
                )
                centre = x + z * first / width
                start, end = _span(centre, _REACH_SD * second / width, columns)
                start = max(start, box[2])
                end = min(end, box[3])
                below = _normal_cdf((start - centre) * width / second)
                for column in range(start, end):
                    above = _normal_cdf((column + 1 - centre) * width / second)
                    patch[row, column] += share * (above - below)
                    below = above
        _append(patch, box, indices, values)
        starts[i + 1] = len(values)
    return np.array(values), np.array(indices), starts


@kernel()
def _empirical_response(
    true: np.ndarray, node: np.ndarray, neighbours: np.ndarray, residuals: np.ndarray, frame: Frame
) -> tuple[np.ndarray, ...]:
    top, height, left, width, rows, columns = frame
    patch = np.zeros((rows, columns))
    starts = np.zeros(len(true) + 1, np.int64)
    indices = [0][:0]  # Empty, and of a type that Numba can tell.
    values = [0.0][:0]
    for i in range(len(true)):
        box = (rows, 0, columns, 0)
        for star in neighbours[node[i]]:
            first = true[i, 0] + residuals[star, 0]
            second = true[i, 1] + residuals[star, 1]
            y = (first - top) / height
            x = (first - second - left) / width
            if 0 <= y < rows and 0 <= x < columns:  # A lost star's NaN fails this.
                patch[int(y), int(x)] += 1 / neighbours.shape[1]
                box = (min(box[0], int(y)), max(box[1], int(y) + 1), min(box[2], int(x)), max(box[3], int(x) + 1))
        _append(patch, box, indices, values)
        starts[i + 1] = len(values)
    return np.array(values), np.array(indices), starts


class AnalyticErrors(NamedTuple):
    """Normal errors that grow toward each filter's `depth`, where they are 0.15 mag and half the stars are lost."""

    depth: tuple[float, float]
    floor: float = 0.015

    def errors(self, true: np.ndarray) -> np.ndarray:
        return np.hypot(self.floor, 0.15 * 10 ** (0.4 * np.minimum(true - self.depth, 1)))

    def completeness(self, true: np.ndarray) -> np.ndarray:
        return expit((np.subtract(self.depth, true) / 0.15).min(axis=1))

    def response(self, true: np.ndarray, diagram: Diagram) -> sparse.csr_array:
        parts = _normal_response(true, self.errors(true), self.completeness(true), diagram.frame)
        return sparse.csr_array(parts, shape=(len(true), diagram.mask.size))


class ArtificialStars:
    """A response from artificial-star tests: a star takes the errors and losses of its nearest artificial stars.

    Residuals are output minus input magnitudes, and NaN for a star that was not recovered.
    """

    def __init__(self, inputs: np.ndarray, residuals: np.ndarray) -> None:
        self.inputs = inputs
        self.residuals = np.ascontiguousarray(residuals)
        self._tree = KDTree(inputs)
        self._count = min(NEIGHBOURS, max(len(inputs) // 50, 10))
        self._known: dict[complex, np.ndarray] = {}  # each node's neighbours, which serve every later shift

    def distances(self, true: np.ndarray) -> np.ndarray:
        """Each star's distance to the nearest artificial star, in mag."""
        return self._tree.query(true)[0]

    @property
    def depth(self) -> tuple[float, float]:
        """In each filter, the faintest magnitude at which the completeness is at least 50%."""
        found = np.isfinite(self.residuals).all(axis=1)
        depths = []
        for band in self.inputs.T:
            part_count = min(max(len(band) // 200, 1), 100)
            parts = np.array_split(np.argsort(band), part_count)
            complete = [np.median(band[part]) for part in parts if found[part].mean() >= 0.5]
            depths.append(max(complete, default=band.min()))
        return float(depths[0]), float(depths[1])

    def response(self, true: np.ndarray, diagram: Diagram) -> sparse.csr_array:
        # Stars within 0.05 mag share their neighbours. A complex number stores both magnitudes.
        nodes, node = np.unique(np.round(true / 0.05) @ [1, 1j], return_inverse=True)
        new = np.array([one for one in nodes.tolist() if one not in self._known], complex)
        found = self._tree.query(0.05 * np.column_stack([new.real, new.imag]), self._count)[1]
        self._known.update(zip(new.tolist(), found.astype(np.int32), strict=True))
        neighbours = np.array([self._known[one] for one in nodes.tolist()])
        parts = _empirical_response(true, node, neighbours, self.residuals, diagram.frame)
        return sparse.csr_array(parts, shape=(len(true), diagram.mask.size))


ErrorModel = AnalyticErrors | ArtificialStars
