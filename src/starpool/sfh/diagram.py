"""The bins of a Hess diagram, with a column for each colour and a row for each magnitude in the first filter."""

import functools
import math
from dataclasses import dataclass

import numpy as np
import pandas as pd

from starpool.io.errors import InputError
from starpool.io.options import Pair
from starpool.sampling.intervals import midpoints

# For compiled code: the first edge and the step of magnitude and of colour, then the numbers of rows and columns.
Frame = tuple[float, float, float, float, int, int]
_MOST_BINS = 60_000


@dataclass(frozen=True)
class Diagram:
    """The limits and steps of a Hess diagram, and the regions that are excluded from the fit."""

    colour: Pair
    first: Pair  # the limits of the first filter
    second: Pair = (-np.inf, np.inf)
    colour_step: float = 0.05
    magnitude_step: float = 0.1
    excluded: tuple[tuple[float, ...], ...] = ()  # polygons: colour and magnitude of each corner in turn

    def __post_init__(self) -> None:
        if not (self.colour_step > 0 and self.magnitude_step > 0 and np.isfinite([self.colour, self.first]).all()):
            raise InputError("The diagram needs positive steps and finite limits.")
        if min(self.shape) < 1 or math.prod(self.shape) > _MOST_BINS or not self.mask.any():
            raise InputError(f"The diagram, {self}, must have from 1 to {_MOST_BINS:,} bins, and limits that rise.")

    def __str__(self) -> str:
        limits = (("colours", self.colour), ("first filter", self.first), ("second filter", self.second))
        text = ", ".join(f"{name} {low:.4g} to {high:.4g}" for name, (low, high) in limits if np.isfinite(high))
        return text.replace("-inf to", "brighter than")

    @property
    def shape(self) -> tuple[int, int]:
        """The numbers of rows and columns. A last bin that the limit would cut is dropped."""
        rows = (self.first[1] - self.first[0]) / self.magnitude_step
        columns = (self.colour[1] - self.colour[0]) / self.colour_step
        return int(rows + 1e-6), int(columns + 1e-6)

    @property
    def centres(self) -> tuple[np.ndarray, ...]:
        """The magnitude and the colour of each bin, as (row, column)."""
        rows, columns = self.shape
        magnitudes = self.first[0] + self.magnitude_step * np.arange(rows + 1)
        colours = self.colour[0] + self.colour_step * np.arange(columns + 1)
        return np.meshgrid(midpoints(magnitudes), midpoints(colours), indexing="ij")

    def table(self, **columns: np.ndarray) -> pd.DataFrame:
        """A row for each fitted bin."""
        magnitude, colour = (axis[self.mask].round(9) for axis in self.centres)
        return pd.DataFrame({"magnitude": magnitude, "colour": colour, **columns})

    @functools.cached_property
    def mask(self) -> np.ndarray:
        """Whether each bin is fitted, judged by its centre."""
        from matplotlib.path import Path as Polygon

        first, colour = self.centres
        second = first - colour
        mask = (self.second[0] <= second) & (second <= self.second[1])
        points = np.column_stack([colour.ravel(), first.ravel()])
        for corners in self.excluded:
            inside = Polygon(np.reshape(corners, (-1, 2))).contains_points(points)
            mask &= ~inside.reshape(mask.shape)
        return mask

    def locate(self, magnitudes: np.ndarray) -> np.ndarray:
        """Each star's index among the fitted bins, or -1. `magnitudes` is (star, 2)."""
        # Catalogues round to a millimagnitude, which puts stars on edges. Those go to the upper bin.
        row = np.floor((magnitudes[:, 0] - self.first[0]) / self.magnitude_step + 1e-7)
        column = np.floor((magnitudes[:, 0] - magnitudes[:, 1] - self.colour[0]) / self.colour_step + 1e-7)
        inside = (row >= 0) & (row < self.shape[0]) & (column >= 0) & (column < self.shape[1])
        places = np.where(self.mask, self.mask.cumsum().reshape(self.shape) - 1, -1)
        found = np.full(len(row), -1)
        found[inside] = places[row[inside].astype(int), column[inside].astype(int)]
        return found

    def count(self, magnitudes: np.ndarray) -> np.ndarray:
        """The number of stars in each fitted bin."""
        places = self.locate(magnitudes)
        return np.bincount(places[places >= 0], minlength=self.mask.sum()).astype(float)

    def image(self, values: np.ndarray) -> np.ndarray:
        """Arrange values of the fitted bins as (row, column), with NaN elsewhere."""
        image = np.full(self.shape, np.nan)
        image[self.mask] = values
        return image

    @property
    def frame(self) -> Frame:
        return float(self.first[0]), self.magnitude_step, float(self.colour[0]), self.colour_step, *self.shape
