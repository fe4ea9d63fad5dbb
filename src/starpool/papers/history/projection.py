"""Project white dwarfs from true mass and cooling age onto the grid of apparent mass and temperature.

This is the calibrated model run forwards, on a whole population at once. The stars' own likelihoods are functions on
the apparent grid, and depend on no parameter of the population.
"""

from collections.abc import Sequence
from typing import NamedTuple

import jax.numpy as jnp
import numpy as np
from jax import Array
from scipy import sparse

from starpool.papers.history.parameters import Parameters
from starpool.sampling.intervals import midpoints
from starpool.stellar import cooling_codes
from starpool.stellar.cooling_codes import LOG_TEFFS, look_up
from starpool.stellar.interpolate import linear_binning
from starpool.stellar.models import ATMOSPHERES
from starpool.whitedwarfs.calibrated.appearance import Evidence
from starpool.whitedwarfs.calibrated.cooling import THIN
from starpool.whitedwarfs.calibrated.forward import apparent
from starpool.whitedwarfs.calibrated.lattice import LOG_COOLING, STEP, as_single
from starpool.whitedwarfs.calibrated.model import MASS_ERROR, CalibratedModel

HOTTEST_K = 50_000  # The few hotter stars are left out: their cooling ages depend on where a code starts its clock.
MASS_STRIDE = 2
MASSES = cooling_codes.MASSES[::MASS_STRIDE]
MASS_STEP = MASS_STRIDE * cooling_codes.MASS_STEP
_LOG_TEFF_EDGES = np.linspace(np.log10(3000), np.log10(HOTTEST_K), 86)
LOG_TEFF_CELLS = midpoints(_LOG_TEFF_EDGES)
SHAPE = (len(ATMOSPHERES), len(LOG_TEFF_CELLS), len(MASSES))
# Binning a star's points linearly adds this variance in mass, which the projection therefore leaves out.
_BINNING_VARIANCE = MASS_STEP**2 / 6
# The masses are padded for the Fourier transform, in which the stars that are shifted below the grid wrap around.
_PADDED = 96
_FIRST_WRAPPED = 70
_FREQUENCIES = 2 * np.pi * np.fft.rfftfreq(_PADDED, MASS_STEP)


class Projection(NamedTuple):
    """The tables of one cooling code and one form of the mass correction.

    The first two have two leading axes: the hydrogen layer, thick then thin, and the atmosphere.
    """

    places: np.ndarray  # (edge of a temperature cell, mass): where its cooling age lies among the edges of LOG_COOLING
    mass_errors: np.ndarray  # (temperature, apparent mass, true mass), without the mass correction
    shift: np.ndarray  # (atmosphere, temperature): the mass correction at size 1


def _on_grid(table: np.ndarray, log_teffs: np.ndarray) -> np.ndarray:
    """A table of `Tracks`, by (temperature, MASSES)."""
    return look_up(table, *np.meshgrid(MASSES, log_teffs))


def _cooling_places(model: CalibratedModel, code: str, form: str, size: float, atmosphere: str) -> np.ndarray:
    wd_mass, log_teff = np.meshgrid(MASSES, LOG_TEFFS)
    _, seen = apparent(model, code, atmosphere, wd_mass, log_teff, size=size, fixed_luminosity=form == "luminosity")
    log_years = _on_grid(model.tracks.log_years[model.codes.index(code), ATMOSPHERES.index(atmosphere)], LOG_TEFFS)
    edges = np.maximum(_LOG_TEFF_EDGES, model.models.grids[atmosphere].coolest_log_teff)
    columns = zip(np.maximum.accumulate(seen).T, log_years.T, strict=True)
    at_edges = np.transpose([np.interp(edges, temperatures, ages) for temperatures, ages in columns])
    return np.clip((at_edges - LOG_COOLING[0]) / STEP + 0.5, 0, len(LOG_COOLING) - 1e-6)


