"""The calibrated model: its tables, its sets of stellar models, and a star's likelihood under each set."""

import itertools
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cache, cached_property
from typing import NamedTuple

import numpy as np

from starpool.stellar.cooling_codes import MASS_STEP, MASSES
from starpool.stellar.models import Models
from starpool.stellar.progenitors import IFMRS, Ifmr
from starpool.whitedwarfs.calibrated.appearance import Evidence
from starpool.whitedwarfs.calibrated.constants import SHIPPED, Calibration
from starpool.whitedwarfs.calibrated.cooling import Points, Tracks, code_names, collect, deposit, tracks
from starpool.whitedwarfs.calibrated.cooling_errors import Clouds, CoolingError
from starpool.whitedwarfs.calibrated.delays import Delays, delays
from starpool.whitedwarfs.calibrated.lattice import LOG_AGES, STEP, total_ages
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
_BOTH_FORMS = np.array([1.0, 0.0])
_MOST_CHOICES = 32
# If the mean mass correction is below this, in solar masses, its form and size make no difference to a star.
_NEGLIGIBLE_SHIFT = 0.004
# Priors on [Fe/H] are rounded to this to share tables of delays, since a table takes as long as a star's fit.
_FEH_ROUNDING = 0.02
_MOST_DELAYS_KEPT = 100
# A measured mass or a known age rules out what lies farther than this. It contradicts the other data if it keeps less
# than this share of their likelihood.
_FARTHEST_SD = 5.0
LEAST_AGREEMENT = 1e-5


class Choice(NamedTuple):
    """One set of stellar models. Its error is systematic: common to all stars, so it does not average down."""

    code: str
    form: str
    size: float
    ifmr: str


def _normal_likelihood(x: np.ndarray, measured: Normal, least_sd: float) -> np.ndarray:
    score = (x - measured.mean) / max(measured.sd, least_sd)
    return np.exp(-0.5 * score**2) * (np.abs(score) < _FARTHEST_SD)


def known_age_likelihood(known: Normal | None, log_ages: np.ndarray) -> np.ndarray | float:
    """The likelihood of a known total age in Gyr, no narrower than the grid resolves. It is 1 if there is none."""
    if known is None:
        return 1.0
    return _normal_likelihood(10 ** (log_ages - 9), known, known.mean * np.log(10) * STEP / 2)


def _measured_mass_likelihood(evidence: Evidence) -> np.ndarray | float:
    if evidence.measured_mass is None:
        return 1.0
    return _normal_likelihood(MASSES[:, None], evidence.measured_mass, MASS_STEP / 2)


@dataclass(frozen=True, eq=False)
class CalibratedModel:
    """`models` are photometric. With no `envelope`, a thin hydrogen layer is one of the sets of models."""

    models: Models
    constants: Calibration = SHIPPED
    ifmrs: Mapping[str, Ifmr] = field(default_factory=lambda: IFMRS)
    ifmr_scatter: float = IFMR_SCATTER
    envelope: str | None = None
    _delays: dict[tuple[Normal, str | None], Delays] = field(default_factory=dict, init=False, repr=False)

    @property
    def codes(self) -> tuple[str, ...]:
        return code_names(self.envelope)

    @property
    def tracks(self) -> Tracks:
        return tracks(self.envelope)

    @cached_property
    def cooling_error(self) -> CoolingError:
        return CoolingError(self.constants.errors.cooling_sd_dex)

    @cached_property
    def choices(self) -> list[Choice]:
        """The sets of models, all equally likely.

        If the combinations are too many, these are half of them, by a fractional factorial design: each pair of a
        cooling code and an IFMR gets both forms and both sizes of the mass correction.
        """
        factors = (self.codes, FORMS, SIZES, tuple(self.ifmrs))
        levels = list(itertools.product(*(range(len(factor)) for factor in factors)))
        if len(levels) > _MOST_CHOICES:
            levels = [one for one in levels if sum(one) % 2 == 0]
        return [
            Choice(self.codes[code], FORMS[form], SIZES[size], factors[3][ifmr]) for code, form, size, ifmr in levels
        ]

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

    def points(self, evidence: Evidence) -> Points:
        """The evidence's points with their mass correction, whose error includes that of its size."""
        shift = self.constants.correction.shift(10**evidence.log_teff, evidence.is_hydrogen)
        sd = np.hypot(MASS_ERROR, CORRECTION_ERROR * shift)
        return Points(
            evidence.weight, np.where(evidence.is_hydrogen, 0, 1), evidence.wd_mass, evidence.log_teff, shift, sd
        )

    def _clouds(self, evidence: Evidence, points: Points, codes: np.ndarray, forms: np.ndarray) -> Clouds | None:
        sharp = deposit(points, self.tracks, codes, forms)
        if evidence.measured_mass:
            sharp *= _measured_mass_likelihood(evidence)
            if sharp.sum() < LEAST_AGREEMENT:
                return None
        return self.cooling_error.clouds(sharp, evidence.merger_odds)

    def clouds(self, evidence: Evidence, points: Points) -> Clouds | None:
        """The likelihood of true mass and cooling age, over all sets. None if a measured mass contradicts it."""
        return self._clouds(evidence, points, np.arange(len(self.codes)), _BOTH_FORMS)

    def weigh(self, evidence: Evidence, points: Points, clouds: Clouds, priors: Sequence[np.ndarray]) -> np.ndarray:
        """`cooling.collect`, from a prior on the grid of each cloud."""
        on_tracks = self.cooling_error.on_tracks(clouds, priors)
        if evidence.measured_mass:
            on_tracks *= _measured_mass_likelihood(evidence)
        return collect(points, self.tracks, np.arange(len(self.codes)), _BOTH_FORMS, on_tracks)

    def likelihoods(self, evidence: Evidence, metallicities: Sequence[Normal]) -> np.ndarray:
        """`likelihood` by (choice, prior on [Fe/H], LOG_AGES), up to one constant."""
        points = self.points(evidence)._replace(sd=np.full(len(evidence.weight), MASS_ERROR))
        is_corrected = points.weight @ np.abs(points.shift) > _NEGLIGIBLE_SHIFT

        @cache
        def clouds_under(code: str, form: str, size: float) -> Clouds | None:
            forms = np.array([float(form == "luminosity")]) if form else _BOTH_FORMS
            scaled = points._replace(weight=points.weight / len(forms), shift=size * points.shift)
            return self._clouds(evidence, scaled, np.array([self.codes.index(code)]), forms)

        @cache
        def curves_under(choice: Choice) -> np.ndarray:
            clouds = clouds_under(choice.code, choice.form, choice.size)
            if clouds is None:
                return np.zeros((len(metallicities), len(LOG_AGES)))
            return np.array([likelihood(clouds, self.delays(feh, choice.ifmr)) for feh in metallicities])

        choices = self.choices if is_corrected else [one._replace(form="", size=1.0) for one in self.choices]
        curves = np.array([curves_under(choice) for choice in choices])
        return curves * known_age_likelihood(evidence.known_age_gyr, LOG_AGES)


def likelihood(clouds: Clouds, table: Delays) -> np.ndarray:
    """The density that a star born at each of LOG_AGES is now a white dwarf with these data."""
    terms = clouds.by_channel(table)
    parts = [total_ages((cloud.weights.T @ prior)[None], cloud.cooling)[0] for cloud, prior, _ in terms]
    return np.maximum(sum(parts), 0)
