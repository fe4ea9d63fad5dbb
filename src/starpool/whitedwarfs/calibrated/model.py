"""The calibrated model: its tables, its sets of stellar models, and a star's likelihood under each set."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cache, cached_property

import numpy as np

from starpool.stellar.cooling_codes import MASS_STEP, MASSES
from starpool.stellar.models import Models
from starpool.whitedwarfs.calibrated.appearance import Evidence
from starpool.whitedwarfs.calibrated.constants import Calibration
from starpool.whitedwarfs.calibrated.cooling import Mixture, Points, Tracks, code_names, collect, deposit, tracks
from starpool.whitedwarfs.calibrated.cooling_errors import Clouds, CoolingError
from starpool.whitedwarfs.calibrated.delays import Delays, delays
from starpool.whitedwarfs.calibrated.lattice import LOG_AGES, STEP, total_ages
from starpool.whitedwarfs.calibrated.sets import Choice, ModelSets
from starpool.whitedwarfs.star import Normal

# The error of a mass in addition to its photometric error, in solar masses. Wide binaries barely constrain it.
MASS_ERROR = 0.02
# If the mean mass correction is below this, in solar masses, its form and size make no difference to a star.
_NEGLIGIBLE_SHIFT = 0.004
# Priors on [Fe/H] are rounded to this to share tables of delays, since a table takes as long as a star's fit.
_FEH_ROUNDING = 0.02
_MOST_DELAYS_KEPT = 100
# A measured mass or a known age rules out what lies farther than this. It contradicts the other data if it keeps less
# than this share of their likelihood.
_FARTHEST_SD = 5.0
LEAST_AGREEMENT = 1e-5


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
    """`models` are photometric. With no `envelope`, the sets of models say which stars have thin layers."""

    models: Models
    constants: Calibration
    sets: ModelSets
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

    @property
    def choices(self) -> Sequence[Choice]:
        return self.sets.choices

    def delays(self, feh: Normal, ifmr: str | None = None) -> Delays:
        """The distribution of mass and delay, for one IFMR or averaged over all."""
        rounded = Normal(*(round(value / _FEH_ROUNDING) * _FEH_ROUNDING for value in feh))
        if (rounded, ifmr) not in self._delays:
            if len(self._delays) == _MOST_DELAYS_KEPT:
                self._delays.clear()
            progenitors = [self.sets.progenitors[ifmr]] if ifmr else list(self.sets.progenitors.values())
            table = delays(self.models.lifetimes, rounded, progenitors, self.sets.ifmr_scatter, self.constants)
            self._delays[rounded, ifmr] = table
        return self._delays[rounded, ifmr]

    def _points(self, evidence: Evidence, size: float, size_sd: float) -> Points:
        shift = self.constants.correction.shift(10**evidence.log_teff, evidence.is_hydrogen)
        sd = np.hypot(MASS_ERROR, np.hypot(size_sd, self.sets.correction_scatter) * shift)
        atmosphere = np.where(evidence.is_hydrogen, 0, 1)
        return Points(evidence.weight, atmosphere, evidence.wd_mass, evidence.log_teff, size * shift, sd)

    def points(self, evidence: Evidence) -> Points:
        """The evidence's points with their mass correction, whose error includes that of its size."""
        return self._points(evidence, *self.sets.size)

    def _mixture(self, choices: Sequence[Choice]) -> Mixture:
        code_weights = [[choice.code_shares().get(code, 0.0) for code in self.codes] for choice in choices]
        fixed_luminosity = {float(choice.form == "luminosity") for choice in choices}
        return Mixture(self.tracks, np.mean(code_weights, axis=0), np.array(sorted(fixed_luminosity, reverse=True)))

    @cached_property
    def _all_sets(self) -> Mixture:
        return self._mixture(self.choices)

    def _clouds(self, evidence: Evidence, points: Points, mixture: Mixture) -> Clouds | None:
        sharp = deposit(points, mixture)
        if evidence.measured_mass:
            sharp *= _measured_mass_likelihood(evidence)
            if sharp.sum() < LEAST_AGREEMENT:
                return None
        return self.cooling_error.clouds(sharp, evidence.merger_odds)

    def clouds(self, evidence: Evidence, points: Points) -> Clouds | None:
        """The likelihood of true mass and cooling age, over all sets. None if a measured mass contradicts it."""
        return self._clouds(evidence, points, self._all_sets)

    def weigh(self, evidence: Evidence, points: Points, clouds: Clouds, priors: Sequence[np.ndarray]) -> np.ndarray:
        """`cooling.collect`, from a prior on the grid of each cloud."""
        on_tracks = self.cooling_error.on_tracks(clouds, priors)
        if evidence.measured_mass:
            on_tracks *= _measured_mass_likelihood(evidence)
        return collect(points, self._all_sets, on_tracks)

    @cached_property
    def _uncorrected_choices(self) -> list[Choice]:
        """For a star that needs no correction. The sets' thin layers differ so little that they share its clouds."""
        thin_share = float(np.mean([choice.thin_share for choice in self.choices]))
        return [choice._replace(form="luminosity", size=1.0, thin_share=thin_share) for choice in self.choices]

    def likelihoods(self, evidence: Evidence, metallicities: Sequence[Normal]) -> np.ndarray:
        """`likelihood` by (choice, prior on [Fe/H], LOG_AGES), up to one constant."""
        points = self._points(evidence, 1.0, 0.0)
        is_corrected = points.weight @ np.abs(points.shift) > _NEGLIGIBLE_SHIFT

        @cache
        def clouds_under(choice: Choice) -> Clouds | None:
            scaled = points._replace(shift=choice.size * points.shift)
            return self._clouds(evidence, scaled, self._mixture([choice]))

        @cache
        def curves_under(choice: Choice) -> np.ndarray:
            clouds = clouds_under(choice._replace(ifmr=""))
            if clouds is None:
                return np.zeros((len(metallicities), len(LOG_AGES)))
            return np.array([likelihood(clouds, self.delays(feh, choice.ifmr)) for feh in metallicities])

        choices = self.choices if is_corrected else self._uncorrected_choices
        curves = np.array([curves_under(choice) for choice in choices])
        return curves * known_age_likelihood(evidence.known_age_gyr, LOG_AGES)


def likelihood(clouds: Clouds, table: Delays) -> np.ndarray:
    """The density that a star born at each of LOG_AGES is now a white dwarf with these data."""
    terms = clouds.by_channel(table)
    parts = [total_ages((cloud.weights.T @ prior)[None], cloud.cooling)[0] for cloud, prior, _ in terms]
    return np.maximum(sum(parts), 0)
