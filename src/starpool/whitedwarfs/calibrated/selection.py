"""The selection function: the probability that a star of a given age is a white dwarf above the magnitude limit."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.special import expit

from starpool.stellar.cooling_codes import MASSES
from starpool.stellar.interpolate import extrapolating
from starpool.whitedwarfs.calibrated.forward import apparent, log_teff_at
from starpool.whitedwarfs.calibrated.lattice import LOG_COOLING, total_ages
from starpool.whitedwarfs.calibrated.model import CalibratedModel, Choice
from starpool.whitedwarfs.calibrated.population import Selection
from starpool.whitedwarfs.star import Normal

# Limits in absolute magnitude. Even the coolest model is brighter than the last.
_LIMITS = np.concatenate([np.arange(6, 14, 0.5), np.arange(14, 18, 0.25), np.arange(18, 22.1, 1)])
_FINE_LIMITS = np.arange(_LIMITS[0], _LIMITS[-1] + 0.01, 0.05)
_MAGNITUDE_STEP = 0.025


class Depth(NamedTuple):
    """A magnitude limit: completeness is 50% at `magnitude`, and falls as a logistic of scale `width`."""

    band: str
    magnitude: float
    width: float = 0.05


class Visibility:
    """The selection function in one band. It is conditional on each star's distance, so needs no spatial density."""

    def __init__(self, model: CalibratedModel, band: str, hydrogen_share: float) -> None:
        self._model = model
        self._band = model.models.bands.index(band)
        self._shares = {"H": hydrogen_share, "He": 1 - hydrogen_share}
        # Every other mass is enough for so smooth a function.
        self._masses = np.repeat(MASSES[::2], len(LOG_COOLING))
        self._log_teffs: dict[tuple[str, str], np.ndarray] = {}
        self._magnitudes: dict[tuple[str, str, float, str], np.ndarray] = {}
        self._chances: dict[tuple[Choice, Normal, float], np.ndarray] = {}
        self._bright_enough: tuple[tuple[str, str, float, float], np.ndarray] | None = None

    def _absolute(self, choice: Choice, atmosphere: str) -> np.ndarray:
        """Magnitudes (every other mass, cooling age)."""
        model = self._model
        if (choice.code, atmosphere) not in self._log_teffs:
            log_years = np.tile(LOG_COOLING, len(MASSES[::2]))
            log_teff = log_teff_at(model, choice.code, atmosphere, self._masses, log_years)
            self._log_teffs[choice.code, atmosphere] = log_teff
        key = (choice.code, choice.form, choice.size, atmosphere)
        if key not in self._magnitudes:
            true_log_teff = self._log_teffs[choice.code, atmosphere]
            is_fixed = choice.form == "luminosity"
            mass, log_teff = apparent(
                model, atmosphere, self._masses, true_log_teff, size=choice.size, fixed_luminosity=is_fixed
            )
            grid = model.models.grids[atmosphere]
            magnitudes = grid._replace(magnitudes=grid.magnitudes[:, :, [self._band]]).absolute_magnitudes(
                mass, log_teff
            )
            is_modelled = true_log_teff > grid.coolest_log_teff
            self._magnitudes[key] = np.where(is_modelled, magnitudes[:, 0], 99.0).reshape(-1, len(LOG_COOLING))
        return self._magnitudes[key]

    def _seen_share(self, choice: Choice, width: float) -> np.ndarray:
        """The detected fraction by (limit, cooling age, every other mass). The last result is cached for reuse."""
        key = (choice.code, choice.form, choice.size, width)
        if not self._bright_enough or self._bright_enough[0] != key:
            seen = sum(
                share * expit((_LIMITS[:, None, None] - self._absolute(choice, atmosphere).T) / width)
                for atmosphere, share in self._shares.items()
            )
            self._bright_enough = (key, self._model.cooling_error.blur @ seen)
        return self._bright_enough[1]

    def selection(self, choice: Choice, feh: Normal, limits: np.ndarray, width: float) -> Selection:
        """Selection probabilities. `limits` has the absolute magnitude of 50% completeness at each star's distance."""
        if (choice, feh, width) not in self._chances:
            births = self._model.delays(feh, choice.ifmr).total
            chances = total_ages(self._seen_share(choice, width) @ (2 * births[::2]))
            self._chances[choice, feh, width] = extrapolating(_LIMITS, chances, _FINE_LIMITS)
        kind = np.searchsorted(_FINE_LIMITS, np.minimum(limits, _FINE_LIMITS[-1]) - _MAGNITUDE_STEP)
        return Selection(self._chances[choice, feh, width], kind)

    def mixed_selection(self, choices: Sequence[Choice], feh: Normal, limits: np.ndarray, width: float) -> Selection:
        selections = [self.selection(choice, feh, limits, width) for choice in choices]
        return Selection(np.mean([one.chances for one in selections], axis=0), selections[0].kind)
