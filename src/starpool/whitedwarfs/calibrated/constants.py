"""The error model's fitted constants. The workflow's `calibration` study derives them, and a test checks these."""

from dataclasses import dataclass

import numpy as np

OLDEST_GYR = 20.0  # the upper limit of the age grid
# The correction grows no further below this, where too few stars measure it.
COOLEST_CORRECTED_K = 3800.0
# Pure helium atmospheres overestimate the mass. The excess is full between the middle two temperatures, and falls
# linearly to 0 at the outer two.
HELIUM_EXCESS_K = (5800.0, 7000.0, 10_000.0, 12_000.0)


@dataclass(frozen=True)
class MassCorrection:
    """True minus apparent mass, in solar masses, as a function of apparent temperature.

    It rests on one assumption: that the median mass of nearby white dwarfs is the same at every temperature and for
    both atmospheres.
    """

    hydrogen_onset_k: float
    hydrogen_slope: float  # for each 1,000 K below the onset
    helium_onset_k: float
    helium_slope: float
    helium_excess: float

    def shift(self, teff: np.ndarray, is_hydrogen: np.ndarray) -> np.ndarray:
        floored = np.maximum(teff, COOLEST_CORRECTED_K)
        hydrogen = self.hydrogen_slope * np.maximum(self.hydrogen_onset_k - floored, 0) / 1000
        helium = self.helium_slope * np.maximum(self.helium_onset_k - floored, 0) / 1000
        helium = helium - self.helium_excess * np.interp(teff, HELIUM_EXCESS_K, (0, 1, 1, 0))
        return np.where(is_hydrogen, hydrogen, helium)


@dataclass(frozen=True)
class StarErrors:
    """How individual stars depart from the models, as measured on wide binaries."""

    cooling_sd_dex: float
    delayed_share: float  # mergers that formed later than a single star of their mass
    unlinked_share: float  # mergers whose mass is independent of their progenitor's


@dataclass(frozen=True)
class Census:
    """Population fractions of the white dwarfs within 100 pc."""

    hydrogen_share: float
    binary_share: float  # too light for a single star
    thick_disc_share: float
    halo_share: float


@dataclass(frozen=True)
class Calibration:
    correction: MassCorrection
    errors: StarErrors
    census: Census


SHIPPED = Calibration(
    MassCorrection(
        hydrogen_onset_k=5560, hydrogen_slope=0.141, helium_onset_k=5840, helium_slope=0.172, helium_excess=0.110
    ),
    StarErrors(cooling_sd_dex=0.049, delayed_share=0.224, unlinked_share=0.124),
    Census(hydrogen_share=0.726, binary_share=0.04, thick_disc_share=0.171, halo_share=0.005),
)
