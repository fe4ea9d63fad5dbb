"""Piecewise power-law initial mass functions (IMFs), from 0.1 to 100 solar masses."""

import numpy as np
from numpy.typing import ArrayLike

from starpool.io.errors import InputError

_MASSES = np.geomspace(0.1, 100, 6001)


class MassFunction:
    """Kroupa's (2001) IMF, or a single power law with this `slope`, where Salpeter's is 1.35."""

    def __init__(self, slope: float | None = None) -> None:
        if slope is not None and not -2 <= slope <= 5:
            raise InputError(f"The IMF's slope must lie from -2 to 5, where Salpeter's is 1.35, not {slope}.")
        middles = np.sqrt(_MASSES[1:] * _MASSES[:-1])
        kroupa = (middles / 0.5) ** np.where(middles < 0.5, -0.3, -1.3)
        shares = kroupa if slope is None else middles**-slope
        self.masses = _MASSES
        self.cumulative = np.concatenate([[0], np.cumsum(shares)]) / shares.sum()
        self.mean_mass = float(shares @ middles / shares.sum())

    def share_below(self, mass: ArrayLike) -> np.ndarray:
        """The share of the stars that are lighter than `mass`."""
        return np.interp(np.asarray(mass), self.masses, self.cumulative)
