"""Approximate locations and widths of all the objects, which set bins, starting points and default ranges."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.special import ndtr

from starpool.io.errors import InputError
from starpool.population.objects.kinds import JointMeasurement, Limit, Object, Samples
from starpool.population.objects.tabulated import TabulatedObjects
from starpool.sampling.intervals import weighted_quantiles

_SCORES = np.linspace(-3, 3, 25)  # standard normal scores, at which each object's quantiles are taken
_ONE_SD_BELOW = 8
_MEDIAN = 12
_ONE_SD_ABOVE = 16
_MOST_OBJECTS = 2000
_OUTLIERS = 8
_MOST_STEPS = 300


def _widened(quantiles: np.ndarray, low: float, high: float) -> np.ndarray:
    """Bin edges at an object's quantiles, and at geometrically growing distances beyond them."""
    beyond = np.ptp(quantiles) * np.geomspace(0.1, 5, 8)
    return np.clip(np.r_[quantiles[0] - beyond, quantiles[::2], quantiles[-1] + beyond], low, high)


def _representatives(spans: np.ndarray) -> np.ndarray:
    """The indices of objects spread evenly through the list, and of the lowest and highest."""
    count = len(spans)
    regular = np.linspace(0, count - 1, min(count, _MOST_OBJECTS)).round().astype(int)
    by_place = np.argsort(spans.mean(axis=1))
    return np.unique(np.r_[regular, by_place[:_OUTLIERS], by_place[-_OUTLIERS:]])


@dataclass(frozen=True)
class Sketch:
    count: int
    span: tuple[float, float]  # of the first parameter, over every object
    quantiles: np.ndarray  # (object, score), of the first parameter, for about _MOST_OBJECTS at most
    centres: np.ndarray  # (object, parameter)
    widths: np.ndarray  # (object, parameter)
    rows: np.ndarray  # the indices of the summarised objects
    limits: np.ndarray  # the values of the objects that are limits
    selected: tuple[float, float] | None = None  # the range of the objects' own selection functions, if they have any

    @classmethod
    def of(cls, objects: Sequence[Object]) -> "Sketch":
        spans = np.array([item.span() for item in objects])
        rows = _representatives(spans)
        some = [objects[i] for i in rows]
        quantiles = np.array([item.quantiles(ndtr(_SCORES)) for item in some])
        centres = quantiles[:, [_MEDIAN]]
        widths = (quantiles[:, [_ONE_SD_ABOVE]] - quantiles[:, [_ONE_SD_BELOW]]) / 2
        several = [item for item in some if isinstance(item, Samples) and item.values.shape[1] > 1]
        if several:
            centres = np.array([np.average(item.values, axis=0, weights=item.weights) for item in several])
            widths = np.array([item.values.std(axis=0) for item in several])
        if joint := [item for item in some if isinstance(item, JointMeasurement)]:
            centres = np.array([item.value for item in joint])
            widths = np.sqrt([np.diag(item.covariance) for item in joint])
        scale = np.hypot(centres.std(axis=0), widths.mean(axis=0))
        if not np.all(scale > 1e-14 * np.abs(centres).max(axis=0)):
            raise InputError("Every object has the same single value of a parameter, so there is nothing to pool.")
        span = float(spans[:, 0].min()), float(spans[:, 1].max())
        limits = np.unique([item.value for item in objects if isinstance(item, Limit)])
        selected = objects.range if isinstance(objects, TabulatedObjects) else None
        return cls(len(objects), span, quantiles, centres, np.maximum(widths, 1e-6 * scale), rows, limits, selected)

    @property
    def centre(self) -> np.ndarray:
        return np.median(self.centres, axis=0)

    @property
    def spread(self) -> np.ndarray:
        """The scatter of the objects' centres and their median error, added in quadrature."""
        return np.hypot(self.centres.std(axis=0), np.median(self.widths, axis=0))

    @property
    def bulk(self) -> tuple[np.ndarray, np.ndarray]:
        """The range of each parameter that the objects occupy."""
        return (self.centres - 3 * self.widths).min(axis=0), (self.centres + 3 * self.widths).max(axis=0)

    def common_edges(self, bins: int, injections: Samples | None, breaks: Sequence[float]) -> np.ndarray:
        """Bin edges for all objects: narrow bins where objects are many or precise, and wider ones further out."""
        low, high = self.span
        if injections:
            lowest_found, highest_found = injections.span()
            low = min(low, lowest_found)
            high = max(high, highest_found)
        centre = self.centre[0]
        scale = self.spread[0]
        levels = np.linspace(0, 1, 33)  # Few knots, so that widths vary smoothly.
        knots = self._combined_quantiles(levels, injections)
        first, last = np.arcsinh((np.array([low, high]) - centre) / scale)
        x = np.union1d(knots, centre + scale * np.sinh(np.linspace(first, last, 200)))
        x = np.r_[low, x[(low < x) & (x < high)], high]

        # Edges are uniform in a blend of the objects' combined CDF and the arcsinh of the distance from their centre.
        stretched = np.arcsinh((x - centre) / scale)
        progress = 0.65 * np.interp(x, knots, levels) + 0.35 * stretched / np.ptp(stretched)
        edges = np.interp(np.linspace(progress[0], progress[-1], bins + 1), progress, x)
        # The population's density falls steeply across a far outlier, which therefore gets bins of its own.
        outliers = [_widened(self.quantiles[i], low, high) for i in self._far_outliers()]
        jumps = [place for place in breaks if low < place < high]
        return np.unique(np.concatenate([edges, *outliers, jumps, self._edges_for_limits(jumps)]))

    def _edges_for_limits(self, jumps: Sequence[float]) -> np.ndarray:
        """A limit's likelihood steps at its value, and reaches all the way to the population's lower end."""
        steps = self.limits[:: len(self.limits) // _MOST_STEPS + 1]
        if not len(steps) or not jumps or steps[-1] <= jumps[0]:
            return steps
        return np.r_[steps, jumps[0] + (steps[-1] - jumps[0]) * np.geomspace(1e-5, 1, 80)[:-1]]

    def _combined_quantiles(self, levels: np.ndarray, injections: Samples | None) -> np.ndarray:
        """Quantiles of the mixture of all objects, weighted half equally and half by their precision."""
        chance = np.exp(-(_SCORES**2) / 6)  # A flattened normal, to keep bins in the objects' wings.
        points = self.quantiles.ravel()
        even = np.tile(chance, len(self.quantiles))
        precise = (chance / self.widths[:, :1]).ravel()
        weights = even / even.sum() + precise / precise.sum()
        if injections:
            points = np.append(points, injections.quantiles(ndtr(_SCORES)))
            weights = np.append(weights, 0.5 * chance / chance.sum())
        return weighted_quantiles(points, weights, levels)

    def _far_outliers(self) -> list[int]:
        offsets = np.abs(self.centres[:, 0] - self.centre[0])
        distances = offsets / np.hypot(np.median(offsets), self.widths[:, 0])
        return [i for i in np.argsort(-distances)[:_OUTLIERS] if distances[i] > 10]
