"""Everything that decides the result of fitting a table of stars."""

import math
from dataclasses import dataclass
from pathlib import Path

from starpool.io.errors import InputError
from starpool.stellar.models import Models
from starpool.stellar.presets import USUAL_IFMR, build_models
from starpool.whitedwarfs.calibrated.constants import OLDEST_GYR, SHIPPED
from starpool.whitedwarfs.options import FitOptions
from starpool.whitedwarfs.star import Priors


@dataclass(frozen=True, kw_only=True)
class Settings(FitOptions):
    """The options of each star's fit, and the models and priors that follow from them."""

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.calibration == "empirical" and self.models == "base9":
            raise InputError("The calibration was measured with the montreal models. base9 has --calibration none.")
        if self.is_calibrated and self.max_age > OLDEST_GYR:
            raise InputError(f"--max-age can be at most {OLDEST_GYR:g} Gyr, or more with --calibration none.")
        mean, sd = self.feh
        if not (math.isfinite(mean) and 0 <= sd < math.inf):
            raise InputError("--feh needs a finite mean and an SD of 0 or more.")
        if self.distance_modulus is not None:
            mean, sd = self.distance_modulus
            if not (math.isfinite(mean) and 0 < sd < math.inf):
                raise InputError("--distance-modulus needs a finite mean and a positive SD.")

    @property
    def is_calibrated(self) -> bool:
        return self.models == "montreal" and self.calibration != "none"

    @property
    def assumed_envelope(self) -> str:
        """That of the tables which are fitted to the photometry."""
        return self.envelope or "thick"

    @property
    def priors(self) -> Priors:
        usual = SHIPPED.census.hydrogen_share if self.is_calibrated else 0.5
        return Priors(self.min_age, self.max_age, usual if self.hydrogen_prior is None else self.hydrogen_prior)

    def build_models(self, cache: Path | None = None) -> Models:
        """`cache` is the folder of downloads, if it is not the user's own."""
        models = build_models(
            self.models,
            ifmr=self.ifmr or USUAL_IFMR,
            ifmr_scatter=self.ifmr_scatter or 0.0,
            envelope=self.assumed_envelope,
            sdss_is_ab=self.sdss_ab,
            cache=cache,
        )
        if not (self.is_calibrated or models.ifmr.is_monotonic):
            raise InputError(
                f"The final mass of the IFMR {self.ifmr} does not rise everywhere with the initial mass. Such an IFMR "
                "needs the calibrated model: montreal, by default."
            )
        self.priors.age_limits_years(models)  # Refuses limits that these models do not reach.
        return models
