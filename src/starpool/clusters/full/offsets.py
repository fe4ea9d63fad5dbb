"""The isochrones' systematic error: offsets of their magnitudes, as a sum of modes with standard normal amplitudes.

The modes are a zero point for each filter, a colour error that varies along the isochrone as a Gaussian process, a
further one for giants, and an error in a young turn-off's luminosity. The sizes of the last three are the scatter
between sets of isochrones, which `benchmarks/isochrone_errors.py` measures. The red clump, or horizontal branch,
has modes of its own.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from starpool.clusters.full.cells import correct
from starpool.clusters.full.helium_flash import horizontal_branch
from starpool.clusters.full.parameters import ELEMENT_COUNT, WAVE_COUNT
from starpool.clusters.full.sequence import Sequences
from starpool.clusters.model import FEH, LOG_AGE, MODULUS
from starpool.stellar.extinction import GAIA


class ColourErrors(NamedTuple):
    """Errors in mag, per unit difference in the filters' A / A_V. That difference is 0.4 for V - I."""

    dwarfs: tuple[float, ...]  # at each of DWARF_MAGNITUDES
    giants: float  # against the dwarfs


DWARF_MAGNITUDES = (4.5, 6.75, 9.5)  # absolute, of G, K and M stars
OPTICAL = ColourErrors((0.056, 0.129, 0.418), 0.083)
ULTRAVIOLET = ColourErrors((0.238, 0.611, 0.441), 0.343)  # across and beyond the Balmer jump
ZERO_POINT_SD = 0.02  # mag: twice the 1% to which Hubble's cameras are calibrated (Bohlin 2016)
GAIA_ZERO_POINT_SD = 0.01  # Gaia's 1% (Riello et al. 2021), since its catalogues need no aperture corrections
TURNOFF_SD = 0.38  # mag, in all filters alike: how far convective cores overshoot is not known
YOUNG = 9.7  # log age, below which the turn-off has such cores, a hook and few stars
_BRANCH_SD = 0.1  # mag: the luminosities of PARSEC's, Padova's and MIST's horizontal branches differ by this much
# Over this range of log age, giants come to ignite helium in a flash. Their cores then have one mass, so the clump's
# luminosity no longer depends on overshooting.
_FLASH_FROM = (9.12, 9.24)
# The giants' mass loss differs between clusters, and more of it makes an old branch bluer and fainter. The assumed sd
# is 0.3 mag in a metal-poor branch's BP - RP, in the unit of ColourErrors. Over that range PARSEC's own fades by 0.2.
_BRANCH_COLOUR_SD = 0.6
_BRANCH_FADING_MAG = (0.1, 0.2)  # of a red clump, and of a metal-poor branch
_BLUE_BRANCH_FEH = (-1.2, -0.5)  # Over this range, the branch turns into a red clump.
DRIFT_MAG = 2.3  # the scale of the Matérn 3/2 process along the isochrone
COLOUR_CORRELATION = 0.21  # between colours that do not overlap
# Errors that were measured on clusters are not used below this log age, or this [Fe/H].
_MEASURED_FROM = (7.5, -0.4)
_TURNOFF_REACH_MAG = 2.0  # down the main sequence, over which the turn-off's error fades
_ULTRAVIOLET = 1.45  # A / A_V, between B and U
_BLUE = 1.2  # A / A_V, above which a filter includes bands of OH, NH, CN or CH
ELEMENTS_HELIUM = 0.1  # the difference in helium at which light elements shift a colour by _ELEMENT_SD
_ELEMENT_SD = 0.09  # assumed, and in the unit of ColourErrors
_WAVE_SD = 0.3  # of each cosine in the log of the luminosity function
_TILT_SD, _TILT_REACH_MAG = 1.0, 3.0
_LEAST_BASELINE = 0.15  # Infrared filters differ little in extinction, yet their colours are no better known for it.
_ERRATIC_MASS = 0.5  # Below it, colours may turn back and forth.
_STEP_MAG = 0.1
_MARGINS_MAG = (4.0, 1.0)  # beyond the bulk of the stars, at the bright end and the faint


