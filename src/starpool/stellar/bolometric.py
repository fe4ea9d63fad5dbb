"""Bolometric corrections on MARCS atmospheres (Casagrande & VandenBerg 2014): M = 4.75 - 2.5 log L - BC."""

import re
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from starpool.stellar.interpolate import bracket, extrapolating

SOLAR_BOLOMETRIC_MAGNITUDE = 4.75


@dataclass(frozen=True)
class Corrections:
    """One filter's bolometric corrections, on a grid of [Fe/H], gravity and temperature."""

    feh: np.ndarray
    log_g: np.ndarray
    log_teff: np.ndarray
    hottest: np.ndarray  # (log g,) the last log Teff that is tabulated
    values: np.ndarray  # ([Fe/H], log g, Teff), continued linearly past `hottest`

    def covers(self, log_teff: np.ndarray, log_g: np.ndarray) -> np.ndarray:
        """Whether each star lies within the table."""
        within_gravities = (log_g >= self.log_g[0]) & (log_g <= self.log_g[-1])
        hottest = np.interp(log_g, self.log_g, self.hottest)
        return within_gravities & (log_teff >= self.log_teff[0]) & (log_teff <= hottest)

    def magnitudes(self, feh: float, log_teff: np.ndarray, log_g: np.ndarray, log_l: np.ndarray) -> np.ndarray:
        """Absolute magnitudes. The interpolation is linear, but cubic in temperature, where the ultraviolet curves."""
        from scipy.interpolate import CubicSpline

        spline = CubicSpline(self.log_teff, extrapolating(self.feh, self.values, np.asarray(feh)).T)
        inside = np.clip(log_teff, self.log_teff[0], self.log_teff[-1])
        by_gravity = spline(inside)
        off = inside != log_teff
        by_gravity[off] += (log_teff - inside)[off, None] * spline(inside[off], 1)
        index, fraction = bracket(self.log_g, np.clip(log_g, self.log_g[0], self.log_g[-1]))
        rows = np.arange(len(index))
        correction = (1 - fraction) * by_gravity[rows, index] + fraction * by_gravity[rows, index + 1]
        return SOLAR_BOLOMETRIC_MAGNITUDE - 2.5 * log_l - correction


def read_corrections(header: Path, table: Path) -> Corrections:
    """Read one filter's table, with the header file that gives its axes."""
    lines = header.read_text().splitlines()
    log_teff = np.log10(np.array(" ".join(lines[1:4]).split(), float))
    log_g = np.array(lines[4].split(), float)
    counts = np.array(lines[5].split(), int)  # of temperatures, at each gravity
    fehs = []
    values = []
    for feh, body in re.findall(r"\[Fe/H\] = *(\S+).*\n([^\[]*)", table.read_text()):
        # The fields are eight wide, and touch.
        flat = [float(line[at : at + 8]) for line in body.splitlines() for at in range(0, len(line.rstrip()), 8)]
        rows = np.split(np.array(flat), np.cumsum(counts)[:-1])
        values.append([extrapolating(log_teff[: len(row)], row, log_teff) for row in rows])
        fehs.append(float(feh))
    return Corrections(np.array(fehs), log_g, log_teff, log_teff[counts - 1], np.array(values))
