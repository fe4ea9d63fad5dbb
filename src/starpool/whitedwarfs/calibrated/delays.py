"""The joint distribution of white-dwarf mass and delay: the time from a star's birth until it is a white dwarf.

It is a mixture of four formation channels:

    single    the progenitor's lifetime, and a mass from the initial-final mass relation (IFMR)
    delayed   the same, and a further wait for two stars to merge
    unlinked  any progenitor's lifetime, whatever the mass: a merger of two white dwarfs, say
    binary    too light for a single star: stripped by a companion, or two white dwarfs seen as one
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache
from typing import Any, NamedTuple

import numpy as np
from scipy.special import ndtri

from starpool.stellar.cooling_codes import MASS_STEP, MASSES
from starpool.stellar.interpolate import linear_binning
from starpool.stellar.progenitors import MAX_ZAMS_MASS, Ifmr, Lifetimes, log_imf
from starpool.whitedwarfs.calibrated.constants import Calibration
from starpool.whitedwarfs.calibrated.lattice import LOG_AGES, LOG_COOLING, STEP, as_single, onto_ages, total_ages
from starpool.whitedwarfs.star import Normal

ZAMS_MASSES = np.geomspace(0.7, MAX_ZAMS_MASS, 400)
# The wait for a merger, in log years. Its mean is 1 Gyr.
MERGER_WAIT = Normal(8.8, 0.4)
LIGHTEST_MERGER = 0.5
BINARY_MASS = Normal(0.38, 0.07)
# Heavier progenitors ignite helium before a companion can strip them.
HEAVIEST_STRIPPED = 2.5
# The channels' fractions are defined among the stars that are white dwarfs by this age.
LOG_REFERENCE_AGE = 10.0
_BY_REFERENCE_AGE = (LOG_AGES <= LOG_REFERENCE_AGE).astype(float)
_FEH_NODES = np.linspace(-3, 3, 25)
# The IFMR depends on [Fe/H] only within the range of the stellar models that show it.
_FEH_RANGE = (-2.0, 0.2)
# Low metallicity adds three times as much to the remnant of a heavy progenitor as to that of a light one.
_FEH_SENSITIVITY = np.interp(ZAMS_MASSES, (1.5, 2.5), (1.0, 3.0))
_USUAL_BIRTHS = np.exp(log_imf(ZAMS_MASSES)) * ZAMS_MASSES
# What each tilt of the initial mass function multiplies: one acts on all masses, and one above 3 solar masses.
_TILTED = np.log([ZAMS_MASSES / 1.5, np.maximum(ZAMS_MASSES / 3, 1)])


class Progenitors(NamedTuple):
    """An IFMR, and the initial mass function (IMF) that it was fitted with."""

    ifmr: Ifmr
    imf_tilts: Sequence[float] = (0.0, 0.0)  # added to the slope of Miller & Scalo's IMF, making it steeper
    gain_per_dex: float = 0.0  # solar masses added to a light star's remnant for each dex that [Fe/H] is below 0

    def births(self) -> np.ndarray:
        """The stars born at each of ZAMS_MASSES, up to a constant."""
        return _USUAL_BIRTHS * np.exp(-np.asarray(self.imf_tilts) @ _TILTED)

    def final(self, feh: float) -> np.ndarray:
        """The remnants of ZAMS_MASSES."""
        return self.ifmr.final(ZAMS_MASSES) - self.gain_per_dex * np.clip(feh, *_FEH_RANGE) * _FEH_SENSITIVITY


class Shares(NamedTuple):
    """The fractions of white dwarfs from each channel but the single one."""

    delayed: Any
    unlinked: Any
    binary: Any


@dataclass(frozen=True)
class Delays:
    """The channels are by (mass, delay), at MASSES and LOG_AGES."""

    single: np.ndarray
    binary: np.ndarray
    merger: np.ndarray  # delayed and unlinked
    total: np.ndarray
    final_masses: np.ndarray  # (mass, ZAMS_MASSES): the IFMR, as probabilities
    lifetimes: np.ndarray  # (ZAMS_MASSES, delay): `single` is the matrix product of these two
    dead_share: np.ndarray  # (age,): proportional to the fraction of all stars born that are white dwarfs by then


def births_by_lifetime(table: Lifetimes, feh: Normal) -> np.ndarray:
    """Stars born by (progenitor mass, lifetime), under a normal prior on [Fe/H] truncated to the table."""
    centre = np.clip(feh.mean, table.feh[0], table.feh[-1])
    nodes = centre + feh.sd * _FEH_NODES
    is_tabulated = (table.feh[0] <= nodes) & (nodes <= table.feh[-1])
    weights = np.exp(-0.5 * _FEH_NODES[is_tabulated] ** 2)
    nodes = nodes[is_tabulated]
    years = table.years(np.tile(ZAMS_MASSES, len(nodes)), np.repeat(nodes, len(ZAMS_MASSES)))
    # One more node takes the stars that outlive the grid.
    delay, share = linear_binning(np.append(LOG_AGES, LOG_AGES[-1] + STEP), np.log10(years))
    progenitor = np.tile(np.arange(len(ZAMS_MASSES)), len(nodes))
    shares = np.zeros((len(ZAMS_MASSES), len(LOG_AGES) + 1))
    np.add.at(shares, (progenitor[:, None], delay), np.repeat(weights, len(ZAMS_MASSES))[:, None] * share)
    return _USUAL_BIRTHS[:, None] * shares[:, : len(LOG_AGES)]


def dead_share_of_singles(table: Lifetimes, feh: Normal) -> np.ndarray:
    """The fraction of single stars that are white dwarfs at each of LOG_AGES, up to a constant."""
    deaths = births_by_lifetime(table, feh).sum(axis=0)
    return np.cumsum(deaths) - deaths / 2


def final_masses(masses: np.ndarray, remnants: Any, scatter: Any, imf_tilts: Any) -> Any:
    """Weights (mass, ZAMS_MASSES): the normal scatter about the `remnants`, times the tilts of the IMF.

    This and `channels` take JAX's arrays as well as NumPy's, so that they can be fitted.
    """
    arrays = remnants.__array_namespace__()
    miss = (masses[:, None] - arrays.clip(remnants, masses[0], masses[-1])) / scatter
    shares = arrays.exp(-0.5 * miss**2)
    return shares / shares.sum(axis=0) * arrays.exp(-arrays.asarray(imf_tilts) @ _TILTED)


@cache
def _merger_waits() -> np.ndarray:
    """The transition matrix (delay before, delay after) that adds the wait for a merger."""
    waits = MERGER_WAIT.mean + MERGER_WAIT.sd * ndtri((np.arange(60) + 0.5) / 60)
    return np.mean([onto_ages(np.log10(10**LOG_AGES + 10**wait)) for wait in waits], axis=0)


def _with_share(channel: Any, share: Any) -> Any:
    return share * channel / (channel.sum(axis=0) @ _BY_REFERENCE_AGE)


def channels(masses: np.ndarray, final: Any, born: np.ndarray, shares: Shares) -> tuple[Any, Any, Any]:
    """Single stars, mergers and binaries by (mass, delay), from `final_masses` and `births_by_lifetime`."""
    single = final @ born
    delayed = single @ _merger_waits()
    unlinked = (masses >= LIGHTEST_MERGER)[:, None] * single.sum(axis=0)
    light_masses = np.exp(-0.5 * ((masses - BINARY_MASS.mean) / BINARY_MASS.sd) ** 2)
    binary = light_masses[:, None] * ((final.sum(axis=0) * (ZAMS_MASSES < HEAVIEST_STRIPPED)) @ born)
    merger = _with_share(delayed, shares.delayed) + _with_share(unlinked, shares.unlinked)
    return _with_share(single, 1 - sum(shares)), merger, _with_share(binary, shares.binary)


def delays(
    lifetimes: Lifetimes, feh: Normal, progenitors: Sequence[Progenitors], scatter: float, constants: Calibration
) -> Delays:
    """Tabulate the distribution, with equal weight on each IFMR. `scatter` about them is in solar masses."""
    born = births_by_lifetime(lifetimes, feh)
    resolved = max(scatter, MASS_STEP / 2)
    finals = np.array([final_masses(MASSES, one.final(feh.mean), resolved, one.imf_tilts) for one in progenitors])
    # Each IFMR makes the same number of white dwarfs, whatever its tilts.
    final = np.average(finals, axis=0, weights=1 / (finals.sum(axis=1) @ born @ _BY_REFERENCE_AGE))
    shares = Shares(constants.errors.delayed_share, constants.errors.unlinked_share, constants.census.binary_share)
    single, merger, binary = channels(MASSES, final, born, shares)
    born *= single.sum() / (final.sum(axis=0) @ born).sum()
    total = single + merger + binary
    at_every_cooling_age = np.tile(total.sum(axis=0), (1, len(LOG_COOLING), 1))
    single, binary, merger, total, final, born = map(as_single, (single, binary, merger, total, final, born))
    return Delays(single, binary, merger, total, final, born, total_ages(at_every_cooling_age)[0])
