"""The photometric response: where in the diagram stars of given true magnitudes are detected, if at all."""

import functools
import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.optimize import minimize
from scipy.spatial import KDTree
from scipy.special import expit

from starpool.sampling.compiled import compiled, kernel
from starpool.sfh.diagram import Frame

# A sparse matrix (template, cell of true magnitudes) of numbers of stars: its cells' starts, templates and values.
_Born = tuple[np.ndarray, np.ndarray, np.ndarray]
_NEIGHBOURS = 300
_REACH_SD = 4.5
_STEPS = ((-4, 2), (0, 1.5), (-1.5, 2))  # depths 2 mag brighter to 1 fainter; floors to 0.3 mag; noises 0.05 to 0.6
_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(4)


@kernel()
def _normal_cdf(z: float) -> float:
    return 0.5 * math.erfc(-z / math.sqrt(2))


@compiled
def _spread(born: _Born, cell: int, patch: np.ndarray, box: tuple[int, int, int, int], counts: np.ndarray) -> None:
    """Add a cell's stars to `counts` (row, column, template), in the shares of a box of `patch`. Clear that box."""
    starts, templates, stars = born
    low = templates[starts[cell]]
    high = templates[starts[cell + 1] - 1] + 1
    own = np.zeros(high - low)
    for at in range(starts[cell], starts[cell + 1]):
        own[templates[at] - low] = stars[at]
    for row in range(box[0], box[1]):
        for column in range(box[2], box[3]):
            share = patch[row, column]
            patch[row, column] = 0.0
            if share > 1e-8:
                found = counts[row, column, low:high]
                for j in range(len(own)):
                    found[j] += share * own[j]


@kernel()
def _span(centre: float, reach: float, size: int) -> tuple[int, int]:
    return max(math.floor(centre - reach), 0), min(math.floor(centre + reach) + 1, size)


