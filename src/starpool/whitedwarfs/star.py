"""One star's data and priors, and what a fit returns."""

from dataclasses import dataclass, field
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from starpool.io.errors import InputError
from starpool.stellar.models import ATMOSPHERES, Models
from starpool.stellar.progenitors import MAX_ZAMS_MASS
from starpool.whitedwarfs.spectral_types import Spectrum

if TYPE_CHECKING:
    from starpool.whitedwarfs.calibrated.appearance import Appearance

# The distance prior for a parallax: an exponentially decreasing space density with this length scale.
DISTANCE_SCALE_PC = 1000.0
FLAGS = {
    "not_fitted": "the row could not be used; `note` says why",
    "bad_fit": "chi-squared is beyond its 99th percentile",
    "off_tables": "over 20% of the posterior is extrapolated beyond the model tables",
    "age_prior_edge": "the posterior piles up at a limit of the age prior",
    "mass_prior_edge": "the posterior piles up at a limit of the mass prior",
    "feh_off_tables": "the prior's mean [Fe/H] is outside the lifetime tables",
    "low_mass": "too light for a single star, so probably a binary, whose total age is broad or not given",
    "no_model": "no model describes its spectral type, so it has no age",
    "few_bands": "fewer than three bands, so the fit cannot be checked",
    "not_converged": "emcee's walkers did not mix",
    "band_dropped": "a magnitude was left out, because it is a limit, is saturated or has no error; `note` says which",
    "duplicate_name": "another row has the same name",
}
AGE_BINS = 96
BAD_FIT_LEVEL = 0.01
NO_MODEL_NEAR = "no model within the priors comes near this star"


class Normal(NamedTuple):
    """A measurement or a normal prior. An sd of 0 fixes the value."""

    mean: float
    sd: float


@dataclass(frozen=True)
class Star:
    """One star's photometry, X_i, and priors (Eq. 8). Give exactly one of `distance_modulus` and `parallax_mas`.

    The modulus is the true one, 5 log10(r / 10 pc), with no extinction in it.
    """

    name: str
    bands: tuple[str, ...]
    magnitudes: np.ndarray
    errors: np.ndarray
    atmosphere: str | None = None
    distance_modulus: Normal | None = None
    parallax_mas: Normal | None = None
    feh: Normal = field(default=Normal(0.0, 0.3))
    av: Normal = field(default=Normal(0.0, 0.0))
    spectrum: Spectrum = Spectrum.ORDINARY
    speed_km_s: float | None = None  # tangential, relative to the Sun
    measured_mass: Normal | None = None  # independent of the photometry, in solar masses
    known_age_gyr: Normal | None = None  # the total age, as from a companion or a cluster
    is_dust_given: bool = True  # If not, `av` follows from the distance and `sin_latitude`.
    sin_latitude: float = np.nan


class BestPoint(NamedTuple):
    """Where the likelihood is highest."""

    is_hydrogen: bool
    wd_mass: float
    log_teff: float
    distance_modulus: float


@dataclass(frozen=True)
class Priors:
    """What all stars share: a flat prior on log age, and the chance that an unknown atmosphere is hydrogen."""

    min_age_gyr: float | None = None  # None takes the models' default
    max_age_gyr: float = 15.0
    hydrogen: float = 0.5

    def age_limits_years(self, models: Models) -> tuple[float, float]:
        youngest = 1e9 * (models.min_age_gyr if self.min_age_gyr is None else self.min_age_gyr)
        longest = 10 ** models.lifetimes.log_years[:, 0].min()
        if not 1e6 <= youngest < 1e9 * self.max_age_gyr <= longest * 1.0001:
            raise InputError(
                f"The age prior runs from {youngest / 1e9:g} to {self.max_age_gyr:g} Gyr. With the {models.name} "
                f"models it must rise, and lie between 0.001 and {longest / 1e9:.1f} Gyr."
            )
        if not 0 < self.hydrogen < 1:
            raise InputError(f"The prior probability of hydrogen must lie between 0 and 1, not {self.hydrogen}.")
        return float(youngest), float(min(1e9 * self.max_age_gyr, longest))

    def atmospheres(self, star: Star) -> dict[str, float]:
        if star.atmosphere:
            return {star.atmosphere: 1.0}
        return dict(zip(ATMOSPHERES, (self.hydrogen, 1 - self.hydrogen), strict=True))


@dataclass(frozen=True)
class StarFit:
    """A star's posterior. Its log age is a histogram, empty where the star has no total age."""

    name: str
    summary: dict[str, float] = field(default_factory=dict)
    flags: tuple[str, ...] = ()
    note: str = ""
    log_age_edges: np.ndarray = field(default_factory=lambda: np.empty(0))
    log_age_masses: np.ndarray = field(default_factory=lambda: np.empty(0))
    draws: dict[str, np.ndarray] = field(default_factory=dict)
    best: BestPoint | None = None
    bad_bands: tuple[str, ...] = ()
    # The histogram with the prior divided out, where that prior is not flat.
    flat_masses: np.ndarray = field(default_factory=lambda: np.empty(0))
    appearance: "Appearance | None" = None  # of a calibrated fit that gave an age

    @property
    def has_age(self) -> bool:
        return len(self.log_age_masses) > 0


def wd_mass_limits(models: Models, max_years: float) -> tuple[float, float]:
    """The range of white-dwarf masses that single stars can produce within the age prior."""
    zams_limits = np.array([models.lifetimes.lightest(max_years), MAX_ZAMS_MASS])
    lightest, heaviest = models.ifmr.final(zams_limits)
    reach = 4 * models.ifmr_scatter
    return max(lightest - reach, 0.2), min(heaviest + reach, 1.4)
