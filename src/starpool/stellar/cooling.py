"""A white dwarf of one atmosphere type: (mass, cooling age) -> temperature -> absolute magnitudes."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from starpool.stellar.interpolate import bracket

MIN_COOLING_YEARS = 1e3


class CoolingGrid(NamedTuple):
    """Cooling tracks and atmospheres. All interpolation is linear, and extrapolates beyond the tables."""

    track_mass: np.ndarray  # (track,)
    track_start: np.ndarray  # (track + 1,), into the next two
    track_log_age: np.ndarray
    track_log_teff: np.ndarray
    atmosphere_mass: np.ndarray  # (table,)
    atmosphere_log_teff: np.ndarray  # (node,)
    atmosphere_limits: np.ndarray  # (table, 2): the log Teff that each table covers
    magnitudes: np.ndarray  # (table, node, band)
    coolest_log_teff: float = -np.inf  # Cooler stars have no magnitudes, and so no likelihood.

    def log_teff(self, wd_mass: np.ndarray, cooling_years: np.ndarray) -> np.ndarray:
        """Each star's log effective temperature."""
        log_age = np.log10(cooling_years)
        index, fraction = bracket(self.track_mass, wd_mass)
        # One search serves all tracks, once their ages are offset so that they do not overlap.
        apart = self.track_log_age + np.repeat(100.0 * np.arange(len(self.track_mass)), np.diff(self.track_start))
        track = np.array([index, index + 1])
        row = np.searchsorted(apart, log_age + 100.0 * track, side="right") - 1
        row = np.clip(row, self.track_start[track], self.track_start[track + 1] - 2)
        ages = self.track_log_age
        temperatures = self.track_log_teff
        along = (log_age - ages[row]) / (ages[row + 1] - ages[row])
        lighter, heavier = temperatures[row] + along * (temperatures[row + 1] - temperatures[row])
        return lighter + fraction * (heavier - lighter)

    def absolute_magnitudes(self, wd_mass: np.ndarray, log_teff: np.ndarray) -> np.ndarray:
        """The absolute magnitudes (star, band)."""
        table, across = bracket(self.atmosphere_mass, wd_mass)
        node, along = bracket(self.atmosphere_log_teff, log_teff)
        tables = np.array([table, table + 1])
        cooler = self.magnitudes[tables, node]
        hotter = self.magnitudes[tables, node + 1]
        lighter, heavier = (1 - along[:, None]) * cooler + along[:, None] * hotter
        return lighter + across[:, None] * (heavier - lighter)

    def off_tables(self, wd_mass: np.ndarray, cooling_years: np.ndarray, log_teff: np.ndarray) -> np.ndarray:
        """Whether a track or an atmosphere table is extrapolated, for each star."""
        track, between_tracks = bracket(self.track_mass, wd_mass)
        table, between_tables = bracket(self.atmosphere_mass, wd_mass)
        off = np.maximum(np.abs(between_tracks - 0.5), np.abs(between_tables - 0.5)) > 0.5
        # Both neighbouring tracks must cover the star, and both neighbouring tables.
        first_ages = self.track_log_age[self.track_start[:-1]]
        last_ages = self.track_log_age[self.track_start[1:] - 1]
        for values, lows, highs, lower in (
            (np.log10(cooling_years), first_ages, last_ages, track),
            (log_teff, *self.atmosphere_limits.T, table),
        ):
            off |= values < np.maximum(lows[:-1], lows[1:])[lower]
            off |= values > np.minimum(highs[:-1], highs[1:])[lower]
        return off


class Track(NamedTuple):
    """The cooling track of one mass."""

    wd_mass: float
    log_age: np.ndarray
    log_teff: np.ndarray


def assemble_grid(
    tracks: Sequence[Track], masses: np.ndarray, log_teff: np.ndarray, limits: np.ndarray, magnitudes: np.ndarray
) -> CoolingGrid:
    """Join cooling tracks and atmosphere tables into a `CoolingGrid`."""
    tracks = sorted(tracks, key=lambda track: track.wd_mass)
    return CoolingGrid(
        track_mass=np.array([track.wd_mass for track in tracks]),
        track_start=np.cumsum([0, *(len(track.log_age) for track in tracks)]),
        track_log_age=np.concatenate([track.log_age for track in tracks]),
        track_log_teff=np.concatenate([track.log_teff for track in tracks]),
        atmosphere_mass=np.ascontiguousarray(masses),
        atmosphere_log_teff=np.ascontiguousarray(log_teff),
        atmosphere_limits=np.ascontiguousarray(limits),
        magnitudes=np.ascontiguousarray(magnitudes),
    )
