"""The white-dwarf luminosity function of stars that were all born at one time, under each set of models."""

from functools import lru_cache

import numpy as np
from scipy import sparse

from starpool.stellar.cooling_codes import MASSES
from starpool.stellar.interpolate import linear_binning
from starpool.stellar.models import ATMOSPHERES
from starpool.whitedwarfs.calibrated.forward import apparent, log_teff_at
from starpool.whitedwarfs.calibrated.lattice import LOG_AGES, LOG_COOLING, by_total_age
from starpool.whitedwarfs.calibrated.model import CalibratedModel
from starpool.whitedwarfs.calibrated.sets import Choice
from starpool.whitedwarfs.star import Normal

# Absolute magnitudes. The two ends take the few stars that lie beyond them.
MAGNITUDES = 4 + 0.1 * np.arange(181)
# Every other mass is enough for so smooth a function.
_MASS_STRIDE = 2
_MASSES = np.repeat(MASSES[::_MASS_STRIDE], len(LOG_COOLING))
_LOG_YEARS = np.tile(LOG_COOLING, len(MASSES[::_MASS_STRIDE]))
# The mean and sd of a prior on [Fe/H] are rounded to these, to share tables.
_FEH_ROUNDING = np.array([0.1, 0.3])


def rounded_feh(priors: Normal | np.ndarray) -> np.ndarray:
    return np.round(np.asarray(priors) / _FEH_ROUNDING) * _FEH_ROUNDING


class LuminosityFunction:
    """The fraction of the stars born at each of LOG_AGES that are now white dwarfs at each of MAGNITUDES in a band."""

    def __init__(self, model: CalibratedModel, band: str) -> None:
        self._model = model
        self.band = band
        self.extinction = float(model.models.extinction[model.models.bands.index(band)])
        self._log_teffs: dict[tuple[str, str], np.ndarray] = {}
        self._binnings: dict[tuple[str, str, float, str], sparse.csc_array] = {}
        self._tables: dict[Normal, np.ndarray] = {}

    def _binning(self, choice: Choice, atmosphere: str) -> sparse.csc_array:
        """The matrix that bins each pair of a mass and a cooling age linearly by its absolute magnitude."""
        shares = choice.code_shares().items()
        return sum(np.float32(share) * self._of_code(choice._replace(code=code), atmosphere) for code, share in shares)

    def _of_code(self, choice: Choice, atmosphere: str) -> sparse.csc_array:
        key = (choice.code, choice.form, choice.size, atmosphere)
        if key in self._binnings:
            return self._binnings[key]
        model = self._model
        if (choice.code, atmosphere) not in self._log_teffs:
            self._log_teffs[choice.code, atmosphere] = log_teff_at(model, choice.code, atmosphere, _MASSES, _LOG_YEARS)
        true_log_teff = self._log_teffs[choice.code, atmosphere]
        is_fixed = choice.form == "luminosity"
        mass, log_teff = apparent(
            model, choice.code, atmosphere, _MASSES, true_log_teff, size=choice.size, fixed_luminosity=is_fixed
        )
        grid = model.models.grids[atmosphere]
        in_band = grid._replace(magnitudes=grid.magnitudes[:, :, model.models.band_indices([self.band])])
        absolute = in_band.absolute_magnitudes(mass, log_teff)[:, 0]
        absolute[true_log_teff <= grid.coolest_log_teff] = MAGNITUDES[-1]

        nodes, shares = linear_binning(MAGNITUDES, absolute)
        entries = (shares.ravel().astype(np.float32), nodes.ravel(), 2 * np.arange(len(absolute) + 1))
        self._binnings[key] = sparse.csc_array(entries, (len(MAGNITUDES), len(absolute)))
        return self._binnings[key]

    def _births(self, feh: Normal, ifmr: str) -> np.ndarray:
        """By (mass and the tracks' cooling age, total age)."""
        errors = self._model.cooling_error
        masses = range(0, len(MASSES), _MASS_STRIDE)
        delays = self._model.delays(feh, ifmr)
        every, merged = (by_total_age(part[::_MASS_STRIDE].copy()) for part in (delays.total, delays.merger))
        parts = [
            errors.blur @ stars + errors.stalling(mass, mergers)
            for mass, stars, mergers in zip(masses, every, merged, strict=True)
        ]
        return _MASS_STRIDE * np.concatenate(parts, dtype=np.float32)

    def table(self, feh: Normal) -> np.ndarray:
        """By (choice, ATMOSPHERES, MAGNITUDES, LOG_AGES), in the units of `model.likelihood`."""
        feh = Normal(*rounded_feh(feh).tolist())
        if feh not in self._tables:
            choices = self._model.choices
            table = np.empty((len(choices), len(ATMOSPHERES), len(MAGNITUDES), len(LOG_AGES)), np.float32)
            for ifmr in self._model.sets.progenitors:
                births = self._births(feh, ifmr)
                for part, choice in zip(table, choices, strict=True):
                    if choice.ifmr == ifmr:
                        part[:] = [self._binning(choice, atmosphere) @ births for atmosphere in ATMOSPHERES]
            self._tables[feh] = np.maximum(table, 0)
        return self._tables[feh]


@lru_cache(maxsize=1)
def luminosity_function(model: CalibratedModel, band: str) -> LuminosityFunction:
    """The same object for a run's groups and pools, as its tables take a second to make."""
    return LuminosityFunction(model, band)
