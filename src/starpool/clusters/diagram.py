"""The data of a colour-magnitude diagram: the stars, the fitted isochrones and the binned residuals."""

import itertools
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from starpool.clusters.model import Stars
from starpool.clusters.selection import filled_band
from starpool.sampling.intervals import ONE_SIGMA, effective_size, weighted_quantiles

_MOST_BINS = 12
_LEAST_IN_BIN = 25


def short_name(band: str) -> str:
    """A band's name for labels and messages."""
    return band.replace("gaia_", "")


class Colour(NamedTuple):
    """A colour, as a linear combination of the bands."""

    name: str
    weights: np.ndarray  # on the bands

    def of(self, values: np.ndarray) -> np.ndarray:
        """The colour of `values` (..., band). Bands that it does not use may be NaN."""
        used = self.weights != 0
        return values[..., used] @ self.weights[used]


class Bin(NamedTuple):
    """A bin of magnitude, with the median colour residual of its stars and that median's standard error."""

    magnitude: float
    residual: float
    error: float


@dataclass(frozen=True)
class Diagram:
    """The stars and the fitted isochrones, in the measured bands."""

    stars: Stars
    relative_extinction: np.ndarray  # A / A_V of the filters, which orders them by wavelength
    p_member: np.ndarray
    p_binary: np.ndarray
    residuals: np.ndarray  # (star, band), from the nearest point of `isochrones`
    isochrones: dict[str, np.ndarray]  # (point, band), by label
    guides: dict[str, np.ndarray] = field(default_factory=dict)  # further lines, for reference

    def _blue_to_red(self) -> list[str]:
        ratios = dict(zip(self.stars.filters, self.relative_extinction, strict=True))
        return sorted(self.stars.without_colours().bands, key=lambda band: -ratios[band])

    @property
    def magnitude_band(self) -> str:
        """The reddest band, along which the main sequence is steepest."""
        return self._blue_to_red()[-1]

    def colours(self) -> list[Colour]:
        """The colours of neighbouring filters, the widest colour, and any that the table gave."""
        bands = self.stars.bands
        unit = dict(zip(bands, np.eye(len(bands)), strict=True))
        ordered = self._blue_to_red()
        pairs = list(itertools.pairwise(ordered))
        if len(ordered) > 2:
            pairs.append((ordered[0], ordered[-1]))
        made = [Colour(short_name(f"{blue}-{red}"), unit[blue] - unit[red]) for blue, red in pairs]
        return made + [Colour(short_name(band), unit[band]) for band in bands if band not in ordered]

    def bins(self, colour: Colour) -> Iterator[Bin]:
        """Bin the residuals by magnitude.

        Stars are weighted by their prior membership, because the posterior assigns those that fit poorly to the field.
        """
        magnitudes = filled_band(self.stars.without_colours(), self.magnitude_band)
        residuals = colour.of(self.residuals)
        weights = self.stars.membership * (1 - self.p_binary)
        usable = np.flatnonzero(np.isfinite(magnitudes + residuals) & (weights > 0))
        usable = usable[np.argsort(magnitudes[usable])]
        if len(usable) < _LEAST_IN_BIN:
            return
        groups = np.array_split(usable, min(len(usable) // _LEAST_IN_BIN, _MOST_BINS))
        if len(self._blue_to_red()) > 1:  # A faint limit in a bluer band keeps only the blue of the faintest stars.
            groups = groups[:-1]
        for rows in groups:
            low, median, high = weighted_quantiles(residuals[rows], weights[rows], [ONE_SIGMA[0], 0.5, ONE_SIGMA[1]])
            error = np.sqrt(np.pi / 2 / effective_size(weights[rows])) * (high - low) / 2
            yield Bin(float(np.median(magnitudes[rows])), float(median), float(error))
