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

import numpy as np
from scipy.special import ndtri

from starpool.stellar.cooling_codes import MASS_STEP, MASSES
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
_FEH_NODES = np.linspace(-3, 3, 25)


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


def _lifetimes(table: Lifetimes, feh: Normal) -> np.ndarray:
    """Stars born by (progenitor mass, lifetime), under a normal prior on [Fe/H] truncated to the table."""
    centre = np.clip(feh.mean, table.feh[0], table.feh[-1])
    nodes = centre + feh.sd * _FEH_NODES
    is_tabulated = (table.feh[0] <= nodes) & (nodes <= table.feh[-1])
    weights = np.exp(-0.5 * _FEH_NODES[is_tabulated] ** 2)
    nodes = nodes[is_tabulated]
    years = table.years(np.tile(ZAMS_MASSES, len(nodes)), np.repeat(nodes, len(ZAMS_MASSES)))
    place = np.clip((np.log10(years) - LOG_AGES[0]) / STEP, 0, len(LOG_AGES))
    node = place.astype(int)
    progenitor = np.tile(np.arange(len(ZAMS_MASSES)), len(nodes))
    weight = np.repeat(weights, len(ZAMS_MASSES))
    shares = np.zeros((len(ZAMS_MASSES), len(LOG_AGES) + 2))
    np.add.at(shares, (progenitor, node), weight * (node + 1 - place))
    np.add.at(shares, (progenitor, node + 1), weight * (place - node))
    births = np.exp(log_imf(ZAMS_MASSES)) * ZAMS_MASSES
    return births[:, None] * shares[:, : len(LOG_AGES)]


def dead_share_of_singles(table: Lifetimes, feh: Normal) -> np.ndarray:
    """The fraction of single stars that are white dwarfs at each of LOG_AGES, up to a constant."""
    deaths = _lifetimes(table, feh).sum(axis=0)
    return np.cumsum(deaths) - deaths / 2


def _final_masses(ifmr: Ifmr, scatter: float) -> np.ndarray:
    """Probabilities (mass, progenitor). The grid cannot resolve a scatter below half its step."""
    miss = (MASSES[:, None] - np.minimum(ifmr.final(ZAMS_MASSES), MASSES[-1])) / max(scatter, MASS_STEP / 2)
    shares = np.exp(-0.5 * miss**2)
    return shares / np.maximum(shares.sum(axis=0), 1e-300)


@cache
def _merger_waits() -> np.ndarray:
    """The transition matrix (delay before, delay after) that adds the wait for a merger."""
    waits = MERGER_WAIT.mean + MERGER_WAIT.sd * ndtri((np.arange(60) + 0.5) / 60)
    return np.mean([onto_ages(np.log10(10**LOG_AGES + 10**wait)) for wait in waits], axis=0)


def _scale_to(channel: np.ndarray, share: float) -> float:
    return share / channel[:, LOG_AGES <= LOG_REFERENCE_AGE].sum()


def delays(lifetimes: Lifetimes, feh: Normal, ifmrs: Sequence[Ifmr], scatter: float, constants: Calibration) -> Delays:
    """Tabulate the distribution, with equal weight on each IFMR. `scatter` about them is in solar masses."""
    born = _lifetimes(lifetimes, feh)
    final = np.mean([_final_masses(ifmr, scatter) for ifmr in ifmrs], axis=0)
    single = final @ born
    delayed = single @ _merger_waits()
    unlinked = np.outer(MASSES >= LIGHTEST_MERGER, born.sum(axis=0))
    light_masses = np.exp(-0.5 * ((MASSES - BINARY_MASS.mean) / BINARY_MASS.sd) ** 2)
    binary = np.outer(light_masses, born[ZAMS_MASSES < HEAVIEST_STRIPPED].sum(axis=0))

    errors = constants.errors
    binary_share = constants.census.binary_share
    single_scale = _scale_to(single, 1 - errors.delayed_share - errors.unlinked_share - binary_share)
    single *= single_scale
    merger = delayed * _scale_to(delayed, errors.delayed_share) + unlinked * _scale_to(unlinked, errors.unlinked_share)
    binary *= _scale_to(binary, binary_share)
    total = single + merger + binary
    at_every_cooling_age = np.tile(total.sum(axis=0), (1, len(LOG_COOLING), 1))
    single, binary, merger, total, final, born = map(
        as_single, (single, binary, merger, total, final, single_scale * born)
    )
    return Delays(single, binary, merger, total, final, born, total_ages(at_every_cooling_age)[0])