@dataclass(frozen=True)
class Offsets:
    """The modes, along the last axis. The first WAVE_COUNT perturb the luminosity function and move no star."""

    key: int
    first_mag: float
    table: np.ndarray  # (key magnitude, 1 + filter, mode): the logarithm of the counts, then the magnitudes
    phases: np.ndarray  # (point, 3): from 0 to 1, for the turn-off, the giants and the horizontal branch
    by_phase: np.ndarray  # (3, filter, mode)

    @property
    def mode_count(self) -> int:
        return self.table.shape[2] - WAVE_COUNT

    def apply(self, curve: np.ndarray, amplitudes: np.ndarray) -> np.ndarray:
        """Add the offsets to the curve in place, and return the log weight of each point."""
        table = self.table.reshape(-1, len(amplitudes)).dot(amplitudes).reshape(self.table.shape[:2])
        return correct(curve, self.key, self.first_mag, _STEP_MAG, table, self.phases, self.by_phase.dot(amplitudes))

    def by_mode(self, curve: np.ndarray) -> np.ndarray:
        """Each mode's offsets (point, filter, mode), without the modes of the luminosity function."""
        rows = np.clip((curve[:, 1 + self.key] - self.first_mag) / _STEP_MAG, 0, len(self.table) - 1.000001)
        below = rows.astype(int)
        along = (rows - below)[:, None, None]
        drift = (1 - along) * self.table[below, 1:] + along * self.table[below + 1, 1:]
        return (drift + np.tensordot(self.phases, self.by_phase, 1))[..., WAVE_COUNT:]

    def reduced(self, combinations: np.ndarray, points: np.ndarray) -> "Offsets":
        """At these points only, with these orthonormal combinations (mode, combination) as its modes."""

        def combine(array: np.ndarray) -> np.ndarray:
            return np.concatenate([array[..., :WAVE_COUNT], array[..., WAVE_COUNT:] @ combinations], axis=-1)

        return Offsets(self.key, self.first_mag, combine(self.table), self.phases[points], combine(self.by_phase))


def no_offsets(sequences: Sequences) -> Offsets:
    """Offsets that change nothing, for the first search."""
    table = np.zeros((3, 1 + len(sequences.grid.bands), WAVE_COUNT))
    return Offsets(sequences.key, 0.0, table, np.zeros((sequences.grid.table.shape[3], 3)), table[:, 1:])


def _root(covariance: np.ndarray) -> np.ndarray:
    """A low-rank square root of the covariance, without the negligible eigenvalues."""
    variances, directions = np.linalg.eigh(covariance)
    kept = variances > 1e-6 * variances.max()
    return directions[:, kept] * np.sqrt(variances[kept])


def is_ultraviolet(relative_extinction: np.ndarray) -> np.ndarray:
    """Whether each filter is ultraviolet. A colour is ultraviolet if its bluer filter is."""
    return relative_extinction > _ULTRAVIOLET


def _neighbouring_colours(sequences: Sequences, theta: np.ndarray) -> tuple[np.ndarray, list[ColourErrors]]:
    """The shifts (filter, colour) for a unit error in each colour at fixed key magnitude, and the colours' errors."""
    ratios = sequences.relative_extinction
    order = np.argsort(ratios)
    baselines = np.maximum(np.diff(ratios[order]), _LEAST_BASELINE)
    shifts = np.zeros((len(order), len(baselines)))
    shifts[order[1:]] = np.diag(baselines).cumsum(axis=0)
    optical = OPTICAL
    if sequences.grid.colour_sds and (theta[[LOG_AGE, FEH]] > _MEASURED_FROM).all():
        optical = OPTICAL._replace(dwarfs=sequences.grid.colour_sds)
    errors = [ULTRAVIOLET if ultraviolet else optical for ultraviolet in is_ultraviolet(ratios[order[1:]])]
    return shifts - shifts[sequences.key], errors