@kernel()
def _observe_normal(
    born: _Born, true: np.ndarray, errors: np.ndarray, found: np.ndarray, frame: Frame, counts: np.ndarray
) -> None:
    """The first filter's error also shifts the colour, so it is integrated over each row by Gaussian quadrature."""
    top, height, left, width, rows, columns = frame
    patch = np.zeros((rows, columns))
    for i in range(len(true)):
        y = (true[i, 0] - top) / height
        x = (true[i, 0] - true[i, 1] - left) / width
        first, second = errors[i]
        box = (
            *_span(y, _REACH_SD * first / height, rows),
            *_span(x, _REACH_SD * math.hypot(first, second) / width, columns),
        )
        if not (box[0] < box[1] and box[2] < box[3] and found[i] > 1e-5):
            continue
        for row in range(box[0], box[1]):
            low = max((row - y) * height / first, -_REACH_SD)
            high = min((row + 1 - y) * height / first, _REACH_SD)
            pieces = 1 + int((high - low) / 2.6)
            for at in range(4 * pieces):
                z = low + (high - low) * (at // 4 + (_NODES[at % 4] + 1) / 2) / pieces
                weight = found[i] * _WEIGHTS[at % 4] * (high - low) / (2 * pieces)
                share = weight * math.exp(-z * z / 2) / math.sqrt(2 * math.pi)
                centre = x + z * first / width
                start, end = _span(centre, _REACH_SD * second / width, columns)
                start = max(start, box[2])
                end = min(end, box[3])
                below = _normal_cdf((start - centre) * width / second)
                for column in range(start, end):
                    above = _normal_cdf((column + 1 - centre) * width / second)
                    patch[row, column] += share * (above - below)
                    below = above
        _spread(born, i, patch, box, counts)


@kernel()
def _observe_empirical(
    born: _Born,
    true: np.ndarray,
    spans: np.ndarray,
    residuals: np.ndarray,
    share: float,
    frame: Frame,
    counts: np.ndarray,
) -> None:
    """`spans` (cell, 2) are the rows of `residuals` of each cell's recovered neighbours. Each has this `share`."""
    top, height, left, width, rows, columns = frame
    patch = np.zeros((rows, columns))
    for i in range(len(true)):
        box = (rows, 0, columns, 0)
        for star in range(spans[i, 0], spans[i, 1]):
            first = true[i, 0] + residuals[star, 0]
            second = true[i, 1] + residuals[star, 1]
            y = (first - top) / height
            x = (first - second - left) / width
            if 0 <= y < rows and 0 <= x < columns:
                patch[int(y), int(x)] += share
                box = (min(box[0], int(y)), max(box[1], int(y) + 1), min(box[2], int(x)), max(box[3], int(x) + 1))
        if box[0] < box[1]:
            _spread(born, i, patch, box, counts)


def _merged(born: sparse.csc_array, true: np.ndarray, errors: np.ndarray) -> tuple[sparse.csc_array, np.ndarray]:
    """Join the cells that lie well within each other's errors, so that wide errors cost no more than narrow ones."""
    sizes = 2 ** np.floor(np.log2(errors))
    _, group, members = np.unique(np.round(true / sizes) * sizes @ [2**20, 1], return_inverse=True, return_counts=True)
    merger = sparse.csr_array((np.ones(len(true)), group, np.arange(len(true) + 1)))
    return (born @ merger).sorted_indices(), merger.T @ true / members[:, None]


class AnalyticErrors(NamedTuple):
    """Normal errors that grow from `floor` toward each filter's `depth`, where half the stars are lost."""

    depth: tuple[float, float]
    floor: float = 0.015
    noise: float = 0.15  # the error at the depth, which is also the scale on which the completeness falls
    is_fitted: bool = False

    def errors(self, true: np.ndarray) -> np.ndarray:
        return np.hypot(self.floor, self.noise * 10 ** (0.4 * np.minimum(true - self.depth, 1)))

    def completeness(self, true: np.ndarray) -> np.ndarray:
        return expit((np.subtract(self.depth, true) / self.noise).min(axis=1))

    def fitted(self, log_likelihood: Callable[["AnalyticErrors"], float]) -> "AnalyticErrors":
        """The errors of maximum likelihood, by Nelder and Mead's method. Both depths move together."""

        def moved(steps: np.ndarray) -> AnalyticErrors:
            first, second = np.add(self.depth, steps[0] / 2).tolist()
            floor, noise = (np.exp(steps[1:] * (2, 0.7)) * (self.floor, self.noise)).tolist()
            return AnalyticErrors((first, second), floor, noise, is_fitted=True)

        simplex = np.vstack([np.zeros(3), np.diag([-0.5, 0.5, 0.5])])
        options = {"initial_simplex": simplex, "xatol": 0.1, "fatol": np.inf, "maxfev": 60}
        search = functools.partial(minimize, method="Nelder-Mead", bounds=_STEPS, options=options)
        return moved(search(lambda steps: -log_likelihood(moved(steps)), simplex[0]).x)

    def observe(self, born: sparse.csc_array, true: np.ndarray, frame: Frame, counts: np.ndarray) -> None:
        """Add the stars `born` (template, cell), at the cells' `true` magnitudes, to `counts` as they are measured."""
        if self.is_fitted:
            born, true = _merged(born, true, self.errors(true))
        stars = (born.indptr, born.indices, born.data)
        _observe_normal(stars, true, self.errors(true), self.completeness(true), frame, counts)


class ArtificialStars:
    """A response from artificial-star tests: a star takes the errors and losses of its nearest artificial stars.

    Residuals are output minus input magnitudes, and NaN for a star that was not recovered.
    """

    def __init__(self, inputs: np.ndarray, residuals: np.ndarray) -> None:
        self.inputs = inputs
        self.residuals = np.ascontiguousarray(residuals)
        self.tree = KDTree(inputs)
        self._count = min(_NEIGHBOURS, max(len(inputs) // 50, 10))
        self._known: dict[complex, np.ndarray] = {}  # each node's neighbours' residuals, for every later shift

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

    def observe(self, born: sparse.csc_array, true: np.ndarray, frame: Frame, counts: np.ndarray) -> None:
        """As `AnalyticErrors.observe`."""
        # Stars within 0.05 mag share their neighbours. A complex number stores both magnitudes.
        nodes, node = np.unique(np.round(true / 0.05) @ [1, 1j], return_inverse=True)
        new = np.array([one for one in nodes.tolist() if one not in self._known], complex)
        found = self.tree.query(0.05 * np.column_stack([new.real, new.imag]), self._count)[1]
        for one, residuals in zip(new.tolist(), self.residuals[found], strict=True):
            self._known[one] = residuals[np.isfinite(residuals[:, 0])]
        known = [self._known[one] for one in nodes.tolist()]
        firsts = np.cumsum([0, *map(len, known)])
        spans = np.column_stack([firsts[node], firsts[node + 1]])
        stars = (born.indptr, born.indices, born.data)
        _observe_empirical(stars, true, spans, np.concatenate(known), 1 / self._count, frame, counts)


ErrorModel = AnalyticErrors | ArtificialStars
