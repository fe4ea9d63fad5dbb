"""The calibrated model: its tables, its sets of stellar models, and a star's likelihood under each set."""

import itertools
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

import numpy as np

from starpool.stellar.cooling_codes import CODES, cooling_tables
from starpool.stellar.models import ATMOSPHERES, Models
from starpool.stellar.progenitors import IFMRS, Ifmr
from starpool.whitedwarfs.calibrated.appearance import Appearance
from starpool.whitedwarfs.calibrated.constants import SHIPPED, Calibration
from starpool.whitedwarfs.calibrated.cooling import Cloud, CoolingError, TrueStars, true_stars
from starpool.whitedwarfs.calibrated.delays import Delays, delays
from starpool.whitedwarfs.calibrated.lattice import LOG_AGES, total_ages
from starpool.whitedwarfs.star import Normal

# In solar masses: the scatter about the initial-final mass relation (IFMR), and the error of a mass in addition to its
# photometric error. Wide binaries barely constrain either.
IFMR_SCATTER = 0.015
MASS_ERROR = 0.02
# The fractional error of the mass correction.
CORRECTION_ERROR = 0.25
# What the mass correction holds fixed.
FORMS = ("luminosity", "temperature")
# Two equally likely scale factors for the correction, which reproduce its mean and sd.
SIZES = (1 - CORRECTION_ERROR, 1 + CORRECTION_ERROR)
# Priors on [Fe/H] are rounded to this to share tables of delays, since a table takes as long as a star's fit.
_FEH_ROUNDING = 0.02
_MOST_DELAYS_KEPT = 100


class Choice(NamedTuple):
    """One set of stellar models. Its error is systematic: common to all stars, so it does not average down."""

    code: str
    form: str
    size: float
    ifmr: str


@dataclass(frozen=True, eq=False)
class CalibratedModel:
    models: Models
    constants: Calibration = SHIPPED
    ifmrs: Mapping[str, Ifmr] = field(default_factory=lambda: IFMRS)
    ifmr_scatter: float = IFMR_SCATTER
    envelope: str = "thick"
    _delays: dict[tuple[Normal, str | None], Delays] = field(default_factory=dict, init=False, repr=False)

    @cached_property
    def log_years(self) -> np.ndarray:
        """The cooling age by (code, atmosphere, mass, temperature)."""
        return np.stack([cooling_tables(name, self.envelope).log_years for name in ATMOSPHERES], axis=1)

    @cached_property
    def log_radius(self) -> np.ndarray:
        """By (atmosphere, mass, temperature)."""
        return np.array([cooling_tables(name, self.envelope).log_radius() for name in ATMOSPHERES])

    @cached_property
    def cooling_error(self) -> CoolingError:
        return CoolingError(self.constants.errors.cooling_sd_dex)

    @cached_property
    def choices(self) -> list[Choice]:
        """Every set of models, in the order of `likelihoods`. All are equally likely."""
        combinations = itertools.product(FORMS, SIZES, CODES, self.ifmrs)
        return [Choice(code, form, size, ifmr) for form, size, code, ifmr in combinations]

    def delays(self, feh: Normal, ifmr: str | None = None) -> Delays:
        """The distribution of mass and delay, for one IFMR or averaged over all."""
        rounded = Normal(*(round(value / _FEH_ROUNDING) * _FEH_ROUNDING for value in feh))
        if (rounded, ifmr) not in self._delays:
            if len(self._delays) == _MOST_DELAYS_KEPT:
                self._delays.clear()
            ifmrs = [self.ifmrs[ifmr]] if ifmr else list(self.ifmrs.values())
            table = delays(self.models.lifetimes, rounded, ifmrs, self.ifmr_scatter, self.constants)
            self._delays[rounded, ifmr] = table
        return self._delays[rounded, ifmr]

    def _shift(self, seen: Appearance) -> np.ndarray:
        return self.constants.correction.shift(10**seen.log_teff, seen.is_hydrogen)

    def true_stars(self, seen: Appearance) -> TrueStars:
        """True masses and temperatures, marginal over the form and size of the mass correction."""
        shift = self._shift(seen)
        sd = np.hypot(MASS_ERROR, CORRECTION_ERROR * shift)
        return true_stars(seen, shift, sd, (True, False), self.log_radius)

    def likelihoods(self, seen: Appearance, metallicities: Sequence[Normal]) -> np.ndarray:
        """p(data | total age, the star is a white dwarf) by (choice, prior on [Fe/H], LOG_AGES), up to one constant."""
        tables = [self.delays(feh, ifmr) for ifmr in self.ifmrs for feh in metallicities]
        shift = self._shift(seen)
        sd = np.full(len(shift), MASS_ERROR)
        parts: list[np.ndarray] = []
        for form, size in itertools.product(FORMS, SIZES):
            if size != SIZES[0] and not shift.any():
                parts += parts[-len(CODES) :]
                continue
            stars = true_stars(seen, size * shift, sd, (form == "luminosity",), self.log_radius)
            parts += [likelihood(self.cooling_error.cloud(stars, code[None]), tables) for code in self.log_years]
        return np.reshape(parts, (len(self.choices), len(metallicities), len(LOG_AGES)))


def likelihood(cloud: Cloud, tables: Sequence[Delays]) -> np.ndarray:
    """The likelihood of total age, with shape (table, LOG_AGES), given that the star is a white dwarf."""
    joint = np.array([cloud.weights.T @ table.total[cloud.masses] for table in tables])
    dead_shares = np.array([table.dead_share for table in tables])
    return total_ages(joint, cloud.cooling) / np.maximum(dead_shares, 1e-12)