def element_shifts(sequences: Sequences) -> np.ndarray:
    """The shifts (filter, ELEMENT_COUNT) due to light elements.

    Helium-rich stars have more nitrogen and less oxygen, which the isochrones leave out.
    """
    ratios = sequences.relative_extinction
    shifts = np.zeros((len(ratios), ELEMENT_COUNT))
    for column, blue in enumerate(np.argsort(-ratios)[:ELEMENT_COUNT]):
        if ratios[blue] > _BLUE:
            shifts[blue, column] = _ELEMENT_SD * (ratios[blue] - ratios.min().clip(0.9))
    return shifts


def _colour(curve: np.ndarray, sequences: Sequences) -> np.ndarray:
    """The widest colour, scaled to a difference of 1 in A / A_V."""
    ratios = sequences.relative_extinction
    return (curve[:, 1 + ratios.argmax()] - curve[:, 1 + ratios.argmin()]) / max(np.ptp(ratios), _LEAST_BASELINE)


def _dwarf_colours(curve: np.ndarray, sequences: Sequences, modulus: float) -> np.ndarray:
    """The colours at DWARF_MAGNITUDES."""
    key = np.minimum.accumulate(curve[:, 1 + sequences.key])
    return np.maximum.accumulate(np.interp(-modulus - np.array(DWARF_MAGNITUDES), -key, _colour(curve, sequences)))


def coolness(curve: np.ndarray, sequences: Sequences, modulus: float) -> np.ndarray:
    """A weight for each point, which rises from 0 at a K dwarf's colour to 1 at an M dwarf's."""
    return np.interp(_colour(curve, sequences), _dwarf_colours(curve, sequences, modulus)[1:], [0, 1])


def _colour_sds(
    curve: np.ndarray, sequences: Sequences, modulus: float, magnitudes: np.ndarray, errors: ColourErrors
) -> np.ndarray:
    """The colour errors at these apparent magnitudes. A giant's is that of a dwarf of its colour, at least OPTICAL."""
    key = np.minimum.accumulate(curve[:, 1 + sequences.key])
    colour = _colour(curve, sequences)
    knots = _dwarf_colours(curve, sequences, modulus)
    as_dwarf = np.interp(magnitudes - modulus, DWARF_MAGNITUDES, errors.dwarfs)
    as_giant = np.interp(np.interp(-magnitudes, -key, colour), knots, np.maximum(errors.dwarfs, OPTICAL.dwarfs))
    sds = np.where(magnitudes - modulus < DWARF_MAGNITUDES[0], as_giant, as_dwarf)
    # Smoothed, because the kinks of this interpolation would show as kinks of the isochrone.
    smoothing = np.exp(-0.5 * ((magnitudes[:, None] - magnitudes) / 0.5) ** 2)
    return smoothing @ sds / smoothing.sum(axis=1)


def _drift_root(magnitudes: np.ndarray) -> np.ndarray:
    """A square root (magnitude, column) of the Matérn 3/2 covariance, with unit variance."""
    apart = np.sqrt(3) * np.abs(magnitudes[:, None] - magnitudes) / DRIFT_MAG
    return _root((1 + apart) * np.exp(-apart))


def _phases(curve: np.ndarray, sequences: Sequences, theta: np.ndarray) -> np.ndarray:
    """`Offsets.phases`. The turn-off is the bluest point before the isochrone turns toward the giant branch."""
    colour = _colour(curve, sequences)
    reddened = np.where(curve[:, 0] > _ERRATIC_MASS, colour - np.minimum.accumulate(colour), 0)
    giant = np.tanh(np.maximum.accumulate(reddened) / 0.5)
    turnoff = colour[: np.searchsorted(giant, 0.5) + 1].argmin()
    key = curve[:, 1 + sequences.key]
    risen = np.maximum.accumulate(np.clip(1 - (key - key[turnoff]) / _TURNOFF_REACH_MAG, 0, 1))
    branch = horizontal_branch(curve[:, 0], key)
    before_flash = 1 - np.maximum.accumulate(branch) * np.interp(theta[LOG_AGE], _FLASH_FROM, [0, 1])
    return np.column_stack([np.sin(np.pi / 2 * risen) ** 2 * before_flash, giant, branch])