def projection(model: CalibratedModel, code: str, form: str, size: float) -> Projection:
    """`size` is that of the mass correction. Here it sets only how the correction changes a temperature."""
    layers = (code, THIN)
    places = [[_cooling_places(model, layer, form, size, atmosphere) for atmosphere in ATMOSPHERES] for layer in layers]
    by_layer = model.tracks.mass_offset[[model.codes.index(layer) for layer in layers]]
    offsets = np.array([[_on_grid(table, LOG_TEFF_CELLS) for table in tables] for tables in by_layer])
    miss = MASSES[:, None] - (MASSES - offsets)[..., None, :]
    variance = MASS_ERROR**2 - _BINNING_VARIANCE
    mass_errors = MASS_STEP * np.exp(-0.5 * miss**2 / variance) / np.sqrt(2 * np.pi * variance)
    shift = model.constants.correction.shift(10**LOG_TEFF_CELLS, (np.array(ATMOSPHERES) == "H")[:, None])
    return Projection(np.array(places), as_single(mass_errors), shift)


def project(counts: Array, tables: Projection, theta: Parameters) -> Array:
    """Counts on the apparent grid, from counts by (MASSES, the tracks' cooling age), once for each atmosphere."""
    cumulative = jnp.cumulative_sum(counts, axis=1, include_initial=True)
    node = tables.places.astype(int)
    mass = np.arange(len(MASSES))
    younger = cumulative[mass, node] + (tables.places - node) * counts[mass, node]
    by_temperature = -jnp.diff(younger, axis=-2)
    thick, thin = (tables.mass_errors * by_temperature[..., None, :]).sum(axis=-1)
    blurred = thick + theta.thin_share * (thin - thick)
    # The mass correction and its scatter are a shift and a normal blur, so a product in Fourier space.
    phase = tables.shift[..., None] * _FREQUENCIES
    transfer = jnp.exp(1j * theta.correction_size * phase - 0.5 * (theta.correction_scatter * phase) ** 2)
    shifted = jnp.fft.irfft(jnp.fft.rfft(blurred, _PADDED) * transfer, _PADDED)
    # A star that looks lighter than the grid is fitted at its edge.
    return shifted[..., : len(MASSES)].at[..., 0].add(shifted[..., _FIRST_WRAPPED:].sum(axis=-1))


def likelihoods(stars: Sequence[Evidence], model: CalibratedModel) -> sparse.csr_array:
    """The matrix (star, apparent cell) that turns projected counts into each star's likelihood."""
    weight, wd_mass, log_teff, is_hydrogen = (
        np.concatenate([getattr(star, name) for star in stars])
        for name in ("weight", "wd_mass", "log_teff", "is_hydrogen")
    )
    rows = np.repeat(np.arange(len(stars)), [len(star.weight) for star in stars])
    temperatures, by_temperature = linear_binning(LOG_TEFF_CELLS, log_teff)
    masses, by_mass = linear_binning(MASSES, wd_mass)
    atmosphere = np.where(is_hydrogen, 0, 1)[:, None, None]
    cells = np.ravel_multi_index((atmosphere, temperatures[:, :, None], masses[:, None, :]), SHAPE).ravel()
    weights = (weight[:, None, None] * by_temperature[:, :, None] * by_mass[:, None, :]).ravel()
    # The points' weights assume a flat prior in log cooling age, so a count is divided by its cell's extent in that.
    extents = np.array([-np.diff(_on_grid(table, _LOG_TEFF_EDGES), axis=0) for table in model.tracks.log_years[0]])
    weights /= np.maximum(extents.ravel()[cells], 1e-4)
    return sparse.csr_array((weights, (np.repeat(rows, 4), cells)), (len(stars), extents.size))


def absolute_magnitudes(model: CalibratedModel, band: str) -> np.ndarray:
    """Of each apparent cell."""
    wd_mass, log_teff = (axis.ravel() for axis in np.meshgrid(MASSES, LOG_TEFF_CELLS))
    by_band = [model.models.grids[atmosphere].absolute_magnitudes(wd_mass, log_teff) for atmosphere in ATMOSPHERES]
    return np.reshape(np.array(by_band)[..., model.models.bands.index(band)], SHAPE)
