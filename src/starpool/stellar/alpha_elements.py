"""Isochrones that allow for the alpha elements: Dartmouth's at any [alpha/Fe], and solar-scaled ones by their metals.

Photometry measures all metals together, and 0.4 in [alpha/Fe] looks like 0.3 in [Fe/H]. So a fixed value that is
wrong for the cluster moves its [Fe/H], with no sign of it in the fit.
"""

from dataclasses import replace

import numpy as np

from starpool.stellar.grid import IsochroneGrid

ALPHA_FE_SD = 0.1  # of a cluster about the Galaxy's trend
_METALS_PER_ALPHA = 0.3 / 0.4
_SHARED_HELIUM = 1  # The lowest helium differs between the two sets. The next is the same in both.


def galactic_alpha_fe(feh: np.ndarray) -> np.ndarray:
    """The Galaxy's trend: the halo's plateau, where most globular clusters lie (Pritzl et al. 2005), to 0 at solar."""
    return np.interp(feh, [-1, 0], [0.3, 0])


def by_iron(grid: IsochroneGrid) -> IsochroneGrid:
    """Relabel solar-scaled isochrones from [M/H] to the [Fe/H] that has as many metals, on the Galaxy's trend."""
    feh = np.linspace(-5, 2, 71)
    return replace(grid, feh=np.interp(grid.feh, feh + _METALS_PER_ALPHA * galactic_alpha_fe(feh), feh))


def on_galactic_trend(solar: IsochroneGrid, enhanced: IsochroneGrid, enhancement: float) -> IsochroneGrid:
    """Interpolate to the Galaxy's trend, between a solar-scaled grid and one whose [alpha/Fe] is `enhancement`."""
    slope = (enhanced.table - solar.table)[:, [_SHARED_HELIUM]] / enhancement
    alpha_fe = galactic_alpha_fe(solar.feh)[..., None, None, None]
    return replace(
        solar,
        name="Dartmouth with MARCS, with [alpha/Fe] fitted",
        table=solar.table + alpha_fe * slope,
        alpha_slope=np.broadcast_to(slope[..., 1:], solar.table[..., 1:].shape),
    )