def _branch_blueness(theta: np.ndarray) -> float:
    """From 0 for a red clump to 1 for an old, metal-poor horizontal branch."""
    return np.interp(theta[FEH], _BLUE_BRANCH_FEH, [1, 0]) * (theta[LOG_AGE] >= YOUNG)


def branch_colour_sds(sequences: Sequences, theta: np.ndarray) -> np.ndarray:
    """The sd in each filter, at fixed key magnitude, of the horizontal branch's colour and of its stars about that."""
    ratios = sequences.relative_extinction
    return _BRANCH_COLOUR_SD * _branch_blueness(theta) * (ratios - ratios[sequences.key])


def all_offsets(sequences: Sequences, theta: np.ndarray, brightest: float, faintest: float) -> Offsets:
    """The prior's modes, for stars of this cluster between these apparent key magnitudes."""
    curve = sequences.curve(theta)
    magnitudes = np.arange(brightest - _MARGINS_MAG[0], faintest + _MARGINS_MAG[1] + _STEP_MAG, _STEP_MAG)
    colours, errors = _neighbouring_colours(sequences, theta)
    filters = len(colours)
    across = _root(COLOUR_CORRELATION + (1 - COLOUR_CORRELATION) * np.eye(len(errors)))
    sds = np.array([_colour_sds(curve, sequences, theta[MODULUS], magnitudes, one) for one in errors])
    drifts = np.einsum("fc,cm,mi,cj->mfij", colours, sds, _drift_root(magnitudes), across, optimize=True)
    drifts = drifts.reshape(len(magnitudes), filters, -1)
    counts = [WAVE_COUNT, drifts.shape[2], filters, 1, len(errors), 2]
    waves, drifting, zero_points, turnoff, giants, branch = map(slice, np.cumsum([0, *counts]), np.cumsum(counts))

    table = np.zeros((len(magnitudes), 1 + filters, sum(counts)))
    # The slowest wave is left to the slope of the mass function. Above the turn-off all stars have one mass, so a tilt
    # takes over there: in a crowded cluster the giants are far more complete than the dwarfs.
    phases = _phases(curve, sequences, theta)
    turnoff_mag = curve[phases[:, 0].argmax(), 1 + sequences.key]
    tilt = _TILT_SD * np.tanh((turnoff_mag - magnitudes).clip(0) / _TILT_REACH_MAG)
    angles = np.pi * np.clip((magnitudes - brightest) / max(faintest - brightest, 1), 0, 1)
    table[:, 0, waves] = np.column_stack([tilt, _WAVE_SD * np.cos(angles[:, None] * np.arange(2, 1 + WAVE_COUNT))])
    table[:, 1:, drifting] = drifts
    table[:, 1:, zero_points] = np.diag(
        [GAIA_ZERO_POINT_SD if band in GAIA else ZERO_POINT_SD for band in sequences.grid.bands]
    )
    by_phase = np.zeros((3, filters, sum(counts)))
    by_phase[0, :, turnoff] = TURNOFF_SD * (theta[LOG_AGE] < YOUNG)
    by_phase[1, :, giants] = colours * [one.giants for one in errors] @ across
    mass_loss = np.interp(_branch_blueness(theta), [0, 1], _BRANCH_FADING_MAG) - branch_colour_sds(sequences, theta)
    by_phase[2, :, branch] = np.column_stack([np.full(filters, _BRANCH_SD), mass_loss])
    return Offsets(sequences.key, float(magnitudes[0]), table, phases, by_phase)
